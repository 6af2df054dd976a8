"""The command line: help, mistakes, exit statuses, and `--json` whatever happens."""

import json
import re

import pytest

from harness import free_port

COMMANDS = [
    "run",
    "submit",
    "status",
    "watch",
    "wait",
    "cancel",
    "gradient",
    "result",
    "jobs",
    "workers",
    "remove",
    "validate",
    "plan",
    "report",
    "broker",
    "worker",
    "keygen",
    "health",
]


def test_every_command_is_listed_and_has_help_that_fits_a_terminal(paradj):
    overview = paradj("--help").stdout
    assert sorted(re.findall(r"^  ([a-z]+) ", overview, re.M)) == sorted(COMMANDS)
    for command in COMMANDS:
        text = paradj(command, "--help").stdout
        assert text.startswith(f"Usage: paradj {command} ")
        assert max(map(len, (overview + text).splitlines())) <= 80
    assert paradj("help", "run").stdout == paradj("run", "missing.yaml", "-h").stdout


def test_version(paradj):
    assert re.fullmatch(r"paradj \d+\.\d+\.\d+\n", paradj("--version").stdout)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "a command is missing"),
        ("rnu", "no command `rnu`"),
        ("run", "JOB is missing"),
        ("run a b", "unexpected argument `b`"),
        ("run a --worker 2", "no option `--worker`"),
        ("run a --out --quiet", "--out needs a value"),
        ("run a --workers 0", "whole number from 1"),
        ("run a --workers=-1", "whole number from 1"),
        ("run a --workers 18446744073709551617", "whole number from 1"),
        ("run a --quiet=no", "takes no value"),
        ("run -- --odd.yaml", "--odd.yaml"),
        ("plan a --workers 1,,2", "as in 1,2,8"),
        ("worker --idle-exit nan", "positive number of seconds"),
        ("status 0", "no job id"),
        ("status 1x", "no job id"),
        ("result 1", "--out is missing"),
        ("gradient 1 --iteration -1 --out g", "0 or more"),
        ("jobs --access nowhere", "nowhere"),
        ("keygen --user a --revoke b", "neither"),
    ],
)
def test_bad_usage_is_explained(paradj, words, message):
    done = paradj(*words.split(), status=2)
    assert message in done.stderr
    assert done.stdout == ""


def test_json_is_one_value_even_for_bad_usage_in_broken_text(paradj):
    done = paradj("status", "\udcff\x1b[2J", "--json", status=2)
    assert "no job id" in json.loads(done.stdout)["error"]
    assert "\x1b" not in done.stderr


def test_validate_lists_mistakes_as_json(paradj):
    job = {"model": {"kind": "linear", "A": [[-1]]}, "time": {"end": 1}, "task": "simulate"}
    path = paradj.write(job)
    assert paradj.json("validate", path)["valid"] is True
    answer = paradj.json("validate", path, "--set", "solver.rtoll=1", status=2)
    assert answer["valid"] is False
    assert "rtoll" in answer["remarks"][0]["message"]


def test_validate_lets_no_name_steer_the_terminal(paradj):
    name = "Ω\x9b2J"
    model = {"kind": "linear", "A": [[-1]], "terms": {name: [[1]]}, "parameters": {name: 1}}
    job = {
        "name": "a\x1b[2J\nb",
        "model": model,
        "time": {"end": 1},
        "forcing": {name: {"shape": 1}},
        "objective": [{"kind": "penalty", "of": f"forcing.{name}.shape"}],
        "controls": [f"model.parameters.{name}"],
    }
    told = paradj("validate", paradj.write(json.dumps(job))).stdout
    assert "a?[2J?b\n" in told
    assert told.count("Ω??2J") == 4


def test_an_absent_broker_is_status_3(paradj):
    assert "access" in paradj("jobs", status=3).stderr
    port = free_port()
    paradj("keygen", "--advertise", f"127.0.0.1:{port}")
    assert str(port) in paradj("health", "--patience", 0.1, status=3).stderr


def test_a_full_standard_output_is_a_failure(paradj):
    with open("/dev/full", "w") as full:
        paradj("--help", status=1, capture_output=False, stdout=full)
