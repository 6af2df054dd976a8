"""What a job file means, and what the user is told about its mistakes."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from inputs import load, mistakes, numbers, save

JOB = """\
version: 1
name: Kühler
model:
  kind: linear
  A: [[0, 1, 0], [-4, -0.1, 0], [0, 0, -1]]
time: {start: 1, end: 3}
forcing:
  push: &push
    shape: [[0, 1], [1, 0], [0, 0]]
    signal: {times: [1, 2, 3], values: [[0, 1], [2, 3], [4, 5]]}
  pull: {<<: *push, signal: sin(t)}
objective:
  - &term {kind: terminal, weight: 2}
  - *term
controls:
  forcing.push.signal: {}
"""
GRID = """\
task: simulate
model: {kind: burgers, grid: [4, 3], parameters: {D: 1}}
time: {end: 1}
"""


@pytest.fixture
def job(tmp_path):
    return save(tmp_path, "job.yaml", JOB)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings_change_nothing(tmp_path, job, encoding, ending):
    text = JOB.replace("\n", ending)
    assert load(save(tmp_path, "other", text.encode(encoding))) == load(job)
    faulty = save(tmp_path, "other", text.replace("weight", "wieght").encode(encoding))
    assert "other:13:28: error: unknown key `wieght`; did you mean `weight`?" in mistakes(faulty)


def test_no_break_spaces_from_a_pasted_page(tmp_path, job):
    text = JOB.replace("  ", "\xa0\xa0").replace(": ", ":\xa0")
    assert load(save(tmp_path, "other", text)) == load(job)


def test_anchors_and_merges(job):
    shown = load(job)
    push, pull = shown["inputs"]["forcing"]
    assert push["shape"] == pull["shape"] == [0, 1, 0, 1, 0, 0]
    assert push["series"] == {"times": [0, 1, 2], "values": [0, 1, 2, 3, 4, 5]}
    assert pull["edges"] == [0, 2]
    assert [term["weight"] for term in shown["terms"]] == [2, 2]


def test_all_mistakes_come_in_one_run_in_order(paradj):
    text = JOB.replace("kind: linear", "kind: linear\n  M: missing.mtx").replace("sin(t)", "sin(x)")
    text += "solver: {rtoll: 1e-3, algorithm: fast, partitions: 1.5}\nname: again\n"
    file = paradj.write(text)
    lines = paradj("validate", file, status=2).stderr.splitlines()
    wanted = [
        ("5:6", "no such file"),
        ("12:29", "the variable here is `t`"),
        ("18:10", "unknown key `rtoll`; did you mean `rtol`?"),
        ("18:34", "choose from: auto, serial"),
        ("18:52", "whole number"),
        ("19:1", "duplicate key `name`, first given on line 2"),
    ]
    assert len(lines) == len(wanted) + 1
    for line, (place, words) in zip(lines, wanted, strict=False):
        assert line.startswith(f"{file}:{place}: error: ")
        assert words in line


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("version=2", "reads version 1"),
        ("task=optimise", "did you mean `optimize`?"),
        ("time={edn: 3}", "did you mean `end`?"),
        ("time.end=1", "later than `start`"),
        ("time.end=1/3/2024", "no timestamp"),
        ("time.end=4", "must cover the horizon, 1 to 4"),
        ("model.kind=Linear", "did you mean `linear`?"),
        ("model.A=[[1, 2], [3, 4], [5, 6]]", "3 x 2, but must be square"),
        ("model.A=[[1, 2], [3]]", "a list of 2"),
        ("model.M=[[1, 0, 0], [0, .nan, 0], [0, 0, 1]]", "row 2, column 2 is NaN"),
        ("model.M=[[1]]", "must be 3 x 3"),
        ("model.parameters.k=1", "multiplies nothing"),
        ("initial=[1, 2]", "a list of 2, but must have 3"),
        ("initial=1e999", "infinite"),
        ("forcing.pull.shape=[[1, 2, 3], [4, 5, 6]]", "transposed"),
        ("forcing.pull.signal=[t, t, t]", "the shape has 2 columns"),
        ("forcing.pull.signal=1/(t - 2)", "infinite at t = 2"),
        ("forcing.push.signal.times=[1, 4, 3]", "sort by time"),
        ("forcing.push.signal.values=[[0, 1], [2, null], [4, 5]]", "row 2: value 2 is missing"),
        ("forcing.push.signal.values=[[0, 1], [2, 3j], [4, 5]]", "a signal is real"),
        ("forcing.push.signal.values=[[0, 1, 2], [3, 4, 5]]", "transposed"),
        ("forcing.a/b={shape: 1}", "no slash"),
        ("objective.0.C=[[1, 2], [3, 4], [5, 6]]", "transposed"),
        ("objective.0={kind: terminal, weight: 0,5}", "write decimals with a point"),
        ("objective.0.weight=0,5", "write decimals with a point"),
        ("objective.0={kind: plugin}", "needs a `plugin` model"),
        ("objective.3.weight=1", "up to 2"),
        ("objective=[]", "task: simulate"),
        ("controls=[forcing.psuh.signal]", "did you mean `forcing.push.signal`?"),
        ("controls=[forcing.pull.signal]", "give it as a series"),
        ("controls=[initial, initial]", "twice"),
        ("controls.initial={lower: 1, upper: 0}", "no number lies between"),
        ("controls.initial={lower: 0, norm: 1}", "not both"),
        ("solver={rtol:1e-3}", "a colon and a space"),
        ("solver.rtol=0", "between 0 and 1"),
        ("solver.partitions=[1, 2, 2, 3]", "must increase"),
        ("solver.memory=lots", "512MiB"),
        ("output.times=[0, 2]", "outside the horizon"),
        ("solver.rtol", "PATH=VALUE"),
    ],
)
def test_one_mistake_gives_one_message(job, override, message):
    told = mistakes(job, override)
    assert message in told
    assert told.count("error:") == 1, told


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (JOB.replace("  kind: linear", "\tkind: linear"), ":4:1: error: found character"),
        (JOB.replace("end: 3}", "end: 3"), "from line 6; close the bracket"),
        (JOB + "---\n" + JOB, "one job"),
        ("a: &a [*a]", "needs an anchor"),
        ("a: " + "[" * 100_000, "deeper than the limit"),
        ("a: &a0 [1]\n" + "".join(f"k{i}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "limit"),
        ("".join(f"k{i}: 1\n" for i in range(5000)), "limit of 4096 keys"),
        (GRID.replace("4, 3", "1000000, 1000000"), "past the limit"),
        (GRID + "solver: {algorithm: paraexp}", "needs a linear model"),
        (GRID + "initial: 1j", "is real"),
        (GRID + "initial: [x, y, x]", "the model has 2 fields"),
        (GRID + "initial: 1 / x", "not finite at x = 0"),
        (GRID + "initial: start.npy", "no such file"),
    ],
    ids=lambda _: "",
)
def test_faulty_jobs(tmp_path, text, message):
    assert message in mistakes(save(tmp_path, "job.yaml", text))


def test_a_huge_job_file_is_refused_unread(tmp_path):
    with (tmp_path / "job.yaml").open("wb") as file:
        file.truncate(1 << 30)
    assert "limit of 32 MiB" in mistakes(tmp_path / "job.yaml")


def test_overrides(job):
    shown = load(
        job,
        "objective[1].weight=1/4",
        "objective.2={kind: penalty, of: forcing.push.signal, toward: [7, 8]}",
        "controls.forcing.push.signal.lower=[-1, -.inf]",
        "controls.initial.upper=2",
        "forcing.pull=null",
        "solver.memory=1.5 GiB",
    )
    assert [term["weight"] for term in shown["terms"]] == [2, 0.25, 1]
    assert shown["terms"][2]["vector"] == [7, 8] * 3
    assert_array_equal(numbers(shown["controls"][0]["lower"]), [-1, -np.inf] * 3)
    assert shown["controls"][1] == {"lower": None, "upper": [2, 2, 2]}
    assert list(shown["summary"]["forcing"]) == ["push"]
    assert shown["summary"]["solver"]["memory"] == 3 << 29


def test_null_in_an_override_removes_a_control(job):
    shown = load(job, "controls.initial={}", "controls.forcing.push.signal=null")
    assert list(shown["summary"]["controls"]) == ["initial"]


def test_a_file_in_an_override_is_relative_to_the_current_folder(paradj):
    job = paradj.write(JOB + "initial: start\n")
    save(job.parent, "start", "1 1 1")
    save(paradj.folder, "start", "2 2 2")
    assert "all 1" in paradj("validate", job).stdout
    assert "all 2" in paradj("validate", job, "--set", "initial=start").stdout


@pytest.mark.parametrize("content", ["0.5 1.25 2", "0.5,1.25,2", "Wert\n0,5\n1,25\n2\n"])
def test_rows_and_columns_are_the_same_vector(tmp_path, job, content):
    file = save(tmp_path, "vector", content)
    shown = load(job, f"initial={file}", "objective.0.C=[[0.5], [1.25], [2]]")
    assert shown["inputs"]["initial"] == shown["terms"][0]["C"][0] == [0.5, 1.25, 2]


def test_fields_on_a_grid(tmp_path):
    job = save(tmp_path, "job.yaml", GRID)
    x, y = np.meshgrid(np.arange(4) * np.pi / 2, np.arange(3) * 2 * np.pi / 3)
    field = np.sin(x) * np.exp(y) + (x < np.pi) + y
    np.save(tmp_path / "one.npy", field)
    np.save(tmp_path / "both.npy", [field, x])
    np.save(tmp_path / "turned.npy", [field.T, x.T])
    for value, wanted in [
        ("sin(x) * exp(y) + (x < pi) + y", [field, field]),
        (f"[{tmp_path}/one.npy, 3]", [field, 3 + 0 * x]),
        ("[2, x]", [2 + 0 * x, x]),
        (tmp_path / "both.npy", [field, x]),
    ]:
        got = load(job, f"initial={value}")["inputs"]["initial"]
        assert_allclose(got, np.ravel(wanted), rtol=1e-14, atol=1e-14)
    told = mistakes(job, f"initial={tmp_path}/turned.npy")
    assert "2 x 4 x 3, but on this grid it must be 2 x 3 x 4" in told
    assert "transposed" in told


def test_one_complex_input_makes_the_whole_job_complex(job):
    data = "{times: [3, 2], values: [1+2j, .nan]}"
    shown = load(job, f"objective=[{{kind: observations, C: [1, 0, 3j], data: {data}}}]")
    a = np.array(load(job)["A"])
    assert_array_equal(shown["A"], np.block([[a, 0 * a], [0 * a, a]]))
    assert shown["inputs"]["forcing"][0]["shape"] == [0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]
    assert shown["terms"][0]["C"] == [[1, 0, 0, 0, 0, -3], [0, 0, 3, 1, 0, 0]]
    assert_array_equal(numbers(shown["terms"][0]["series"]["values"]), [np.nan, np.nan, 1, 2])


def test_a_twin_replaces_only_what_it_names(job):
    shown = load(job, "objective.0.target.twin.forcing.push.signal=t > 2", "initial=5")
    twin, own = shown["terms"][0]["twin"], shown["inputs"]
    assert twin["forcing"][0]["edges"] == [0, 1, 2]
    assert own["forcing"][0]["series"]["times"] == [0, 1, 2]
    assert (twin["initial"], twin["forcing"][1]) == (own["initial"], own["forcing"][1])


@pytest.mark.parametrize(
    "size", ["model.size=6", "model.grid=[3, 2]", "initial=[1, 2, 3, 4, 5, 6]"]
)
def test_a_plugin_job_states_its_size(tmp_path, size):
    job = save(
        tmp_path, "job.yaml", "{task: check, model: {kind: plugin, name: a}, time: {end: 1}}"
    )
    assert "`size` is missing" in mistakes(job)
    assert load(job, size)["summary"]["model"]["size"] == 6


@pytest.mark.parametrize("start", [0.1, -7.3, 1.7e9 + 0.1])
def test_edges_come_back_from_the_users_clock(tmp_path, start):
    job = save(tmp_path, "job.yaml", GRID.replace("end: 1", f"start: {start}, end: {start + 9.7}"))
    inner = np.sort(start + np.random.default_rng(1).uniform(0, 9.7, 200)).tolist()
    edges = load(job, f"solver.partitions={inner}")["edges"]
    assert len(edges) == 202
    assert (
        load(job, f"solver.partitions={json.dumps([start + e for e in edges])}")["edges"] == edges
    )


def test_output_times(tmp_path):
    job = save(tmp_path, "job.yaml", GRID)
    assert_allclose(load(job)["times"], np.linspace(0, 1, 101))
    assert load(job, "output.times=1")["times"] == [1]
    assert load(job, "output.times=[0.25, 1.0000000001]")["times"] == [0.25, 1]
