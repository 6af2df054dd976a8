"""A job that cannot be solved ends with one clear message, the right status and no result."""

import re

import numpy as np
import pytest

from harness import PLUGINS, time_in
from plans import LINEAR, LINEAR_PLANS, NONLINEAR, NONLINEAR_PLANS, small_job

JOB = small_job(LINEAR, {})


def only_message(paradj, job, status, pattern):
    out = paradj.fresh_path("out")
    done = paradj("run", paradj.write(job), "--workers", 2, "--out", out, *PLUGINS, status=status)
    # Mistakes in the input are listed by their place, and then counted.
    lines = re.findall(r"error: (.*)" if "mistake" in done.stderr else r"paradj: (.*)", done.stderr)
    assert len(lines) == 1, done.stderr
    assert re.search(pattern, lines[0])
    assert not list(out.glob("gradient/*"))
    return lines[0]


@pytest.mark.parametrize(
    ("change", "pattern"),
    [
        ({"model": LINEAR | {"A": "absent.mtx"}}, r"absent\.mtx"),
        ({"initial": [1, 2]}, r"initial.*(2.*3|3.*2)"),
        ({"solver": {"rtoll": 1e-3}}, r"rtoll.*rtol"),
        ({"model": LINEAR | {"A": np.diag([1, np.nan, 1])}}, "row 2, column 2 is NaN"),
    ],
    ids=["missing-file", "mismatched-sizes", "unknown-key", "nan-in-a-matrix"],
)
def test_bad_input_is_refused(paradj, change, pattern):
    only_message(paradj, JOB | change, 2, pattern)


@pytest.mark.parametrize(
    "mass",
    [
        pytest.param(np.diag([1.0, 0, 1]), id="empty-row"),
        pytest.param(np.array([[1.0, 2, 0], [2, 4, 0], [0, 0, 1]]), id="exactly"),
        pytest.param(np.arange(1, 10).reshape(3, 3) / 10, id="to-rounding"),
    ],
)
def test_a_singular_mass_matrix_is_refused(paradj, mass):
    only_message(paradj, JOB | {"model": LINEAR | {"M": mass}}, 2, "singular")


@pytest.mark.parametrize("plan", LINEAR_PLANS)
def test_a_solution_that_overflows_fails(paradj, plan):
    job = small_job(LINEAR | {"A": 400 * np.eye(3)}, LINEAR_PLANS[plan])
    only_message(paradj, job, 1, "overflow|finite|blow")


def test_an_objective_that_overflows_fails(paradj):
    only_message(paradj, JOB | {"initial": 1e200}, 1, "overflow|finite|blow")


@pytest.mark.parametrize("start", [0, 1000])
@pytest.mark.parametrize("plan", [plan for plan in NONLINEAR_PLANS if "iterative" not in plan])
def test_a_blow_up_ends_with_its_time(paradj, plan, start):
    # y' = y² from 0.8 reaches infinity after 1.25.
    job = {
        "task": "gradient",
        "model": NONLINEAR | {"parameters": {"growth": 1, "decay": 0}},
        "time": {"start": start, "end": start + 3},
        "initial": 0.8,
        "objective": [{"kind": "terminal"}],
        "controls": {"initial": {}},
        "solver": NONLINEAR_PLANS[plan],
    }
    assert time_in(only_message(paradj, job, 1, "t = ")) == pytest.approx(start + 1.25, abs=0.01)


def test_sweeps_over_a_blow_up_say_that_they_fail(paradj):
    model = NONLINEAR | {"parameters": {"growth": 3, "decay": 0}}
    job = small_job(model, NONLINEAR_PLANS["iterative"]) | {"initial": 0.8}
    only_message(paradj, job, 1, "iterative|sweep|t = ")


def test_too_few_sweeps_are_not_taken_for_convergence(paradj):
    job = small_job(NONLINEAR, NONLINEAR_PLANS["iterative"] | {"iterations": 1})
    only_message(paradj, job, 1, "sweep")


def test_a_step_that_cannot_advance_the_clock_fails(paradj):
    job = small_job(LINEAR | {"A": -1e30 * np.eye(3)}, LINEAR_PLANS["serial"])
    only_message(paradj, job, 1, "step")
