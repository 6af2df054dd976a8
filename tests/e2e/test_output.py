"""The output folder and its report."""

import base64
import html.parser
import json
import re
import resource
import shutil
import signal
import struct
import zlib

import numpy as np
import pytest
import scipy.linalg

from harness import relative_error

DECAY = {
    "task": "gradient",
    "model": {"kind": "linear", "A": [[-1, 0], [1, -2]]},
    "time": {"end": 1},
    "initial": [1, 2],
    "objective": [{"kind": "terminal"}],
    "controls": {"initial": {}},
}
GRID = {"kind": "advection-diffusion", "grid": [4, 4], "parameters": {"a": 1, "D": 1}}
FORCED = DECAY | {
    "task": "optimize",
    "forcing": {"f": {"shape": [1, 0], "signal": {"times": [0, 1], "values": [1, 2]}}},
    "controls": {"forcing.f.signal": {}},
    "output": {"times": 3},
}


def contents(folder):
    return {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def run_into(paradj, job, out, **options):
    return paradj("run", paradj.write(job), "--workers", 1, "--out", out, **options)


class Page(html.parser.HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.handovers, self.text = set(), [], [], ""
        self.feed((folder / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]
        if ("class", "handover") in attributes:
            self.handovers.append(dict(attributes)["d"])

    def handle_data(self, data):
        self.text += data + "\n"


def picture(link):
    """A heat map's levels, from the top left."""
    png = base64.b64decode(link.removeprefix("data:image/png;base64,"), validate=True)
    width, height = struct.unpack(">II", png[16:24])
    rows = zlib.decompressobj().decompress(png[png.index(b"IDAT") + 4 :])
    return np.frombuffer(rows, np.uint8).reshape(height, width + 1)[:, 1:]


def test_a_new_run_replaces_the_old_one_and_keeps_the_users_files(paradj):
    out = paradj.folder / "a" / "b"
    run_into(paradj, FORCED, out)
    mine = {"notes.txt": b"mine", "control/mine.npy": b"mine too"}
    for name, text in mine.items():
        (out / name).write_bytes(text)
    run_into(paradj, DECAY, out)
    assert mine.items() <= contents(out).items()
    assert set(contents(out)) - set(mine) == set(contents(paradj.run(DECAY).folder))


@pytest.mark.parametrize("name", ["result.json", "state.npy", "control/initial.npy", "gradient"])
def test_a_users_file_in_the_way_is_refused(paradj, name):
    out = paradj.folder / "out"
    (out / name).parent.mkdir(parents=True)
    (out / name).write_text("mine")
    assert name in run_into(paradj, DECAY, out, status=2).stderr
    assert contents(out) == {name: b"mine"}


def test_an_unwritable_folder_is_found_before_the_solve(paradj):
    (paradj.folder / "file").write_text("")
    overflows = DECAY | {"model": {"kind": "linear", "A": [[2000, 0], [0, 0]]}}
    assert "cannot write" in run_into(paradj, overflows, "file/out", status=2).stderr


def test_a_write_that_fails_leaves_the_earlier_results(paradj):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    out = paradj.run(FORCED).folder
    before = contents(out)
    large = DECAY | {"output": {"times": 5000}}
    assert "cannot write" in run_into(paradj, large, out, status=1, preexec_fn=limit_files).stderr
    assert contents(out) == before


def test_a_complex_shape_of_several_columns_keeps_its_layout(paradj):
    random = np.random.default_rng(1)
    matrix = random.normal(size=(3, 3)) + 1j * random.normal(size=(3, 3))
    shape = random.normal(size=(3, 2)) + 1j * random.normal(size=(3, 2))
    job = DECAY | {
        "model": {"kind": "linear", "A": matrix},
        "initial": 0,
        "forcing": {"f": {"shape": shape, "signal": ["1", "-2"]}},
        "controls": {"forcing.f.shape": {}},
    }
    result = paradj.run(job)
    gain = np.linalg.solve(matrix, scipy.linalg.expm(matrix) - np.eye(3))
    gradient = 2 * np.outer(gain.conj().T @ gain @ shape @ [1, -2], [1, -2])
    assert np.array_equal(result.control["forcing.f.shape"], shape)
    assert relative_error(result.gradient["forcing.f.shape"], gradient) < 1e-5
    job["forcing"]["f"]["shape"] = 0 * shape
    assert np.array_equal(
        paradj.run(job, "--from", result.folder).control["forcing.f.shape"], shape
    )


def test_a_start_of_another_shape_is_refused(paradj):
    folder = paradj.run(DECAY).folder
    smaller = DECAY | {"model": {"kind": "linear", "A": [[-1]]}, "initial": 1}
    assert "(2,)" in paradj.fails(smaller, "--from", folder, status=2)
    assert "none of" in paradj.fails(FORCED, "--from", folder, status=2)


def test_the_report_is_self_contained_and_names_stay_text(paradj):
    name, forcing = "<script>alert('é')</script>", '<img src=x onerror="x">'
    job = FORCED | {
        "name": name,
        "forcing": {forcing: FORCED["forcing"]["f"]},
        "controls": {f"forcing.{forcing}.signal": {}},
    }
    page = Page(paradj.run(job).folder)
    assert name in page.text
    assert forcing in page.text
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert not page.links
    for heading in ("Convergence", "Controls", "Outputs against the data", "Timeline", "Plan"):
        assert heading in page.text


def test_report_draws_the_same_page_again_even_from_a_copy(paradj):
    folder = paradj.run(FORCED).folder
    copy = paradj.folder / "copy"
    shutil.copytree(folder, copy, ignore=shutil.ignore_patterns(".*", "*.html"))
    paradj("report", copy)
    assert (copy / "report.html").read_bytes() == (folder / "report.html").read_bytes()
    paradj("report", folder)
    run_into(paradj, DECAY, folder)
    assert not (folder / "report.html").exists()


@pytest.mark.parametrize("name", ["result.json", "report.json", "history.csv", "state.npy"])
def test_report_names_a_damaged_file_and_keeps_the_old_page(paradj, name):
    folder = paradj.run(FORCED).folder
    text = (folder / name).read_bytes()
    (folder / name).write_bytes(text[:-20] + b"x")
    before = contents(folder)
    assert name in paradj("report", folder, status=2).stderr
    assert contents(folder) == before


def test_traces_show_the_model_before_and_after_and_the_twin(paradj):
    twin = {"twin": {"initial": [3, 0]}}
    job = DECAY | {"task": "optimize", "objective": [{"kind": "tracking", "target": twin}]}
    sketches = json.loads((paradj.run(job).folder / "report.json").read_text())
    decay, trace = np.exp(-np.array(sketches["times"])), sketches["traces"][0]
    assert relative_error(trace["before"], decay) < 1e-5
    assert relative_error(trace["data"]["values"], 3 * decay) < 1e-5
    assert relative_error(trace["after"], 3 * decay) < 1e-3


def test_a_simulation_shows_the_twin_and_keeps_its_own_results(paradj):
    twin = {"twin": {"initial": [3, 0]}}
    job = DECAY | {"task": "simulate", "objective": [{"kind": "tracking", "target": twin}]}
    result = paradj.run(job)
    sketches = json.loads((result.folder / "report.json").read_text())
    decay, trace = np.exp(-np.array(sketches["times"])), sketches["traces"][0]
    assert relative_error(trace["data"]["values"], 3 * decay) < 1e-5
    assert relative_error(trace["after"], decay) < 1e-5
    assert np.load(result.folder / "state.npy")[0].tolist() == DECAY["initial"]
    assert result.objective == pytest.approx(paradj.run(job | {"task": "gradient"}).objective, 1e-5)


def test_handovers_leave_from_the_stages_that_sent_them_and_go_forward_in_time(paradj):
    folder = paradj.run(FORCED).folder
    sketches = json.loads((folder / "report.json").read_text())
    inhomogeneous, homogeneous = 3, 4  # the adjoint's phases
    spans = [  # worker, partition, source, phase, start, end
        [2, 2, -1, inhomogeneous, 0.0, 0.01],
        [2, 2, -1, inhomogeneous, 0.01, 0.3],
        [1, 1, -1, inhomogeneous, 0.0, 0.1],  # from rest, on a clock that is 0.1 behind
        [1, 1, 2, homogeneous, 0.2, 0.3],  # the leap, which sends
        [1, 1, -1, homogeneous, 0.3, 0.7],  # the fill behind it
        [0, 0, 1, homogeneous, 0.8, 1.0],
    ]
    sketches["timeline"] = {"workers": ["a", "b", "c"], "spans": spans}
    (folder / "report.json").write_text(json.dumps(sketches))
    paradj("report", folder)
    assert Page(folder).handovers[:2] == ["M300.0 833.3L300.0 500.0", "M400.0 500.0L800.0 166.7"]


@pytest.mark.parametrize(("upper", "is_drawn"), [(3, True), (1e6, False)])
def test_a_bound_is_drawn_unless_it_would_flatten_the_curve(paradj, upper, is_drawn):
    job = FORCED | {"task": "gradient", "controls": {"forcing.f.signal": {"upper": upper}}}
    folder = paradj.run(job).folder
    paradj("report", folder)
    assert ("bound" in Page(folder).text.split()) == is_drawn


def test_close_ticks_of_tiny_values_are_told_apart(paradj):
    still = {"model": {"kind": "linear", "A": [[0, 0], [0, 0]]}, "time": {"end": 1}}
    page = Page(paradj.run(still | {"task": "simulate", "initial": [1e-5, 1.0011e-5]}).folder)
    assert {"1e-5", "1.0005e-5", "1.001e-5"} <= set(page.text.split())


def test_a_state_on_a_line_is_one_map_over_time_and_space(paradj):
    line = GRID | {"grid": [32, 1], "parameters": {"a": 1, "D": 0.01}}
    job = {"model": line, "time": {"end": np.pi}, "initial": "exp(-4 * (x - pi / 2)^2)"}
    (link,) = Page(paradj.run(job | {"task": "simulate", "output": {"times": 50}}).folder).links
    crests = picture(link)[::-1].argmax(axis=0)
    assert crests[0] == 8
    assert crests[-1] == pytest.approx(24, abs=2)  # central differences lag a little


def test_a_million_point_field_gives_a_small_report_that_keeps_its_peak_and_hole(paradj):
    folder = paradj.run(DECAY | {"model": GRID, "initial": 1}).folder
    field = np.random.default_rng(2).uniform(2, 3, size=(1024, 1024))
    field[1023, 5], field[0, 9] = 4, 1
    for part in ("control", "gradient"):
        np.save(folder / part / "initial.npy", field)
    paradj("report", folder)
    assert (folder / "report.html").stat().st_size < 5e6
    levels = picture(Page(folder).links[0])
    assert np.unravel_index(levels.argmax(), levels.shape) == (0, 1)
    assert np.unravel_index(levels.argmin(), levels.shape) == (255, 2)


def test_a_report_of_many_large_controls_stays_small(paradj):
    grid = {"kind": "burgers", "grid": [4, 4], "parameters": {"D": 1}}
    names = [f"f{k}" for k in range(16)]
    job = DECAY | {
        "model": grid,
        "initial": 1,
        "forcing": {name: {"shape": 1} for name in names},
        "controls": {f"forcing.{name}.shape": {} for name in names},
    }
    folder = paradj.run(job).folder
    for file in folder.glob("*/*.npy"):
        np.save(file, np.random.default_rng(3).uniform(size=(2, 256, 256)))
    paradj("report", folder)
    assert (folder / "report.html").stat().st_size < 5e6
    assert re.search(r"f15\.shape\s+Left out", Page(folder).text)
