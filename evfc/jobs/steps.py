"""What each Airflow task does: it works out its days from the run, and calls one job.

Each step returns a summary for the end of the task's log.
"""

from collections.abc import Mapping
from datetime import date

from evfc import market_time
from evfc.errors import (
    EvfcError,
    FleetsError,
    InputError,
    RefusedExportError,
    ServerDownError,
    TransientError,
)
from evfc.home import Home
from evfc.jobs import alerts, ingest, prices, sessions
from evfc.jobs import backfill as backfills
from evfc.jobs.batches import attempt, explained, result, side_by_side
from evfc.jobs.bid import make_bids
from evfc.jobs.delivery import hand_over, is_handing_over
from evfc.jobs.demo import history as demo_history
from evfc.jobs.offers.run import makes_offers, offer_fleets
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.jobs.runs import Done as Done
from evfc.jobs.runs import Run as Run
from evfc.jobs.sessions import SessionReport
from evfc.publish.bid import Bid
from evfc.settings import NETWORK
from evfc.sources.nyiso import Market

# An older day that NYISO lacks is a hole in its archive, which no retry will fill.
_DAYS_WORTH_AN_ALERT = 3
_FLEETS_WITH_OWN_TASKS, _FLEETS_IN_A_TASK = 3, 100


def _fleets(home: Home, run: Run) -> list[str]:
    return [home.settings.choose_fleet(name) for name in run.fleets]


def _together(outcomes: Mapping[str, Done | Exception]) -> Done:
    """A batch fails only once every fleet has had its turn."""
    if len(outcomes) == 1:
        return result(*outcomes.values())
    done = [each for each in outcomes.values() if isinstance(each, Done)]
    summary = "\n".join(dict.fromkeys(each.summary for each in done))
    if failures := {name: explained(e) for name, e in outcomes.items() if isinstance(e, Exception)}:
        print(summary, flush=True)
        raise FleetsError(failures)
    return Done(summary, done[0].day)


def fleets(home: Home, run: Run) -> Done:
    asked = run.params.get("fleet")
    names = [home.settings.choose_fleet(asked)] if asked else list(home.settings.fleets)
    return Done(f"Fleets: {', '.join(names)}.", value=names)


def batches(home: Home, run: Run) -> Done:
    """The fleets of each mapped task, joined by commas. Starting a task costs more than a bid."""
    names = fleets(home, run).value
    size = 1 if len(names) <= _FLEETS_WITH_OWN_TASKS else _FLEETS_IN_A_TASK
    joined = [",".join(names[start : start + size]) for start in range(0, len(names), size)]
    return Done(f"{len(names)} fleets in {len(joined)} batches.", value=joined)


def offer_batches(home: Home, run: Run) -> Done:
    if not makes_offers(home) or run.kind == "backfill":
        return Done("There are no real-time offers to make.", value=[])
    return batches(home, run)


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
        except (InputError, ServerDownError) as error:
            failures.append(error.cause)
            continue
        summaries.append(report.summary)
        if bad := [e for e in report.unreadable if (today - e.day).days <= _DAYS_WORTH_AN_ALERT]:
            failures.append(f"NYISO's files are refused or unreadable for {prices.describe(bad)}.")
            failures += report.warnings
        absent = [e for e in report.missing if e not in bad]
        if late := [e for e in absent if 0 < (today - e.day).days <= _DAYS_WORTH_AN_ALERT]:
            failures.append(f"NYISO's server lacks {prices.describe(late)}.")
    if failures:
        print("\n".join(summaries), flush=True)
        raise TransientError(" ".join(dict.fromkeys(failures)), "The next ingest run asks again.")
    return Done("\n".join(summaries))


def fetch_sessions(home: Home, run: Run) -> Done:
    def judged(report: SessionReport) -> Done:
        if report.failures:
            # The watch names a file that is set aside for as long as it is there, under this alert.
            error = RefusedExportError if report.set_aside == len(report.failures) else EvfcError
            if report.is_worth_retrying:
                error = TransientError
            raise error(sessions.summary(report), " ".join(report.failures))
        if report.fleet == NETWORK:
            alerts.record_success(home.root, "sessions", NETWORK)
        return Done("\n".join([sessions.summary(report), *report.warnings]))

    reports = ingest.catch_up_fleets(home, _fleets(home, run))
    return _together({report.fleet: attempt(judged, report) for report in reports.parts})


