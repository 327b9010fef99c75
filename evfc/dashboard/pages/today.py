"""Today: is the next bid out, is it sensible, what is on offer, and what did yesterday earn?"""

from dataclasses import dataclass
from datetime import date, datetime

from evfc import market_time
from evfc.dashboard import words
from evfc.dashboard.hour_charts import forecast_charts
from evfc.dashboard.pages import handover, real_time
from evfc.dashboard.refusals import RefusalError
from evfc.dashboard.visit import KINDS, Page, Visit, aside
from evfc.errors import EvfcError
from evfc.jobs import liveness
from evfc.jobs.fleet_checks import RECENT_BIDS, check_fleet, refused_exports
from evfc.jobs.mis import checks as mis_checks
from evfc.jobs.outbox import read_bid
from evfc.jobs.status import missing_from_outbox, with_failed_jobs
from evfc.market_time import DAY
from evfc.publish.status import FleetStatus, Problem
from evfc.settings import NETWORK
from evfc.warehouse import Database, Row

_LOOK_BACK = 30 * DAY


@dataclass(frozen=True)
class BidState:
    """How one day's live bid stands. A replay is never sold, so it does not count."""

    day: date
    published: Row | None
    # A later revision that never reached the outbox.
    stranded: Row | None

    @classmethod
    def of(cls, day: date, revisions: list[Row]) -> "BidState":
        live = [row for row in revisions if row["day"] == day and row["kind"] == "live"]
        published = next((row for row in live if row["published_at"]), None)
        return cls(day, published, live[0] if live and live[0] is not published else None)

    @property
    def deadline(self) -> datetime:
        return market_time.deadline(self.day)

    @property
    def first_run(self) -> datetime:
        return market_time.early_run(self.day)


def build(visit: Visit) -> Page:
    open_day = market_time.next_open_day(visit.now)
    try:
        with (
            visit.read() as database,
            aside(database, lambda own: _check(visit, own)) as checks,
        ):
            page = _read(visit, database, open_day)
            status, problems = checks.result()
    except EvfcError as error:
        raise RefusalError.of(error, _without_warehouse(visit, open_day)) from error

    bid, offers, coming, closed = (page[name] for name in ("bid", "real_time", "coming", "closed"))
    scheduler, all_problems = _with_airflow(visit, problems)
    notes = [*status.notes, *(bid.warnings if bid else [])]
    notes += [warning for day in (offers["days"] if offers else []) for warning in day.warnings]
    if scheduler == "unknown":
        notes.append("The DAG `evfc_watch` has never run here, so no alert has been checked yet.")
    stranded = [
        f"Revision {state.stranded['revision']} of the bid for {state.day} never reached the "
        f"outbox.{' Run `evfc bid` to publish it.' if state is coming else ''}"
        for state in (coming, closed)
        if state.stranded
    ]
    messages = [problem.message for problem in all_problems] + stranded
    return page | {
        "problems": messages,
        "notes": [note for note in dict.fromkeys(notes) if not any(note in m for m in messages)],
        "is_generated": bool(bid and bid.is_generated),
        "charts": forecast_charts(bid) if bid else [],
    }


def _check(visit: Visit, database: Database) -> tuple[FleetStatus, list[Problem]]:
    """What check_status finds for one fleet, on a warehouse that is already open."""
    status, problems = check_fleet(visit.home, database, visit.fleet)
    problems += mis_checks.problems(visit.home, database, visit.fleet)
    return status, [*problems, *refused_exports(visit.home, NETWORK)]


def _read(visit: Visit, database: Database, open_day: date) -> Page:
    fleet, yesterday = visit.fleet, visit.today - DAY
    revisions = database.rows(
        "dashboard/bid_revisions", fleet=fleet, first_day=open_day - _LOOK_BACK, last_day=open_day
    )
    coming, closed = (BidState.of(day, revisions) for day in (open_day, open_day - DAY))
    shown = coming.published or closed.published
    earlier = [
        row for row in revisions if row["is_standing"] and shown and row["day"] < shown["day"]
    ]
    scope = {"fleet": fleet, "first_day": yesterday, "last_day": yesterday}
    database.run("dashboard/booked_days", **scope, today=visit.today)
    results = database.rows("dashboard/revenue_days", **scope, kinds=list(KINDS))
    # Nothing was missed where the coming bid is the fleet's first.
    is_first = (
        not closed.published
        and database.row("dashboard/extent", fleet=fleet)["first_live_day"] == open_day
    )
    return {
        "is_first_bid": is_first,
        "is_empty": not database.row("loads/last")["load_id"],
        "coming": coming,
        "closed": closed,
        "bid": read_bid(database, shown["bid_id"]) if shown else None,
        "recent_mwh": [row["total_mwh"] for row in earlier[-RECENT_BIDS:]],
        "handovers": handover.of_coming_days(visit, database),
        "real_time": real_time.read_coming(visit, database),
        "yesterday": yesterday,
        "result": results[0] if results else None,
    }


def _with_airflow(visit: Visit, problems: list[Problem]) -> tuple[str, list[Problem]]:
    """The list that `evfc status` gives. The empty address skips its call to this very server."""
    root = visit.home.root
    scheduler, stopped = liveness.check_scheduler(root, "", visit.now)
    return scheduler, with_failed_jobs(root, [*stopped, *problems], [visit.fleet], visit.now)


def _without_warehouse(visit: Visit, open_day: date) -> list[str]:
    home = visit.home
    missing = missing_from_outbox(
        home.root, [visit.fleet], visit.now, home.settings.alerts.warn_minutes
    )
    _, problems = _with_airflow(visit, list(missing))
    is_out = (home.outbox(visit.fleet) / f"{open_day}.json").exists()
    return [
        *(problem.message for problem in problems),
        f"The outbox holds {'a' if is_out else 'no'} bid of fleet {visit.fleet} for {open_day}. "
        f"Bids close at {words.moment(market_time.deadline(open_day))}.",
    ]
