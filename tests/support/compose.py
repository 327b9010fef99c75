"""Runs the services of docker-compose.yaml as plain processes, with no Docker engine.

Commands, settings and health checks are the file's own. Only host names, ports and folders are
changed, to loopback and a scratch folder.
"""

import base64
import os
import pwd
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml

from tests.support.airflow import Api, free_port, wait_for

PROJECT = Path(__file__).parents[2]
SECRETS = (
    *("POSTGRES_PASSWORD", "REDIS_PASSWORD", "AIRFLOW_ADMIN_PASSWORD"),
    *("AIRFLOW_JWT_SECRET", "AIRFLOW_API_SECRET_KEY", "AIRFLOW_FERNET_KEY"),
)


def new_secrets():
    fernet = base64.urlsafe_b64encode(os.urandom(32)).decode()
    return {name: secrets.token_hex(32) for name in SECRETS} | {"AIRFLOW_FERNET_KEY": fernet}


def config(variables):
    """`docker-compose config`, which validates the file and fills in its variables."""
    return subprocess.run(
        ["docker-compose", "--env-file", ".env.example", "--profile", "celery", "config"],
        cwd=PROJECT,
        env={"PATH": os.environ["PATH"], "EVFC_ENV_FILE": ".env.example", **variables},
        capture_output=True,
        text=True,
    )


class Stack:
    def __init__(self, folder, variables):
        self.folder, self.variables, self.processes = folder, variables, []
        self.ports = {port: str(free_port()) for port in ("8080", "5432", "6379")}
        validated = config(variables)
        assert validated.returncode == 0, validated.stderr
        self.services = yaml.safe_load(validated.stdout)["services"]
        self.api = Api(
            f"http://127.0.0.1:{self.ports['8080']}", variables["AIRFLOW_ADMIN_PASSWORD"]
        )

    def local(self, text):
        text = str(text).replace("$$", "$").replace("/var/lib/evfc", str(self.folder))
        for host in ("api-server", "localhost", "postgres", "redis"):
            for port, ours in self.ports.items():
                text = text.replace(f"{host}:{port}", f"127.0.0.1:{ours}")
        return self.ports.get(text, text).replace("-p 6379", f"-p {self.ports['6379']}")

    def environment(self, service, replica=""):
        own = {k: self.local(v) for k, v in self.services[service].get("environment", {}).items()}
        return {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "HOME": str(self.folder),
            "PGPORT": self.ports["5432"],
            # As in containers, each has its own AIRFLOW_HOME but shares the logs.
            "AIRFLOW_HOME": str(self.folder / f"{service}{replica}"),
            "AIRFLOW__LOGGING__BASE_LOG_FOLDER": str(self.folder / "logs"),
            "AIRFLOW__API__HOST": "127.0.0.1",
            "C_FORCE_ROOT": "1",
            **own,
        }

    def start(self, service, *extra, replica="", command=None, **options):
        command = command or [self.local(part) for part in self.services[service]["command"]]
        options = {"cwd": self.folder, "env": self.environment(service, replica)} | options
        with (self.folder / f"{service}{replica}.log").open("ab") as log:
            process = subprocess.Popen(
                [*command, *extra], stdout=log, stderr=log, start_new_session=True, **options
            )
        self.processes.append(process)
        return process

    def run(self, service, *command):
        return subprocess.run(
            command, env=self.environment(service), cwd=self.folder, capture_output=True, text=True
        )

    def wait_until_healthy(self, service):
        kind, *check = map(self.local, self.services[service]["healthcheck"]["test"])
        check = ["sh", "-c", *check] if kind == "CMD-SHELL" else check

        def is_healthy():
            died = [process.args for process in self.processes if process.poll()]
            assert not died, f"See the logs in {self.folder}."
            return self.run(service, *check).returncode == 0

        wait_for(is_healthy, f"{service} to be healthy")

    def start_postgres(self, folder):
        programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
        # PostgreSQL refuses to run as root.
        owner = {"cwd": folder} | (
            {"user": pwd.getpwnam("postgres").pw_uid} if not os.geteuid() else {}
        )
        (folder / "password").write_text(self.variables["POSTGRES_PASSWORD"])
        os.chown(folder, owner.get("user", -1), -1)
        setup = ["-D", "data", "-U", "airflow", "--pwfile=password", "-A", "scram-sha-256"]
        subprocess.run(
            [programs / "initdb", *setup, "-E", "UTF8"], check=True, capture_output=True, **owner
        )
        serve = ["-D", "data", "-h", "127.0.0.1", "-k", folder, "-c", "fsync=off"]
        self.start("postgres", command=[programs / "postgres", *serve], **owner)
        self.wait_until_healthy("postgres")
        login = f"postgresql://airflow:{self.variables['POSTGRES_PASSWORD']}@127.0.0.1/postgres"
        assert self.run("postgres", "psql", login, "-c", "CREATE DATABASE airflow").returncode == 0

    def stop(self):
        for process in reversed(self.processes):
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@contextmanager
def celery_stack(folder):
    stack = Stack(folder, new_secrets() | {"EVFC_EXECUTOR": "CeleryExecutor"})
    database_folder = Path(tempfile.mkdtemp())
    try:
        stack.start_postgres(database_folder)
        stack.start("redis", "--bind", "127.0.0.1")
        assert stack.start("setup").wait(600) == 0, (folder / "setup.log").read_text()
        for service in ("api-server", "dag-processor", "warehouse-worker"):
            stack.start(service)
        for replica in ("1", "2"):
            stack.start(
                "research-worker", "--celery-hostname", f"research{replica}", replica=replica
            )
        stack.wait_until_healthy("api-server")
        stack.start("scheduler")
        for service in ("redis", "scheduler", "dag-processor", "warehouse-worker"):
            stack.wait_until_healthy(service)
        yield stack
    finally:
        stack.stop()
        shutil.rmtree(database_folder)
