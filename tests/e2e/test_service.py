"""The broker as a process: durability, owners, scheduling and metrics, over TCP on loopback."""

import csv
import glob
import resource
import shutil
import signal
import sqlite3
import stat
import subprocess
import urllib.error
import urllib.request
from contextlib import closing

import numpy as np
import pytest

from harness import PLUGINS, Pool, Result, free_port, relative_error, wait_for
from paced import apply_brake, paced_job

SIZE = 12


def rod(**keys):
    """Undoing diffusion is so badly conditioned that gradient descent goes on and on."""
    second_difference = np.eye(SIZE, k=1) - 2 * np.eye(SIZE) + np.eye(SIZE, k=-1)
    return {
        "model": {"kind": "linear", "A": second_difference},
        "time": {"end": 3},
        "objective": [{"kind": "terminal", "target": np.cos(np.arange(SIZE) ** 2)}],
        "controls": {"initial": {}},
        "solver": {
            "algorithm": "paraexp",
            "partitions": [0, 1.5, 3],
            "stepper": "exponential",
            "propagator": "krylov",
        },
        "optimize": {"method": "descent", "iterations": 100000, "gtol": 0, "ftol": 0},
    } | keys


def small():
    """J = (q₀ e⁻¹)² with q₀ = 1."""
    return {
        "task": "gradient",
        "model": {"kind": "linear", "A": [[-1]]},
        "time": {"end": 1},
        "initial": 1,
        "objective": [{"kind": "terminal"}],
        "controls": {"initial": {}},
    }


def heavy():
    """Megabytes that do not compress, and a state that stays as it is."""
    initial = np.random.default_rng(1).normal(size=400000)
    still = {"kind": "advection-diffusion", "grid": [800, 500], "parameters": {"a": 0, "D": 0}}
    return small() | {"model": still, "initial": initial}


def assert_small_job_runs(pool):
    assert pool.result(pool.submit(small())).objective == pytest.approx(np.exp(-2), rel=1e-5)


def wait_for_iteration(pool, job, iteration):
    wait_for(lambda: pool.status(job)["iteration"] >= iteration, f"iteration {iteration}")
    return pool.status(job)["iteration"]


def objectives(folder):
    with (folder / "history.csv").open() as file:
        return [float(row["objective"]) for row in csv.DictReader(file)]


def cancel_and_fetch(pool, job):
    pool.paradj("cancel", job)
    out = pool.paradj.fresh_path("out")
    pool.paradj("result", job, "--out", out, status=None)
    return Result(out)


def test_acknowledged_jobs_survive_a_killed_broker(pool):
    job = pool.submit(small())
    pool.broker.destroy()
    pool.start_broker()
    assert pool.status(job)["state"] == "queued"
    assert pool.status(job)["waits_for"] == "a worker"
    pool.start_workers(1)
    assert pool.result(job).objective == pytest.approx(np.exp(-2), rel=1e-5)


def test_a_job_and_a_result_of_many_chunks_arrive_whole(pool):
    job = heavy() | {"solver": {"partitions": 2}}
    pool.start_workers(2)
    gradient = pool.result(pool.submit(job)).gradient["initial"]
    assert relative_error(gradient.ravel(), 2 * job["initial"]) < 1e-5


def test_an_optimisation_resumes_on_the_same_workers_and_takes_the_same_steps(pool):
    pool.start_workers(2)
    job = pool.submit(rod())
    reached = wait_for_iteration(pool, job, 5)
    pool.broker.destroy()
    pool.start_broker()
    resumed = pool.status(job)["iteration"]
    assert resumed >= reached
    wait_for_iteration(pool, job, resumed + 5)
    history = objectives(cancel_and_fetch(pool, job).folder)[: resumed + 6]

    undisturbed = pool.paradj.run(rod(), "--set", f"optimize.iterations={resumed + 5}")
    assert history == objectives(undisturbed.folder)


def test_the_store_is_private_versioned_and_in_wal_mode(pool):
    database = pool.state / "jobs.sqlite"
    assert stat.S_IMODE(database.stat().st_mode) == 0o600
    pool.broker.terminate()
    assert pool.broker.wait() == 0
    with closing(sqlite3.connect(database)) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)
        connection.execute("PRAGMA user_version = 2")
    assert "a newer paradj" in pool.paradj("broker", "--listen", pool.address, status=2).stderr


def test_a_second_broker_is_refused_and_changes_nothing(pool):
    before = (pool.state / "client.access").read_text()
    refusal = pool.paradj("broker", "--listen", f"127.0.0.1:{free_port()}", status=2)
    assert "another broker" in refusal.stderr
    assert (pool.state / "client.access").read_text() == before
    assert pool.paradj.json("jobs") == []


