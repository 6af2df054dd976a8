"""deploy/docker/compose.yaml on a private network, with a client on the host."""

import json
import os
import shutil
import subprocess

import pytest
from tools import DEPLOY, need, run

from harness import PLUGINS, Pool, Process, free_port, relative_error, wait_for
from paced import SIGNAL, apply_brake, paced_job

pytestmark = pytest.mark.timeout(900)


class Stack(Pool):
    """The shipped file as it is, but for the test's plugin and a resolver that asks nobody else."""

    def __init__(self, paradj, image):
        super().__init__(paradj)
        self.plugins = paradj.folder / "plugins"
        self.plugins.mkdir(mode=0o755)
        shutil.copy(PLUGINS[1] / "paced.so", self.plugins)
        self.name = f"paradj-test-{os.getpid()}"
        self.metrics_port = free_port()
        self.env = os.environ | {
            "PARADJ_IMAGE": image,
            "PARADJ_PORT": str(free_port()),
            "PARADJ_METRICS_PORT": str(self.metrics_port),
            "PARADJ_PLUGINS": str(self.plugins),
        }
        addition = paradj.folder / "addition.yaml"
        services = {name: {"dns": "127.0.0.1"} for name in ("broker", "worker")}
        addition.write_text(json.dumps({"services": services}))
        is_plugin = subprocess.run(["docker", "compose", "ls"], capture_output=True, check=False)
        if is_plugin.returncode != 0:
            need("docker-compose")
        self.command = ["docker", "compose"] if is_plugin.returncode == 0 else ["docker-compose"]
        self.command += ["-p", self.name, "-f", DEPLOY / "docker/compose.yaml", "-f", addition]

    def compose(self, *words):
        return run(*self.command, *words, env=self.env)

    def up(self):
        self.compose("up", "-d", "--no-build")
        access = self.paradj.folder / "client.access"
        access.write_text(
            self.compose("exec", "-T", "broker", "cat", "/var/lib/paradj/client.access")
        )
        self.paradj.env["PARADJ_ACCESS"] = str(access)

    def scale_command(self, count):
        options = ["-d", "--no-build", "--no-deps", "--no-recreate", "--scale", f"worker={count}"]
        return [*self.command, "up", *options, "worker"]

    def scale(self, count):
        run(*self.scale_command(count), env=self.env)

    def containers(self, service):
        labels = [
            f"com.docker.compose.project={self.name}",
            f"com.docker.compose.service={service}",
        ]
        return run("docker", "ps", "-q", *(f"--filter=label={label}" for label in labels)).split()


@pytest.fixture
def stack(paradj, images):
    started = Stack(paradj, images["final"])
    try:
        started.up()
        yield started
    finally:
        print(started.compose("logs", "--no-color", "--tail=40"))
        started.compose("down", "--volumes", "--timeout=1")


def inspect(container, field):
    return run("docker", "inspect", "--format={{" + field + "}}", container).strip()


def test_an_optimisation_survives_scaling_losses_and_a_restart(paradj, stack):
    brake = apply_brake(stack.plugins, strength=8)
    job = paced_job("/plugins/brake", iterations=300)
    job_id = stack.submit(job)

    def goes_on_with(count):
        wait_for(lambda: len(stack.workers()) == count, f"a pool of {count}")
        before = stack.status(job_id)["iteration"]

        def has_advanced():
            status = stack.status(job_id)
            assert status["state"] in ("queued", "running"), status
            return status["iteration"] > before + 1 and status["workers"] == count

        wait_for(has_advanced, f"iterations on {count} workers")

    goes_on_with(1)
    stack.scale(4)
    goes_on_with(4)
    stack.scale(2)
    goes_on_with(2)
    first, second = stack.containers("worker")
    run("docker", "kill", first)
    goes_on_with(1)
    run("docker", "start", first)
    goes_on_with(2)
    run("docker", "network", "disconnect", f"{stack.name}_default", second)
    goes_on_with(1)
    run("docker", "network", "connect", f"{stack.name}_default", second)
    goes_on_with(2)
    (broker,) = stack.containers("broker")
    run("docker", "kill", broker)
    run("docker", "start", broker)
    wait_for(lambda: paradj("health", status=None).returncode == 0, "the broker")
    goes_on_with(2)

    wait_for(lambda: inspect(first, ".State.Health.Status") == "healthy", "a healthy worker")
    run("docker", "stop", first)
    assert inspect(first, ".State.ExitCode") == "0"
    brake.unlink()

    disturbed, undisturbed = stack.result(job_id), paradj.run(job, *PLUGINS)
    assert disturbed.summary["iterations"] == undisturbed.summary["iterations"]
    assert disturbed.objective == pytest.approx(undisturbed.objective, rel=1e-6)
    assert relative_error(disturbed.control[SIGNAL], undisturbed.control[SIGNAL]) < 1e-6


def test_the_autoscaler_grows_the_pool_for_a_job_and_shrinks_it_afterwards(paradj, stack):
    options = ["--metrics", f"127.0.0.1:{stack.metrics_port}", "--max", "3"]
    options += ["--interval", "1", "--settle", "3"]
    command = [DEPLOY / "cloud/paradj-autoscale", *options, "--", *stack.scale_command("{}")]
    apply_brake(stack.plugins, strength=8)
    job_id = stack.submit(paced_job("/plugins/brake", iterations=10000))
    paradj.processes.append(Process(command, paradj.fresh_path("autoscale"), env=stack.env))

    wait_for(lambda: stack.status(job_id)["workers"] == 3, "the pool to grow")
    paradj("cancel", job_id)
    wait_for(lambda: not stack.containers("worker"), "the pool to shrink")
    paradj.processes[-1].destroy()
