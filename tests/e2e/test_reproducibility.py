"""A fixed plan gives the same bits, whoever computes what."""

import numpy as np
import pytest

import oracle
from random_jobs import random_job

REVOLVE = {"checkpoints": 2, "schedule": "revolve", "windows": 7}


def bits(result):
    arrays = {"objective": np.array(result.objective), "state": result.state, **result.gradient}
    return {name: array.tobytes() for name, array in arrays.items()}


@pytest.mark.parametrize(
    ("kind", "algorithm", "stepper", "propagator", "storage"),
    [
        ("real", "paraexp", "rk45", "leja", {}),
        ("real", "hybrid", "exponential", "krylov", REVOLVE),
        ("complex", "paraexp", "exponential", "shift-invert", {}),
        ("advection-diffusion", "paraexp", "exponential", "krylov", {"checkpoints": 3}),
        ("burgers", "hybrid", "rk45", "krylov", {"checkpoints": 3}),
        ("burgers", "iterative", "exponential", "leja", {}),
        ("burgers", "iterative", "rk45", "krylov", REVOLVE),
    ],
)
def test_one_two_and_three_workers_give_the_same_bits(
    paradj, kind, algorithm, stepper, propagator, storage
):
    job = random_job(3, kind) | {"output": {"times": 5}}
    job["objective"].append({"kind": "tracking"})
    job["solver"] = {
        "algorithm": algorithm,
        "stepper": stepper,
        "propagator": propagator,
        "partitions": 5,
        "checkpoints": 0,
        "memory": "64MiB",
    } | storage
    first, *others = (paradj.run(job, workers=count) for count in (1, 1, 2, 3))
    oracle.assert_agrees(first, oracle.evaluate(job))
    for other in others:
        assert bits(other) == bits(first)
