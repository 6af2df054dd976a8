"""A small job, linear or not, under each way of solving it."""

import numpy as np
import pytest

LINEAR = {
    "kind": "linear",
    "A": [[-0.5, 2.0, 0.0], [-2.0, -0.5, 1.0], [0.0, 0.3, -4.0]],
    "terms": {"decay": -np.eye(3)},
    "parameters": {"decay": 0.2},
}
NONLINEAR = {
    "kind": "plugin",
    "name": "quadratic",
    "parameters": {"growth": 0.4, "decay": 1.0},
    "size": 3,
}

REVOLVE = {"schedule": "revolve", "checkpoints": 2, "windows": 8}
LINEAR_PLANS = {
    "auto": {},
    "serial": {"algorithm": "serial", "stepper": "rk45"},
    "paraexp": {"algorithm": "paraexp", "partitions": 4, "stepper": "exponential"},
    "paraexp-rk45-checkpoints": {
        "algorithm": "paraexp",
        "partitions": 4,
        "stepper": "rk45",
        "propagator": "leja",
        "checkpoints": 2,
    },
    "hybrid-revolve": {"algorithm": "hybrid", "partitions": 2, **REVOLVE},
}
NONLINEAR_PLANS = {
    "auto": {},
    "serial-revolve": {"algorithm": "serial", "stepper": "exponential", **REVOLVE},
    "hybrid-checkpoints": {"algorithm": "hybrid", "partitions": 4, "checkpoints": 2},
    "iterative": {"algorithm": "iterative", "partitions": 4},
    "iterative-checkpoints": {"algorithm": "iterative", "partitions": 2, "checkpoints": 2},
}


def small_job(model, solver):
    return {
        "task": "gradient",
        "model": model,
        "time": {"start": 0, "end": 3},
        "initial": np.array([0.8, -0.4, 0.3]),
        "forcing": {
            "f": {
                "shape": np.array([0.5, 1.0, -0.7]),
                "signal": {"times": [0, 0.5, 1.75, 3], "values": [0.2, 1, -0.6, 0.4]},
            }
        },
        "objective": [
            {"kind": "tracking", "target": 0.25},
            {"kind": "observations", "C": [[1, 0, 2]], "data": observed([0.75, 2.125])},
            {"kind": "terminal"},
        ],
        "controls": {
            "initial": {},
            "forcing.f.shape": {},
            "forcing.f.signal": {},
            "model.parameters.decay": {},
        },
        "solver": solver,
    }


def observed(times):
    """Readings that differ, so that none can stand in for another."""
    return {"times": times, "values": [2.0 + k for k in range(len(times))]}


def each_plan(name, model, plans):
    """Parameters for pytest. A test must not change the job that it is given."""
    return [pytest.param(small_job(model, plan), id=f"{name}-{key}") for key, plan in plans.items()]


LINEAR_JOBS = each_plan("linear", LINEAR, LINEAR_PLANS)
NONLINEAR_JOBS = each_plan("nonlinear", NONLINEAR, NONLINEAR_PLANS)
