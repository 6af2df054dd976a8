"""Each example does what its comments say. test_plugins.py checks the enzyme's fit."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.linalg

from harness import BUILD, ROOT, Result, relative_error

EXAMPLES = ROOT / "examples"


def run(paradj, name, *flags):
    result = paradj.run(EXAMPLES / name / "job.yaml", *flags, workers=2)
    assert result.summary["converged"]
    assert (result.folder / "report.html").exists()
    return result


def first_objective(result):
    return np.loadtxt(result.folder / "history.csv", delimiter=",", skiprows=1)[0, 1]


def grid(n):
    return np.meshgrid(*2 * [2 * np.pi * np.arange(n) / n])


@pytest.mark.parametrize("method", ["lbfgsb", "descent"])
def test_paper_linear_recovers_its_forcing(paradj, method):
    result = run(paradj, "paper-linear", "--set", f"optimize.method={method}")
    x, y = grid(32)
    assert relative_error(result.control["forcing.f.shape"], np.sin(x) * np.sin(y)) < 0.01


def test_paper_burgers_lowers_the_objective_a_millionfold(paradj):
    result = run(paradj, "paper-burgers")
    assert result.objective < 1e-6 * first_objective(result)


def test_find_source_finds_both_leaks(paradj):
    leak = run(paradj, "find-source").control["forcing.leak.shape"]
    x, y = grid(48)
    assert leak.min() == 0
    for strength, x0, y0 in [(10, 1.6, 2.1), (5, 4.2, 3.2)]:
        near = leak * (np.hypot(x - x0, y - y0) < 1)
        assert near.sum() * x[0, 1] ** 2 == pytest.approx(strength * np.pi * 0.4**2, rel=0.1)
        assert np.hypot(np.average(x, weights=near) - x0, np.average(y, weights=near) - y0) < 0.1


@pytest.mark.no_sanitizers  # long, and on no code of its own
def test_heat_control_holds_the_temperature_within_its_bounds(paradj):
    power = run(paradj, "heat-control").control["forcing.heaters.signal"]
    mass, conduction, heaters, probes = (
        scipy.io.mmread(str(EXAMPLES / "heat-control" / f"{name}.mtx")).toarray()
        for name in ("mass", "conduction", "heaters", "probes")
    )
    step = scipy.linalg.expm(120 * np.linalg.solve(mass, conduction))
    state = np.zeros(len(mass))
    for watts in power[:12]:
        steady = -np.linalg.solve(conduction, heaters @ watts)
        state = steady + step @ (state - steady)
    assert probes @ state == pytest.approx(60, abs=3)
    assert power.min() >= 0
    assert power.max() == 18


def test_optimal_disturbance_finds_the_largest_gain(paradj):
    wake = scipy.io.mmread(str(EXAMPLES / "optimal-disturbance/wake.mtx")).toarray()
    gain = scipy.linalg.svdvals(scipy.linalg.expm(14 * wake))[0] ** 2
    assert scipy.linalg.eigvals(wake).real.max() < 0
    assert -run(paradj, "optimal-disturbance").objective == pytest.approx(gain, rel=1e-5)


@pytest.mark.no_sanitizers  # long, and on no code of its own
def test_the_flame_is_calmed_by_the_commands_in_its_comment(paradj):
    for part in ("include", "examples/kuramoto-sivashinsky"):
        folder = shutil.copytree(ROOT / part, paradj.folder / part)
    commands = re.findall(r"^#   (.*)", (folder / "job.yaml").read_text(), re.MULTILINE)
    env = paradj.env | {"PATH": f"{BUILD}:{paradj.env['PATH']}"}
    subprocess.run(["bash", "-ec", "\n".join(commands)], cwd=folder, env=env, check=True)
    result = Result(folder / "calm-the-flame.out")
    assert result.summary["converged"]
    assert result.objective < first_objective(result) / 2
    assert abs(result.control["forcing.blowing.shape"]).max() == 0.2


def test_the_data_are_what_their_script_makes(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "make_data.py", tmp_path], check=True)
    files = list(tmp_path.glob("*/*"))
    assert len(files) == 8
    for file in files:
        pair = [file, EXAMPLES / file.relative_to(tmp_path)]
        if file.suffix == ".mtx":
            made, kept = (scipy.io.mmread(str(path)).toarray() for path in pair)
        else:
            made, kept = (np.loadtxt(path, delimiter=",", skiprows=1) for path in pair)
        assert relative_error(made, kept) < 1e-5
