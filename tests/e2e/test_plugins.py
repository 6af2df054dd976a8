"""Plugins against closed forms and SciPy. The examples are built with the documented command."""

import re
import subprocess

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from harness import PLUGINS, ROOT, relative_error, time_in

EXAMPLES = ROOT / "examples"
FLAME = EXAMPLES / "kuramoto-sivashinsky"
ENZYME = EXAMPLES / "enzyme"
START = np.array([1.0, 0.2, 2.0, 0.6])


def build(source, folder):
    target = folder / f"{source.stem}.so"
    flags = ["-O2", "-shared", "-fPIC", "-I", ROOT / "include"]
    subprocess.run(["cc", *flags, "-o", target, source, "-lm"], check=True)


@pytest.fixture(scope="module")
def example_plugins(tmp_path_factory):
    """The flags that offer the examples' plugins."""
    folder = tmp_path_factory.mktemp("plugins")
    for place in (FLAME, ENZYME):
        for source in place.glob("*.c"):
            build(source, folder)
    return "--plugin-dir", folder


def sets(**values):
    """--set flags; a double underscore stands for a dot."""
    pairs = (("--set", f"{key.replace('__', '.')}={value}") for key, value in values.items())
    return [word for pair in pairs for word in pair]


def chain_job(fault="", **changes):
    return {
        "task": "gradient",
        "model": {
            "kind": "plugin",
            "name": "chain",
            "size": len(START),
            "parameters": {"decay": 0.7, "coupling": 3},
            "options": {"fault": fault or "none"},
        },
        "time": {"start": -1, "end": 1},
        "initial": START,
        "objective": [{"kind": "plugin", "weight": 2}],
        "controls": {"initial": {}, "model.parameters.decay": {}, "model.parameters.coupling": {}},
    } | changes


def square_job(start, end):
    return {
        "task": "gradient",
        "model": {"kind": "plugin", "name": "square", "size": 1},
        "time": {"start": start, "end": end},
        "initial": 0.5,
        "objective": [{"kind": "terminal"}],
        "controls": {"initial": {}},
    }


def integrate(rate, span, start):
    return solve_ivp(rate, span, start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]


def complex_step(function, x, direction):
    return function(x + 1e-30j * direction).imag / 1e-30


def chain_objective(values):
    *start, decay, coupling = values

    def rate(t, y):
        q = y[:-1]
        change = coupling * (np.roll(q, -1) - q) - decay * q**1.5 * np.cos(t) ** 2
        return [*change, decay * q @ q]

    end = integrate(rate, (-1, 1), [*start, 0 * decay])
    return 2 * (end[-1] + np.sin(decay * end[:-1]).sum())


@pytest.fixture(scope="module")
def chain_answer():
    values = np.array([*START, 0.7, 3])
    gradient = [complex_step(chain_objective, values, unit) for unit in np.eye(len(values))]
    return chain_objective(values), np.array(gradient)


@pytest.mark.parametrize(
    "solver",
    [
        {},
        {"algorithm": "serial", "stepper": "rk45"},
        {"algorithm": "serial", "stepper": "exponential", "propagator": "shift-invert"},
        {"algorithm": "hybrid", "partitions": 3, "checkpoints": 2},
        {"algorithm": "iterative", "partitions": 3},
    ],
    ids=lambda solver: "-".join(map(str, solver.values())) or "auto",
)
def test_own_costs_and_parameters_give_the_true_gradient(paradj, chain_answer, solver):
    result = paradj.run(chain_job(solver=solver), *PLUGINS, workers=2)
    objective, gradient = chain_answer
    assert result.objective == pytest.approx(objective, rel=1e-5)
    assert relative_error(result.gradient["initial"], gradient[:-2]) < 1e-5
    assert relative_error(result.gradient["model.parameters.decay"], gradient[-2]) < 1e-5
    assert relative_error(result.gradient["model.parameters.coupling"], gradient[-1]) < 1e-5


def test_check_passes_a_sound_plugin(paradj):
    assert paradj.run(chain_job(task="check"), *PLUGINS).summary["status"] == "done"


@pytest.mark.parametrize("callback", ["tangent", "adjoint", "jacobian", "parameter_adjoint"])
def test_check_names_the_wrong_callback(paradj, callback):
    message = paradj.fails(chain_job(callback, task="check"), *PLUGINS, status=1)
    assert f"`{callback}` is wrong" in message


def test_a_failure_reaches_the_user_with_its_message(paradj):
    message = paradj.fails(chain_job("fail"), *PLUGINS, status=1)
    assert "`rhs` failed" in message
    assert "the table of rates ends at 0.5" in message


