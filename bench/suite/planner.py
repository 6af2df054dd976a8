"""How good `auto` is, and how true `plan` is."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import cases
from .measure import Bench, BenchError, Run, note
from .peer import PATIENCE
from .table import Table, seconds

FINALISTS = 2
METHODS: list[dict[str, Any]] = [
    {"stepper": stepper, "propagator": propagator}
    for stepper in ("exponential", "rk45", "ssprk")
    for propagator in ("chebyshev", "leja", "krylov", "shift-invert")
]


def best_forced(bench: Bench, job: Path, limit: float) -> list[Callable[[], Run]]:
    """Tries every choice once. Those that cannot solve the job, or are slow, drop out."""
    found = []
    for algorithm in "serial", "paraexp", "hybrid", "iterative":
        for method in METHODS:
            runner = partial(bench.run, job, 2, algorithm=algorithm, **method)
            try:
                found.append((runner(limit=limit).seconds, runner))
            except BenchError:
                continue
    found.sort(key=lambda pair: pair[0])
    return [runner for _, runner in found[:FINALISTS]]


def forecast(bench: Bench, job: Path, workers: int) -> Run:
    """The predicted time of `auto`, as a run, so that it can take turns with the real ones."""
    predictions = bench.plan(job, [workers])["predictions"]
    automatic = next(p for p in predictions if p["asked"] == "auto")
    return Run(automatic["first_result_seconds"], np.empty(0))


def row(bench: Bench, name: str, job: Path) -> list[str]:
    note(name)
    automatic = [partial(bench.run, job, workers) for workers in (1, 2)]
    forecasts = [partial(forecast, bench, job, workers) for workers in (1, 2)]
    finalists = best_forced(bench, job, PATIENCE * automatic[1]().seconds)
    one, two, for_one, for_two, *forced = bench.medians([*automatic, *forecasts, *finalists])
    if not forced:
        raise BenchError(f"no forced choice solves {job} in time, not even that of `auto`")
    best = min(run.seconds for run in forced)
    cells = [f"`{name}`", two.choice, f"{two.seconds / best - 1:+.0%}"]
    for run, predicted in (one, for_one), (two, for_two):
        cells.append(f"{seconds(run.seconds)} ({predicted.seconds / run.seconds - 1:+.0%})")
    return cells


def compare(bench: Bench, jobs: list[Path] | None) -> list[Table]:
    named = {job.resolve().parent.name: job for job in jobs or []} or {
        "sensors": cases.sensors(bench.folder).job,
        "source": cases.source(bench.folder).job,
        "burgers": cases.burgers(bench.folder).job,
    }
    header = ["Job", "`auto` on 2 workers", "Its time over the best forced choice"]
    header += ["1 worker (error of `plan`)", "2 workers (error of `plan`)"]
    return [Table("planner", header, [row(bench, name, job) for name, job in named.items()])]
