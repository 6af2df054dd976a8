"""Runs the built program as a user would: jobs, commands, and brokers and workers on loopback."""

import contextlib
import itertools
import json
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PARADJ_BUILD", ROOT / "build")).resolve()
PROGRAM = BUILD / "paradj"
PLUGINS = ("--plugin-dir", BUILD / "tests/plugins")
PATIENCE = 120  # seconds; only a hang should reach it, even on a loaded machine


def wait_for(condition, what="the condition", timeout=PATIENCE):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def relative_error(got, wanted):
    """In the 2-norm; absolute where zero is wanted."""
    got, wanted = np.asarray(got), np.asarray(wanted)
    assert got.shape == wanted.shape
    return np.linalg.norm(got - wanted) / (np.linalg.norm(wanted) or 1.0)


def time_in(message):
    """The first time that a message names."""
    return float(re.search(r"t = (-?[\d.]+(e[-+]?\d+)?)", message)[1])


def write_job(job, folder):
    """Writes a job, given as text or as a dict, to folder/job.yaml.

    NumPy arrays in the dict become .npy files beside it, and sparse matrices .mtx files.
    """
    folder.mkdir(parents=True, exist_ok=True)
    numbers = itertools.count()

    def store(value):
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Path):
            return str(value)
        if scipy.sparse.issparse(value):
            name = f"matrix{next(numbers)}.mtx"
            scipy.io.mmwrite(str(folder / name), value, precision=17)
        else:
            name = f"array{next(numbers)}.npy"
            np.save(folder / name, value, allow_pickle=False)
        return name

    if not isinstance(job, str):
        job = json.dumps({"version": 1, **job}, default=store, indent=1, ensure_ascii=False)
    path = folder / "job.yaml"
    path.write_text(job)
    return path


class Result:
    """An output folder. `summary` is result.json; `gradient` and `control` map paths to arrays."""

    def __init__(self, folder, stdout="", stderr=""):
        self.folder, self.stdout, self.stderr = Path(folder), stdout, stderr
        self.summary = json.loads((self.folder / "result.json").read_text())
        self.objective = self.summary.get("objective")
        self.gradient = self._arrays("gradient")
        self.control = self._arrays("control")

    def _arrays(self, name):
        return {file.stem: np.load(file) for file in (self.folder / name).glob("*.npy")}

    @property
    def state(self):
        return np.load(self.folder / "state.npy")

    @property
    def times(self):
        return np.load(self.folder / "times.npy")


class Process(subprocess.Popen):
    """A command in the background, in a process group of its own, with its output in files."""

    def __init__(self, command, stem, **options):
        self._out, self._err = stem.with_suffix(".stdout"), stem.with_suffix(".stderr")
        with self._out.open("w") as out, self._err.open("w") as err:
            super().__init__(
                command,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self._out.read_text(errors="replace")

    @property
    def log(self):
        return self._err.read_text(errors="replace")

    def signal_group(self, number):
        """Signals the process and its children."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def destroy(self):
        self.signal_group(signal.SIGKILL)
        self.wait()


class Paradj:
    """The program, with a scratch folder as its working directory and its default state folder."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self._numbers = itertools.count()
        # Neither may lead a test to the developer's own broker.
        hidden = ("PARADJ_ACCESS", "PARADJ_BROKER")
        self.env = {name: value for name, value in os.environ.items() if name not in hidden}
        self.env["XDG_STATE_HOME"] = str(folder / "state")
        # A report from a broker or a worker must fail the test too, so all go to files. A crash
        # stays a crash, which is what a test of a faulty plugin expects.
        sanitizer = f"log_path={folder}/sanitizer:handle_segv=0:allocator_may_return_null=1"
        self.env["ASAN_OPTIONS"] = self.env["UBSAN_OPTIONS"] = sanitizer

    def fresh_path(self, stem):
        return self.folder / f"{stem}{next(self._numbers)}"

    def __call__(self, *words, status=0, env=None, timeout=PATIENCE, **options):
        """Runs a command to its end, and checks its exit status unless that is given as None."""
        done = subprocess.run(
            [PROGRAM, *map(str, words)],
            env=self.env | (env or {}),
            timeout=timeout,
            check=False,
            **{"cwd": self.folder, "capture_output": True, "errors": "replace"} | options,
        )
        assert status in (None, done.returncode), f"exit status {done.returncode}: {done.stderr}"
        return done

    def json(self, *words, **options):
        return json.loads(self(*words, "--json", **options).stdout)

    def start(self, *words, env=None, **options):
        """Starts a command in the background. It is killed at the end of the test."""
        command = [PROGRAM, *map(str, words)]
        options = {"cwd": self.folder, "env": self.env | (env or {})} | options
        self.processes.append(Process(command, self.fresh_path(words[0]), **options))
        return self.processes[-1]

    def write(self, job):
        """The path of a job that is given as a dict, as text, or as a path already."""
        return job if isinstance(job, Path) else write_job(job, self.fresh_path("job"))

    def run(self, job, *flags, workers=1, **options):
        """`paradj run`, which must succeed."""
        out = self.fresh_path("out")
        done = self("run", self.write(job), "--workers", workers, "--out", out, *flags, **options)
        return Result(out, done.stdout, done.stderr)

    def fails(self, job, *flags, status, workers=1, **options):
        """`paradj run`, which must end with this status. Returns its standard error."""
        flags = ("--workers", workers, "--out", self.fresh_path("out"), *flags)
        return self("run", self.write(job), *flags, status=status, **options).stderr

    def close(self):
        for process in self.processes:
            process.destroy()
            print(f"--- {' '.join(map(str, process.args[1:]))}\n{process.log[-4000:]}")
        reports = [file.read_text() for file in self.folder.glob("sanitizer.*")]
        faults = [text for text in reports if "ERROR" in text or "runtime error" in text]
        assert not faults, faults[0]


class Pool:
    """A broker and its workers over TCP on loopback. Commands find it by the default state."""

    def __init__(self, paradj):
        self.paradj = paradj
        self.state = Path(paradj.env["XDG_STATE_HOME"]) / "paradj"
        self.address = f"tcp://127.0.0.1:{free_port()}"
        self.broker = None

    def start_broker(self, *flags, **options):
        """Starts the broker, or starts it again on the same state, and waits until it answers."""
        self.broker = self.paradj.start("broker", "--listen", self.address, *flags, **options)

        def answers():
            assert self.broker.poll() is None, self.broker.log
            has_keys = (self.state / "client.access").exists()
            return has_keys and self.paradj("jobs", status=None).returncode == 0

        wait_for(answers, "the broker")
        return self.broker

    def start_worker(self, *flags, processes=1, **options):
        return self.paradj.start("worker", "--processes", processes, *flags, **options)

    def start_workers(self, count, *flags):
        """Starts separate workers, and waits until they have joined."""
        wanted = len(self.workers()) + count
        started = [self.start_worker(*flags) for _ in range(count)]
        wait_for(lambda: len(self.workers()) >= wanted, f"{wanted} workers")
        return started

    def workers(self):
        return self.paradj.json("workers")

    def submit(self, job, *flags):
        return self.paradj("submit", self.paradj.write(job), *flags).stdout.strip()

    def status(self, job_id):
        return self.paradj.json("status", job_id)

    def result(self, job_id):
        """Waits for the job, which must succeed, and fetches its output folder."""
        self.paradj("wait", job_id)
        out = self.paradj.fresh_path("out")
        self.paradj("result", job_id, "--out", out)
        return Result(out)
