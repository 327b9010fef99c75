"""Tells from outside Airflow whether it is still running evfc's DAGs."""

import json
from datetime import datetime, timedelta
from pathlib import Path

from evfc import market_time, net
from evfc.errors import EvfcError
from evfc.files import write_atomically
from evfc.jobs import alert_files
from evfc.publish.status import Problem
from evfc.settings.network import NetworkSettings

HEALTH_PATH = "/api/v2/monitor/health"
# Three runs of the watch DAG.
_LONGEST_SILENCE = timedelta(minutes=15)
_IMPATIENT = NetworkSettings(timeout_seconds=5, attempts=2)


def beat(root: Path, now: datetime) -> None:
    alert_files.write(root, "heartbeat", now.isoformat().encode())


def last_beat_of(root: Path) -> datetime | None:
    try:
        return datetime.fromisoformat(alert_files.read(root, "heartbeat").decode())
    except ValueError:
        return None


def call_monitor(url: str) -> None:
    """Errors name only the host, since the rest of the address is often the monitor's key."""
    answer = net.request("GET", url, _IMPATIENT, max_bytes=2**20)
    if not 200 <= answer.status < 300:
        raise EvfcError(
            f"{net.host_of(url)} answered HTTP {answer.status}.", "Check alerts.heartbeat_url."
        )


def remember_address(root: Path, url: str) -> None:
    write_atomically(root / "airflow" / "address", url.encode())


def is_scheduler_healthy(health_url: str) -> bool:
    try:
        answer = net.request("GET", health_url, _IMPATIENT, max_bytes=2**20)
        return bool(json.loads(answer.content)["scheduler"]["status"] == "healthy")
    except (EvfcError, ValueError, LookupError, TypeError):
        return False


def check_scheduler(root: Path, health_url: str | None, now: datetime) -> tuple[str, list[Problem]]:
    """The health endpoint shows a stop at once. The heartbeat also shows a paused or stuck DAG.

    With no `health_url` the address of `evfc up` is asked; with an empty one, nothing is.
    """
    address, last_beat = root / "airflow" / "address", last_beat_of(root)
    if health_url is None and address.exists():
        health_url = address.read_text() + HEALTH_PATH
    if health_url and not is_scheduler_healthy(health_url):
        sign = f"Airflow at {net.host_of(health_url)} reports no running scheduler"
    elif last_beat and now - last_beat > _LONGEST_SILENCE:
        sign = f"The DAG evfc_watch has not run since {market_time.spoken(last_beat)}"
    else:
        return "running" if health_url or last_beat else "unknown", []
    message = f"{sign}, so no bids or alerts go out. Start Airflow, and unpause evfc's DAGs."
    return "stopped", [Problem(kind="scheduler_stopped", message=message)]
