"""Replays a fleet's bids and offers for past days, a batch at a time, and settles them."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date

from evfc import market_time
from evfc.errors import EvfcError, InputError, SolverError, TooLittleHistoryError
from evfc.home import Home
from evfc.jobs import planning
from evfc.jobs.batches import attempt, in_batches, read_each
from evfc.jobs.bid import Reading, finish_bids, read_for_bid, stored_settings
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers.drafts import Draft, draft_replay, has_closed_hours
from evfc.jobs.offers.revisions import publish_drafts
from evfc.jobs.reconcile import settle_days
from evfc.version import code_version
from evfc.warehouse import Warehouse


@dataclass
class Replayed:
    made: int = 0
    done_before: int = 0
    settled: int = 0
    refusals: dict[date, EvfcError] = field(default_factory=dict)

    def refuse(self, day: date, outcome: object) -> None:
        """Notes what is wrong with one day. Anything else that failed stops the run."""
        if isinstance(outcome, TooLittleHistoryError | SolverError | InputError):
            self.refusals.setdefault(day, outcome)
        elif isinstance(outcome, Exception):
            raise outcome


@dataclass(frozen=True)
class _Read:
    days: list[date]
    readings: list[Reading | Exception]
    drafts: dict[date, Draft]


def replay_days(
    home: Home, fleet: str, days: Sequence[date], after_each_day: Callable[[], None] = lambda: None
) -> Replayed:
    """Passes over days whose data, settings and code are as they were when last replayed."""
    warehouse, today = Warehouse(home), market_time.day_of(home.now())
    done, due = _done_and_due(home, warehouse, fleet, days)
    replayed = Replayed(done_before=len(done))

    def read(batch: Sequence[date]) -> _Read:
        return _read(home, warehouse, fleet, [day for day in batch if day not in done])

    batches = list(in_batches(days, is_growing=True))
    at_hand = read(batches[0])
    for batch, following in zip(batches, [*batches[1:], []], strict=True):
        unsettled = [day for day in batch if day < today and (day not in done or day in due)]
        # Storing keeps one core busy, so the next batch is read meanwhile.
        with warehouse.kept_open(), ThreadPoolExecutor(1) as reader:
            ahead = reader.submit(read, following)
            _store(home, warehouse, at_hand, replayed)
            unsettled = [day for day in unsettled if day not in replayed.refusals]
            _settle(home, warehouse, fleet, unsettled, replayed)
            at_hand = ahead.result()
        for _ in batch:
            after_each_day()
    return replayed


def _done_and_due(
    home: Home, warehouse: Warehouse, fleet: str, days: Sequence[date]
) -> tuple[set[date], set[date]]:
    terms, now = planning.terms_of(home.settings, fleet), home.now()
    scope = {
        "fleet": fleet,
        "first_day": days[0],
        "last_day": days[-1],
        "settings": stored_settings(terms),
        "code_version": code_version(),
        "today": market_time.day_of(now),
    }
    with warehouse.read() as database:
        done, offered, due = (
            {row["day"] for row in database.rows(script, **scope)}
            for script in ("bids/replayed_days", "offers/replayed_days", "settlement/due")
        )
    if terms.makes_offers:
        done = {day for day in done if day in offered or not has_closed_hours(day, now)}
    return done, due


def _read(home: Home, warehouse: Warehouse, fleet: str, days: list[date]) -> _Read:
    now, drafts = home.now(), dict[date, Draft]()

    def read(lookback: Lookback, day: date) -> Reading:
        reading = read_for_bid(home, lookback, fleet, day, now)
        if reading.terms.makes_offers and has_closed_hours(day, now):
            drafts[day] = draft_replay(home, lookback, fleet, day, now, reading.evidence.basis)
        return reading

    return _Read(days, read_each(warehouse, days, read) if days else [], drafts)


def _store(home: Home, warehouse: Warehouse, read: _Read, replayed: Replayed) -> None:
    bids = finish_bids(home, warehouse, read.readings, as_replay=True)
    for day, bid in zip(read.days, bids, strict=True):
        replayed.refuse(day, bid)
    made = [day for day in read.days if day not in replayed.refusals]
    offered = [read.drafts[day] for day in made if day in read.drafts]
    for draft, offers in zip(offered, publish_drafts(home, warehouse, offered), strict=True):
        replayed.refuse(draft.day, offers)
    replayed.made += len(made)


def _settle(
    home: Home, warehouse: Warehouse, fleet: str, days: list[date], replayed: Replayed
) -> None:
    outcome = attempt(settle_days, home, warehouse, fleet, days) if days else []
    if isinstance(outcome, list):
        replayed.settled += len(outcome)
    elif len(days) == 1 or not isinstance(outcome, InputError):
        replayed.refuse(days[0], outcome)
    else:
        # One day's awards spoilt the batch.
        for day in days:
            _settle(home, warehouse, fleet, [day], replayed)
