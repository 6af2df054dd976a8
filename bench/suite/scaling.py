"""Time against the length of the horizon and the size of the grid."""

import resource
from functools import partial

from . import cases
from .measure import Bench
from .table import Table, seconds, times

GRIDS = [32, 64, 128, 256, 512]
LARGE_GRID = 1024


def horizon(bench: Bench) -> list[Table]:
    table = Table("horizon", ["2 workers", "rtol", "Its horizon", "Ten times that", "Ratio"])
    for name, rtol, pair in (
        ("sensors", 1e-6, [cases.sensors(bench.folder, end=end) for end in (10, 100)]),
        ("source", 1e-6, [cases.source(bench.folder, end=end) for end in (10, 100)]),
        ("burgers", 1e-6, [cases.burgers(bench.folder, end=end) for end in (5, 50)]),
        ("burgers", 1e-2, [cases.burgers(bench.folder, end=end) for end in (5, 50)]),
    ):
        short, long = bench.medians([partial(bench.run, case.job, 2, rtol=rtol) for case in pair])
        figures = [
            seconds(short.seconds),
            seconds(long.seconds),
            times(long.seconds / short.seconds),
        ]
        table.rows.append([f"`{name}`", f"{rtol:.0e}", *figures])
    return [table]


def grid(bench: Bench) -> list[Table]:
    header = ["`source`, 1 worker", "Time", "Products", "CPU time for a point in a product"]
    table = Table("grid", header)
    for points in GRIDS:
        (run,) = bench.medians([partial(bench.run, cases.source(bench.folder, points).job, 1)])
        products = run.summary["effort"]["products"]
        each = f"{1e9 * run.critical_path / products / points**2:.2f} ns"
        table.rows.append([f"{points} × {points}", seconds(run.seconds), str(products), each])
    return [table]


def memory(bench: Bench) -> list[Table]:
    """One run of each, since they are long."""
    job = cases.source(bench.folder, LARGE_GRID).job
    header = ["Partitions and workers", "Checkpoints", "Stored", "Largest process"]
    table = Table("memory", [*header, "Gradient's difference"])
    runs = []
    for count in 1, 2:
        run = bench.run(job, count, partitions=count, memory="2GiB", rtol=1e-4)
        runs.append(run)
        # In KiB, of the largest descendant so far, which is why the smaller run comes first.
        peak = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        sizes = [
            f"{size / 2**30:.2f} GiB" for size in (run.summary["effort"]["trajectory_bytes"], peak)
        ]
        difference = f"{run.error(runs[0].gradient):.1e}" if count > 1 else ""
        checkpoints = str(run.summary["solver"]["checkpoints"])
        table.rows.append([str(count), checkpoints, *sizes, difference])
    return [table]
