"""Remembers which jobs have failed and which problems have been announced.

This lives in plain files and needs no settings, because a locked warehouse and a broken evfc.toml
are among the things to announce.
"""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from pathlib import Path

from evfc import market_time
from evfc.errors import EvfcError, TransientError
from evfc.jobs import alert_files
from evfc.publish.status import Problem
from evfc.settings import NETWORK

# A job that is not run again, such as a backfill, must not keep the status red for ever.
_FAILURE_LASTS = timedelta(hours=24)

Channel = Callable[[Problem], None]


class UnsentError(TransientError):
    """Some channels did not take their alerts."""

    channels: frozenset[str] = frozenset()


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
    with alert_files.editing(root, "failures") as failures:
        failures[_subject(job, fleet)] = {"at": now.isoformat(), **problem.model_dump()}


def record_success(root: Path, job: str, fleet: str | None) -> None:
    with alert_files.editing(root, "failures") as failures:
        failures.pop(_subject(job, fleet), None)
        # A task that was killed is recorded without its fleet.
        failures.pop(job, None)


def failed_jobs(root: Path, now: datetime) -> list[Problem]:
    return [
        Problem(**failure)
        for failure in alert_files.entries(root, "failures").values()
        if now - datetime.fromisoformat(failure["at"]) < _FAILURE_LASTS
    ]


def announce(
    root: Path, problems: list[Problem], channels: Mapping[str, Channel], *, is_whole: bool
) -> None:
    """Tells each channel of each cause once.

    A cause missing from a list that `is_whole` has cleared, and is news again if it returns.
    """
    faults: dict[str, str] = {}
    with alert_files.editing(root, "announced") as announced:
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
        unsent = UnsentError(
            f"Alerts could not be sent: {', '.join(f'{n} ({why})' for n, why in faults.items())}.",
            "Check those Airflow connections. The next watch run sends them again.",
        )
        unsent.channels = frozenset(faults)
        raise unsent


def heard_causes(root: Path, channels: Mapping[str, Channel]) -> set[str]:
    """Those that some channel has taken. With no channel, the watch's log is all there is."""
    announced = alert_files.entries(root, "announced")
    return {cause for cause, told in announced.items() if told or not channels}
