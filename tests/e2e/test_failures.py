"""Jobs end with the undisturbed answer when workers or the broker are lost, over loopback TCP."""

import contextlib
import fcntl
import os
import signal
from pathlib import Path

import numpy as np
import pytest

import oracle
from harness import PLUGINS, free_port, wait_for
from plans import LINEAR, NONLINEAR, REVOLVE, small_job

FIXED = {"partitions": 6, "stepper": "exponential", "propagator": "krylov", "checkpoints": 0}
PARAEXP = small_job(LINEAR, {**FIXED, "algorithm": "paraexp"})
HYBRID = small_job(NONLINEAR, {**FIXED, "algorithm": "hybrid", **REVOLVE})
ITERATIVE = small_job(NONLINEAR, {**FIXED, "algorithm": "iterative", "checkpoints": 2})


def children(process):
    listing = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    return [int(pid) for pid in listing.read_text().split()]


def state_of(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    return "X"


class Victim:
    """A worker that can be halted as it begins a chosen stage, however short that is.

    It logs each stage into a pipe, and the kernel stops it at every write."""

    def __init__(self, pool):
        joined = len(pool.workers())
        path = pool.paradj.fresh_path("pipe")
        os.mkfifo(path)
        self.pipe = os.open(path, os.O_RDWR | os.O_NONBLOCK)

        def log_to_pipe():
            os.dup2(os.open(path, os.O_WRONLY), 2)

        self.process = pool.start_worker(
            *PLUGINS, env={"PARADJ_LOG": "debug"}, preexec_fn=log_to_pipe
        )
        wait_for(lambda: len(pool.workers()) > joined, "the victim")
        [self.pid] = children(self.process)
        fcntl.fcntl(self.pipe, fcntl.F_SETOWN, self.pid)
        fcntl.fcntl(self.pipe, fcntl.F_SETSIG, signal.SIGSTOP)
        fcntl.fcntl(self.pipe, fcntl.F_SETFL, os.O_NONBLOCK | os.O_ASYNC)

    def halt_at(self, phase, occurrence=1):
        log = ""
        while True:
            wait_for(lambda: state_of(self.pid) == "T", f"a stage in {phase}")
            with contextlib.suppress(BlockingIOError):
                log += os.read(self.pipe, 1 << 16).decode()
            if log.count(f": {phase}\n") >= occurrence:
                fcntl.fcntl(self.pipe, fcntl.F_SETFL, os.O_NONBLOCK)
                return
            self.thaw()

    def thaw(self):
        os.kill(self.pid, signal.SIGCONT)


def halt_a_job(pool, job, phase="adjoint-homogeneous", occurrence=1):
    """Submits the job to three workers, and halts one of them in the middle of it."""
    others = pool.start_workers(2, *PLUGINS)
    victim = Victim(pool)
    job_id = pool.submit(job)
    victim.halt_at(phase, occurrence)
    return job_id, victim, others


def assert_undisturbed(pool, job_id, job):
    """The same bits as the same pool gives afterwards, and right."""
    result, again = pool.result(job_id), pool.result(pool.submit(job))
    oracle.assert_agrees(result, oracle.evaluate(job))
    assert result.objective == again.objective
    for path, gradient in again.gradient.items():
        assert np.array_equal(result.gradient[path], gradient)
    return result.summary["effort"]["recoveries"]


@pytest.mark.parametrize(
    ("job", "phase", "occurrence"),
    [
        pytest.param(PARAEXP, "direct-inhomogeneous", 1, id="paraexp-direct"),
        pytest.param(PARAEXP, "direct-homogeneous", 2, id="paraexp-direct-leap"),
        pytest.param(PARAEXP, "adjoint-inhomogeneous", 1, id="paraexp-adjoint"),
        pytest.param(PARAEXP, "adjoint-homogeneous", 2, id="paraexp-adjoint-leap"),
        pytest.param(HYBRID, "adjoint-inhomogeneous", 5, id="hybrid-among-checkpoints"),
        pytest.param(ITERATIVE, "direct-homogeneous", 6, id="iterative-among-sweeps"),
    ],
)
def test_a_killed_worker_costs_only_its_own_partitions(pool, job, phase, occurrence):
    job_id, victim, _ = halt_a_job(pool, job, phase, occurrence)
    victim.process.destroy()
    assert assert_undisturbed(pool, job_id, job) == 2


def test_a_frozen_worker_is_replaced_and_harmless_when_it_thaws(pool):
    job_id, victim, others = halt_a_job(pool, PARAEXP)
    pool.result(job_id)
    assert len(pool.workers()) == 2
    # It wakes with the first job's stages and messages, while the second is under way.
    others[0].signal_group(signal.SIGSTOP)
    second = pool.submit(PARAEXP)
    victim.thaw()
    wait_for(lambda: len(pool.workers()) == 3, "the victim's return")
    others[0].signal_group(signal.SIGCONT)
    assert assert_undisturbed(pool, job_id, PARAEXP) == 2
    assert_undisturbed(pool, second, PARAEXP)


def test_a_job_outlives_all_of_its_workers(pool):
    job_id, victim, others = halt_a_job(pool, HYBRID)
    for worker in [victim.process, *others]:
        worker.destroy()
    wait_for(lambda: not pool.workers(), "an empty pool")
    pool.start_workers(2, *PLUGINS)
    assert assert_undisturbed(pool, job_id, HYBRID) > 0


def test_a_job_and_its_workers_outlive_the_broker(pool):
    job_id, victim, others = halt_a_job(pool, PARAEXP)
    pids = [children(worker) for worker in [victim.process, *others]]
    pool.broker.destroy()
    victim.thaw()
    pool.start_broker()
    assert_undisturbed(pool, job_id, PARAEXP)
    wait_for(lambda: len(pool.workers()) == 3, "the workers' return")
    assert [children(worker) for worker in [victim.process, *others]] == pids


def test_a_draining_worker_finishes_its_part_and_leaves(pool):
    job_id, victim, _ = halt_a_job(pool, PARAEXP, "direct-inhomogeneous")
    victim.process.signal_group(signal.SIGTERM)
    victim.thaw()
    assert victim.process.wait() == 0
    assert assert_undisturbed(pool, job_id, PARAEXP) == 0
    assert len(pool.workers()) == 2


def test_workers_that_cannot_reach_each_other_are_named(pool):
    ports = free_port(), free_port()
    pool.start_workers(1, "--listen", f"127.0.0.1:{ports[0]}")
    pool.start_workers(1, "--listen", f"127.0.0.1:{ports[1]}", "--advertise", "127.0.0.2")
    oracle.assert_agrees(pool.result(pool.submit(PARAEXP)), oracle.evaluate(PARAEXP))
    assert (
        f"tcp://127.0.0.1:{ports[0]} cannot reach the worker at tcp://127.0.0.2:{ports[1]}"
        in pool.broker.log
    )


CRASHING = {
    "task": "simulate",
    "model": {"kind": "plugin", "name": "crashing", "size": 1},
    "time": {"end": 1},
    "initial": 1,
}


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("segv", "with SIGSEGV"),
        ("abort", "with SIGABRT"),
        ("exit", "by calling exit"),
        pytest.param("recurse", "with SIGSEGV", marks=pytest.mark.no_sanitizers),
    ],
)
def test_a_crashing_plugin_fails_its_run_with_a_message(paradj, how, words):
    said = paradj.fails(CRASHING, *PLUGINS, "--set", f"model.options.how={how}", status=1)
    assert f"the plugin crashing crashed its worker {words}" in said


