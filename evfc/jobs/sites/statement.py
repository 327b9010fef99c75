"""Shares a month's booked payout among the sites."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from evfc.contract.problem import Terms
from evfc.errors import EvfcError, UsageError
from evfc.home import Home
from evfc.jobs.sites.capacity import Chargers
from evfc.jobs.sites.hours import each_site_hours, span_of, with_routes
from evfc.jobs.sites.listing import some
from evfc.market_time import DAY, day_of, last_mature_day
from evfc.publish.revision import BidKind
from evfc.publish.sites import NO_SITE
from evfc.publish.statement import NO_CLAIM, SitePayout, Statement, StatementDay
from evfc.warehouse import Database, Row, Warehouse

# No fleet's name begins like this.
_ALL_FLEETS = "_all"


def make_statement(
    home: Home, fleets: Sequence[str], month: str, kind: BidKind | None = None
) -> tuple[Statement, Path]:
    """Writes its two files, and returns it with their folder."""
    with Warehouse(home).read() as database:
        statement = read_statement(home, database, fleets, month, kind)
        if not statement.days:
            raise _nothing_settled(statement, kind, settled_months(database, fleets))
    folder = home.reports / (fleets[0] if len(fleets) == 1 else _ALL_FLEETS) / "statements"
    statement.write(folder)
    return statement, folder


def settled_months(database: Database, fleets: Sequence[str]) -> list[str]:
    """Newest first, as YYYY-MM."""
    return [row["month"] for row in database.rows("sites/statement/months", fleets=list(fleets))]


def read_statement(
    home: Home, database: Database, fleets: Sequence[str], month: str, kind: BidKind | None = None
) -> Statement:
    """Without `kind` it is of the month's live days or, if it has none, of its replays."""
    first, last = _days_of(month)
    books = database.rows(
        "sites/statement/books", fleets=list(fleets), first_day=first, last_day=last
    )
    kind = kind or ("replay" if {row["kind"] for row in books} == {"replay"} else "live")
    until = min(day_of(home.now()), last + DAY)
    due = {
        (fleet, row["day"])
        for fleet in fleets
        for row in database.rows("settlement/due", fleet=fleet, first_day=first, today=until)
    }
    last_mature = last_mature_day(home.now())
    days = {
        row["settlement_id"]: _day(row, (row["fleet"], row["day"]) in due, last_mature)
        for row in books
    }
    own = [row for row in books if row["kind"] == kind]
    if own:
        _value_sites(home, database, own)
    shares = database.rows(
        "sites/statement/shares",
        kind=kind,
        provisional_ids=[key for key, day in days.items() if day.status != "final"],
        no_site=NO_SITE,
        no_claim=NO_CLAIM,
    )
    unsettled = due - {(row["fleet"], row["day"]) for row in books}
    return Statement(
        month=month,
        fleets=list(fleets),
        kind=kind,
        is_generated=home.is_demo,
        sites=[SitePayout(**row) for row in shares],
        days=[days[row["settlement_id"]] for row in own],
        other_days=[days[row["settlement_id"]] for row in books if row["kind"] != kind],
        unsettled_days=sorted({day for _, day in unsettled}),
    )


def _days_of(month: str) -> tuple[date, date]:
    if not re.fullmatch(r"(1999|2[01][0-9][0-9])-(0[1-9]|1[0-2])", month):
        raise UsageError(f"{month!r} is not a month.", "Write it as YYYY-MM.")
    first = date.fromisoformat(f"{month}-01")
    return first, (first + 31 * DAY).replace(day=1) - DAY


def _day(row: Row, is_due: bool, last_mature: date) -> StatementDay:
    """A final day whose sessions, prices or list have changed since is not final any more."""
    awaited = [f"complete {what}" for what in row["waiting_for"]]
    awaited = awaited or ["`evfc reconcile`"] * is_due
    return StatementDay(
        fleet=row["fleet"],
        day=row["day"],
        status="provisional" if awaited else row["status"],
        waiting_for=awaited,
        payout=row["payout"],
        is_usual_wait=row["waiting_for"] == ["sessions"] and row["day"] > last_mature,
    )


def _value_sites(home: Home, database: Database, books: list[Row]) -> None:
    first, last = min(row["day"] for row in books), max(row["day"] for row in books)
    terms = {text: Terms.from_record(json.loads(text)) for text in {r["settings"] for r in books}}
    directions = sorted({way for one in terms.values() for way in one.market.directions})
    with with_routes(database, first, last):
        for fleets, rows in _passes(books, terms):
            span = span_of(min(row["day"] for row in rows), max(row["day"] for row in rows))
            ids = [row["settlement_id"] for row in rows]
            for _ in each_site_hours(database, fleets, directions, span, home.now()):
                database.run("sites/statement/add_values", settlement_ids=ids)


def _passes(
    books: list[Row], terms: dict[str, Terms]
) -> Iterator[tuple[dict[str, Chargers], list[Row]]]:
    """A day is shared under the settings that it was booked under, and a pass has one a fleet."""
    seen: dict[str, list[Chargers]] = defaultdict(list)
    passes: dict[int, list[Row]] = defaultdict(list)
    for row in books:
        chargers, versions = terms[row["settings"]].fleet.chargers, seen[row["fleet"]]
        if chargers not in versions:
            versions.append(chargers)
        passes[versions.index(chargers)].append(row)
    for number, rows in passes.items():
        yield {row["fleet"]: seen[row["fleet"]][number] for row in rows}, rows


def _nothing_settled(statement: Statement, kind: BidKind | None, months: list[str]) -> EvfcError:
    others = [month for month in months if month != statement.month]
    steps = ["Run `evfc reconcile`"]
    steps += ["leave out --kind"] * bool(statement.other_days)
    steps += [f"choose from {some(others)}"] * bool(others)
    return EvfcError(
        f"{statement.month} has no settled {f'{kind} ' if kind else ''}day of "
        f"{some(statement.fleets)}.",
        f"{', or '.join(steps)}.",
    )
