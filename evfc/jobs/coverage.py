"""Which days a fleet's exports cover, as a table and in words."""

from datetime import date, datetime

from evfc.market_time import DAY, day_of, days_between, describe_days, last_mature_day
from evfc.settings import NETWORK
from evfc.settings.exports import FILES
from evfc.warehouse import Database, Row

RECENT_DAYS = 14
_SECOND_LOOK = (
    "remaining",
    "days/2_tallies",
    "days/3_expected",
    "days/4_verdicts",
    "days/5_covered",
    "keep_doubted",
    "add_feed",
)
_IF_SHUT = "If the fleet was shut, say so with `evfc sessions empty --from DAY --to DAY`."
_MESSAGES = {
    "missing": "no export covers {days}. Load the export of that time; until then it is unknown. "
    + _IF_SHUT,
    "dropped": "there are almost no sessions on {days}, so that time counts as unknown. "
    "Check the export and load it again. " + _IF_SHUT,
    "low": "there are far fewer sessions than usual on {days}. Check that the export is complete.",
}


def prepare_coverage(
    database: Database, fleet: str, known_by: datetime, members_on: date | None = None
) -> None:
    """Leaves the temporary table coverage_days. `fleet` may be NETWORK, for the shared export.

    With a list of sites, each export that the fleet's sessions came in is judged as a whole.
    The days end where the slowest awaited source does, which lagging_sources then shows.
    """
    if database.row("sites/in_force")["load_id"] is None:
        database.run("coverage/days", fleet=fleet, known_by=known_by)
    else:
        _judge_feeds(database, fleet, known_by, members_on)
    database.run("coverage/lagging", fleet=fleet, known_by=known_by)


def _judge_feeds(
    database: Database, fleet: str, known_by: datetime, members_on: date | None
) -> None:
    scope = {"fleet": fleet, "known_by": known_by, "members_on": members_on}
    feeds = database.rows("coverage/feeds", **scope)
    for row in feeds:
        if not row["is_judged"]:
            _judge_feed(database, row["feed"], known_by, has_leavers=row["has_leavers"])
    names = [row["feed"] for row in feeds]
    if len(names) > 1:
        database.run("coverage/duties", **scope, feeds=names)
    # A bid must not learn from the time before its chargers' first session.
    seen = [row["first_seen"] for row in feeds if members_on and row["first_seen"]]
    database.run("coverage/combine", **scope, feeds=names, first_day=min(seen, default=None))


def _judge_feed(database: Database, feed: str, known_by: datetime, *, has_leavers: bool) -> None:
    """The days after a site has left get a second look, as if it had never been there."""
    scope = {"fleet": feed, "feed": feed, "known_by": known_by}
    database.run("coverage/days", **scope)
    database.run("coverage/add_feed", **scope)
    if has_leavers and database.row("coverage/in_doubt", **scope)["day_count"]:
        for script in _SECOND_LOOK:
            database.run(f"coverage/{script}", **scope)


def _silence_of(source: str) -> str:
    if source == FILES:
        return "the inbox (wait_for_inbox) has had no export"
    return f"source {source} has not been pulled"


def coverage_warnings(database: Database, fleet: str, now: datetime) -> list[str]:
    """Missing, dropped and low days among the recent ones whose cars have had time to leave."""
    days = _days(database, fleet, now)
    last = last_mature_day(now)
    late = database.rows("coverage/late_sources", last_day=last)
    held = [
        f"{whose(fleet)}: {_silence_of(row['source'])} since {row['first_day']}, so no day from "
        "then on is complete. Mend it, or take it out of the settings, and run "
        "`evfc sessions fetch`."
        for row in late
    ]
    if not days:
        return held or [
            f"{whose(fleet)}: no export covers any day. Load one with `evfc sessions load`."
        ]
    last_awaited = late[0]["first_day"] - DAY if late else last
    statuses = dict.fromkeys(days_between(days[-1]["day"] + DAY, last_awaited), "missing")
    statuses |= {
        row["day"]: row["status"] for row in days if last - RECENT_DAYS * DAY < row["day"] <= last
    }
    return held + _describe(fleet, statuses)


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
    prepare_coverage(database, fleet, now)
    return database.rows("coverage/list")


def _describe(fleet: str, statuses: dict[date, str]) -> list[str]:
    return [
        f"{whose(fleet)}: {message.format(days=describe_days(days))}"
        for status, message in _MESSAGES.items()
        if (days := [day for day in statuses if statuses[day] == status])
    ]


def whose(fleet: str) -> str:
    return "All fleets" if fleet == NETWORK else f"Fleet {fleet}"
