"""Runs the outside tools that the deployment tests rely on."""

import shutil
import subprocess

import pytest

from harness import ROOT

DEPLOY = ROOT / "deploy"


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def run(*words, **options):
    """Returns the standard output of a command, which must succeed."""
    command = list(map(str, words))
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout
