"""Remembers which jobs have failed and which problems have been announced.

This lives in plain files and needs no settings, because a locked warehouse and a broken evfc.toml
are among the things to announce.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import filelock

from evfc import market_time
from evfc.errors import EvfcError, TransientError
from evfc.files import write_atomically
from evfc.publish.status import Problem
from evfc.settings import NETWORK

# A job that is not run again, such as a backfill, must not keep the status red for ever.
_FAILURE_LASTS = timedelta(hours=24)

Channel = Callable[[Problem], None]


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


@contextmanager
def _editing(root: Path, name: str) -> Iterator[dict[str, Any]]:
    path = root / "alerts" / f"{name}.json"
    with filelock.FileLock(root / f".alerts-{name}.lock"):
        entries = _read(path)
        before = json.dumps(entries)
        yield entries
        if json.dumps(entries) != before:
            write_atomically(path, json.dumps(entries, indent=2).encode())


def _subject(job: str, fleet: str | None) -> str:
    return f"{job}:{fleet}" if fleet else job


def record_failure(root: Path, job: str, fleet: str | None, error: object, now: datetime) -> None:
    """Failures that share a cause, such as a locked warehouse, make one problem between them."""
    shared_kind = error.alert_kind if isinstance(error, EvfcError) else None
    is_of_fleet = shared_kind not in ("warehouse", "settings")
    named = fleet if fleet != NETWORK else None
    problem = Problem(
        kind=shared_kind or "job_failed",
        subject=_subject(job, fleet) if shared_kind is None else (fleet or "") * is_of_fleet,
        fleet=named if is_of_fleet else None,
        message=f"The {job} job{f' of fleet {named}' if named else ''} failed at "
        f"{market_time.spoken(now)}. {error}",
    )
    with _editing(root, "failures") as failures:
        failures[_subject(job, fleet)] = {"at": now.isoformat(), **problem.model_dump()}


def record_success(root: Path, job: str, fleet: str | None) -> None:
    with _editing(root, "failures") as failures:
        failures.pop(_subject(job, fleet), None)
        # A task that was killed is recorded without its fleet.
        failures.pop(job, None)


def failed_jobs(root: Path, now: datetime) -> list[Problem]:
    return [
        Problem(**failure)
        for failure in _read(root / "alerts" / "failures.json").values()
        if now - datetime.fromisoformat(failure["at"]) < _FAILURE_LASTS
    ]


def announce(
    root: Path, problems: list[Problem], channels: Mapping[str, Channel], *, is_whole: bool
) -> None:
    """Tells each channel of each cause once.

    A cause missing from a list that `is_whole` has cleared, and is news again if it returns.
    """
    faults: dict[str, str] = {}
    with _editing(root, "announced") as announced:
        if is_whole:
            for cleared in set(announced) - {problem.cause for problem in problems}:
                del announced[cleared]
        for problem in problems:
            told = announced.setdefault(problem.cause, [])
            for name in sorted(channels.keys() - told - faults.keys()):
                try:
                    channels[name](problem)
                    told.append(name)
                # One dead channel must not silence another. Its text may hold a secret address.
                except Exception as error:
                    faults[name] = type(error).__name__
    if faults:
        raise TransientError(
            f"Alerts could not be sent: {', '.join(f'{n} ({why})' for n, why in faults.items())}.",
            "Check those Airflow connections. The next watch run sends them again.",
        )
