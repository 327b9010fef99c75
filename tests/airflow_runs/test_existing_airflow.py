"""The package in someone else's Airflow, which has no home, under Airflow's own loaders."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from evfc.files import bundled

RELEASED = Path(__file__).parents[1] / "fixtures/released"
DAG_IDS = sorted(file.stem for file in bundled("dags").glob("*.py"))
MANUAL = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
ONE_LINE = next(line.strip() for line in MANUAL.splitlines() if "load_dags()" in line)
BUNDLES = MANUAL.partition("dag_bundle_config_list =")[2].partition("```")[0]

NEIGHBOURS_PLUGIN = """
from airflow.plugins_manager import AirflowPlugin
class Neighbour(AirflowPlugin):
    name = "neighbour"
"""
NEIGHBOURS_DAG = """
from airflow.sdk import DAG, BaseOperator
class Waiting(BaseOperator):
    end_from_trigger = True
with DAG("neighbour"):
    Waiting(task_id="wait")
"""


@pytest.fixture(scope="module")
def airflow(tmp_path_factory):
    """Asks one process, which has imported Airflow, to answer each question in a fork."""
    root = tmp_path_factory.mktemp("airflow")
    # Another package, whose entry point comes after evfc's.
    (root / "site/neighbour-1.dist-info").mkdir(parents=True)
    (root / "site/neighbour.py").write_text(NEIGHBOURS_PLUGIN)
    (root / "site/neighbour-1.dist-info/METADATA").write_text("Name: neighbour\nVersion: 1\n")
    (root / "site/neighbour-1.dist-info/entry_points.txt").write_text(
        "[airflow.plugins]\nneighbour = neighbour:Neighbour\n"
    )
    environment = os.environ | {
        "AIRFLOW_HOME": str(root),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        "EVFC_HOME": str(root / "no-home"),
    }
    script = Path(__file__).parents[1] / "support/airflow_loaders.py"
    start = (
        f"import runpy, sys; sys.path.append('{root}/site');"
        f"runpy.run_path('{script}', run_name='__main__')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", start], env=environment, **pipes) as process:

        def ask(question, **arguments):
            print(json.dumps([question, arguments]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield root, ask
    assert not (root / "no-home").exists()


@pytest.fixture
def fresh(airflow):
    for folder in (airflow[0] / "dags", airflow[0] / "plugins"):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
    return airflow


@pytest.mark.parametrize("first", ["server", "task", "entry point"])
@pytest.mark.parametrize("file", ["none", "released", "linked"])
def test_the_plugin_is_there_once_and_disturbs_no_other(fresh, file, first):
    root, ask = fresh
    if file == "released":
        shutil.copy(RELEASED / "evfc_plugin.py", root / "plugins")
    if file == "linked":
        (root / "plugins/evfc_plugin.py").symlink_to(bundled("plugins") / "evfc_plugin.py")
    assert ask("plugins", first=first) == {
        "server": [["evfc", "neighbour"], {}],
        "task": [["evfc", "neighbour"], {}],
        "mounts": ["/evfc"],
        "middlewares": 1,
        "views": ["evfc"],
        "listeners": ["evfc.airflow.future_runs"],
        "heavy": [],
    }


@pytest.mark.parametrize("has_copy", [False, True])
@pytest.mark.parametrize("component", ["job", "task"])
def test_the_listener_stays_in_the_scheduler_and_bars_nobodys_dag(fresh, component, has_copy):
    root, ask = fresh
    (root / "dags/neighbour.py").write_text(NEIGHBOURS_DAG)
    if has_copy:
        shutil.copy(RELEASED / "evfc_plugin.py", root / "plugins")
    assert ask("parse_under", component=component) == {
        "is_listening": component == "job",
        "parsed": {"dags-folder": [["neighbour", "neighbour.py"]]},
    }


@pytest.mark.parametrize(
    "ways",
    [
        *({"bundle"}, {"line"}, {"copies"}),
        *({"bundle", "copies"}, {"line", "copies"}, {"bundle", "line", "copies"}),
    ],
    ids=lambda ways: "+".join(sorted(ways)),
)
def test_each_dag_comes_once_and_from_the_package_where_it_can(fresh, ways):
    root, ask = fresh
    if "line" in ways:
        (root / "dags/evfc_dags.py").write_text(ONE_LINE)
    if "copies" in ways:
        shutil.copytree(RELEASED / "dags", root / "dags/copied")
    if "bundle" in ways:
        expected = {"dags-folder": [], "evfc": [[name, f"{name}.py"] for name in DAG_IDS]}
    elif "line" in ways:
        expected = {"dags-folder": [[name, "evfc_dags.py"] for name in DAG_IDS]}
    else:
        copies = sorted((RELEASED / "dags").glob("*.py"))
        expected = {"dags-folder": [[file.stem, f"copied/{file.name}"] for file in copies]}
    assert ask("parse", bundles=BUNDLES if "bundle" in ways else None) == expected
