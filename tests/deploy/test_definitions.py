"""The manifests, units and user data, checked offline. None of them is started."""

import base64
import os
import shutil
import subprocess

import pytest
import yaml
from tools import DEPLOY, need, run

from harness import BUILD, PROGRAM


@pytest.fixture
def manifests(paradj):
    """The kustomize base, rendered with keys made as its opening comment says."""
    need("kubectl")
    base = shutil.copytree(DEPLOY / "kubernetes", paradj.folder / "base")
    lines = (base / "kustomization.yaml").read_text().splitlines()
    recipe = "\n".join(line[1:] for line in lines if line.startswith("#   "))
    run("sh", "-ec", recipe, cwd=base, env={"PATH": f"{BUILD}:{os.environ['PATH']}"})
    documents = yaml.safe_load_all(run("kubectl", "kustomize", base))
    return {(document["kind"], document["metadata"]["name"]): document for document in documents}


def test_the_manifests_fit_the_kubernetes_schema(manifests, tmp_path):
    need("kubernetes-validate")
    built_in = [document for (kind, _), document in manifests.items() if kind != "ScaledObject"]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(built_in))
    report = run("kubernetes-validate", "--strict", tmp_path / "all.yaml")
    assert report.count("passed for resource") == len(built_in) == 8


def test_the_secrets_give_the_broker_and_the_workers_matching_keys(manifests, paradj):
    """Replays the init container, with scratch folders for its mounts."""
    secrets, state = paradj.folder / "secrets", paradj.folder / "volume"
    secrets.mkdir()
    state.mkdir()
    pods = [
        manifests[key]["spec"]["template"]["spec"]
        for key in [("StatefulSet", "paradj-broker"), ("Deployment", "paradj-worker")]
    ]
    for pod in pods:
        secret = manifests["Secret", pod["volumes"][0]["secret"]["secretName"]]
        for name, content in secret["data"].items():
            (secrets / name).write_bytes(base64.b64decode(content))
    (script,) = pods[0]["initContainers"][0]["args"]
    script = script.replace("/var/lib/paradj", str(state)).replace("/etc/paradj", str(secrets))
    run("sh", "-ec", script)
    paradj("keygen", "--state", state)  # would replace a key that is not on the allow-list
    assert (state / "worker.access").read_text() == (secrets / "worker.access").read_text()


def user_data():
    return yaml.safe_load((DEPLOY / "cloud/user-data.yaml").read_text())


def test_the_user_data_fits_the_cloud_init_schema():
    need("cloud-init")
    assert "Valid" in run("cloud-init", "schema", "--config-file", DEPLOY / "cloud/user-data.yaml")


def test_the_units_and_the_clouds_addition_pass_systemd_analyze(tmp_path):
    need("systemd-analyze")
    units = []
    for source in (DEPLOY / "systemd").glob("*.service"):
        units.append(tmp_path / source.name)
        units[-1].write_text(source.read_text().replace("ExecStart=paradj", f"ExecStart={PROGRAM}"))
    (addition,) = (file for file in user_data()["write_files"] if ".service.d" in file["path"])
    (tmp_path / "paradj-worker.service.d").mkdir()
    (tmp_path / "paradj-worker.service.d/release.conf").write_text(addition["content"])

    # A misspelt setting is only a warning.
    command = ["systemd-analyze", "verify", *units]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "paradj" not in done.stdout + done.stderr
    assert len(units) == 2
    for unit in units:
        run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
