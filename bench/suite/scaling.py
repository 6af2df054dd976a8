"""Time against the length of the horizon and the size of the grid."""

import resource
from functools import partial

from . import cases
from .measure import Bench
from .table import Table, seconds, times

GRIDS = [32, 64, 128, 256, 512]
LARGE_GRID = 1024


def horizon(bench: Bench) -> list[Table]:
    table = Table("horizon", ["2 workers", "Its horizon", "Ten times that", "Ratio"])
    for name, pair in (
        ("sensors", [cases.sensors(bench.folder, end=end) for end in (10, 100)]),
        ("source", [cases.source(bench.folder, end=end) for end in (10, 100)]),
        ("burgers", [cases.burgers(bench.folder, end=end) for end in (5, 50)]),
    ):
        short, long = bench.medians([partial(bench.run, case.job, 2) for case in pair])
        ratio = times(long.seconds / short.seconds)
        table.rows.append([f"`{name}`", seconds(short.seconds), seconds(long.seconds), ratio])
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
    header = ["Partitions and workers", "Time", "Checkpoints", "Largest process", "Difference"]
    table = Table("memory", header)
    runs = []
    for count in 2, 1:
        runs.append(bench.run(job, count, partitions=count, memory="2GiB"))
        # The largest descendant so far, which is why the smaller run comes first.
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
        checkpoints = runs[-1].summary["solver"]["checkpoints"]
        difference = f"{runs[0].error(runs[1].gradient):.1e}" if runs[1:] else ""
        figures = [seconds(runs[-1].seconds), str(checkpoints), f"{peak:.2f} GiB", difference]
        table.rows.append([str(count), *figures])
    return [table]
