"""Both ways of installing, each into a clean environment outside the checkout."""

import json
import shutil
import subprocess
import sys

import pytest
import requests

from tests.support.airflow import evfc_up
from tests.support.compose import PROJECT
from tests.support.example import run_example
from tests.support.homes import make_home

pytestmark = pytest.mark.slow


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def installed_files(python, cwd):
    script = """
import hashlib, importlib.metadata as metadata, json
print(json.dumps({str(file): hashlib.sha256(file.read_binary()).hexdigest()
    for file in metadata.files("evfc") if file.parts[0] == "evfc" and file.suffix != ".pyc"}))
"""
    return json.loads(run(python, "-c", script, cwd=cwd))


def test_the_wheel_runs_the_example_and_a_git_install_runs_airflow(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    run("git", "clone", "--quiet", PROJECT, "clone", cwd=tmp_path)
    run(sys.executable, "-m", "build", "--wheel", "--outdir", ".", "clone", cwd=tmp_path)
    run(sys.executable, "-m", "venv", "clean", cwd=tmp_path)
    python, evfc = tmp_path / "clean/bin/python", tmp_path / "clean/bin/evfc"
    install = (python, "-m", "pip", "install", "--no-compile", "-c", "clone/constraints.txt")
    run(*install, *tmp_path.glob("evfc-*.whl"), cwd=tmp_path)
    from_wheel = installed_files(python, tmp_path)
    assert '"name":"cautious"' in run_example(python, tmp_path)[1]

    run(python, "-m", "pip", "uninstall", "--yes", "evfc", cwd=tmp_path)
    run(*install, f"git+file://{tmp_path / 'clone'}", cwd=tmp_path)
    assert installed_files(python, tmp_path) == from_wheel
    shutil.rmtree(tmp_path / "clone")

    as_demo = '[market]\nsettlement = "nyiso"\n[fleets.main]\nlive_sessions = true\n'
    home = make_home(tmp_path / "home", f"{as_demo}[strategy]\nhistory_days = 20")
    assert "Tomorrow's bid" in run(evfc, "--home", home.root, "demo", cwd=tmp_path)
    # Tasks and pages must also work when Airflow is served under a path.
    prefixed = {"AIRFLOW__API__BASE_URL": "/ops/"}
    with evfc_up(home.root, prefixed, command=[evfc], cwd=tmp_path) as (_, api):
        for dag_id in ("evfc_ingest", "evfc_bid", "evfc_offer", "evfc_reconcile", "evfc_watch"):
            assert set(api.outcomes(dag_id)) == {"success"}
        assert str(tmp_path / "clean") in api.call("GET", "dags/evfc_bid")["fileloc"]
        plugins = api.call("GET", "plugins")["plugins"]
        (source,) = (plugin["source"] for plugin in plugins if plugin["name"] == "evfc")
        assert "evfc.plugin:" in source
        assert api.call("GET", "plugins/importErrors")["import_errors"] == []
        headers = {"Authorization": f"Bearer {api.token}"}
        page = requests.get(f"{api.url}/evfc/", headers=headers, timeout=120)
    assert page.status_code == 200
    assert "generated" in page.text.lower()
    assert "Real-time offers" in page.text
