"""The files that the pages offer. What a job also writes is the same bytes as its file."""

import calendar
from datetime import date

from fastapi import Response

from evfc.dashboard.pages import sites
from evfc.dashboard.pages.data import MOST_REJECTS
from evfc.dashboard.refusals import RefusalError, bad_address, not_found
from evfc.dashboard.rendering import PRIVATE
from evfc.dashboard.visit import KINDS, Visit
from evfc.errors import EvfcError
from evfc.files import csv_bytes
from evfc.jobs.mis.upload_file import upload_file_without_login
from evfc.jobs.offers.outbox import read_offers
from evfc.jobs.outbox import read_bid
from evfc.jobs.reconcile import read_settlement
from evfc.publish.revision import Revision
from evfc.publish.settlement import ESTIMATES, Settlement
from evfc.publish.statement import Statement
from evfc.warehouse import Row

_MEDIA_TYPES = {"csv": "text/csv", "json": "application/json", "txt": "text/plain"}
_AMOUNTS = ("da_revenue", "balancing", "payout", "net", "expected_net", "shortfall_mwh")
_STATEMENT = (
    *("fleet", "day", "kind", "status", *_AMOUNTS),
    *("revision", "has_real_awards", "waiting_for", "is_split", "is_generated"),
    # New columns go last, so that a reader who counts columns is not misled.
    *("settlement", *ESTIMATES, "award_mwh", "schedule_mwh", "capacity_mwh", "unknown_hours"),
    *("performance", "performance_floor", "estimates"),
)


def bid(visit: Visit, day: date, suffix: str) -> Response:
    """The standing bid, or the published one that `kind` and `revision` name."""
    with visit.read() as database:
        rows = database.rows(
            "dashboard/bid_revisions", fleet=visit.fleet, first_day=day, last_day=day
        )
        found = read_bid(database, _chosen(visit, rows, f"bid for {day}")["bid_id"])
    return _document(found, f"bid-{found.fleet}-{day}-{found.kind}-r{found.revision}", suffix)


def offers(visit: Visit, day: date, suffix: str) -> Response:
    with visit.read() as database:
        rows = database.rows("dashboard/offer_revisions", fleet=visit.fleet, day=day)
        found = read_offers(database, _chosen(visit, rows, f"offers for {day}")["offer_id"])
    return _document(found, f"offers-{found.fleet}-{day}-{found.kind}-r{found.revision}", suffix)


def _chosen(visit: Visit, revisions: list[Row], what: str) -> Row:
    kinds, revision = visit.kinds(), visit.number("revision")
    if revision and len(kinds) > 1:
        raise bad_address("Live ones and replays each count their revisions. Give `kind` too.")
    for row in revisions:
        if row["published_at"] and row["kind"] in kinds and revision in (None, row["revision"]):
            return row
    raise not_found(f"Fleet {visit.fleet} has no such published {what}.")


def upload(visit: Visit, day: date) -> Response:
    """Never with a login: whoever may read the dashboard may not be allowed to bid."""
    asked = visit.parameters.get("market") or "DAM"
    if asked not in ("DAM", "HAM"):
        raise bad_address(f"`market` is {asked[:40]!r}. Give `DAM` or `HAM`.")
    with visit.read() as database:
        try:
            found = upload_file_without_login(
                visit.home, database, visit.fleet, day, "DAM" if asked == "DAM" else "HAM"
            )
        except EvfcError as error:
            raise RefusalError(409, "No upload file can be built", str(error)) from error
    return _file(found.text.encode(), found.file_name.removesuffix(".txt"), "txt")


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
    for row in rows:
        row["estimates"] = " ".join(ESTIMATES) if row["settlement"] in ("nyiso", "mixed") else ""
    content = csv_bytes(_STATEMENT, ([visit.fleet, *map(row.get, _STATEMENT[1:])] for row in rows))
    return _file(content, f"statement-{visit.fleet}-{first:%Y-%m}", "csv")


def site_statement(visit: Visit, first: date, suffix: str) -> Response:
    with visit.read() as database:
        found = sites.read(visit, database, first)
    if not found.days:
        raise not_found(f"Fleet {visit.fleet} has no such settled day in {first:%B %Y}.")
    return _document(found, f"sites-{visit.fleet}-{found.file_stem}", suffix)


def rejects(visit: Visit) -> Response:
    reason = visit.parameters.get("reason") or None
    with visit.read() as database:
        table = database.table(
            "dashboard/rejects", fleet=visit.fleet, reason=reason, count=MOST_REJECTS, skip=0
        )
    content = csv_bytes(table.column_names, zip(*table.to_pydict().values(), strict=True))
    return _file(content, f"rejects-{visit.fleet}", "csv")


def _document(document: Revision | Settlement | Statement, name: str, suffix: str) -> Response:
    if suffix not in ("csv", "json"):
        raise not_found("That file comes as `.csv` or `.json`.")
    return _file(document.csv_bytes() if suffix == "csv" else document.json_bytes(), name, suffix)


def _file(content: bytes, name: str, suffix: str) -> Response:
    """`name` needs no quoting: the settings allow a fleet only letters, digits, - and _."""
    attachment = {"Content-Disposition": f'attachment; filename="{name}.{suffix}"'}
    return Response(content, headers=PRIVATE | attachment, media_type=_MEDIA_TYPES[suffix])
