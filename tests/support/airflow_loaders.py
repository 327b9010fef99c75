"""A script that says what Airflow's loaders find. Importing Airflow takes seconds, so it is done
once, and each question on standard input is answered by a fork that has loaded nothing of evfc."""

import json
import os
import sys
import traceback
from importlib.metadata import entry_points

from airflow import plugins_manager
from airflow.dag_processing.bundles.manager import DagBundlesManager
from airflow.dag_processing.dagbag import DagBag
from airflow.jobs.job import Job
from airflow.listeners.listener import get_listener_manager
from airflow.sdk import listener as task_listener
from airflow.sdk import plugins_manager as task_plugins_manager
from airflow.sdk.execution_time.task_runner import TaskRunnerMarker


def in_fork(function, **arguments):
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            answer = function(**arguments)
        except BaseException:
            answer = traceback.format_exc()
        os.write(writing, json.dumps(answer).encode())
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        answer = json.load(pipe)
    os.waitpid(child, 0)
    return answer


def listeners():
    hook = get_listener_manager().hook.on_dag_run_running
    return [each.plugin_name for each in hook.get_hookimpls()]


def plugins(first):
    def found(manager):
        loaded, errors = manager._get_plugins()
        return [[plugin.name for plugin in loaded], errors]

    before = set(sys.modules)
    if first == "entry point":
        entry_points(group="airflow.plugins")["evfc"].load()
    else:
        found(task_plugins_manager if first == "task" else plugins_manager)
    apps, middlewares = plugins_manager.get_fastapi_plugins()
    heavy = {"duckdb", "pandas", "numpy", "plotly", "fastapi", "evfc.jobs", "evfc.home"}
    return {
        "server": found(plugins_manager),
        "task": found(task_plugins_manager),
        "mounts": [app["url_prefix"] for app in apps],
        "middlewares": len(middlewares),
        "views": [view["url_route"] for view in plugins_manager._get_ui_plugins()[0]],
        "listeners": listeners(),
        "heavy": sorted(heavy & set(sys.modules) - before),
    }


def parse(bundles=None):
    if bundles:
        os.environ["AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST"] = bundles
    parsed = {}
    for bundle in DagBundlesManager().get_all_dag_bundles():
        # Twice, as some of Airflow's commands do in one process.
        for _ in range(2):
            bag = DagBag(bundle.path, bundle_path=bundle.path)
        dags = sorted([dag.dag_id, dag.relative_fileloc] for dag in bag.dags.values())
        parsed[bundle.name] = bag.import_errors or dags
    return parsed


def parse_under(component):
    """Starts as that component does. A job, such as the scheduler, parses in a fork."""
    if component == "task":
        task_listener.get_listener_manager().hook.on_starting(component=TaskRunnerMarker())
        return {"parsed": parse(), "is_listening": bool(listeners())}
    Job()
    return {"parsed": in_fork(parse), "is_listening": bool(listeners())}


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        question, arguments = json.loads(line)
        print(json.dumps(in_fork(globals()[question], **arguments)), file=answers, flush=True)