def test_a_disk_that_takes_no_writes_refuses_new_work_and_loses_nothing(pool):
    job = pool.submit(small())
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(pool.broker.pid, resource.RLIMIT_FSIZE, (4096, unlimited))
    refusal = pool.paradj("submit", pool.paradj.write(small()), status=1)
    assert "disk is full" in refusal.stderr
    pool.start_worker()
    wait_for(lambda: "disk" in (pool.status(job)["waits_for"] or ""), "the job to be computed")

    resource.prlimit(pool.broker.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert pool.result(job).objective == pytest.approx(np.exp(-2), rel=1e-5)
    assert_small_job_runs(pool)
    assert len(pool.paradj.json("jobs")) == 2
    with closing(sqlite3.connect(pool.state / "jobs.sqlite")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.fixture
def small_disk(paradj):
    pool = Pool(paradj)
    pool.state.mkdir(parents=True)
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m,mode=0700", "tmpfs", pool.state]
    if subprocess.run(mount, capture_output=True, check=False).returncode != 0:
        pytest.skip("needs the right to mount a file system")
    yield pool
    subprocess.run(["umount", "--lazy", pool.state], check=True)


def test_removing_jobs_makes_room_on_a_full_disk(small_disk):
    pool = small_disk
    pool.start_broker()
    job = pool.paradj.write(heavy())
    accepted = []
    while (submission := pool.paradj("submit", job, status=None)).returncode == 0:
        accepted.append(submission.stdout.strip())
    assert accepted
    assert "disk is full" in submission.stderr
    assert len(pool.paradj.json("jobs")) == len(accepted)
    for old in accepted:
        pool.paradj("cancel", old)
        pool.paradj("remove", old)
    pool.paradj("submit", job)


def test_a_broker_restarts_on_a_disk_that_something_else_has_filled(small_disk):
    pool = small_disk
    pool.start_broker()
    job = pool.submit(small())
    filler = pool.state / "filler"
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(32 << 20))
    pool.broker.destroy()
    pool.start_broker()
    assert pool.status(job)["state"] == "queued"
    assert "disk is full" in pool.paradj("submit", pool.paradj.write(small()), status=1).stderr

    filler.unlink()
    pool.start_workers(1)
    assert pool.result(job).objective == pytest.approx(np.exp(-2), rel=1e-5)


def test_each_person_has_their_own_jobs_and_is_revoked_alone(pool):
    paradj = pool.paradj
    access = {}
    for name in ("first", "second"):
        paradj("keygen", "--state", pool.state, "--user", name)
        copy = shutil.copy(pool.state / f"{name}.access", paradj.folder)
        access[name] = ("--access", copy)
    job = pool.submit(small(), *access["first"])
    assert paradj.json("jobs", *access["second"]) == []
    assert "no job" in paradj("cancel", job, *access["second"], status=2).stderr
    assert pool.status(job)["owner"] == "first"

    waiting = paradj.start("wait", job, *access["first"])
    paradj("keygen", "--state", pool.state, "--revoke", "first")
    assert waiting.wait(timeout=60) == 3
    paradj("jobs", *access["first"], status=3)
    paradj("jobs", *access["second"])
    assert pool.status(job)["state"] == "queued"


def test_a_workers_key_cannot_act_as_a_client_nor_a_clients_as_a_worker(pool):
    as_worker = pool.paradj("jobs", "--access", pool.state / "worker.access", status=3)
    assert "worker's key" in as_worker.stderr
    as_client = pool.start_worker("--access", pool.state / "client.access")
    assert as_client.wait(timeout=60) == 3
    assert "worker.access" in as_client.log
    assert pool.workers() == []


def test_a_job_waits_for_its_plugin_without_holding_up_others(pool):
    pool.start_workers(1)
    model = {"kind": "plugin", "name": "quadratic", "parameters": {"growth": 0, "decay": 1}}
    job = pool.submit(small() | {"model": model, "initial": [1]})
    assert_small_job_runs(pool)
    assert pool.status(job)["waits_for"] == "a worker with the plugin 'quadratic'"
    pool.start_worker(*PLUGINS)
    assert pool.result(job).objective == pytest.approx(np.exp(-2), rel=1e-5)


def test_a_short_job_does_not_wait_for_one_long_evaluation(pool):
    pool.start_workers(1, *PLUGINS)
    model = paced_job(apply_brake(pool.paradj.folder))["model"]
    job = pool.submit(
        small() | {"model": model, "time": {"end": 1e5}, "solver": {"stepper": "rk45"}}
    )
    wait_for(lambda: pool.status(job)["progress"] > 0, "the evaluation")
    assert_small_job_runs(pool)
    assert pool.status(job)["state"] == "running"


def test_a_client_that_stops_reading_holds_up_nobody(pool):
    pool.start_workers(1)
    job = pool.submit(rod())
    watcher = pool.paradj.start("gradient", job, "--follow", "--out", "followed")
    # Unlike pathlib, glob bears folders that come and go while it looks.
    pattern = f"{pool.paradj.folder}/followed/**/*.npy"
    wait_for(lambda: glob.glob(pattern, recursive=True), "a first gradient")
    watcher.signal_group(signal.SIGSTOP)
    wait_for_iteration(pool, job, pool.status(job)["iteration"] + 20)
    assert_small_job_runs(pool)


def fetch_page(address, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{address}{path}", timeout=60) as page:
        return page.read().decode()


def read_metrics(address):
    lines = fetch_page(address, "/metrics").splitlines()
    return {name: int(value) for name, value in (s.split() for s in lines if s[0] != "#")}


def test_metrics_follow_the_queue_and_the_pool(paradj):
    pool = Pool(paradj)
    address = f"127.0.0.1:{free_port()}"
    pool.start_broker("--metrics", address)
    assert fetch_page(address, "/health") == "ok\n"
    with pytest.raises(urllib.error.HTTPError, match="404"):
        fetch_page(address, "/other")

    job = pool.submit(rod())
    waiting = read_metrics(address)
    assert (waiting["paradj_jobs_queued"], waiting["paradj_workers_present"]) == (1, 0)
    assert waiting["paradj_workers_wanted"] == 2

    workers = pool.start_workers(2)
    wait_for(lambda: read_metrics(address)["paradj_state_sent_bytes_total"] > 0, "traffic")
    workers[0].destroy()
    wait_for(lambda: read_metrics(address)["paradj_workers_lost_total"] == 1, "the loss")
    paradj("cancel", job)
    ended = read_metrics(address)
    assert (ended["paradj_jobs_cancelled_total"], ended["paradj_workers_wanted"]) == (1, 0)
    assert ended["paradj_recoveries_total"] == 1
    assert ended["paradj_evaluations_total"] >= pool.status(job)["evaluations"] > 0
