"""Which days a fleet's exports cover, in words."""

from datetime import date, datetime

from evfc.market_time import DAY, day_of, days_between, describe_days, last_mature_day
from evfc.warehouse import Database, Row

RECENT_DAYS = 14
_IF_SHUT = "If the fleet was shut, say so with `evfc sessions empty --from DAY --to DAY`."
_MESSAGES = {
    "missing": "no export covers {days}. Load the export of that time; until then it is unknown. "
    + _IF_SHUT,
    "dropped": "there are almost no sessions on {days}, so that time counts as unknown. "
    "Check the export and load it again. " + _IF_SHUT,
    "low": "there are far fewer sessions than usual on {days}. Check that the export is complete.",
}


def coverage_warnings(database: Database, fleet: str, now: datetime) -> list[str]:
    """Missing, dropped and low days among the recent ones whose cars have had time to leave."""
    days = _days(database, fleet, now)
    if not days:
        return [f"Fleet {fleet}: no export covers any day. Load one with `evfc sessions load`."]
    last = last_mature_day(now)
    statuses = dict.fromkeys(days_between(days[-1]["day"] + DAY, last), "missing")
    statuses |= {
        row["day"]: row["status"] for row in days if last - RECENT_DAYS * DAY < row["day"] <= last
    }
    return _describe(fleet, statuses)


def gap_warnings(
    database: Database, fleet: str, now: datetime, start: datetime, end: datetime
) -> list[str]:
    """The same for the time that a load touched, and for a hole that it leaves before that."""
    days = [
        row
        for row in _days(database, fleet, now)
        if row["day"] <= min(day_of(end), last_mature_day(now))
    ]
    first = max(
        (row["day"] for row in days if row["day"] < day_of(start) and row["status"] == "covered"),
        default=date.min,
    )
    return _describe(fleet, {row["day"]: row["status"] for row in days if row["day"] > first})


def _days(database: Database, fleet: str, now: datetime) -> list[Row]:
    database.run("coverage/days", fleet=fleet, known_by=now)
    return database.rows("coverage/list")


def _describe(fleet: str, statuses: dict[date, str]) -> list[str]:
    return [
        f"Fleet {fleet}: {message.format(days=describe_days(days))}"
        for status, message in _MESSAGES.items()
        if (days := [day for day in statuses if statuses[day] == status])
    ]
