"""`paradj plan`, and the choices that `auto` makes. Nothing here depends on the clock's pace."""

import math

import numpy as np
import pytest

TRACKING = {
    "task": "gradient",
    "time": {"end": 1},
    "initial": "sin(x) * cos(2 * y)",
    "forcing": {"f": {"shape": "sin(x)", "signal": "sin(t)"}},
    "objective": [{"kind": "tracking"}],
    "controls": {"forcing.f.shape": {}},
}
BURGERS = TRACKING | {"model": {"kind": "burgers", "grid": [32, 32], "parameters": {"D": 1}}}


def diffusion(points):
    return {"kind": "advection-diffusion", "grid": [points] * 2, "parameters": {"a": 1, "D": 1}}


def many_knots():
    times = np.linspace(0, 10, 4001)
    return {
        "task": "gradient",
        "model": diffusion(128),
        "time": {"end": 10},
        "forcing": {"f": {"shape": "sin(x)", "signal": {"times": times, "values": np.cos(times)}}},
        "objective": [{"kind": "terminal"}],
        "controls": {"initial": {}},
    }


def automatic(answer, workers):
    return next(p for p in answer["predictions"] if (p["asked"], p["workers"]) == ("auto", workers))


def test_many_knots_are_shared_out_and_one_leap_is_not(paradj):
    shared = automatic(paradj.json("plan", paradj.write(many_knots()), "--workers", "2"), 2)
    assert (shared["algorithm"], shared["partitions"]) == ("paraexp", 2)
    leap = many_knots() | {"initial": "sin(x)", "forcing": {}}
    alone = automatic(paradj.json("plan", paradj.write(leap), "--workers", "8"), 8)
    assert (alone["algorithm"], alone["partitions"]) == ("serial", 1)


def test_the_formulas_follow_from_the_printed_costs(paradj):
    job = paradj.write(BURGERS | {"solver": {"stepper": "rk45"}})
    answer = paradj.json("plan", job, "--workers", "1,3", "--set", "model.parameters.D=100")
    costs, formulas = answer["costs"], answer["formulas"]
    direct, adjoint = (costs[name]["inhomogeneous_seconds"] for name in ("direct", "adjoint"))
    leap, back = (costs[name]["leap_seconds"] for name in ("direct", "adjoint"))
    sweeps, serial = costs["sweeps"], direct + adjoint

    def iterative(n):
        solves = sweeps * costs["sweep_seconds"] + adjoint
        return serial / (solves / n + (n - 1) / n * (sweeps * leap + back))

    k = adjoint / direct
    edge = (1 - (k / (k + 1)) ** 2) / (1 - (k / (k + 1)) ** 3)
    expected = {
        "linear": (1 / (1 / 3 + 2 / 3 * (leap + back) / serial), serial / (leap + back)),
        "iterative": (iterative(3), serial / (sweeps * leap + back)),
        "hybrid": (
            serial / (direct + (1 - edge) * adjoint + edge * back),
            serial / (direct + back),
        ),
    }
    for name, (on_three, limit) in expected.items():
        assert formulas[name]["speed_up"]["3"] == pytest.approx(on_three)
        assert formulas[name]["limit"] == pytest.approx(limit)
    assert iterative(formulas["break_even"] - 1) <= 1 < iterative(formulas["break_even"])


def test_the_text_names_every_algorithm_that_applies(paradj):
    text = paradj("plan", paradj.write(BURGERS)).stdout
    for word in "serial", "iterative", "hybrid", "auto:", "hand-over", "limit", "breaks even":
        assert word in text
    assert "paraexp" not in text
    assert "nan" not in text


@pytest.mark.parametrize("task", ["simulate", "gradient", "optimize", "check"])
def test_a_quick_job_is_timed_whatever_its_task_and_partitions(paradj, task):
    solver = {"algorithm": "paraexp", "partitions": [0, 0.3, 1], "checkpoints": 1}
    job = paradj.write(TRACKING | {"task": task, "model": diffusion(8), "solver": solver})
    costs = paradj.json("plan", job)["costs"]
    assert costs["timed"] is True
    assert costs["direct"]["inhomogeneous_seconds"] > 0


def test_a_long_job_is_only_counted(paradj):
    job = many_knots() | {"model": diffusion(256), "time": {"end": 1e6}, "forcing": {}}
    job = paradj.write(job | {"initial": "sin(x)"})
    assert paradj.json("plan", job)["costs"]["timed"] is False
    assert "counted" in paradj("plan", job).stdout


def test_a_job_whose_solve_fails_is_still_planned(paradj):
    job = TRACKING | {"model": {"kind": "linear", "A": [[2000]]}, "initial": [1], "forcing": {}}
    job = paradj.write(job | {"controls": {"initial": {}}})
    assert paradj("run", job, status=None).returncode != 0
    assert paradj.json("plan", job)["costs"]["timed"] is False


def test_the_predicted_memory_is_near_what_a_run_stores(paradj):
    job = paradj.write(TRACKING | {"model": diffusion(32)})
    predicted = automatic(paradj.json("plan", job, "--workers", "1"), 1)["memory_bytes"]
    stored = paradj.run(job, workers=1).summary["effort"]["trajectory_bytes"]
    assert abs(math.log(predicted / stored)) < math.log(4)


def test_a_job_that_a_worker_refuses_is_refused(paradj):
    job = {"task": "simulate", "model": {"kind": "plugin", "name": "absent"}, "time": {"end": 1}}
    assert "absent" in paradj("plan", paradj.write(job | {"initial": [1]}), status=None).stderr
    assert "--workers" in paradj("plan", paradj.write(BURGERS), "--workers", "0", status=2).stderr