@pytest.mark.parametrize("stepper", ["rk45", "exponential"])
def test_a_step_that_leaves_the_domain_is_taken_again(paradj, stepper):
    """The plugin refuses its 25th and 50th right-hand side after t = 0, wherever they fall."""
    solver = {"algorithm": "serial", "stepper": stepper}
    plain = paradj.run(chain_job(solver=solver), *PLUGINS)
    refused = paradj.run(chain_job("refuse", solver=solver), *PLUGINS)
    assert refused.objective != plain.objective
    assert relative_error(refused.gradient["initial"], plain.gradient["initial"]) < 1e-5


@pytest.mark.parametrize("stepper", ["rk45", "ssprk", "exponential"])
def test_a_right_hand_side_that_turns_nan_ends_the_job_at_that_time(paradj, stepper):
    """The step's error is then NaN, and must neither pass nor set the next step's length."""
    job = chain_job("nan-rhs", solver={"algorithm": "serial", "stepper": stepper})
    assert time_in(paradj.fails(job, *PLUGINS, status=1)) == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize("stepper", ["rk45", "ssprk", "exponential"])
@pytest.mark.parametrize("algorithm", ["serial", "hybrid", "iterative"])
@pytest.mark.parametrize("callback", ["rhs", "adjoint", "parameter_adjoint", "running_cost"])
def test_a_callback_that_turns_nan_gives_no_gradient(paradj, callback, algorithm, stepper):
    partitions = 1 if algorithm == "serial" else 3
    solver = {"algorithm": algorithm, "partitions": partitions, "stepper": stepper}
    job = paradj.write(chain_job(f"nan-{callback}", solver=solver))
    done = paradj("run", job, "--workers", 1, "--out", "out", *PLUGINS, status=1)
    assert re.search("blows up|overflows|diverges|not finite|no step is small", done.stderr)
    assert not list(paradj.folder.glob("out/gradient/*"))


@pytest.mark.parametrize(
    ("callback", "stepper"),
    [("tangent", "exponential"), ("adjoint", "exponential"), ("adjoint", "rk45")],
)
@pytest.mark.parametrize("end", [0.5, 1])
def test_a_derivative_that_turns_nan_is_named_with_the_time(paradj, callback, stepper, end):
    solver = {"algorithm": "serial", "stepper": stepper}
    job = chain_job(f"nan-{callback}", solver=solver, time={"start": -1, "end": end})
    message = paradj.fails(job, *PLUGINS, status=1)
    assert f"`{callback}`" in message
    assert "not finite" in message
    assert 0.25 <= time_in(message) <= 0.751


def test_a_tangent_that_fails_reaches_the_user_with_its_message(paradj):
    job = chain_job("fail-tangent", solver={"algorithm": "serial", "stepper": "exponential"})
    message = paradj.fails(job, *PLUGINS, status=1)
    assert "`tangent` failed" in message
    assert "the table of slopes ends at 0.25" in message


def test_endless_requests_for_a_smaller_step_end_the_job(paradj):
    assert "no step will do" in paradj.fails(chain_job("stall"), *PLUGINS, status=1)


def test_a_crash_fails_its_job_and_spares_the_pool(paradj, pool):
    pool.start_workers(2, *PLUGINS)
    failed = paradj("wait", pool.submit(chain_job("crash")), status=1)
    assert re.search("crash|signal|kill", failed.stderr, re.IGNORECASE)
    assert pool.result(pool.submit(square_job(0, 1))).objective == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("stepper", ["auto", "rk45", "exponential"])
def test_a_blow_up_is_reported_with_its_time(paradj, stepper):
    message = paradj.fails(square_job(10, 13), *PLUGINS, *sets(solver__stepper=stepper), status=1)
    assert time_in(message) == pytest.approx(12, abs=1e-3)


def test_a_solution_short_of_its_blow_up_is_accurate(paradj):
    result = paradj.run(square_job(0, 1.9), *PLUGINS)
    end = 1 / (2 - 1.9)
    assert result.objective == pytest.approx(end**2, rel=1e-5)
    assert result.gradient["initial"] == pytest.approx([2 * end**3 / 0.5**2], rel=1e-5)


def test_a_job_that_does_not_fit_its_plugin_is_bad_input(paradj):
    job = paradj.write(square_job(0, 1))
    assert "--plugin-dir" in paradj.fails(job, status=2)
    assert "absent" in paradj.fails(job, *PLUGINS, *sets(model__name="absent"), status=2)
    assert "model.name" in paradj.fails(job, *PLUGINS, *sets(model__name="../square"), status=2)
    message = paradj.fails(job, *PLUGINS, *sets(model__parameters="{rate: 1}"), status=2)
    assert "model.parameters.rate" in message