def test_a_crashing_plugin_costs_one_process_which_is_replaced(pool):
    worker = pool.start_worker(*PLUGINS, processes=2)
    wait_for(lambda: len(pool.workers()) == 2, "two processes")
    before = set(children(worker))
    assert "crashed its worker" in pool.paradj("wait", pool.submit(CRASHING), status=1).stderr
    wait_for(lambda: set(children(worker)) - before and len(pool.workers()) == 2, "a new process")
    assert len(set(children(worker)) & before) == 1
    oracle.assert_agrees(pool.result(pool.submit(PARAEXP)), oracle.evaluate(PARAEXP))


def test_worker_processes_die_with_their_parent(pool):
    worker = pool.start_worker(processes=2)
    wait_for(lambda: len(pool.workers()) == 2, "two processes")
    pids = children(worker)
    worker.kill()
    wait_for(lambda: all(state_of(pid) in "XZ" for pid in pids), "their end")


def test_idle_workers_leave(pool):
    job_id = pool.submit(PARAEXP)
    assert pool.start_worker("--idle-exit", 1, processes=2).wait() == 0
    assert pool.status(job_id)["state"] == "done"


def test_a_port_that_is_taken_ends_the_worker(pool):
    said = pool.paradj("worker", "--processes", 1, "--listen", pool.address, status=1).stderr
    assert f"cannot listen on {pool.address}" in said
