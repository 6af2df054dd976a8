"""Faults of adjoint codes that concern the operator, against its dense exponential."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import oracle
from harness import Result

N = 40
EYE, UP = np.eye(N), np.eye(N, k=1)
LAPLACIAN = UP + UP.T - 2 * EYE

METHODS = [
    pytest.param({}, id="auto"),
    *(
        pytest.param(
            {"algorithm": "paraexp", "partitions": 3, "stepper": stepper, "propagator": propagator},
            id=f"{stepper}-{propagator}",
        )
        for stepper, propagator in [
            ("rk45", "leja"),
            ("exponential", "leja"),
            ("exponential", "krylov"),
            ("exponential", "shift-invert"),
        ]
    ),
]


def job_and_reference(a, mass, solver):
    """J = |q(1) - 1/2|² under a constant forcing, where q(1) = exp(B) q₀ + φ₁(B) M⁻¹ f."""
    n = len(a)
    initial, shape = np.random.default_rng(7).standard_normal((2, n))
    model = {"kind": "linear", "A": scipy.sparse.coo_matrix(a)}
    if mass is not None:
        model["M"] = scipy.sparse.coo_matrix(mass)
    job = {
        "task": "gradient",
        "model": model,
        "time": {"end": 1},
        "initial": initial,
        "forcing": {"f": {"shape": shape}},
        "objective": [{"kind": "terminal", "target": 0.5}],
        "controls": {"initial": {}, "forcing.f.shape": {}},
        "solver": solver,
    }
    inverse = np.eye(n) if mass is None else np.linalg.inv(mass)
    both = scipy.linalg.expm(np.block([[inverse @ a, inverse], [np.zeros((n, 2 * n))]]))
    flow, response = both[:n, :n], both[:n, n:]
    misfit = flow @ initial + response @ shape - 0.5
    gradient = {"initial": 2 * flow.T @ misfit, "forcing.f.shape": 2 * response.T @ misfit}
    return job, oracle.Reference(misfit @ misfit, gradient, None)


@pytest.mark.parametrize("solver", METHODS)
@pytest.mark.parametrize(
    ("a", "mass"),
    [
        pytest.param(-EYE, None, id="minus-identity"),
        pytest.param(0 * EYE, None, id="zero"),
        pytest.param(np.array([[-2.0]]), np.array([[4.0]]), id="one-unknown"),
        pytest.param(np.eye(4, k=1), None, id="nilpotent"),
        pytest.param(8 * (UP.T - UP) + 2 * LAPLACIAN, None, id="advection"),
        pytest.param(20 * (UP.T - EYE), None, id="upwind"),
        pytest.param(30 * LAPLACIAN, EYE + 0.6 * UP - 0.1 * UP.T, id="unsymmetric-mass"),
        pytest.param(LAPLACIAN, np.diag(np.resize([1.0, -2.0], N)), id="indefinite-mass"),
        pytest.param(30 * LAPLACIAN, np.diag(np.geomspace(0.1, 100, N)), id="graded-mass"),
        pytest.param(np.diag([-1.0, -2, -3]) + 300 * np.eye(3, k=1), None, id="transient-growth"),
    ],
)
def test_degenerate_and_unsymmetric_operators(paradj, a, mass, solver):
    job, reference = job_and_reference(a, mass, solver)
    oracle.assert_agrees(paradj.run(job), reference)


@pytest.mark.parametrize("solver", [METHODS[0], *METHODS[2:]])
@pytest.mark.parametrize(
    "a",
    [
        pytest.param(-np.diag(np.geomspace(0.1, 1e6, 150)), id="stiff"),
        pytest.param(1e3 * (np.eye(150, k=1) - np.eye(150, k=-1)), id="oscillating"),
    ],
)
@pytest.mark.no_sanitizers  # long, and on no code of its own
def test_a_huge_operator_gives_the_right_answer_or_says_that_it_cannot(paradj, a, solver):
    job, reference = job_and_reference(a, None, solver)
    out = paradj.fresh_path("out")
    done = paradj("run", paradj.write(job), "--workers", 1, "--out", out, status=None)
    if done.returncode == 0 or not solver:
        assert done.returncode == 0, done.stderr
        oracle.assert_agrees(Result(out), reference)
    else:
        assert done.returncode == 1
        assert solver["propagator"] in done.stderr.lower()
        assert not list(out.glob("gradient/*"))


@pytest.mark.parametrize("solver", METHODS)
@pytest.mark.parametrize("rtol", [1e-3, 1e-6])
@pytest.mark.parametrize(("rates", "seed"), [((12, -1), 1e-5), ((0, -30), 1e-6)])
def test_a_faint_mode_that_comes_to_dominate_is_accurate(paradj, rates, seed, rtol, solver):
    modes = np.array([[0.8, -0.6], [0.6, 0.8]])
    job = {
        "task": "gradient",
        "model": {"kind": "linear", "A": modes @ np.diag(rates) @ modes.T},
        "time": {"end": 1},
        "initial": modes @ [seed, 1],
        "objective": [{"kind": "terminal"}],
        "controls": {"initial": {}},
        "solver": solver | {"rtol": rtol},
    }
    final = np.exp(rates) * [seed, 1]
    gradient = {"initial": 2 * modes @ (np.exp(rates) * final)}
    oracle.assert_agrees(paradj.run(job), oracle.Reference(final @ final, gradient, None), rtol)


def far_signal(reading):
    return {
        "task": "gradient",
        "forcing": {"f": {"shape": EYE[10], "signal": {"times": [0, 1], "values": [1, 1]}}},
        "objective": [{"kind": "terminal", "C": EYE[[24]], "target": reading}],
        "controls": {"forcing.f.signal": {}},
    }


FAR_PARAMETER = {
    "task": "gradient",
    "model": {
        "kind": "linear",
        "A": 2 * LAPLACIAN,
        "terms": {"k": np.diag(EYE[18])},
        "parameters": {"k": -1},
    },
    "initial": EYE[10],
    "objective": [{"kind": "terminal", "C": EYE[[10]]}],
    "controls": {"model.parameters.k": {}},
}
FAR_OUTPUT = {"task": "simulate", "initial": EYE[10], "output": {"times": [1], "C": EYE[[24]]}}


@pytest.mark.parametrize("solver", METHODS)
@pytest.mark.parametrize(
    "job",
    [
        pytest.param(far_signal(0), id="objective"),
        pytest.param(far_signal(1), id="signal"),
        pytest.param(FAR_PARAMETER, id="parameter"),
        pytest.param(FAR_OUTPUT, id="output"),
    ],
)
def test_a_result_beyond_the_reach_of_a_short_series_is_not_zero(paradj, job, solver):
    """A polynomial carries a point's influence no further than its degree."""
    rtol = 1e-2
    rod = {"model": {"kind": "linear", "A": 2 * LAPLACIAN}, "time": {"end": 1}}
    job = rod | job | {"solver": solver | {"rtol": rtol}}
    result, reference = paradj.run(job), oracle.evaluate(job)
    assert max(oracle.errors(result, reference).values()) < rtol


@pytest.mark.parametrize("solver", METHODS)
def test_a_parameter_whose_gradient_nearly_cancels_in_time_is_accurate(paradj, solver):
    """Its slope is linear in the target, which is set close to where that slope is zero."""

    def aimed_at(target):
        return {
            "task": "gradient",
            "model": {
                "kind": "linear",
                "A": 5 * LAPLACIAN,
                "terms": {"k": UP - UP.T},
                "parameters": {"k": 8},
            },
            "time": {"end": 2},
            "initial": np.sin(np.arange(N)),
            "objective": [{"kind": "tracking", "C": np.cos(np.arange(N))[None], "target": target}],
            "controls": {"model.parameters.k": {}},
            "solver": solver,
        }

    slopes = [oracle.evaluate(aimed_at(t)).gradient["model.parameters.k"] for t in (0, 1)]
    job = aimed_at(float(0.999 * slopes[0] / (slopes[0] - slopes[1])))
    assert max(oracle.errors(paradj.run(job), oracle.evaluate(job)).values()) < 1e-6