def test_the_plugin_in_the_manual_works(paradj, tmp_path):
    manual = (ROOT / "docs/plugins.md").read_text()
    source = tmp_path / "logistic.c"
    source.write_text(re.search(r"```c\n(.*?)```", manual, re.DOTALL)[1])
    build(source, tmp_path)
    job = re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]
    paradj.run(job, "--plugin-dir", tmp_path, *sets(task="check"))
    fitted = paradj.run(job, "--plugin-dir", tmp_path).control["model.parameters.rate"]
    assert fitted == pytest.approx(np.log(81) / 2, rel=1e-3)


def flame_energy(blowing):
    x, d = np.arange(64) * 2 * np.pi / 64, 64 / 22

    def second(u):
        return d**2 * (np.roll(u, 1) - 2 * u + np.roll(u, -1))

    def rate(_, y):
        u = y[:-1]
        flux = d / 4 * (np.roll(u, -1) ** 2 - np.roll(u, 1) ** 2)
        return np.append(blowing - flux - second(u + second(u)), np.mean(u**2))

    start = np.cos(x) * (1 + np.sin(x)) + 0.5 * np.sin(3 * x)
    return integrate(rate, (0, 0.5), np.append(start, 0 * blowing[0]))[-1]


def test_the_flame_example_has_the_true_gradient(paradj, example_plugins):
    result = paradj.run(FLAME / "job.yaml", *example_plugins, *sets(task="gradient", time__end=0.5))
    gradient = result.gradient["forcing.blowing.shape"].ravel()
    direction = gradient + np.linalg.norm(gradient) * np.random.default_rng(1).normal(size=64) / 8
    wanted = complex_step(flame_energy, np.zeros(64), direction)
    assert gradient @ direction == pytest.approx(wanted, rel=1e-5)


@pytest.mark.no_sanitizers  # long, and on no code of its own
def test_the_enzyme_example_recovers_its_rates(paradj, example_plugins):
    control = paradj.run(ENZYME / "job.yaml", *example_plugins).control
    assert control["model.parameters.bind"] == pytest.approx(8000, rel=1e-2)
    assert control["model.parameters.convert"] == pytest.approx(3, rel=1e-2)


def enzyme_square(convert):
    """‖q(1)‖², with binding a thousand times as fast as in the example."""
    x = np.arange(32) * 2 * np.pi / 32

    def rate(_, q):
        s, e, c = fields = q.reshape(3, 32)
        spread = 32**2 * (np.roll(fields, 1, 1) - 2 * fields + np.roll(fields, -1, 1))
        bound = 3e6 * s * e - 4e6 * c
        reaction = [-bound, convert * c - bound, bound - convert * c]
        return ([[0.02], [0.002], [0.002]] * spread + reaction).ravel()

    start = np.concatenate([1 + 0.8 * np.cos(x), 0.3 + 0.2 * np.sin(x), 0 * x])
    end = solve_ivp(rate, (0, 1), start, "LSODA", rtol=1e-11, atol=1e-12).y[:, -1]
    return end @ end


def test_a_stiff_model_is_not_held_to_the_explicit_limit(paradj, example_plugins):
    """Dormand-Prince would take over three million steps."""
    changes = sets(
        task="gradient",
        time__end=1,
        objective="[{kind: terminal}]",
        model__parameters="{bind: 3e6, release: 4e6, convert: 1}",
    )
    result = paradj.run(ENZYME / "job.yaml", *example_plugins, *changes)
    slope = (enzyme_square(1.001) - enzyme_square(0.999)) / 0.002
    assert result.summary["solver"]["stepper"] == "exponential"
    assert result.gradient["model.parameters.convert"] == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("example", [FLAME, ENZYME], ids=lambda folder: folder.name)
def test_the_examples_pass_their_own_check(paradj, example_plugins, example):
    short = sets(task="check", time__end=0.01, objective="[{kind: terminal}]")
    result = paradj.run(example / "job.yaml", *example_plugins, *short)
    assert result.summary["status"] == "done"


def test_a_plugins_own_dependence_on_time_is_resolved(paradj):
    job = {
        "task": "gradient",
        "model": {"kind": "plugin", "name": "pulsed", "size": 1, "parameters": {"drive": 0}},
        "time": {"end": 10},
        "initial": 1,
        "objective": [{"kind": "plugin"}],
        "controls": {"model.parameters.drive": {}},
    }
    result = paradj.run(job, *PLUGINS)
    area = 0.03 * np.sqrt(np.pi)
    slope = area / 50 * (1 - np.cos(50 * 7.3) * np.exp(-((50 * 0.03 / 2) ** 2)))
    assert result.objective == pytest.approx(area, rel=1e-6)
    assert result.gradient["model.parameters.drive"] == pytest.approx(slope, rel=1e-5)
