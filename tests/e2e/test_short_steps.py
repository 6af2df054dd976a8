"""Thousands of short Chebyshev steps, whose errors must not pile up beyond rtol."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import oracle
from harness import relative_error

STEPS = 10000
KNOTS = np.linspace(0, 1, STEPS + 1)
MIDDLES = (KNOTS[:-1:50] + KNOTS[1::50]) / 2


def laplacian(n):
    """With insulated ends, so that it leaves a uniform state alone."""
    neighbours = np.eye(n, k=1) + np.eye(n, k=-1)
    return neighbours - np.diag(neighbours.sum(axis=1))


def cosine_modes(n):
    """The eigenvalues and orthonormal eigenvectors of `laplacian`, in closed form."""
    k = np.arange(n)
    vectors = np.cos(np.pi * np.outer(k + 0.5, k) / n)
    return -4 * np.sin(np.pi * k / (2 * n)) ** 2, vectors / np.linalg.norm(vectors, axis=0)


def idle_forcing(steps):
    """Its knots force the steps."""
    signal = {"times": np.linspace(0, 1, steps + 1), "values": np.zeros(steps + 1)}
    return {"f": {"shape": 1, "signal": signal}}


def solver(rtol, partitions=1):
    return {
        "rtol": rtol,
        "algorithm": "serial" if partitions == 1 else "paraexp",
        "partitions": partitions,
        "stepper": "exponential",
        "propagator": "chebyshev",
    }


def simulate(paradj, rtol, **job):
    """The state in the middle of some steps."""
    job |= {"task": "simulate", "time": {"end": 1}, "output": {"times": MIDDLES}}
    return paradj.run(job | {"solver": solver(rtol)}).state.reshape(len(MIDDLES), -1)


@pytest.mark.parametrize("rtol", [1e-2, 1e-7, 1e-8])
@pytest.mark.parametrize(
    ("model", "decay"),
    [
        pytest.param({"kind": "linear", "A": 1e3 * laplacian(20) - 50 * np.eye(20)}, 50, id="heat"),
        pytest.param(
            {"kind": "advection-diffusion", "grid": [8, 8], "parameters": {"a": 3e3, "D": 1e3}},
            0,
            id="advection",
        ),
    ],
)
def test_a_sawtooth_leaves_no_drift_in_a_slow_mode(paradj, model, decay, rtol):
    """Every step errs in the same direction, in the uniform mode: q' = -decay q + signal."""
    signal = {"times": np.repeat(KNOTS, 2)[1:-1], "values": np.tile([-1.0, 1], STEPS)}
    state = simulate(paradj, rtol, model=model, forcing={"f": {"shape": 1, "signal": signal}})

    rates = np.array([[-decay / STEPS, 1 / STEPS, 0], [0, 0, 2], [0, 0, 0]])  # of (q, signal, 1)
    half, whole = (scipy.linalg.expm(part * rates)[0] for part in (0.5, 1))
    q, wanted = 0, []
    for _ in range(STEPS):
        wanted.append(half @ (q, -1, 1))
        q = whole @ (q, -1, 1)
    assert relative_error(state[:, 0], wanted[::50]) < rtol


@pytest.mark.parametrize(
    ("mass", "stiffness"),
    [
        pytest.param([[1, 0], [0, -1]], [[0, 1], [1, 0]], id="diagonal"),
        pytest.param([[0, 1], [1, 0]], [[-1, 0], [0, 1]], id="coupled"),
    ],
)
def test_an_oscillator_in_symmetric_matrices_is_not_taken_to_decay(paradj, mass, stiffness):
    """Both matrices are symmetric, but M is indefinite, and the last two unknowns go round."""
    n, frequency, rtol = 20, 6000, 3e-3
    a = scipy.linalg.block_diag(1e5 * (laplacian(n) - np.eye(n)), frequency * np.array(stiffness))
    state = simulate(
        paradj,
        rtol,
        model={"kind": "linear", "A": a, "M": scipy.linalg.block_diag(np.eye(n), mass)},
        initial=np.eye(n + 2)[n],
        forcing={"f": {"shape": np.eye(n + 2)[0], "signal": {"times": KNOTS, "values": KNOTS}}},
    )
    wanted = np.column_stack([np.cos(frequency * MIDDLES), -np.sin(frequency * MIDDLES)])
    assert relative_error(state[:, n:], wanted) < rtol


@pytest.mark.parametrize("rtol", [1e-4, 1e-5, 1e-7])
def test_a_long_decay_stays_accurate_relative_to_what_is_left(paradj, rtol):
    """The errors decay no faster than the state."""
    state = simulate(
        paradj,
        rtol,
        model={"kind": "linear", "A": 1500 * laplacian(20) - 650 * np.eye(20)},
        initial=np.exp(300),
        forcing=idle_forcing(500),
    )
    assert np.abs(state[:, 0] / np.exp(300 - 650 * MIDDLES) - 1).max() < rtol


