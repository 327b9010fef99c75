"""The Airflow that `evfc up` runs: on SQLite, on loopback only, with a login of its own."""

import json
import os
import secrets
import shlex
import sqlite3
import sys
from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from urllib.parse import urlsplit

from evfc.files import bundled, write_atomically

HOST = "127.0.0.1"
USER = "admin"
COMPONENTS = {
    "api-server": ("airflow", "api-server"),
    # The log server would listen on every interface. The UI reads the logs from disk instead.
    "scheduler": ("evfc.jobs.up.after_api", "scheduler", "--skip-serve-logs"),
    "dag-processor": ("airflow", "dag-processor"),
}
# The name is that of Airflow's default bundle, which the runs of earlier releases refer to.
_BUNDLE = {"name": "dags-folder", "classpath": "evfc.airflow.bundle.EvfcDagBundle", "kwargs": {}}
# When a component dies, its workers are killed with it and so cannot linger beside its successor.
_WITHOUT_ORPHANS = 'trap : TERM; "$@"; kill -KILL 0'


def _no_proxy() -> dict[str, str]:
    """Libraries disagree on which spelling of the variable wins, so all get one value."""
    given = {name: value for name, value in os.environ.items() if name.lower() == "no_proxy"}
    hosts = [host.strip() for value in given.values() for host in value.split(",")]
    hosts = ["*"] if "*" in hosts else [*filter(None, hosts), HOST, "localhost", "::1"]
    return dict.fromkeys([*given, "no_proxy", "NO_PROXY"], ",".join(dict.fromkeys(hosts)))


@dataclass(frozen=True)
class LocalAirflow:
    home: Path
    port: int

    @classmethod
    def around_this_process(cls, home: Path) -> "LocalAirflow | None":
        """None unless `evfc up` started it, for this home."""
        airflow = cls(home, int(os.environ.get("AIRFLOW__API__PORT") or 0))
        marks = ("AIRFLOW_HOME", "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE")
        own = airflow.environment()
        return airflow if all(os.environ.get(name) == own[name] for name in marks) else None

    @property
    def folder(self) -> Path:
        return self.home / "airflow"

    @property
    def url(self) -> str:
        prefix = urlsplit(os.environ.get("AIRFLOW__API__BASE_URL", "")).path.rstrip("/")
        return f"http://{HOST}:{self.port}{prefix}"

    @property
    def passwords_file(self) -> Path:
        return self.folder / "passwords.json"

    @property
    def plugins_folder(self) -> Path:
        """A clone that was updated but not installed again may still lack the entry point."""
        is_registered = bool(entry_points(group="airflow.plugins", name="evfc"))
        return self.folder / "plugins" if is_registered else bundled("plugins")

    def log_of(self, component: str) -> Path:
        return self.folder / f"{component}.log"

    def password(self) -> str:
        if not self.passwords_file.exists():
            passwords = json.dumps({USER: secrets.token_hex(12)})
            write_atomically(self.passwords_file, passwords.encode(), mode=0o600)
        return str(json.loads(self.passwords_file.read_bytes())[USER])

    def has_dags(self) -> bool:
        """Whether every DAG has been parsed. Each file in dags/ is named for its DAG."""
        with closing(sqlite3.connect(self.folder / "airflow.db")) as database:
            try:
                parsed = {dag_id for (dag_id,) in database.execute("SELECT dag_id FROM dag")}
            except sqlite3.OperationalError:
                return False
        return parsed >= {file.stem for file in bundled("dags").glob("*.py")}

    def environment(self) -> dict[str, str]:
        """Airflow writes its own random keys into airflow.cfg when it first starts."""
        tunable = {
            "CORE__PARALLELISM": "6",
            "CORE__DEFAULT_TIMEZONE": "America/New_York",
            "CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
            "API__INSTANCE_NAME": "evfc",
            "API__BASE_URL": "/",
            "DAG_PROCESSOR__PARSING_PROCESSES": "1",
            "DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "300",
            "DAG_PROCESSOR__STALE_DAG_THRESHOLD": "900",
            # The defaults leave a task stuck for five minutes after the scheduler dies.
            "SCHEDULER__ORPHANED_TASKS_CHECK_INTERVAL": "20",
            "SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "120",
            # On a busy machine the default of 5 s fails tasks as they start.
            "WORKERS__EXECUTION_API_TIMEOUT": "30",
        }
        # These win over the caller's variables, which may belong to another Airflow.
        fixed = {
            "CORE__EXECUTOR": "LocalExecutor",
            "CORE__LOAD_EXAMPLES": "False",
            "CORE__DAGS_FOLDER": str(bundled("dags")),
            "DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST": json.dumps([_BUNDLE]),
            "CORE__PLUGINS_FOLDER": str(self.plugins_folder),
            "CORE__AUTH_MANAGER": "airflow.api_fastapi.auth.managers.simple."
            "simple_auth_manager.SimpleAuthManager",
            "CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "False",
            "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(self.passwords_file),
            "CORE__EXECUTION_API_SERVER_URL": f"{self.url}/execution/",
            "DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{self.folder / 'airflow.db'}",
            "API__HOST": HOST,
            "API__PORT": str(self.port),
            "SCHEDULER__ENABLE_HEALTH_CHECK": "False",
        }
        inherited = {name: value for name, value in os.environ.items() if name != "AIRFLOW_CONFIG"}
        return {
            **{f"AIRFLOW__{key}": value for key, value in tunable.items()},
            **inherited,
            **{f"AIRFLOW__{key}": value for key, value in fixed.items()},
            "AIRFLOW_HOME": str(self.folder),
            "EVFC_HOME": str(self.home),
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
            **_no_proxy(),
        }

    def write_supervisor_settings(self) -> Path:
        """Paths are relative to the folder. There is no control socket, so nothing else listens."""
        lines = ["[supervisord]", "nodaemon=true", "silent=true", "logfile=supervisor.log"]
        lines += ["pidfile=supervisor.pid", "[group:airflow]", f"programs={','.join(COMPONENTS)}"]
        for name, arguments in COMPONENTS.items():
            command = ("sh", "-c", _WITHOUT_ORPHANS, name, sys.executable, "-m")
            lines += [
                f"[program:{name}]",
                f"command={shlex.join((*command, *arguments)).replace('%', '%%')}",
                "autorestart=true",
                "startsecs=1",
                "startretries=1000000",
                "stopasgroup=true",
                "stopwaitsecs=20",
                "redirect_stderr=true",
                f"stdout_logfile={self.log_of(name).name}",
                "stdout_logfile_maxbytes=20MB",
                "stdout_logfile_backups=2",
            ]
        path = self.folder / "supervisord.conf"
        write_atomically(path, "\n".join([*lines, ""]).encode())
        return path
