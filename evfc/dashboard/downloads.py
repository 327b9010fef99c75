"""The files that the pages offer. A bid or a settlement is the same bytes as its published file."""

import calendar
from datetime import date

from fastapi import Response

from evfc.dashboard.refusals import bad_address, not_found
from evfc.dashboard.rendering import PRIVATE
from evfc.dashboard.visit import KINDS, Visit
from evfc.files import csv_bytes
from evfc.jobs.outbox import read_bid
from evfc.jobs.reconcile import read_settlement
from evfc.publish.bid import Bid
from evfc.publish.settlement import Settlement
from evfc.warehouse import Row

# A longer read would keep a bid waiting.
MOST_REJECTS = 50_000
_MEDIA_TYPES = {"csv": "text/csv", "json": "application/json"}
_AMOUNTS = ("da_revenue", "balancing", "payout", "net", "expected_net", "shortfall_mwh")
_STATEMENT = (
    *("fleet", "day", "kind", "status", *_AMOUNTS),
    *("revision", "has_real_awards", "waiting_for", "is_split", "is_generated"),
)


def bid(visit: Visit, day: date, suffix: str) -> Response:
    """The standing bid, or the published one that `kind` and `revision` name."""
    kinds, revision = visit.kinds(), visit.number("revision")
    if revision and len(kinds) > 1:
        raise bad_address("Live bids and replays each count their revisions. Give `kind` too.")
    with visit.read() as database:
        rows = database.rows(
            "dashboard/bid_revisions", fleet=visit.fleet, first_day=day, last_day=day
        )
        matches = [
            row
            for row in rows
            if row["published_at"] and row["kind"] in kinds and revision in (None, row["revision"])
        ]
        if not matches:
            raise not_found(f"Fleet {visit.fleet} has no such published bid for {day}.")
        found = read_bid(database, matches[0]["bid_id"])
    return _document(found, f"bid-{found.fleet}-{day}-{found.kind}-r{found.revision}", suffix)


def settlement(visit: Visit, day: date, suffix: str) -> Response:
    revision = visit.number("revision")
    with visit.read() as database:
        rows = database.rows("dashboard/settlement_revisions", fleet=visit.fleet, day=day)
        matches = [row for row in rows if revision in (None, row["revision"])]
        if not matches:
            raise not_found(f"Fleet {visit.fleet} has no such settlement for {day}.")
        found = read_settlement(database, matches[0]["settlement_id"])
    name = f"settlement-{found.fleet}-{day}-{found.kind}-{found.status}-r{found.revision}"
    return _document(found, name, suffix)


def statement(visit: Visit, first: date) -> Response:
    """A row for each day, then a total for each kind and status. No total mixes two of them."""
    last = first.replace(day=calendar.monthrange(first.year, first.month)[1])
    scope = {"fleet": visit.fleet, "first_day": first, "last_day": last, "today": visit.today}
    with visit.read() as database:
        database.run("dashboard/booked_days", **scope)
        days = database.rows("dashboard/revenue_days", **scope, kinds=list(KINDS))
        totals = database.rows("dashboard/revenue_months")
    if not days:
        raise not_found(f"Fleet {visit.fleet} has no day to account for in {first:%B %Y}.")
    rows: list[Row] = [
        *(day | {"waiting_for": " and ".join(day["waiting_for"] or [])} for day in days),
        *(total | {"day": "total"} for total in totals if total["status"] != "unsettled"),
    ]
    content = csv_bytes(_STATEMENT, ([visit.fleet, *map(row.get, _STATEMENT[1:])] for row in rows))
    return _file(content, f"statement-{visit.fleet}-{first:%Y-%m}", "csv")


def rejects(visit: Visit) -> Response:
    reason = visit.parameters.get("reason") or None
    with visit.read() as database:
        table = database.table(
            "dashboard/rejects", fleet=visit.fleet, reason=reason, count=MOST_REJECTS, skip=0
        )
    content = csv_bytes(table.column_names, zip(*table.to_pydict().values(), strict=True))
    return _file(content, f"rejects-{visit.fleet}", "csv")


def _document(document: Bid | Settlement, name: str, suffix: str) -> Response:
    if suffix not in _MEDIA_TYPES:
        raise not_found("That file comes as `.csv` or `.json`.")
    return _file(document.csv_bytes() if suffix == "csv" else document.json_bytes(), name, suffix)


def _file(content: bytes, name: str, suffix: str) -> Response:
    """`name` needs no quoting: the settings allow a fleet only letters, digits, - and _."""
    attachment = {"Content-Disposition": f'attachment; filename="{name}.{suffix}"'}
    return Response(content, headers=PRIVATE | attachment, media_type=_MEDIA_TYPES[suffix])
