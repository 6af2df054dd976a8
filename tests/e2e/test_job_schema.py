"""The schema for editors and the parser must know the same keys and words."""

import copy
import json
import re

import jsonschema
import pytest
import yaml

from harness import ROOT
from inputs import load, mistakes, save

SCHEMA = json.loads((ROOT / "docs/job.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
SERIES = {"times": [0, 1], "values": [0, 1]}
LINEAR = {
    "model": {"kind": "linear", "A": [[-1]]},
    "time": {"end": 1},
    "forcing": {"f": {"shape": 1, "signal": dict(SERIES)}},
    "objective": [
        {"kind": "tracking", "target": {"twin": {"initial": 1}}},
        {"kind": "observations", "data": {"table": "data.csv"}},
        {"kind": "terminal"},
        {"kind": "penalty", "of": "initial"},
    ],
    "controls": {"initial": {}},
    "solver": {},
    "optimize": {},
    "output": {},
}
GRID = {"task": "simulate", "time": {"end": 1}}
ADVECTION = GRID | {
    "model": {"kind": "advection-diffusion", "grid": [4, 4], "parameters": {"a": 1, "D": 1}}
}
BURGERS = GRID | {"model": {"kind": "burgers", "grid": [4, 4], "parameters": {"D": 1}}}
PLUGIN = GRID | {
    "model": {"kind": "plugin", "name": "mine", "grid": [4, 1]},
    "objective": [{"kind": "plugin"}],
}

# Each definition with keys, a job that uses it, and where.
PLACES = {
    None: (LINEAR, []),
    "model": (LINEAR, ["model"]),
    "linear": (LINEAR, ["model"]),
    "advection-diffusion": (ADVECTION, ["model"]),
    "burgers": (BURGERS, ["model"]),
    "plugin-model": (PLUGIN, ["model"]),
    "time": (LINEAR, ["time"]),
    "forcing": (LINEAR, ["forcing", "f"]),
    "series": (LINEAR, ["objective", 1, "data"]),
    "term": (LINEAR, ["objective", 2]),
    "twin": (LINEAR, ["objective", 0, "target"]),
    "tracking": (LINEAR, ["objective", 0]),
    "observations": (LINEAR, ["objective", 1]),
    "terminal": (LINEAR, ["objective", 2]),
    "penalty": (LINEAR, ["objective", 3]),
    "plugin-term": (PLUGIN, ["objective", 0]),
    "control": (LINEAR, ["controls", "initial"]),
    "solver": (LINEAR, ["solver"]),
    "optimize": (LINEAR, ["optimize"]),
    "output": (LINEAR, ["output"]),
}


def changed(folder, name, key, value):
    """The job of a place, with one key set there or, for None, removed. Returns it and its file."""
    job, path = copy.deepcopy(PLACES[name])
    part = job
    for step in path:
        part = part[step]
    part[key] = value
    if value is None:
        del part[key]
    save(folder, "data.csv", "0,1\n")
    return job, save(folder, "job.yaml", json.dumps(job))


def offered(folder, name, key, value):
    job, file = changed(folder, name, key, value)
    assert not VALIDATOR.is_valid(job)
    return set(re.search("choose from: (.*)", mistakes(file))[1].split(", "))


def test_every_definition_is_compared():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    with_keys = {name for name, part in SCHEMA["definitions"].items() if "properties" in part}
    assert with_keys | {None} == set(PLACES)


@pytest.mark.parametrize("name", PLACES)
def test_both_know_the_same(tmp_path, name):
    definition = SCHEMA["definitions"][name] if name else SCHEMA
    job, file = changed(tmp_path, name, "nonsense", None)
    VALIDATOR.validate(job)
    load(file)
    if "additionalProperties" in definition:
        assert offered(tmp_path, name, "nonsense", 1) == set(definition["properties"])
    for key, rule in definition["properties"].items():
        if "enum" in rule:
            assert offered(tmp_path, name, key, "nonsense") == set(rule["enum"])
    for key in definition.get("required", []):
        assert "error" in mistakes(changed(tmp_path, name, key, None)[1])


@pytest.mark.parametrize("name", [None, "solver", "optimize", "time", "terminal", "plugin-model"])
def test_stating_a_default_changes_nothing(tmp_path, name):
    plain = load(changed(tmp_path, name, "nonsense", None)[1])
    for key, rule in (SCHEMA["definitions"][name] if name else SCHEMA)["properties"].items():
        if "default" in rule:
            assert load(changed(tmp_path, name, key, rule["default"])[1]) == plain, key


def test_the_examples_follow_the_schema():
    jobs = list((ROOT / "examples").glob("**/*.yaml"))
    assert jobs
    for job in jobs:
        VALIDATOR.validate(yaml.safe_load(job.read_text()))
