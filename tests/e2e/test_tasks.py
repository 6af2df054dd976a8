"""The tasks, against closed forms and SciPy."""

import json

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

from harness import relative_error

A = np.array([[-0.5, 2.0, 0.0], [0.0, -1.0, 3.0], [-0.3, 0.0, -0.8]])
TIMES = np.linspace(0.25, 2, 8)


def steering(**control):
    """A job whose J is |G u - y|^2 + 0.01 |u|^2 for a held signal u, with G and y."""
    push = np.array([0.0, 0.0, 1.0])
    step = scipy.linalg.expm(0.25 * A)
    kick = np.linalg.solve(A, (step - np.eye(3)) @ push)
    pulses = [(np.linalg.matrix_power(step, k) @ kick)[0] for k in range(8)]
    response = np.column_stack([scipy.linalg.toeplitz(pulses, np.zeros(8)), np.zeros(8)])
    wanted = np.sin(2 * TIMES)
    signal = {"times": [0, *TIMES], "values": [0] * 9, "interpolation": "hold"}
    job = {
        "model": {"kind": "linear", "A": A},
        "time": {"end": 2},
        "forcing": {"u": {"shape": push, "signal": signal}},
        "objective": [
            {"kind": "observations", "C": [[1, 0, 0]], "data": {"times": TIMES, "values": wanted}},
            {"kind": "penalty", "of": "forcing.u.signal", "weight": 0.01},
        ],
        "controls": {"forcing.u.signal": control},
    }
    return job, np.vstack([response, 0.1 * np.eye(9)]), np.concatenate([wanted, np.zeros(9)])


@pytest.mark.parametrize("method", ["lbfgsb", "descent"])
def test_bounded_optimum_agrees_with_least_squares(paradj, method):
    job, matrix, wanted = steering(lower=-1, upper=1.5)
    best = scipy.optimize.lsq_linear(matrix, wanted, (-1, 1.5), method="bvls")
    result = paradj.run(job | {"optimize": {"method": method}}, workers=2)
    assert result.summary["converged"]
    assert result.objective == pytest.approx(2 * best.cost, rel=1e-5)
    assert result.objective == pytest.approx(sum(result.summary["terms"]))
    control = result.control["forcing.u.signal"][:, 0]
    assert relative_error(control, best.x) < 1e-2
    assert (control.min(), control.max()) == (-1, 1.5)
    gradient = 2 * matrix.T @ (matrix @ control - wanted)
    assert relative_error(result.gradient["forcing.u.signal"][:, 0], gradient) < 1e-4


def test_history_and_the_iteration_limit(paradj):
    job, _, wanted = steering()
    result = paradj.run(job | {"optimize": {"iterations": 2}})
    assert result.summary["stop_reason"] == "iteration_limit"
    assert not result.summary["converged"]
    history = np.genfromtxt(result.folder / "history.csv", delimiter=",", names=True)
    assert list(history["iteration"]) == [0, 1, 2]
    assert history["objective"][0] == pytest.approx(wanted @ wanted)
    assert history["objective"][-1] == result.objective


def test_tolerances_of_zero_never_claim_convergence(paradj):
    job, _, _ = steering()
    result = paradj.run(job | {"optimize": {"gtol": 0, "ftol": 0}, "solver": {"rtol": 1e-3}})
    assert result.summary["stop_reason"] in ("line_search_failed", "iteration_limit")


def test_a_start_outside_the_bounds_is_moved_only_by_optimize(paradj):
    job, _, wanted = steering(lower=0.5)
    moved = paradj.run(job)
    assert "moved the start" in moved.stderr
    assert np.all(np.load(moved.folder / "start/forcing.u.signal.npy") == 0.5)
    assert paradj.run(job | {"task": "gradient"}).objective == pytest.approx(wanted @ wanted)


@pytest.mark.parametrize("method", ["lbfgsb", "descent"])
def test_a_complex_control_of_fixed_norm_finds_the_singular_vector(paradj, method):
    matrix = A + 1j * A.T[::-1]
    _, values, vectors = np.linalg.svd(scipy.linalg.expm(matrix))
    job = {
        "model": {"kind": "linear", "A": matrix},
        "time": {"end": 1},
        "objective": [{"kind": "terminal", "weight": -1}],
        "controls": {"initial": {"norm": 2}},
        "optimize": {"method": method},
    }
    result = paradj.run(job)
    assert result.objective == pytest.approx(-4 * values[0] ** 2, rel=1e-5)
    assert abs(vectors[0] @ result.control["initial"]) == pytest.approx(2, rel=1e-5)


