"""Faults of adjoint codes that concern time: events, replays, tiny intervals and odd clocks."""

import numpy as np
import pytest

import oracle
from harness import PLUGINS
from plans import LINEAR_JOBS, NONLINEAR_JOBS, observed

pytestmark = pytest.mark.parametrize("job", LINEAR_JOBS + NONLINEAR_JOBS)


def check(paradj, job, stops=()):
    oracle.assert_agrees(paradj.run(job, *PLUGINS, workers=2), oracle.evaluate(job, stops))


def with_signal(job, signal):
    forcing = {"f": job["forcing"]["f"] | {"signal": signal}}
    controls = dict(job["controls"])
    if isinstance(signal, str):
        del controls["forcing.f.signal"]
    return job | {"forcing": forcing, "controls": controls}


@pytest.mark.parametrize(
    "times",
    [
        pytest.param([0, 0, 0.4, 0.4, 0.4, 3, 3], id="repeated-and-at-both-ends"),
        pytest.param([0.375 * k for k in range(9)] + [1, 2], id="on-edges"),
        pytest.param(
            [1e-13, 1 - 1e-13, np.nextafter(1.5, 0), 1.5, 1.5 + 1e-9, 2 + 1e-15, 3 - 1e-12],
            id="beside-edges",
        ),
        pytest.param([2.97], id="single-and-late"),
    ],
)
def test_every_observation_counts_once(paradj, job, times):
    term = {"kind": "observations", "C": [[1, 0, 2]], "data": observed(sorted(times))}
    check(paradj, job | {"objective": [term]})


@pytest.mark.parametrize("interpolation", ["hold", "linear"])
def test_one_live_row_in_a_hundred_wakes_a_state_at_rest(paradj, job, interpolation):
    values = np.zeros(100)
    values[61] = 20
    signal = {"times": np.linspace(0, 3, 100), "values": values, "interpolation": interpolation}
    resting = {"initial": np.zeros(3), "objective": [{"kind": "terminal"}]}
    check(paradj, with_signal(job, signal) | resting | {"controls": {"forcing.f.shape": {}}})


@pytest.mark.parametrize(
    "pulse", ["200 * (t > 1.84) * (t < 1.843)", "400 * exp(-((t - 1.8415) / 0.0003)^2)"]
)
def test_a_pulse_of_a_thousandth_of_the_horizon_is_not_stepped_over(paradj, job, pulse):
    resting = {"initial": np.zeros(3), "objective": [{"kind": "tracking"}]}
    check(paradj, with_signal(job, pulse) | resting, stops=[1.838, 1.84, 1.8415, 1.843, 1.845])


def test_a_later_evaluation_keeps_nothing_of_an_earlier_one(paradj, job):
    twin = {"kind": "tracking", "target": {"twin": {"initial": [0.1, 0.2, 0.3]}}}
    controls = {"model.parameters.decay": {"lower": 0.1}, "initial": {}}
    job = job | {"controls": controls, "objective": [*job["objective"], twin]}
    moved = paradj.run(
        job | {"task": "optimize", "optimize": {"iterations": 2}}, *PLUGINS, workers=2
    )
    decay, start = float(moved.control["model.parameters.decay"]), job["model"]["parameters"]
    assert decay != start["decay"]

    # The twin is data: it keeps the rate that the job started with.
    kept = twin["target"]["twin"] | {"model.parameters.decay": start["decay"]}
    fresh = job | {
        "model": job["model"] | {"parameters": start | {"decay": decay}},
        "initial": moved.control["initial"],
        "objective": [*job["objective"][:-1], twin | {"target": {"twin": kept}}],
    }
    oracle.assert_agrees(moved, oracle.evaluate(fresh))


def test_a_replay_from_two_checkpoints_crosses_a_jump_like_the_first_pass(paradj, job):
    signal = {"times": [0, 0.7, 1, 2.3, 3], "values": [0, 1.5, -1, 1, 0], "interpolation": "hold"}
    check(paradj, with_signal(job, signal) | {"solver": job["solver"] | {"checkpoints": 2}})


@pytest.mark.parametrize("surplus", [{"partitions": 40}, {"checkpoints": 40, "windows": "auto"}])
def test_intervals_may_outnumber_steps(paradj, job, surplus):
    if job["solver"].get("algorithm") == "serial":
        surplus = surplus | {"partitions": 1}
    brief = {
        "time": {"end": 1e-3},
        "objective": [{"kind": "tracking", "weight": 1e3}, {"kind": "terminal"}],
        "solver": job["solver"] | surplus,
    }
    check(paradj, job | brief)


@pytest.mark.parametrize("start", [-7, 1_700_000_000])
def test_the_clock_may_start_anywhere(paradj, job, start):
    def shifted(value):
        if isinstance(value, list):
            return [shifted(item) for item in value]
        if not isinstance(value, dict):
            return value
        return {
            key: [start + t for t in item] if key == "times" else shifted(item)
            for key, item in value.items()
        }

    job = job | {"output": {"times": [0, 1.5, 3]}}
    result = paradj.run(shifted(job) | {"time": {"start": start, "end": start + 3}}, *PLUGINS)
    oracle.assert_agrees(result, oracle.evaluate(job))
    assert list(result.times) == [start, start + 1.5, start + 3]


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_answer_scales_with_the_data(paradj, job, scale):
    job = job | {"objective": [{"kind": "tracking", "target": 0.25}, {"kind": "terminal"}]}
    parameters = dict(job["model"]["parameters"])
    if "growth" in parameters:
        parameters["growth"] /= scale
    scaled = job | {
        "model": job["model"] | {"parameters": parameters},
        "initial": scale * job["initial"],
        "forcing": {"f": job["forcing"]["f"] | {"shape": scale * job["forcing"]["f"]["shape"]}},
        "objective": [{"kind": "tracking", "target": 0.25 * scale}, {"kind": "terminal"}],
    }
    reference = oracle.evaluate(job)
    reference.objective *= scale**2
    for path in reference.gradient:
        reference.gradient[path] *= scale if path in ("initial", "forcing.f.shape") else scale**2
    oracle.assert_agrees(paradj.run(scaled, *PLUGINS), reference)


def test_a_state_and_an_adjoint_that_are_zero_give_zero(paradj, job):
    silent = with_signal(job, {"times": [0, 3], "values": [0, 0]})
    objective = [{"kind": "tracking"}, {"kind": "terminal"}]
    result = paradj.run(silent | {"initial": np.zeros(3), "objective": objective}, *PLUGINS)
    assert result.objective == 0
    assert result.gradient.keys() == job["controls"].keys()
    assert not any(gradient.any() for gradient in result.gradient.values())


def test_a_state_that_is_zero_still_has_a_gradient(paradj, job):
    silent = with_signal(job, {"times": [0, 3], "values": [0, 0]})
    check(paradj, silent | {"initial": np.zeros(3)})


def test_a_sensor_that_sees_nothing_gives_no_gradient(paradj, job):
    check(paradj, job | {"objective": [{"kind": "terminal", "C": [[0, 0, 0]], "target": 2}]})
