"""Fixtures for the tests of the program. $PARADJ_BUILD names its build (default: build)."""

import os

# The oracle's matrices are small, and the cores belong to the program under test.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

pytest.register_assert_rewrite("harness")

from harness import BUILD, Paradj, Pool  # noqa: E402


def pytest_runtest_setup(item):
    is_marked = item.get_closest_marker("no_sanitizers")
    if is_marked and "PARADJ_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text():
        pytest.skip("runs only without sanitizers")


@pytest.fixture
def paradj(tmp_path):
    program = Paradj(tmp_path)
    yield program
    program.close()


@pytest.fixture
def pool(paradj):
    """A running broker with no worker yet."""
    started = Pool(paradj)
    started.start_broker()
    return started