def test_controls_of_very_different_scales_are_fitted_together(paradj):
    rate, start = 3e-7, np.array([2e9, -1e9])
    spin = np.array([[0, 1e7], [-1e7, 0]])
    data = np.array([scipy.linalg.expm(t * rate * spin) @ start for t in TIMES])
    job = {
        "model": {
            "kind": "linear",
            "A": np.zeros((2, 2)),
            "terms": {"rate": spin},
            "parameters": {"rate": 2.5e-7},
        },
        "time": {"end": 2},
        "objective": [{"kind": "observations", "data": {"times": TIMES, "values": data}}],
        "controls": {"initial": {}, "model.parameters.rate": {"lower": 0}},
    }
    result = paradj.run(job)
    assert result.summary["converged"]
    assert relative_error(result.control["initial"], start) < 1e-4
    assert relative_error(result.control["model.parameters.rate"], rate) < 1e-4


@pytest.mark.parametrize("method", ["lbfgsb", "descent"])
def test_a_step_that_overflows_is_shortened(paradj, method):
    """J is nearly straight at the start, so the first trials go far too far."""
    job = {
        "model": {"kind": "linear", "A": [[0]], "terms": {"p": [[1]]}, "parameters": {"p": 0}},
        "time": {"end": 1},
        "initial": 1,
        "objective": [
            {"kind": "terminal", "weight": 1e-12},
            {"kind": "penalty", "of": "model.parameters.p", "toward": 1e4},
        ],
        "controls": {"model.parameters.p": {}},
        "optimize": {"method": method},
    }
    best = scipy.optimize.brentq(lambda p: 1e-12 * np.exp(2 * p) + p - 1e4, 0, 30)
    assert paradj.run(job).control["model.parameters.p"] == pytest.approx(best, rel=1e-3)


def test_check_passes_and_reports_each_derivative(paradj):
    job, matrix, wanted = steering()
    rows = paradj.run(job | {"task": "check"}).summary["check"]
    assert [(row["direction"], row["passed"]) for row in rows] == [
        ("gradient", True),
        ("random", True),
    ]
    slope = np.linalg.norm(2 * matrix.T @ wanted)
    assert rows[0]["finite_difference"] == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("sensors", [None, np.array([[1.0, 2.0, 0.0]])])
@pytest.mark.parametrize("task", ["optimize", "gradient", "simulate", "check"])
def test_output_is_the_state_at_the_final_controls(paradj, task, sensors):
    matrix, times = A + 0.5j * np.eye(3), [5, 5.3, 5.3, 6]
    job = {
        "task": task,
        "model": {"kind": "linear", "A": matrix},
        "time": {"start": 5, "end": 6},
        "initial": 1,
        "objective": [{"kind": "terminal", "C": [[0, 1, 0]], "target": 3}],
        "controls": {"initial": {}},
        "output": {"times": times} | ({} if sensors is None else {"C": sensors}),
    }
    result = paradj.run(job)
    start = result.control["initial"]
    states = np.array([scipy.linalg.expm((t - 5) * matrix) @ start for t in times])
    assert list(result.times) == times
    assert relative_error(result.state, states if sensors is None else states @ sensors.T) < 1e-5


@pytest.mark.parametrize("start", [0, 0.1, 1.7e9])
@pytest.mark.parametrize("partitions", ["auto", 3])
def test_the_solver_block_pasted_back_gives_the_same_bits(paradj, start, partitions):
    job = {
        "task": "gradient",
        "model": {"kind": "advection-diffusion", "grid": [12, 8], "parameters": {"a": 1, "D": 0.1}},
        "time": {"start": start, "end": start + 1},
        "initial": "exp(sin(x) + cos(2 * y))",
        "objective": [{"kind": "tracking"}],
        "controls": {"initial": {}, "model.parameters.D": {}},
    }
    first = paradj.run(job | {"solver": {"partitions": partitions}}, workers=2)
    again = paradj.run(job | {"solver": first.summary["solver"]}, workers=1)
    assert again.objective == first.objective
    for path, gradient in first.gradient.items():
        assert again.gradient[path].tobytes() == gradient.tobytes()
    assert again.summary["solver"] == first.summary["solver"]


def test_a_result_starts_another_job(paradj):
    job, _, _ = steering(lower=-1, upper=1.5)
    first = paradj.run(job)
    job["task"] = "gradient"
    from_folder = paradj.run(job, "--from", first.folder)
    table = {"table": first.folder / "control/forcing.u.signal.csv", "interpolation": "hold"}
    job["forcing"]["u"]["signal"] = table
    for again in (from_folder, paradj.run(job)):
        assert np.array_equal(again.control["forcing.u.signal"], first.control["forcing.u.signal"])
        assert again.objective == pytest.approx(first.objective, rel=1e-5)


def test_standard_output_stays_one_json_value(paradj):
    """L-BFGS-B prints a remark when it is asked to go on from an exact minimum."""
    job = {
        "model": {"kind": "linear", "A": [[-1]]},
        "time": {"end": 1},
        "objective": [
            {"kind": "terminal", "target": 1},
            {"kind": "penalty", "of": "initial", "toward": 5, "weight": 3},
        ],
        "controls": {"initial": {}},
        "optimize": {"gtol": 0, "ftol": 0},
    }
    result = paradj.run(job, "--json")
    assert json.loads(result.stdout)["objective"] == result.objective
