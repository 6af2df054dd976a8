"""The study of Skene, Eggl and Schmid, with their methods and their tolerance."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from . import cases
from .measure import Bench, note
from .table import Table, seconds, times

COUNTS = [1, 2, 4, 8, 16]
METHODS: dict[str, Any] = {"stepper": "rk45", "propagator": "leja"}
RTOL = 1e-3


@dataclass
class Experiment:
    algorithm: str
    diffusion: float
    published: list[float] | None  # the gradient errors in the paper's tables
    checkpoints: int = 0

    @property
    def label(self) -> str:
        if self.algorithm == "paraexp":
            return f"linear, D = {self.diffusion:g}"
        return self.algorithm + (f", {self.checkpoints} checkpoints" if self.checkpoints else "")


EXPERIMENTS = [
    Experiment("paraexp", 0.01, [0.046, 0.058, 0.065, 0.074, 0.089]),
    Experiment("paraexp", 0.1, [0.0034, 0.0036, 0.0088, 0.020, 0.0072]),
    Experiment("paraexp", 1, [0.0011, 0.00087, 0.0012, 0.0019, 0.0015]),
    Experiment("paraexp", 10, [0.00061, 0.0019, 0.0040, 0.0017, 0.0040]),
    Experiment("iterative", 1, [0.0030, 0.0044, 0.0030, 0.0057, 0.0097]),
    Experiment("hybrid", 1, [0.0030, 0.0027, 0.0033, 0.0028, 0.0029]),
    Experiment("hybrid", 1, None, checkpoints=5),
]


@dataclass
class Finding:
    experiment: Experiment
    errors: list[float]
    speed_ups: list[float]
    formula: list[float] | None  # the paper has none for checkpoints


def conduct(bench: Bench, experiment: Experiment) -> Finding:
    note(experiment.label)
    is_linear = experiment.algorithm == "paraexp"
    job = cases.paper(bench.folder, is_linear, experiment.diffusion).job
    exact = bench.run(job, 1, algorithm="serial", rtol=1e-8).gradient
    run = partial(bench.run, job, 1, rtol=RTOL, checkpoints=experiment.checkpoints, **METHODS)
    runners = [partial(run, algorithm=experiment.algorithm, partitions=n) for n in COUNTS]
    serial, *runs = bench.medians(
        [partial(run, algorithm="serial"), *runners], lambda run: run.critical_path
    )
    formulas = bench.plan(job, COUNTS, rtol=RTOL, **METHODS)["formulas"]
    formula = formulas["linear" if is_linear else experiment.algorithm]["speed_up"]
    return Finding(
        experiment,
        [run.error(exact) for run in runs],
        [serial.critical_path / run.critical_path for run in runs],
        None if experiment.checkpoints else [formula[str(n)] for n in COUNTS],
    )


def draw(findings: list[Finding], file: Path) -> None:
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True)
    for finding in findings:
        experiment = finding.experiment
        speed, error = panels[:, 0 if experiment.algorithm == "paraexp" else 1]
        (line,) = speed.plot(COUNTS, finding.speed_ups, "o-", label=experiment.label)
        error.semilogy(COUNTS, finding.errors, "o-", color=line.get_color())
        for panel, values in (speed, finding.formula), (error, experiment.published):
            if values:
                panel.plot(COUNTS, values, "--", color=line.get_color())
    for speed, error in panels.T:
        speed.set(title="Speed-up, modelled (dashed: the paper's formula)")
        speed.set_ylim(bottom=0)
        speed.legend()
        error.set(title="Gradient error (dashed: the paper's table)", xlabel="Partitions")
        error.set_xticks(COUNTS)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "paradj"}):
        figure.savefig(file, metadata={"Date": None})
    note(f"drew {file}")


def beside(values: list[float], others: list[float] | None, form: str) -> list[str]:
    if not others:
        return [f"{value:{form}}" for value in values]
    return [f"{a:{form}} ({b:{form}})" for a, b in zip(values, others, strict=True)]


def study(bench: Bench) -> list[Table]:
    findings = [conduct(bench, experiment) for experiment in EXPERIMENTS]
    draw(findings, (bench.docs or bench.folder) / "paper.svg")
    counts = [f"N = {n}" for n in COUNTS]
    errors = Table("paper errors", ["Gradient error (the paper's)", *counts])
    speeds = Table("paper speed-ups", ["Speed-up, modelled (the formula's)", *counts])
    for found in findings:
        label = found.experiment.label
        errors.rows.append([label, *beside(found.errors, found.experiment.published, ".1e")])
        speeds.rows.append([label, *beside(found.speed_ups, found.formula, ".2f")])
    return [errors, speeds]


def real_cores(bench: Bench) -> list[Table]:
    table = Table("cores", ["`rk45` and `leja`", "`serial`", "2 workers", "Speed-up"])
    for label, case, algorithm in (
        ("`source`, `paraexp`", cases.source(bench.folder), "paraexp"),
        ("`burgers` at D = 1, `hybrid`", cases.burgers(bench.folder, diffusion=1), "hybrid"),
    ):
        run = partial(bench.run, case.job, 2, rtol=RTOL, **METHODS)
        one, two = bench.medians([partial(run, algorithm=name) for name in ("serial", algorithm)])
        figures = [seconds(one.seconds), seconds(two.seconds), times(one.seconds / two.seconds)]
        table.rows.append([label, *figures])
    return [table]
