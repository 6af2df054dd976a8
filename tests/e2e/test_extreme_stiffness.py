"""A boundary held by a penalty, against the same rod with that unknown eliminated."""

import numpy as np
import pytest
import scipy.linalg

from harness import relative_error

N, END, WALL = 50, 0.1, 2.0


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("penalty", [1e13, 1e16, 1e24])
def test_a_penalty_does_not_spoil_the_slow_modes(paradj, penalty, partitions):
    a = N**2 * (np.eye(N, k=1) + np.eye(N, k=-1) - 2 * np.eye(N))
    a[0, 0] = -penalty
    result = paradj.run(
        {
            "task": "gradient",
            "model": {"kind": "linear", "A": a},
            "time": {"end": END},
            "initial": 1,
            "forcing": {"wall": {"shape": penalty * WALL * np.eye(N)[0]}},
            "objective": [{"kind": "terminal"}],
            "controls": {"initial": {}},
            "solver": {"partitions": partitions},
        }
    )
    steady = -np.linalg.solve(a[1:, 1:], WALL * a[1:, 0])
    flow = scipy.linalg.expm(END * a[1:, 1:])
    last = steady + flow @ (1 - steady)
    assert result.objective == pytest.approx(last @ last + WALL**2, rel=1e-6)
    assert relative_error(result.gradient["initial"], np.r_[0, 2 * flow.T @ last]) < 1e-6
