"""`run`: its private pool's life and death, and what it shows."""

import contextlib
import fcntl
import os
import pty
import re
import signal
import struct
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest

from harness import PLUGINS, PROGRAM, Result, wait_for
from paced import SIGNAL, apply_brake, paced_job


def living(session):
    """The processes of a session, but for zombies, as {id: parent's id}."""
    found = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, parent, _, its_session = stat.read_text().rpartition(")")[2].split()[:4]
            if int(its_session) == session and state != "Z":
                found[int(stat.parent.name)] = int(parent)
    return found


def start_slow_run(paradj, *flags, **options):
    job = paradj.write(paced_job(apply_brake(paradj.folder), iterations=10000))
    run = paradj.start("run", job, *PLUGINS, "--out", "out", *flags, **options)
    wait_for(lambda: re.search("iteration [1-9]", run.log) or run.poll() is not None, "progress")
    assert run.poll() is None, run.log
    return run


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_best_point_and_leaves_no_process(paradj, number):
    run = start_slow_run(paradj, "--workers", 2)
    run.signal_group(number)
    if number == signal.SIGTERM:
        run.send_signal(number)  # `timeout` sends it twice
    assert run.wait() == 1
    assert living(run.pid) == {}
    stopped = Result(paradj.folder / "out")
    assert stopped.summary["status"] == "cancelled"

    again = paradj.run(paced_job(), *PLUGINS, "--from", "out", "--set", "task=gradient")
    assert again.objective == pytest.approx(stopped.objective, rel=1e-5)
    assert np.array_equal(again.control[SIGNAL], stopped.control[SIGNAL])
    assert np.any(again.control[SIGNAL] != 0)


def test_the_pool_dies_with_run_and_leaves_no_file(paradj):
    scratch = paradj.folder / "scratch"
    scratch.mkdir()
    run = start_slow_run(paradj, "--workers", 2, env={"TMPDIR": str(scratch)})
    assert len(living(run.pid)) == 5  # run, broker, supervisor and two workers
    run.kill()
    run.wait()
    wait_for(lambda: not living(run.pid), "the pool to end")
    assert not any(scratch.iterdir())
    assert not (paradj.folder / "state").exists()


@pytest.mark.parametrize("victim", ["broker", "supervisor"])
def test_run_fails_if_part_of_its_pool_is_killed(paradj, victim):
    run = start_slow_run(paradj, "--workers", 1)
    parents = living(run.pid)
    children = {pid for pid, parent in parents.items() if parent == run.pid}
    supervisors = children & set(parents.values())
    (pid,) = supervisors if victim == "supervisor" else children - supervisors
    os.kill(pid, signal.SIGKILL)
    assert run.wait() == 1
    assert {"broker": "broker ended", "supervisor": "no worker"}[victim] in run.log
    assert living(run.pid) == {}


def test_the_default_pool_follows_the_affinity_mask(paradj):
    core = min(os.sched_getaffinity(0))
    run = start_slow_run(paradj, preexec_fn=lambda: os.sched_setaffinity(0, {core}))
    assert len(living(run.pid)) == 4


def test_a_pipe_gets_plain_lines_and_the_default_folder_is_named_after_the_job(paradj):
    job = paced_job(apply_brake(paradj.folder), iterations=2) | {"name": "../a b"}
    done = paradj("run", paradj.write(job), *PLUGINS)
    assert re.search(r"^iteration 1  J \S+  \|grad\| \S+ ", done.stderr, re.M)
    assert "\x1b" not in done.stdout + done.stderr
    assert "not converged" in done.stdout
    report = done.stdout.split()[-1]
    assert report == "_._a_b.out/report.html"
    assert (paradj.folder / report).exists()


def test_quiet_is_silent_and_json_is_the_result(paradj):
    result = paradj.run(paced_job(iterations=2), *PLUGINS, "--quiet")
    assert result.stdout + result.stderr == ""
    answer = paradj.json("run", paradj.write(paced_job(iterations=2)), *PLUGINS, "--out", "o")
    assert answer == Result(paradj.folder / "o").summary | {"out": "o"}


def test_a_folder_that_cannot_be_written_is_found_before_the_solve(paradj):
    (paradj.folder / "file").touch()
    job = paradj.write(paced_job(apply_brake(paradj.folder), iterations=10000))
    assert "file" in paradj("run", job, *PLUGINS, "--out", "file/out", status=2).stderr


def test_a_missing_plugin_folder_is_bad_usage(paradj):
    assert "nowhere" in paradj.fails(paced_job(), "--plugin-dir", "nowhere", status=2)


@pytest.mark.parametrize("redirection", ["2> >(cat)", "2> >(true)", "<&- >&- --quiet"])
def test_a_shells_redirections_cost_no_result(paradj, redirection):
    job = paradj.write(paced_job(apply_brake(paradj.folder), iterations=1))
    command = ["bash", "-c", f'exec "$@" --out out {redirection}', "-", PROGRAM, "run", job]
    subprocess.run([*command, *PLUGINS], cwd=paradj.folder, env=paradj.env, check=True)
    assert Result(paradj.folder / "out").summary["status"] == "done"


def on_terminal(paradj, words, columns, env):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    options = {"cwd": paradj.folder, "env": paradj.env | {"TERM": "xterm"} | env}
    shown = b""
    with subprocess.Popen([PROGRAM, *words], stdout=terminal, stderr=terminal, **options) as run:
        os.close(terminal)
        with contextlib.suppress(OSError):  # how a terminal tells of its end
            while part := os.read(screen, 4096):
                shown += part
    os.close(screen)
    assert run.returncode == 0, shown
    return shown.decode()


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_one_line_that_fits(paradj, no_color):
    job = paradj.write(paced_job(apply_brake(paradj.folder), iterations=3))
    shown = on_terminal(paradj, ["run", job, *PLUGINS], 40, {"NO_COLOR": no_color})
    progress, _, summary = shown.partition("paced: ")
    assert "iteration" in progress
    assert "\n" not in progress
    assert max(map(len, re.sub(r"\x1b\[[0-9;]*[mK]", "", progress).split("\r"))) < 40
    assert progress.endswith("\r\x1b[K")
    assert "report.html" in summary
    assert bool(re.search(r"\x1b\[[0-9;]*m", shown)) == (not no_color)
