"""paradj against SUNDIALS, each at the loosest tolerance that meets the goal."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from . import cases
from .measure import GOAL, TOLERANCES, Array, Bench, BenchError, Run, TooSlowError
from .peer import PATIENCE, Peer
from .table import Table, seconds, times

MODELLED_PARTITIONS = 16


@dataclass
class Entry:
    """A way to run paradj that meets the goal."""

    label: str
    rtol: float
    seconds: float
    run: Callable[[], Run]


def tune(label: str, run: Callable[..., Run], exact: Array, limit: float = float("inf")) -> Entry:
    for rtol in TOLERANCES:
        trial = run(rtol=rtol, limit=limit)
        if trial.error(exact) <= GOAL:
            return Entry(label, rtol, trial.seconds, partial(run, rtol=rtol))
    raise BenchError(f"{label} does not reach {GOAL} at any tolerance")


def best_on_one(bench: Bench, job: Path, exact: Array) -> Entry:
    """A forced stepper counts too, so that a poor automatic choice cannot flatter two workers."""
    label = "paradj, best on 1 worker"
    best = tune(label, partial(bench.run, job, 1), exact)
    for stepper in "exponential", "rk45":
        try:
            forced = partial(bench.run, job, 1, stepper=stepper)
            entry = tune(label, forced, exact, PATIENCE * best.seconds)
        except TooSlowError:
            continue
        best = min(best, entry, key=lambda found: found.seconds)
    return best


def modelled_speed_up(bench: Bench, job: Path, exact: Array) -> float:
    runners = [
        tune(f"paradj on {n}", partial(bench.run, job, 1, partitions=n), exact).run
        for n in (1, MODELLED_PARTITIONS)
    ]
    one, many = bench.medians(runners, lambda run: run.critical_path)
    return one.critical_path / many.critical_path


def side_by_side(bench: Bench, job: Path, rtol: float) -> Run:
    """The slower of two serial runs at once. No split of one run can use two cores better."""
    benches = [bench, replace(bench, folder=bench.folder / "beside")]
    with ThreadPoolExecutor() as pool:
        started = [pool.submit(own.run, job, 1, rtol=rtol) for own in benches]
    first, second = (future.result() for future in started)
    return first if first.seconds > second.seconds else second


def compare(bench: Bench, name: str, peer: Peer) -> list[Table]:
    job, matrix_job = peer.case.job, peer.case.folder / "matrix.yaml"
    exact, rivals = peer.exact(), peer.finalists()
    entries = [
        tune("paradj, 2 workers", partial(bench.run, job, 2), exact),
        best_on_one(bench, job, exact),
    ]
    if matrix_job.exists():
        label = "paradj, 2 workers, Matrix Market operator"
        entries.append(tune(label, partial(bench.run, matrix_job, 2), exact))
    runners: list[Callable[[], Run]] = [partial(peer.run, r.method, r.rtol) for r in rivals]
    runners += [entry.run for entry in entries]
    *runs, pair = bench.medians([*runners, partial(side_by_side, bench, job, entries[1].rtol)])
    rival, theirs = min(zip(rivals, runs, strict=False), key=lambda pair: pair[1].seconds)
    ours = runs[len(rivals) :]

    def row(label: str, method: str, rtol: float, run: Run) -> list[str]:
        figures = [f"{rtol:.0e}", f"{run.error(exact):.1e}", seconds(run.seconds)]
        return [label, method, *figures, times(theirs.seconds / run.seconds)]

    table = Table(name, [f"`{name}`", "Method", "rtol", "Error", "Time", "Speed-up"])
    table.rows.append(row("SUNDIALS", rival.method, rival.rtol, theirs))
    for entry, run in zip(entries, ours, strict=True):
        table.rows.append(row(entry.label, run.choice, entry.rtol, run))
    for label, ratio in (
        ("2 workers against 1", ours[1].seconds / ours[0].seconds),
        ("The most that the second core could give", 2 * ours[1].seconds / pair.seconds),
        (
            f"{MODELLED_PARTITIONS} partitions against 1, modelled",
            modelled_speed_up(bench, job, exact),
        ),
    ):
        table.rows.append([label, "", "", "", "", times(ratio)])
    return [table]


def sensors(bench: Bench) -> list[Table]:
    peer = Peer(bench.folder, cases.sensors(bench.folder), expect_explicit=True)
    return compare(bench, "sensors", peer)


def source(bench: Bench) -> list[Table]:
    return compare(bench, "source", Peer(bench.folder, cases.source(bench.folder)))


def burgers(bench: Bench) -> list[Table]:
    return compare(bench, "burgers", Peer(bench.folder, cases.burgers(bench.folder)))
