"""Checkpoint schedules do the least work."""

import functools
import math

import pytest

import oracle
from harness import PLUGINS
from plans import LINEAR, NONLINEAR, small_job


@functools.cache
def fewest_repeats(windows, checkpoints):
    """The windows solved more than once, by trying every place for the first checkpoint."""
    if windows == 1 or checkpoints == 0:
        return math.comb(windows, 2)
    return min(
        first
        + fewest_repeats(windows - first, checkpoints - 1)
        + fewest_repeats(first, checkpoints)
        for first in range(1, windows)
    )


@pytest.mark.parametrize(("model", "algorithm"), [(LINEAR, "paraexp"), (NONLINEAR, "hybrid")])
@pytest.mark.parametrize(("windows", "checkpoints"), [(40, 3), (10, 1), (21, 4), (6, 5), (3, 7)])
def test_revolve_recomputes_the_binomial_optimum(paradj, model, algorithm, windows, checkpoints):
    schedule = {"schedule": "revolve", "windows": windows, "checkpoints": checkpoints}
    job = small_job(model, {"algorithm": algorithm, "partitions": 2, **schedule})
    result = paradj.run(job, *PLUGINS, workers=2)
    oracle.assert_agrees(result, oracle.evaluate(job))
    assert result.summary["effort"]["recomputed_windows"] == fewest_repeats(windows, checkpoints)
