"""Today's program takes up the keys and jobs that a released one stored: see released/README.md."""

import gzip
import shutil

import numpy as np
import pytest

from harness import ROOT, Pool, Result, relative_error

STATE = ROOT / "tests/e2e/released/0.1.0"
DECAY = np.exp(-np.arange(1, 7) / 2)
BEST = np.minimum(1 / DECAY, 10)


@pytest.fixture
def pool(paradj):
    """A broker on a copy of the state. Its access files name a port that is not ours."""
    pool = Pool(paradj)
    shutil.copytree(STATE, pool.state)
    database = gzip.decompress((STATE / "jobs.sqlite.gz").read_bytes())
    (pool.state / "jobs.sqlite").write_bytes(database)
    paradj.env["PARADJ_BROKER"] = pool.address
    pool.start_broker()
    return pool


def access(name):
    """The file as it was handed out, and not the copy that the broker has written again."""
    return "--access", STATE / f"{name}.access"


def assert_gradient_at_zero(result):
    assert result.objective == pytest.approx(6, rel=1e-5)
    assert relative_error(result.gradient["initial"], -2 * DECAY) < 1e-5


def test_each_key_keeps_its_role_and_its_jobs(paradj, pool):
    jobs = paradj.json("jobs", *access("client"))
    assert [job["state"] for job in jobs] == ["done", "running", "running", "running", "queued"]
    assert [job["id"] for job in paradj.json("jobs", *access("student"))] == [2]
    assert "worker's key" in paradj("jobs", *access("worker"), status=3).stderr
    assert pool.submit(STATE.parent / "job.yaml", *access("student")) == "6"


def test_a_finished_job_and_an_old_iteration_can_be_fetched(paradj, pool):
    assert_gradient_at_zero(pool.result(1))
    paradj("gradient", 2, "--iteration", 3, "--out", "third")
    third = Result(paradj.folder / "third")
    misfit = DECAY * third.control["initial"] - 1
    assert relative_error(third.gradient["initial"], 2 * DECAY * misfit) < 1e-5


@pytest.mark.parametrize("job", [2, 3], ids=["lbfgsb", "descent"])
def test_an_optimisation_goes_on_from_its_last_iteration(paradj, pool, job):
    assert paradj.json("gradient", job, "--out", "stored")["iteration"] == 7
    pool.start_worker(*access("worker"))
    result = pool.result(job)
    # The rows hold their times too, so a job that had started afresh would differ.
    stored = (paradj.folder / "stored/history.csv").read_text()
    assert (result.folder / "history.csv").read_text().startswith(stored)
    assert result.summary["converged"]
    assert relative_error(result.control["initial"], BEST) < 1e-3
    assert relative_error(result.state[0], DECAY * BEST) < 1e-3


def test_a_check_goes_on_and_a_queued_job_starts(pool):
    pool.start_worker(*access("worker"))
    rows = pool.result(4).summary["check"]
    assert [row["passed"] for row in rows] == [True, True]
    assert rows[0]["finite_difference"] == pytest.approx(np.linalg.norm(2 * DECAY), rel=1e-5)
    assert_gradient_at_zero(pool.result(5))
