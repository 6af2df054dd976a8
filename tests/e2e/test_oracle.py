"""The oracle itself, against closed forms and finite differences."""

import numpy as np
import pytest
import scipy.linalg

import oracle
from harness import relative_error
from random_jobs import LINEAR_KINDS, NONLINEAR_KINDS, random_job


def test_a_complex_system_with_a_mass_matrix_matches_its_dense_exponential():
    rng = np.random.default_rng(1)
    a, noise, start = (rng.standard_normal((3, 3, 2)) @ [1, 1j] for _ in range(3))
    mass, initial = np.eye(3) + 0.2 * noise, start[0]
    reference = oracle.evaluate(
        {
            "model": {"kind": "linear", "A": a, "M": mass},
            "time": {"start": 1, "end": 2},
            "initial": initial,
            "objective": [{"kind": "terminal"}],
            "controls": {"initial": {}},
        }
    )
    flow = scipy.linalg.expm(np.linalg.solve(mass, a))
    final = flow @ initial
    assert reference.objective == pytest.approx(np.vdot(final, final).real, rel=1e-10)
    assert relative_error(reference.gradient["initial"], 2 * flow.conj().T @ final) < 1e-10


def test_a_held_signal_and_a_tracking_term_match_their_integral():
    signal = {"times": [0, 1, 3], "values": [2, 0, 7], "interpolation": "hold"}
    reference = oracle.evaluate(
        {
            "model": {"kind": "linear", "A": [[0]]},
            "time": {"end": 3},
            "forcing": {"f": {"shape": 1, "signal": signal}},
            "objective": [{"kind": "tracking"}],
            "controls": {"forcing.f.signal": {}},
        }
    )
    # q = 2t until t = 1, and 2 from then on.
    assert reference.objective == pytest.approx(4 / 3 + 8)
    assert reference.gradient["forcing.f.signal"][:, 0] == pytest.approx([4 / 3 + 8, 8, 0])


@pytest.mark.parametrize("kind", LINEAR_KINDS + NONLINEAR_KINDS)
def test_gradients_match_central_differences(kind):
    job = random_job(0, kind) | {"controls": {"initial": {}}}
    job["objective"] = [{"kind": "tracking", "target": 0.5}, {"kind": "terminal"}]
    gradient = oracle.evaluate(job).gradient["initial"]

    def objective(step):
        moved = job | {"initial": job["initial"] + step * gradient, "controls": {}}
        return oracle.evaluate(moved).objective

    step = 1e-4 / np.linalg.norm(gradient)
    slope = (objective(step) - objective(-step)) / (2 * step)
    assert slope == pytest.approx(np.linalg.norm(gradient) ** 2, rel=1e-6)
