"""What each Airflow task does: it works out its days from the run, and calls one job.

Each step returns a summary for the end of the task's log.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from evfc import market_time
from evfc.errors import EvfcError, InputError, RefusedExportError, TransientError, UsageError
from evfc.home import Home
from evfc.jobs import backfill as backfills
from evfc.jobs import ingest, prices, sessions
from evfc.jobs.bid import make_bid
from evfc.jobs.delivery import deliver as deliver_bids
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.jobs.sessions.inbox import REFUSED_FOLDER
from evfc.sources.nyiso import Market

# An older day that NYISO lacks is a hole in its archive, which no retry will fill.
_DAYS_WORTH_AN_ALERT = 3


@dataclass(frozen=True)
class Run:
    # Airflow's run type: scheduled, manual, backfill or asset_triggered.
    kind: str = "scheduled"
    logical_date: datetime | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    fleet: str | None = None

    def day(self, name: str) -> date | None:
        text = self.params.get(name)
        try:
            return date.fromisoformat(text) if text else None
        except (ValueError, TypeError):
            raise UsageError(
                f"{name} = {text!r} is not a day.", "Write it as YYYY-MM-DD."
            ) from None

    def days(self) -> tuple[date, date]:
        first, last = self.day("from"), self.day("to")
        if first is None or last is None:
            raise UsageError("A range needs both from and to.", "Trigger the DAG with both.")
        return first, last


@dataclass(frozen=True)
class Done:
    summary: str
    # The day whose page the task links to.
    day: date | None = None
    # What later tasks are mapped over, or read.
    value: Any = None


def _fleet(home: Home, run: Run) -> str:
    return home.settings.choose_fleet(run.fleet)


def fleets(home: Home, run: Run) -> Done:
    asked = run.params.get("fleet")
    names = [home.settings.choose_fleet(asked)] if asked else list(home.settings.fleets)
    return Done(f"Fleets: {', '.join(names)}.", value=names)


def fetch_prices(home: Home, run: Run) -> Done:
    if run.kind == "backfill":
        return Done("Each day of a backfill fetches its own prices.")
    if run.day("from") or run.day("to"):
        report = prices.fetch_prices(home, *run.days())
        if report.missing:
            raise EvfcError(report.summary, "Load those days from an OASIS export.")
        return Done(report.summary)

    summaries, failures = [], []
    today = market_time.day_of(home.now())
    for market in Market:
        try:
            report = ingest.catch_up_prices(home, market)
        except InputError as error:
            failures.append(error.cause)
            continue
        summaries.append(report.summary)
        if late := [e for e in report.missing if 0 < (today - e.day).days <= _DAYS_WORTH_AN_ALERT]:
            failures.append(f"NYISO's server lacks {prices.describe(late)}.")
    if failures:
        raise TransientError(" ".join(failures), "The next ingest run asks again.")
    return Done("\n".join(summaries))


def fetch_sessions(home: Home, run: Run) -> Done:
    report = ingest.catch_up_sessions(home, _fleet(home, run))
    if report.failures:
        # The watch names a file that is set aside for as long as it is there, under this alert.
        folder = home.inbox(report.fleet) / REFUSED_FOLDER
        is_set_aside = all(str(folder) in failure for failure in report.failures)
        error = RefusedExportError if is_set_aside else EvfcError
        raise error(sessions.summary(report), " ".join(report.failures))
    return Done("\n".join([sessions.summary(report), *report.warnings]))


def bid(home: Home, run: Run) -> Done:
    fleet, now = _fleet(home, run), home.now()
    day = run.day("day") or market_time.next_open_day(run.logical_date or now)
    if run.kind == "backfill":
        if run.logical_date and run.logical_date < market_time.cutoff(day):
            return Done(f"Nothing to do: the 03:00 run replays {day}.")
        return _replay(home, fleet, day, day)
    if run.kind == "scheduled":
        # After an outage the day that the run was meant for may have closed.
        day = max(day, market_time.next_open_day(now))
    made = make_bid(home, fleet, day)
    if made.kind == "replay" and now < market_time.deadline(day):
        raise EvfcError(
            f"The bid for {day} was finished after the deadline, so it is only a replay.",
            "Any earlier live bid stands; see `evfc status`.",
        )
    return Done(made.summary, day)


def deliver(home: Home, run: Run) -> Done:
    if run.kind == "backfill":
        return Done("A backfill delivers nothing.")
    if home.settings.webhook.url is None:
        return Done("No webhook is set, so bids only go to the outbox.")
    keys = [receipt.idempotency_key for receipt in deliver_bids(home, _fleet(home, run))]
    return Done(f"The webhook accepted {', '.join(keys)}." if keys else "Nothing is undelivered.")


def reconcile(home: Home, run: Run) -> Done:
    fleet = _fleet(home, run)
    if day := run.day("day"):
        settlement = reconcile_day(home, fleet, day)
        return Done("\n".join([settlement.headline, *settlement.warnings]), day)
    settled = reconcile_due(home, fleet)
    if settled.failures:
        raise EvfcError("Some days could not be settled.", " ".join(settled.failures))
    yesterday = market_time.day_of(home.now()) - market_time.DAY
    return Done(settled.summary, settled.days[-1].day if settled.days else yesterday)


def backfill(home: Home, run: Run) -> Done:
    return _replay(home, _fleet(home, run), *run.days())


def _replay(home: Home, fleet: str, first: date, last: date) -> Done:
    def progress(done: int, total: int) -> None:
        if done % 10 == 0:
            print(f"{done} of {total} days", flush=True)

    result = backfills.backfill(home, fleet, first, last, progress)
    if result.has_failures:
        raise EvfcError(result.summary, "\nClose the gaps and run it again: it resumes.")
    return Done(result.summary, last)
