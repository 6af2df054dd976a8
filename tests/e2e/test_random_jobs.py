"""Seeded random jobs against the oracle. $PARADJ_SEEDS=FIRST:END tries other seeds."""

import os

import pytest

import oracle
from harness import PLUGINS
from random_jobs import LINEAR_KINDS, NONLINEAR_KINDS, random_job

SEEDS = range(*map(int, os.environ.get("PARADJ_SEEDS", "0:8").split(":")))


@pytest.mark.parametrize("kind", LINEAR_KINDS + NONLINEAR_KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_job_agrees_with_the_oracle(paradj, seed, kind):
    job = random_job(seed, kind)
    result = paradj.run(job, *PLUGINS, workers=1 + seed % 3)
    oracle.assert_agrees(result, oracle.evaluate(job), job["solver"]["rtol"])
