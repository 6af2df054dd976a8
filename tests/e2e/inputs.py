"""What the readers make of files and jobs, number for number, by way of tests/input/show."""

import json
import subprocess

import numpy as np

from harness import BUILD, PATIENCE

SHOW = BUILD / "tests/input/show_input"


def _show(*words, status):
    done = subprocess.run(
        [SHOW, *map(str, words)], capture_output=True, timeout=PATIENCE, check=False
    )
    errors = done.stderr.decode(errors="replace")
    assert done.returncode == status, errors
    return json.loads(done.stdout) if status == 0 else errors


def numbers(values):
    return np.array([float(value) for value in values])


def read_array(path, *variable):
    shown = _show("array", path, *variable, status=0)
    array = numbers(shown["real"])
    if shown["imaginary"] is not None:
        array = array + 1j * numbers(shown["imaginary"])
    return array.reshape(shown["shape"])


def array_error(path, *variable):
    return _show("array", path, *variable, status=2)


def load(job, *overrides):
    return _show("job", job, *overrides, status=0)


def mistakes(job, *overrides):
    return _show("job", job, *overrides, status=2)


def save(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
