"""Saves the tutorial's files and runs its commands, in order, in one shell."""

import re
import sys
from pathlib import Path

import pytest

from harness import BUILD, PATIENCE, ROOT, Process, Result, free_port

BLOCK = re.compile(r"(?:Save this as `([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def test_the_tutorial_works_as_written(paradj):
    script = "set -eux\n"
    for name, language, text in BLOCK.findall((ROOT / "docs/tutorial.md").read_text()):
        if name:
            (paradj.folder / name).write_text(text)
        else:
            assert language == "sh"
            script += text.replace(":7420", f":{free_port()}")

    path = f"{BUILD}:{Path(sys.executable).parent}:{paradj.env['PATH']}"
    options = {"cwd": paradj.folder, "env": paradj.env | {"PATH": path}}
    shell = Process(["bash", "-c", script], paradj.fresh_path("shell"), **options)
    paradj.processes.append(shell)
    assert shell.wait(PATIENCE) == 0

    guess, best, weaker, pooled, third = (
        Result(paradj.folder / name) for name in ("guess", "best", "weaker", "pooled", "third")
    )
    assert "converged: True" in shell.output
    assert best.objective < guess.objective / 10
    assert best.objective < weaker.objective
    assert weaker.control["forcing.heat.signal"].max() == 2
    assert pooled.objective == pytest.approx(best.objective, rel=1e-4)
    assert third.summary["iterations"] == 3
