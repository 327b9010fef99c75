"""One view of everything that someone must act on. The alerts announce this same list."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from evfc import market_time
from evfc.errors import EvfcError
from evfc.files import write_atomically
from evfc.home import Home
from evfc.jobs import alerts, home_checks, liveness
from evfc.jobs.batches import explained, in_batches, read_each
from evfc.jobs.events import record as event_record
from evfc.jobs.fleet_checks import check_fleet, missing_bid, refused_exports
from evfc.jobs.lookback import Lookback
from evfc.jobs.mis import checks as mis_checks
from evfc.publish.status import FleetStatus, Problem, Status
from evfc.settings import NETWORK
from evfc.warehouse import Warehouse

# A monitor would rather hear "busy" than hang.
_LONGEST_WAIT_SECONDS = 20.0
_LAST_STATUS = "alerts/status.json"


def check_status(home: Home, *, only: str | None = None, is_inside_airflow: bool = False) -> Status:
    """Of every fleet, or `only` of one."""
    now = home.now()
    names = [only] if only else list(home.settings.fleets)
    fleets: list[FleetStatus] = []
    problems: list[Problem] = []
    of_disk = list(home_checks.disk_problems(home.root, home.settings.alerts.min_free_mb))

    def check(lookback: Lookback, name: str) -> tuple[FleetStatus, list[Problem]]:
        return check_fleet(home, lookback.database, name, lookback)

    try:
        wait_seconds = min(home.settings.warehouse.wait_seconds, _LONGEST_WAIT_SECONDS)
        warehouse = Warehouse(home, wait_seconds=wait_seconds)
        for batch in in_batches(names):
            for name, found in zip(batch, read_each(warehouse, batch, check), strict=True):
                fleet, its_problems = (
                    _unchecked(name, found) if isinstance(found, Exception) else found
                )
                fleets.append(fleet)
                problems += its_problems
        with warehouse.read() as database:
            problems += mis_checks.problems_of_fleets(home, database, names)
            problems += home_checks.unsettled_days(home, database)
            events = event_record.update(home, database)
        problems += refused_exports(home, NETWORK)
        if all(problem.subject == "low" for problem in of_disk):
            problems += home_checks.blocked_writes(warehouse)
    except (EvfcError, OSError) as error:
        fleets, events = [], event_record.recorded(home.root)
        problems = [
            Problem(kind="warehouse", message=str(explained(error))),
            *missing_from_outbox(home.root, names, now, home.settings.alerts.warn_minutes),
        ]
    scheduler, stopped = (
        ("running", [])
        if is_inside_airflow
        else liveness.check_scheduler(home.root, home.settings.alerts.health_url, now)
    )
    problems += event_record.problems(events, names, now, is_watched=scheduler != "unknown")
    day = market_time.next_open_day(now)
    status = Status(
        checked_at=now,
        is_generated=home.is_demo,
        next_day=day,
        next_deadline=market_time.deadline(day),
        scheduler=scheduler,
        fleets=fleets,
        problems=_by_cause(
            [*stopped, *of_disk, *problems, *alerts.failed_jobs(home.root, now)], names
        ),
        events=[event for event in events if not only or event.fleet == only],
    )
    if fleets and not only:
        # A home that cannot be written still has a status to tell.
        with suppress(OSError):
            write_atomically(home.root / _LAST_STATUS, status.json_bytes())
    return status


def last_status(root: Path) -> Status | None:
    """What the last check of every fleet found, for a reader who cannot wait for another."""
    try:
        return Status.model_validate_json((root / _LAST_STATUS).read_bytes())
    except (OSError, ValueError):
        return None


def _unchecked(name: str, error: Exception) -> tuple[FleetStatus, list[Problem]]:
    """One fleet whose check fails must not hide the others' problems."""
    message = f"Fleet {name} could not be checked. {explained(error)}"
    return (
        FleetStatus(
            fleet=name, last_price_day=None, last_session_day=None, latest_bid=None, notes=[]
        ),
        [Problem(kind="job_failed", subject=f"check:{name}", fleet=name, message=message)],
    )


def with_failed_jobs(
    root: Path, problems: list[Problem], fleets: list[str], now: datetime
) -> list[Problem]:
    """These, the failed jobs and the events that the last check left on record."""
    is_watched = liveness.last_beat_of(root) is not None
    of_events = event_record.problems(
        event_record.recorded(root), fleets, now, is_watched=is_watched
    )
    return _by_cause([*problems, *of_events, *alerts.failed_jobs(root, now)], fleets)


def _by_cause(problems: list[Problem], fleets: list[str]) -> list[Problem]:
    """One problem for each cause that concerns these fleets."""
    by_cause: dict[str, Problem] = {}
    for problem in problems:
        if problem.fleet is None or problem.fleet in fleets:
            by_cause.setdefault(problem.cause, problem)
    return list(by_cause.values())


def missing_from_outbox(
    root: Path, fleets: list[str], now: datetime, warn_minutes: int
) -> Iterator[Problem]:
    """For when the warehouse cannot say whether there is a bid."""
    for fleet in fleets:
        files = (root / "outbox" / fleet).glob("[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9].json")
        days = [date.fromisoformat(file.stem) for file in files]
        last = max((day for day in days if day <= market_time.next_open_day(now)), default=None)
        yield from missing_bid(fleet, now, last, warn_minutes)
