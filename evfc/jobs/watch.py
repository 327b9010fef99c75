"""The round that Airflow makes every five minutes: raise alerts, then finish what was cut short."""

from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path

from evfc.errors import EvfcError, SettingsError
from evfc.home import Home, wall_clock
from evfc.jobs import alerts, home_checks, liveness, outbox
from evfc.jobs.batches import explained, side_by_side
from evfc.jobs.cut_short import left_to_publish
from evfc.jobs.delivery import hand_over, undelivered_fleets
from evfc.jobs.events import record as event_record
from evfc.jobs.offers import outbox as offers_outbox
from evfc.jobs.status import check_status, missing_from_outbox
from evfc.publish.status import Problem
from evfc.settings.operations import AlertSettings
from evfc.warehouse import Warehouse

_ROUND_SECONDS = 300


def watch(
    root: Path, channels: Mapping[str, alerts.Channel], now: Callable[[], datetime] = wall_clock
) -> str:
    liveness.beat(root, now())
    try:
        home = Home.open(root, now)
        status = check_status(home, is_inside_airflow=True)
    # Whatever stops the check, someone must hear of that, and of the next deadline.
    except Exception as error:
        problems = _without_status(root, error, now())
        alerts.announce(root, problems, channels, is_whole=False)
        return "\n".join(problem.message for problem in problems)

    is_mute = False
    try:
        # Before the retries below, which a dead webhook makes slow.
        alerts.announce(root, status.problems, channels, is_whole=bool(status.fleets))
    except alerts.UnsentError as error:
        is_mute = error.channels == channels.keys()
        raise
    finally:
        event_record.mark_announced(root, alerts.heard_causes(root, channels), now())
        # When no alert gets out, silence is the one way left to tell anyone.
        if not is_mute:
            _call_monitor(home)
        _finish_all(home, [fleet.fleet for fleet in status.fleets])
    return status.summary


def _without_status(root: Path, error: Exception, now: datetime) -> list[Problem]:
    fleets, usual = [folder.name for folder in (root / "outbox").glob("*/")], AlertSettings()
    return [
        Problem(kind="settings", message=str(error))
        if isinstance(error, SettingsError)
        else Problem(
            kind="job_failed",
            subject="watch",
            message=f"The watch could not make its checks. {explained(error)}",
        ),
        *home_checks.disk_problems(root, min_free_mb=0),
        *missing_from_outbox(root, fleets, now, usual.warn_minutes),
    ]


def _call_monitor(home: Home) -> None:
    try:
        if url := home.settings.alerts.heartbeat_url:
            liveness.call_monitor(url)
    except EvfcError as error:
        alerts.record_failure(home.root, "heartbeat", None, error, home.now())
    else:
        alerts.record_success(home.root, "heartbeat", None)


def _finish_all(home: Home, fleets: list[str]) -> None:
    if not fleets:
        return
    warehouse = Warehouse(home)
    try:
        with warehouse.read() as database:
            cut_short = {row["fleet"] for row in left_to_publish(home, database)}
            waiting = cut_short | undelivered_fleets(home, database)
        if cut_short:
            offers_outbox.finish_publishing(home, warehouse, sorted(cut_short))
    except (EvfcError, OSError) as error:
        alerts.record_failure(home.root, "deliver", None, explained(error), home.now())
        return
    hanging: set[str] = set()

    def finish(fleet: str) -> list[str]:
        if fleet in cut_short:
            outbox.finish_publishing(home, fleet)
        return hand_over(home, fleet, hanging)

    # Each round begins with another fleet, so that those on which a server hangs starve no other.
    first = int(home.now().timestamp() // _ROUND_SECONDS) % len(fleets)
    queue = [fleet for fleet in fleets[first:] + fleets[:first] if fleet in waiting]
    for fleet, outcome in side_by_side(finish, queue).items():
        if isinstance(outcome, Exception):
            alerts.record_failure(home.root, "deliver", fleet, explained(outcome), home.now())
        elif outcome:
            alerts.record_success(home.root, "deliver", fleet)


def report_failure(
    root: Path,
    job: str,
    fleet: str | None,
    error: object,
    channels: Mapping[str, alerts.Channel],
    now: datetime,
) -> None:
    """Announces a failed job at once, since its next run may succeed before the next round."""
    alerts.record_failure(root, job, fleet, error, now)
    alerts.announce(root, alerts.failed_jobs(root, now), channels, is_whole=False)