@pytest.mark.parametrize(
    "plan",
    [solver(1e-2), solver(1e-5, 2), solver(1e-8, 5), solver(1e-6) | {"propagator": "krylov"}],
)
def test_point_actuators_that_take_turns_under_their_sensors(paradj, plan):
    """The knots are irregular and the signals rough.

    The twin's actuators are elsewhere, and `krylov` would see anything left of their source.
    """
    n, random = 48, np.random.default_rng(3)
    times = np.concatenate([[0], np.sort(random.random(30)), [1]])
    values = random.standard_normal((32, 2)) * (np.sin(np.outer(times, [8, 14])) > -0.3)
    points = scipy.sparse.eye(n, format="csr")
    here, there = points[[3, 47]], points[[12, 29]]
    readings = {"times": times[1:], "values": 0.01 * random.standard_normal((31, 2))}
    job = {
        "task": "gradient",
        "model": {"kind": "linear", "A": 40 * laplacian(n)},
        "time": {"end": 1},
        "forcing": {"f": {"shape": here.T, "signal": {"times": times, "values": values}}},
        "objective": [
            {"kind": "observations", "C": here, "data": readings},
            {"kind": "terminal", "target": {"twin": {"forcing.f.shape": there.T}}},
        ],
        "controls": {"forcing.f.signal": {}},
        "solver": plan,
    }
    assert max(oracle.errors(paradj.run(job), oracle.evaluate(job)).values()) < plan["rtol"]


@pytest.mark.parametrize("steps", [1, 2000])
def test_growth_that_the_estimated_spectrum_misses(paradj, steps):
    """The adjoint's steps are long, and the growing mode lifts the very end of their series."""
    n, stiffness, growth, rtol = 100, 1e5, 34, 1e-9
    rates, modes = cosine_modes(n)
    job = {
        "task": "gradient",
        "model": {"kind": "linear", "A": stiffness * laplacian(n) + growth * np.eye(n)},
        "time": {"end": 1},
        "initial": np.eye(n)[0],
        "forcing": idle_forcing(steps),
        "objective": [{"kind": "terminal"}],
        "controls": ["initial"],
        "solver": solver(rtol),
    }
    wanted = 2 * modes @ (np.exp(2 * (growth + stiffness * rates)) * modes[0])
    assert relative_error(paradj.run(job).gradient["initial"], wanted) < rtol


@pytest.mark.parametrize("plan", [solver(1e-7), solver(1e-7, 3)])
def test_a_parameter_that_sees_only_a_ripple_on_a_uniform_state(paradj, plan):
    """Diffusion leaves the uniform part alone, but that sets the size of the steps' errors."""
    n, diffusion, ripple = 20, 100, 1e-3
    rates, modes = cosine_modes(n)
    job = {
        "task": "gradient",
        "model": {
            "kind": "linear",
            "A": np.zeros((n, n)),
            "terms": {"D": laplacian(n)},
            "parameters": {"D": diffusion},
        },
        "time": {"end": 1},
        "initial": modes[:, 0] + ripple * modes[:, 1],
        "forcing": idle_forcing(200),
        "objective": [{"kind": "terminal", "C": np.eye(n)[:1]}],
        "controls": ["model.parameters.D"],
        "solver": plan,
    }
    left = ripple * np.exp(diffusion * rates[1]) * modes[0, 1]
    wanted = 2 * (modes[0, 0] + left) * rates[1] * left
    assert relative_error(paradj.run(job).gradient["model.parameters.D"], wanted) < plan["rtol"]


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-7])
def test_a_state_that_is_large_only_between_the_knots(paradj, rtol):
    """Each tooth takes back nearly all that it gave, but not the errors."""
    n, steps, diffusion = 20, 200, 0.1
    rates, modes = cosine_modes(n)
    times = np.repeat(np.linspace(0, 1, steps + 1), 2)[1:-1]
    signal = {"times": times, "values": np.tile([-1.0, 1], steps)}
    job = {
        "task": "gradient",
        "model": {"kind": "linear", "A": diffusion * laplacian(n)},
        "time": {"end": 1},
        "forcing": {"f": {"shape": modes[:, 1], "signal": signal}},
        "objective": [{"kind": "terminal"}],
        "controls": ["initial"],
        "solver": solver(rtol),
    }
    rate = diffusion * rates[1]
    z = rate / steps
    tooth = -(z / 6 + z**2 / 12 + z**3 / 40) / steps  # of ∫ exp(rate (h - t)) (2 t / h - 1) dt
    end = tooth * np.expm1(rate) / np.expm1(z)
    wanted = 2 * end * np.exp(rate) * modes[:, 1]
    assert relative_error(paradj.run(job).gradient["initial"], wanted) < rtol
