"""The last lines of a run."""

import re

import pytest

from test_run import on_terminal


def decay(rates=1, **constraints):
    """q' = -(p0 + p1 + ...) q from q = 1, so that q(1) = 0.5 asks for a sum of ln 2."""
    names = [f"p{k}" for k in range(rates)]
    return {
        "name": "a decay whose name takes more than one row",
        "model": {
            "kind": "linear",
            "A": [[0]],
            "terms": {name: [[-1]] for name in names},
            "parameters": dict.fromkeys(names, 0.25),
        },
        "time": {"end": 1},
        "initial": 1,
        "objective": [{"kind": "terminal", "target": 0.5}],
        "controls": {f"model.parameters.{name}": dict(constraints) for name in names},
    }


def test_a_fitted_parameter_is_shown_with_its_start(paradj):
    shown = paradj.run(decay()).stdout
    value = re.search(r"^  parameter      p0 = (\S+)  \(from 0.25\)$", shown, re.M)[1]
    assert float(value) == pytest.approx(0.693147, abs=1e-5)
    assert "\n  projected" not in shown


def test_a_long_list_of_parameters_is_cut_short(paradj):
    shown = paradj.run(decay(11)).stdout
    assert re.findall(r"parameter +(\w+)", shown) == [f"p{k}" for k in range(8)]
    assert "and 3 more in result.json" in shown


def test_a_bound_that_holds_brings_the_projected_gradient(paradj):
    shown = paradj.run(decay(upper=0.5)).stdout
    assert re.search(r"^  gradient norm  1.292e-01        \(from 4.343e-01\)$", shown, re.M)
    assert re.search(r"^  projected      0.000e\+00        \(from \S+\)$", shown, re.M)
    assert "p0 = 0.5 " in shown


@pytest.mark.parametrize("task", ["optimize", "check"])
@pytest.mark.parametrize("columns", [30, 40])
def test_a_narrow_terminal_gets_the_words_of_a_pipe_in_rows_that_fit(paradj, columns, task):
    job = decay(upper=0.5) | {
        "task": task,
        "solver": {"partitions": 1, "stepper": "rk45", "propagator": "krylov"},
    }
    words = ["run", paradj.write(job), "--workers", "1", "--out", "a-long-folder"]
    piped = paradj(*words).stdout
    shown = on_terminal(paradj, words, columns, {"NO_COLOR": "1"}).rpartition("\x1b[K")[2]
    assert max(map(len, piped.splitlines())) > columns >= max(map(len, shown.splitlines()))
    time = re.compile(r"after \S+ \w+")
    assert time.sub("", shown).split() == time.sub("", piped).split()
