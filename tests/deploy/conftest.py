"""Fixtures for the deployment tests. Those that need Docker or Slurm skip without them."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from tools import need, run

from harness import ROOT

BASE = "paradj-test-base"


def make_base(folder):
    """A minimal Debian 12 from this machine's own package sources, so that nothing is pulled.

    The image stays on this machine for the next run.
    """
    need("mmdebstrap")
    apt = Path("/etc/apt")
    sources = [*apt.glob("sources.list"), *apt.glob("sources.list.d/debian.*")]
    settings = run("apt-config", "dump", "Acquire::Check-Valid-Until", "Acquire::Check-Date")
    settings += run("apt-config", "dump", "--no-empty", "Acquire::http", "Acquire::https")
    (folder / "apt.conf").write_text(settings)
    options = ["--variant=apt", "--include=passwd,debian-archive-keyring"]
    options += [f"--aptopt={folder}/apt.conf", "--dpkgopt=force-unsafe-io"]
    run("mmdebstrap", *options, "bookworm", folder / "base.tar", *sources)
    run("docker", "import", folder / "base.tar", BASE)
    (folder / "base.tar").unlink()


@pytest.fixture(scope="session")
def images(tmp_path_factory):
    """The Dockerfile's two stages, built from a clone of the last commit."""
    if not shutil.which("docker") or subprocess.call(["docker", "info"], stdout=subprocess.DEVNULL):
        pytest.skip("Docker is not available")
    folder = tmp_path_factory.mktemp("images")
    if not run("docker", "images", "--quiet", BASE):
        make_base(folder)
    run("git", "clone", "--quiet", ROOT.as_uri(), folder / "clone")

    build = ["docker", "build", "--network=host", "--file=deploy/docker/Dockerfile"]
    # Docker hands the proxy variables to each step without storing them.
    build += [f"--build-arg={name}" for name in os.environ if name.lower().endswith("_proxy")]
    build += [f"--build-arg=BASE={BASE}", "."]
    names = {"build": "paradj-test-build", "final": "paradj-test"}
    run(*build, "--target=build", "--tag", names["build"], cwd=folder / "clone")
    run(*build, "--tag", names["final"], cwd=folder / "clone")
    return names
