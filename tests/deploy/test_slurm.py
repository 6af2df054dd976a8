"""The batch script under a real Slurm of one node, on loopback and in a scratch folder."""

import os

import pytest
from tools import DEPLOY, need, run

from harness import PLUGINS, PROGRAM, Process, free_port, relative_error, wait_for
from paced import SIGNAL, apply_brake, paced_job

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=3
PartitionName=all Nodes=node Default=YES
"""


@pytest.fixture
def slurm(paradj):
    """Runs a Slurm command against a cluster that lasts for the test."""
    need("munged", "slurmctld", "slurmd", "sbatch")
    if os.geteuid() != 0:
        pytest.skip("Slurm's daemons need root")
    folder = paradj.folder / "slurm"
    (folder / "spool").mkdir(parents=True)
    ports = [free_port(), free_port()]
    text = CONFIGURATION.format(host="localhost", ports=ports, folder=folder)
    (folder / "slurm.conf").write_text(text)
    env = paradj.env | {"SLURM_CONF": str(folder / "slurm.conf"), "PARADJ": str(PROGRAM)}

    def start(*words):
        paradj.processes.append(Process(words, paradj.fresh_path(words[0]), env=env))

    def command(*words):
        return run(*words, env=env, cwd=paradj.folder).strip()

    run("mungekey", "--create", "--keyfile", folder / "munge.key")
    files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    start("munged", "-F", "--force", *(f"--{k}={folder}/munge.{v}" for k, v in files.items()))
    wait_for((folder / "munge.socket").exists, "munged")
    start("slurmctld", "-D")
    start("slurmd", "-D", "-N", "node")
    wait_for(lambda: command("sinfo", "--noheader", "--format=%t") == "idle", "the node")
    yield command
    command("scancel", "--signal=KILL", "--full", "--partition=all")
    wait_for(lambda: not command("squeue", "--noheader"), "Slurm's jobs to end")


def test_an_allocation_works_drains_and_leaves_when_idle(paradj, pool, slurm):
    brake = apply_brake(paradj.folder, strength=8)
    job = paced_job(brake, iterations=100)
    job_id = pool.submit(job)

    def allocate(*options):
        script = [DEPLOY / "slurm/paradj-worker.sbatch", pool.state / "worker.access", *PLUGINS]
        return slurm("sbatch", "--parsable", "--ntasks=2", "--time=10", *script, *options)

    def completes(allocation):
        wait_for(lambda: not slurm("squeue", "--noheader"), "the allocation to end")
        log = (paradj.folder / f"slurm-{allocation}.out").read_text()
        assert "JobState=COMPLETED" in slurm("scontrol", "show", "job", allocation), log

    first = allocate()
    wait_for(lambda: pool.status(job_id)["workers"] == 2, "the allocation's two cores")
    wait_for(lambda: pool.status(job_id)["iteration"] > 0, "an iteration")
    slurm("scancel", "--signal=TERM", first)  # as the script's --signal does near the time limit
    completes(first)
    assert pool.workers() == []

    brake.unlink()
    second = allocate("--idle-exit", "1")
    result = pool.result(job_id)
    completes(second)
    undisturbed = paradj.run(job, *PLUGINS)
    assert relative_error(result.control[SIGNAL], undisturbed.control[SIGNAL]) < 1e-6
