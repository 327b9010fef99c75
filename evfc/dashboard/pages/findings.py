"""All fleets' problems without checking each: the watch's last round, and what is quick to see."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from evfc.dashboard.visit import Visit
from evfc.jobs import liveness
from evfc.jobs.fleet_checks import missing_bid
from evfc.jobs.status import last_status, with_failed_jobs
from evfc.publish.status import Problem

# Three rounds of the watch.
_RECORD_LASTS = timedelta(minutes=15)
# Looked at again for each visit, so the record's word on them may be out of date.
_SEEN_NOW = {"no_bid", "scheduler_stopped"}


@dataclass(frozen=True)
class Findings:
    # None where there is no record, or none that can be read.
    checked_at: datetime | None
    is_fresh: bool
    # The fleets that a fresh record covers. No other may be shown as well.
    checked: set[str]
    shared: list[Problem]
    by_fleet: dict[str, list[Problem]]


def read(visit: Visit, last_bid_days: Mapping[str, date | None]) -> Findings:
    root, now = visit.home.root, visit.now
    record = last_status(root)
    # A round that ends while this visit waits for the warehouse may have begun after the visit.
    is_fresh = record is not None and abs(now - record.checked_at) <= _RECORD_LASTS
    _, problems = liveness.check_scheduler(root, "", now)
    for fleet, last_bid_day in last_bid_days.items():
        problems += missing_bid(fleet, now, last_bid_day, visit.home.settings.alerts.warn_minutes)
    problems += [one for one in (record.problems if record else []) if one.kind not in _SEEN_NOW]

    shared: list[Problem] = []
    by_fleet: dict[str, list[Problem]] = {fleet: [] for fleet in last_bid_days}
    for problem in with_failed_jobs(root, problems, list(by_fleet), now):
        (by_fleet[problem.fleet] if problem.fleet else shared).append(problem)
    checked = {one.fleet for one in record.fleets} if record and is_fresh else set()
    return Findings(record.checked_at if record else None, is_fresh, checked, shared, by_fleet)
