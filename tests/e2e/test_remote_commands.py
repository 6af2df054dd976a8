"""The commands that talk to a broker, as a user strings them together."""

import json
import signal

import numpy as np
import pytest

from harness import PLUGINS, Result, free_port, relative_error, wait_for
from paced import SIGNAL, apply_brake, paced_job

OVERFLOW = {
    "task": "simulate",
    "model": {"kind": "linear", "A": [[1000]]},
    "time": {"end": 10},
    "initial": 1,
}


def test_a_job_from_submission_to_removal(paradj, pool):
    job = paced_job(iterations=3) | {"name": "a\x1b[2Jb"}
    job_id = pool.submit(job)
    assert job_id.isdigit()
    queued = paradj.json("status", "last")
    assert (queued["id"], queued["state"], queued["objective"]) == (int(job_id), "queued", None)
    assert "worker" in paradj("status", job_id).stdout
    assert "still queued" in paradj("result", job_id, "--out", "early", status=2).stderr

    pool.start_workers(1, *PLUGINS)
    assert paradj("wait", "last").stdout == ""
    fetched, local = pool.result(job_id), paradj.run(job, *PLUGINS)
    assert {file.name for file in fetched.folder.rglob("*")} == {
        file.name for file in local.folder.rglob("*")
    }
    assert relative_error(fetched.control[SIGNAL], local.control[SIGNAL]) < 1e-4
    (listed,) = paradj.json("jobs")
    assert (listed["iteration"], listed["objective"]) == (3, fetched.objective)
    assert listed["name"] == job["name"]
    assert paradj("jobs").stdout.splitlines()[1].endswith(" a?[2Jb")
    assert "paced" in paradj("workers").stdout.splitlines()[1].split()[-1].split(",")
    assert "already done" in paradj("cancel", job_id).stdout

    paradj("remove", job_id)
    assert paradj.json("jobs") == []
    paradj("status", job_id, status=2)


def test_follow_delivers_each_gradient_and_a_separate_task_agrees(paradj, pool):
    pool.start_workers(2, *PLUGINS)
    brake = apply_brake(paradj.folder)
    job_id = pool.submit(paced_job(brake, iterations=30))
    follower = paradj.start("gradient", job_id, "--follow", "--out", "all")
    wait_for(lambda: "iteration 1 " in follower.output, "a second gradient")
    assert pool.status(job_id)["state"] == "running"
    brake.unlink()
    assert follower.wait() == 0
    assert [int(line.split()[1]) for line in follower.output.splitlines()] == list(range(31))
    assert Result(paradj.folder / "all").objective == pool.result(job_id).objective

    assert paradj.json("gradient", job_id, "--iteration", 2, "--out", "two")["iteration"] == 2
    two = Result(paradj.folder / "two")
    followed = Result(paradj.folder / "all/iteration-0002")
    assert np.array_equal(two.gradient[SIGNAL], followed.gradient[SIGNAL])
    alone = paradj.run(paced_job(), *PLUGINS, "--from", "two", "--set", "task=gradient")
    assert relative_error(two.gradient[SIGNAL], alone.gradient[SIGNAL]) < 1e-5

    tail = paradj.json("gradient", job_id, "--follow", "--iteration", 29, "--out", "tail")
    assert [entry["iteration"] for entry in tail] == [29, 30]
    paradj("gradient", job_id, "--iteration", 31, "--out", "none", status=2)


def test_a_new_job_goes_on_from_a_cancelled_one(paradj, pool):
    pool.start_workers(1, *PLUGINS)
    job = paradj.write(paced_job(apply_brake(paradj.folder), iterations=10000))
    submitter = paradj.start("submit", job, "--wait")
    wait_for(lambda: submitter.output and pool.status("last")["iteration"] >= 1, "an iteration")
    assert paradj.json("cancel", "last")["state"] == "cancelled"
    assert submitter.wait() == 1
    assert submitter.output.strip().isdigit()
    paradj("wait", "last", status=1)
    paradj("result", "last", "--out", "best", status=1)

    paradj("submit", paradj.write(paced_job(iterations=1)), "--from", "best", "--out", "better")
    best = Result(paradj.folder / "best").objective
    history = np.genfromtxt(paradj.folder / "better/history.csv", delimiter=",", names=True)
    assert history["objective"][0] == pytest.approx(best, rel=1e-5)
    assert history["objective"][1] < best


def test_a_failed_job_is_status_1_with_its_cause(paradj, pool):
    pool.start_workers(1)
    done = paradj("submit", paradj.write(OVERFLOW), "--wait", "--json", status=1)
    answer = json.loads(done.stdout)
    assert answer["state"] == "failed"
    assert answer["message"] in done.stderr
    assert answer["message"] in paradj("watch", "last", status=1).stderr
    assert "no gradient" in paradj("gradient", "last", "--out", "g", status=2).stderr


def test_watching_outlasts_a_restart_and_an_interrupt_leaves_the_job_alone(paradj, pool):
    job_id = pool.submit(paced_job(iterations=1))
    patient, hasty, leaving = (
        paradj.start("watch", job_id, *flags) for flags in ([], ["--patience", 2], [])
    )
    wait_for(lambda: all("waiting for" in w.log for w in (patient, hasty, leaving)), "watchers")
    leaving.send_signal(signal.SIGINT)
    assert leaving.wait() == 1
    pool.broker.destroy()
    assert hasty.wait() == 3
    pool.start_broker()
    pool.start_worker(*PLUGINS)
    assert patient.wait() == 0
    assert "done" in patient.output


def test_the_flag_beats_the_variable_which_beats_the_default_folder(paradj, pool):
    paradj("keygen", "--state", "other", "--advertise", pool.address)
    wrong = {"PARADJ_ACCESS": "other/client.access"}
    assert "key" in paradj("jobs", env=wrong, status=3).stderr
    paradj("jobs", "--access", pool.state / "client.access", env=wrong)

    elsewhere = {"PARADJ_BROKER": f"127.0.0.1:{free_port()}"}
    paradj("health", "--patience", 0.1, env=elsewhere, status=3)
    paradj("health", "--broker", pool.address, env=elsewhere)


def test_health_takes_any_known_key_and_no_revoked_one(paradj, pool):
    paradj("health", "--access", pool.state / "worker.access")
    (file,) = paradj.json("keygen", "--user", "ada")["files"]
    kept = paradj.folder / "ada.access"
    kept.write_text((pool.state / file).read_text())
    paradj("health", "--access", kept)
    paradj("keygen", "--revoke", "ada")
    paradj("health", "--access", kept, status=3)
