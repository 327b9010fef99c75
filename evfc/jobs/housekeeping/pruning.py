"""Deletes the old runs and logs of the Airflow that `evfc up` runs, and of no other."""

import os
import subprocess
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from evfc import market_time
from evfc.errors import TransientError
from evfc.home import Home
from evfc.jobs.runs import Done, Run
from evfc.jobs.up.local_airflow import LocalAirflow

# A run's tasks and their results go with it.
_TABLES = "dag_run,asset_event,job,log"


def prune_airflow(home: Home, run: Run | None = None) -> Done:
    airflow = LocalAirflow.around_this_process(home.root)
    days = home.settings.housekeeping.airflow_days
    if airflow is None:
        return Done("Nothing is pruned, since this Airflow was not started by `evfc up`.")
    if not days:
        return Done("Nothing is pruned, since housekeeping.airflow_days is 0.")
    before = home.now() - days * market_time.DAY
    logs = _prune_logs(airflow.folder / "logs", before)
    clean = ("db", "clean", "--yes", "--skip-archive", "--error-on-cleanup-failure")
    # Small batches, since the scheduler waits while SQLite is written to.
    scope = ("--tables", _TABLES, "--batch-size", "500", "--clean-before-timestamp")
    cleaned = subprocess.run(
        [sys.executable, "-m", "airflow", *clean, *scope, before.isoformat()],
        env=airflow.environment(),
        stdin=subprocess.DEVNULL,
        check=False,
    )
    if cleaned.returncode:
        raise TransientError("`airflow db clean` failed.", "The reason is in the task's log.")
    return Done(f"Deleted the runs from before {market_time.spoken(before)}, and {logs:,} logs.")


def _prune_logs(logs: Path, before: datetime) -> int:
    deleted = 0
    for parent, _, names in os.walk(logs):
        for path in (Path(parent, name) for name in names if name.endswith(".log")):
            if path.lstat().st_mtime < before.timestamp():
                path.unlink()
                deleted += 1
                # The topmost folders stay, since a task may be about to write in one.
                with suppress(OSError):
                    for folder in path.relative_to(logs).parents[:-2]:
                        (logs / folder).rmdir()
    return deleted
