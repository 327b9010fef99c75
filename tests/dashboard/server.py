"""Airflow's real API server with the plugin, and no scheduler to change the warehouse meanwhile."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

import requests

from evfc.jobs.up.local_airflow import LocalAirflow
from tests.support.airflow import free_port, wait_for

PASSWORD = "only-for-this-test"


@dataclass
class Server:
    url: str

    def session(self, username):
        login = {"username": username, "password": PASSWORD}
        answer = requests.post(f"{self.url}/auth/token", json=login, timeout=120)
        session = requests.Session()
        session.headers["Authorization"] = f"Bearer {answer.json()['access_token']}"
        return session


@contextmanager
def api_server(root, *, prefix="", settings=None, prepare=()):
    """`viewer` may read every DAG, and `nobody` has no role. `prepare` is Python's arguments."""
    local = LocalAirflow(root, free_port())
    local.folder.mkdir(exist_ok=True)
    local.passwords_file.write_text(json.dumps(dict.fromkeys(("viewer", "nobody"), PASSWORD)))
    url = local.url + prefix
    environment = local.environment() | {
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": "viewer:viewer,nobody:",
        "AIRFLOW__API__BASE_URL": url if prefix else "/",
        **(settings or {}),
    }
    with local.log_of("api-server").open("wb") as log:
        options = {"env": environment, "stdout": log, "stderr": log, "cwd": local.folder}
        for arguments in (("-m", "airflow", "db", "migrate"), *filter(None, [prepare])):
            subprocess.run([sys.executable, *arguments], check=True, **options)
        command = [sys.executable, "-m", "airflow", "api-server"]
        process = subprocess.Popen(command, start_new_session=True, **options)

    def is_up():
        assert process.poll() is None, local.log_of("api-server").read_text()[-4000:]
        return requests.get(f"{url}/api/v2/version", timeout=60).ok

    try:
        wait_for(is_up, "the API server")
        yield Server(url)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
