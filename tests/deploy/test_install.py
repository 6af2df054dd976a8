"""`cmake --install`, and the Debian package in a clean container."""

import json
import os

import pytest
from tools import need, run

from harness import BUILD, ROOT
from paced import paced_job

pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BUILD, "--prefix", folder)
    return folder


def test_a_plugin_builds_against_the_installed_header(prefix, paradj):
    found = {"PATH": os.environ["PATH"], "PKG_CONFIG_LIBDIR": prefix / "share/pkgconfig"}
    flags = run("pkg-config", "--cflags", "paradj", env=found).split()
    source = ROOT / "tests/plugins/paced.c"
    run("cc", "-shared", "-fPIC", *flags, "-o", "paced.so", source, cwd=paradj.folder)
    job = paradj.write(paced_job() | {"task": "check"})
    report = run(prefix / "bin/paradj", "run", job, "--plugin-dir", ".", cwd=paradj.folder)
    assert "check passed" in report


def test_the_manual_page_renders_cleanly(prefix):
    need("man")
    text = run("sh", "-c", 'man --warnings -l "$0" 2>&1', prefix / "share/man/man1/paradj.1.gz")
    assert "warning:" not in text
    assert "paradj gradient ID [OPTIONS]" in text
    assert "--idle-exit SECONDS" in text


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("wor", "workers worker"), ("gradient --f", "--follow"), ("wait l", "last"), ("run j", "")],
)
def test_completion(prefix, typed, offered):
    script = """. "$0/share/bash-completion/completions/paradj"
        COMP_WORDS=(paradj "$@") COMP_CWORD=$#
        _paradj "$0/bin/paradj"; echo "${COMPREPLY[*]}" """
    assert run("bash", "-c", script, prefix, *typed.split()).strip() == offered


def in_container(image, script, *options):
    options = ["--rm", "--network=none", "--entrypoint=sh", *options]
    return run("docker", "run", *options, image, "-ec", script)


def test_the_package_runs_an_example_in_a_clean_container(images):
    script = "paradj run /usr/share/paradj/examples/heat-control/job.yaml --json"
    assert json.loads(in_container(images["final"], script))["status"] == "done"


def test_a_build_from_a_clone_runs_an_example(images):
    script = "cd /tmp; /src/build/paradj run /src/examples/heat-control/job.yaml --json"
    assert json.loads(in_container(images["build"], script))["status"] == "done"


def test_the_package_depends_on_every_library_that_the_program_may_load(images):
    script = r"""names=$(grep -aoE 'lib[a-z0-9_+-]+\.so\.[0-9]+' /usr/bin/paradj)
        for name in $names; do
            /sbin/ldconfig -p | grep -qF "$name " && echo "found $name" || echo "missing $name"
        done"""
    report = in_container(images["final"], script)
    assert "found liblbfgsb" in report
    assert "missing" not in report


def test_the_image_has_no_key_and_no_root(images):
    assert in_container(images["final"], "id -u").strip() != "0"
    search = "find / -xdev -name '*.access' -o -name '*.keys'"
    assert in_container(images["final"], search, "--user=0") == ""


def test_the_default_pool_follows_the_containers_quota(images):
    script = """paradj keygen >/dev/null
        paradj broker & paradj worker &
        until paradj workers | grep -q idle; do sleep 0.1; done
        cat /proc/$!/task/*/children"""
    assert len(in_container(images["final"], script, "--cpus=1.5").split()) == 1
