"""Real Airflow processes on loopback, and their REST API."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass

import requests


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=420):
    """The condition's first true value. The limit only ends a test that would hang."""
    give_up_at = time.monotonic() + seconds
    while time.monotonic() < give_up_at:
        try:
            if value := condition():
                return value
        except requests.ConnectionError:
            pass
        time.sleep(1)
    raise AssertionError(f"Gave up waiting for {what}.")


@dataclass
class Api:
    url: str
    password: str
    username: str = "admin"
    token: str = ""

    def call(self, method, path, body=None):
        if not self.token:
            login = {"username": self.username, "password": self.password}
            answer = requests.post(f"{self.url}/auth/token", json=login, timeout=120)
            self.token = answer.json()["access_token"]
        headers = {"Authorization": f"Bearer {self.token}"}
        answer = requests.request(
            method, f"{self.url}/api/v2/{path}", json=body, headers=headers, timeout=120
        )
        assert answer.ok, answer.text
        return answer.json()

    def runs(self, dag_id):
        return self.call("GET", f"dags/{dag_id}/dagRuns?limit=100")["dag_runs"]

    def tasks(self, dag_id, run_id):
        return self.call("GET", f"dags/{dag_id}/dagRuns/{run_id}/taskInstances")["task_instances"]

    def outcomes(self, dag_id, at_least=1):
        """The states of a DAG's runs, once that many have ended."""

        def ended():
            states = [run["state"] for run in self.runs(dag_id)]
            states = [state for state in states if state in ("success", "failed")]
            return states if len(states) >= at_least else None

        return wait_for(ended, f"{at_least} runs of {dag_id}")

    def run(self, dag_id, conf=None):
        """Triggers a DAG and gives its tasks once the run has ended."""
        body = {"logical_date": None, "conf": conf or {}}
        run_id = self.call("POST", f"dags/{dag_id}/dagRuns", body)["dag_run_id"]
        path = f"dags/{dag_id}/dagRuns/{run_id}"
        wait_for(lambda: self.call("GET", path)["state"] in ("success", "failed"), run_id)
        return self.tasks(dag_id, run_id)


@contextmanager
def evfc_up(root, environment=None, command=(sys.executable, "-m", "evfc"), cwd=None):
    """Yields the process and its API once it has printed its login."""
    process = subprocess.Popen(
        [*command, "--home", root, "up", "--port", str(free_port()), "--json"],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | (environment or {}),
        cwd=cwd,
    )
    try:
        printed = ""
        while not printed.endswith("}\n"):
            line = process.stdout.readline()
            assert line, "evfc up ended before it was ready"
            printed += line
        login = json.loads(printed)
        yield process, Api(login["url"], login["password"])
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(120)
        process.stdout.close()
