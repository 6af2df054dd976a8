"""How good `auto` is, and how true `plan` is."""

import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from . import cases
from .measure import Bench, BenchError, Run, note
from .peer import PATIENCE
from .table import Table, seconds

FINALISTS = 2
METHODS: list[dict[str, Any]] = [
    {"stepper": stepper, "propagator": propagator}
    for stepper in ("exponential", "rk45")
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


def forecasts(bench: Bench, job: Path) -> list[float]:
    """The predicted time of `auto`, on one worker and on two."""
    rounds = [
        [
            p["first_result_seconds"]
            for p in bench.plan(job, [1, 2])["predictions"]
            if p["asked"] == "auto"
        ]
        for _ in range(bench.repeats)
    ]
    return [statistics.median(values) for values in zip(*rounds, strict=True)]


def row(bench: Bench, name: str, job: Path) -> list[str]:
    note(name)
    automatic = [partial(bench.run, job, workers) for workers in (1, 2)]
    finalists = best_forced(bench, job, PATIENCE * automatic[1]().seconds)
    one, two, *forced = bench.medians([*automatic, *finalists])
    best = min(forced, key=lambda run: run.seconds, default=two)
    cells = [f"`{name}`", two.choice, f"{two.seconds / best.seconds - 1:+.0%}"]
    for run, forecast in zip((one, two), forecasts(bench, job), strict=True):
        cells.append(f"{seconds(run.seconds)} ({forecast / run.seconds - 1:+.0%})")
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
