"""Runs whole processes, and times them from outside."""

import json
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

GOAL = 1e-5  # the relative error of the gradient at which the programs are compared
TOLERANCES = [float(f"{digit}e-{power}") for power in range(1, 10) for digit in (5, 2, 1)]
TIMED_OUT = 124  # the exit status of timeout(1)


class BenchError(Exception):
    """A run that failed, or a benchmark that cannot go on."""


class TooSlowError(BenchError):
    """A run that was stopped at its limit."""


@dataclass
class Run:
    seconds: float
    gradient: Array
    summary: dict[str, Any] = field(default_factory=dict)

    def error(self, exact: Array) -> float:
        return float(np.linalg.norm(self.gradient - exact) / np.linalg.norm(exact))

    @property
    def critical_path(self) -> float:
        return float(self.summary["timing"]["critical_path_seconds"])

    @property
    def choice(self) -> str:
        solver = self.summary["solver"]
        count = len(solver["partitions"]) - 1
        algorithm = solver["algorithm"] + (f" on {count}" if count > 1 else "")
        return f"{algorithm}, {solver['stepper']}, {solver['propagator']}"


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def execute(command: Sequence[str | Path], limit: float = math.inf) -> tuple[float, str]:
    """Returns the seconds that the command took, and what it printed."""
    guard = ["timeout", f"{limit:.3f}"] if math.isfinite(limit) else []
    words = [*guard, *map(str, command)]
    start = time.perf_counter()
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    elapsed = time.perf_counter() - start
    if guard and done.returncode == TIMED_OUT:
        raise TooSlowError(f"stopped after {limit:.1f} s: {' '.join(words)}")
    if done.returncode != 0:
        raise BenchError(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return elapsed, done.stdout


def build(source: Path, folder: Path, target: str) -> Path:
    if not (folder / "CMakeCache.txt").exists():
        execute(["cmake", "-S", source, "-B", folder, "-G", "Ninja"])
    execute(["cmake", "--build", folder, "--target", target])
    return folder / target


def settings(solver: dict[str, object]) -> list[str]:
    return [f"--set=solver.{key}={value}" for key, value in solver.items()]


@dataclass
class Bench:
    program: Path
    folder: Path
    repeats: int
    docs: Path | None  # where figures go, if they are to be kept

    def run(self, job: Path, workers: int, limit: float = math.inf, **solver: object) -> Run:
        """One gradient by paradj, with these keys of the `solver` block."""
        out = self.folder / "out"
        execute(["rm", "-rf", out])
        words = ["run", str(job), f"--workers={workers}", f"--out={out}", "--quiet"]
        words += ["--set=task=gradient", *settings(solver)]
        elapsed, _ = execute([self.program, *words], limit)
        parts = [np.load(file).ravel() for file in sorted(out.glob("gradient/*.npy"))]
        return Run(elapsed, np.concatenate(parts), json.loads((out / "result.json").read_text()))

    def plan(self, job: Path, pools: Sequence[int], **solver: object) -> dict[str, Any]:
        words = ["plan", str(job), "--workers=" + ",".join(map(str, pools)), "--json"]
        words += ["--set=task=gradient", *settings(solver)]
        return dict(json.loads(execute([self.program, *words])[1]))

    def medians(
        self,
        runners: Sequence[Callable[[], Run]],
        figure: Callable[[Run], float] = lambda run: run.seconds,
    ) -> list[Run]:
        """Each runner's median run. They take turns, so that a drift of the machine hits all."""
        rounds = [[runner() for runner in runners] for _ in range(self.repeats)]
        middle = statistics.median_high(range(self.repeats))
        return [sorted(runs, key=figure)[middle] for runs in zip(*rounds, strict=True)]