def bid(home: Home, run: Run) -> Done:
    fleets, now = _fleets(home, run), home.now()
    day = run.day("day") or market_time.next_open_day(run.logical_date or now)
    if run.kind == "backfill":
        if run.logical_date and run.logical_date < market_time.cutoff(day):
            return Done(f"Nothing to do: the 03:00 run replays {day}.")
        return _replay(home, fleets, day, day)
    if run.kind == "scheduled":
        # After an outage the day that the run was meant for may have closed.
        day = max(day, market_time.next_open_day(now))

    def judged(outcome: Bid | Exception) -> Done:
        made = result(outcome)
        if made.kind == "replay" and now < market_time.deadline(made.day):
            raise EvfcError(
                f"The bid for {made.day} was finished after the deadline, so it is only a replay.",
                "Any earlier live bid stands; see `evfc status`.",
            )
        return Done(made.summary, made.day)

    bids = make_bids(home, fleets, day)
    return _published(home, {fleet: attempt(judged, each) for fleet, each in bids.items()})


def offer(home: Home, run: Run) -> Done:
    runs = offer_fleets(home, _fleets(home, run), run.day("day"))
    return _published(
        home,
        {
            fleet: each if isinstance(each, Exception) else Done(each.summary, each.last_day)
            for fleet, each in runs.items()
        },
    )


def _published(home: Home, outcomes: dict[str, Done | Exception]) -> Done:
    """A task that fails holds back the delivery after it, so the other fleets' is done here."""
    done = [fleet for fleet, each in outcomes.items() if isinstance(each, Done)]
    if len(done) < len(outcomes):
        # The watch tries again, and reports, whatever is not accepted now.
        side_by_side(lambda fleet: hand_over(home, fleet), done)
    return _together(outcomes)


def deliver_bid(home: Home, run: Run) -> Done:
    """A refused offer is no failure of the bid, so offers are left to their DAG and the watch."""
    return deliver(home, run, only_bids=True)


def deliver(home: Home, run: Run, *, only_bids: bool = False) -> Done:
    if run.kind == "backfill":
        return Done("A backfill delivers nothing.")

    def hand(fleet: str) -> Done:
        if not is_handing_over(home, fleet):
            return Done("No webhook is set and mis.submit is off, so files only go to the outbox.")
        accepted = hand_over(home, fleet, only_bids=only_bids)
        return Done(" ".join(accepted) or "Nothing is undelivered.")

    return _together(side_by_side(hand, _fleets(home, run)))


def reconcile(home: Home, run: Run) -> Done:
    def settle(fleet: str) -> Done:
        if day := run.day("day"):
            settlement = reconcile_day(home, fleet, day)
            return Done("\n".join([settlement.headline, *settlement.warnings]), day)
        settled = reconcile_due(home, fleet)
        if settled.failures:
            raise EvfcError("Some days could not be settled.", " ".join(settled.failures))
        yesterday = market_time.day_of(home.now()) - market_time.DAY
        return Done(settled.summary, settled.days[-1].day if settled.days else yesterday)

    return _together({fleet: attempt(settle, fleet) for fleet in _fleets(home, run)})


def backfill(home: Home, run: Run) -> Done:
    if home.is_demo and run.kind == "scheduled" and not run.params.get("from"):
        counts = {fleet: demo_history.finish(home, fleet, print) for fleet in _fleets(home, run)}
        return Done("\n".join(f"Fleet {name}: {n} days replayed." for name, n in counts.items()))
    return _replay(home, _fleets(home, run), *run.days())


def _replay(home: Home, fleets: list[str], first: date, last: date) -> Done:
    def progress(done: int, total: int) -> None:
        if done % 10 == 0:
            print(f"{done} of {total} days", flush=True)

    def judged(outcome: backfills.Backfill | Exception) -> Done:
        replayed = result(outcome)
        if replayed.has_failures:
            raise EvfcError(replayed.summary, "\nClose the gaps and run it again: it resumes.")
        return Done(replayed.summary, last)

    outcomes = backfills.backfill_fleets(home, fleets, first, last, progress)
    return _together({fleet: attempt(judged, each) for fleet, each in outcomes.items()})
