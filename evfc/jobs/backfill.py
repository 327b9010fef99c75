"""Fetches, replays and reconciles past days. Running it again carries on where it stopped.

It only ever makes replays, and it lets go of the warehouse between steps, so today's bid never
waits behind it for more than a few days' work.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from itertools import count, groupby
from typing import Literal

from evfc import market_time
from evfc.errors import InputError, ServerDownError, UsageError
from evfc.home import Home
from evfc.jobs import ingest, prices
from evfc.jobs.batches import attempt, result
from evfc.jobs.replay import replay_days
from evfc.publish.document import GENERATED_NOTICE, Document
from evfc.sources.nyiso import Market
from evfc.warehouse import Warehouse


class Gap(Document):
    step: Literal["prices", "sessions", "bid", "reconcile"]
    days: list[date]
    reason: str
    # False for what is only not there yet, or not there at all, and stopped nothing.
    is_failure: bool


class Backfill(Document):
    fleet: str
    first_day: date
    last_day: date
    is_generated: bool
    replayed: int
    already_replayed: int
    settled: int
    gaps: list[Gap]

    @property
    def has_failures(self) -> bool:
        return any(gap.is_failure for gap in self.gaps)

    @property
    def summary(self) -> str:
        return "\n".join(
            [
                *([GENERATED_NOTICE] if self.is_generated else []),
                f"Fleet {self.fleet}, {self.first_day} to {self.last_day}: {self.replayed} days "
                f"replayed, {self.already_replayed} done before, {self.settled} settled.",
                "Gaps:" if self.gaps else "No gaps.",
                *(
                    f"  {gap.step} {market_time.describe_days(gap.days)}: {gap.reason}"
                    for gap in self.gaps
                ),
            ]
        )


def backfill(
    home: Home,
    fleet: str,
    first: date,
    last: date,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Backfill:
    return result(backfill_fleets(home, [fleet], first, last, progress)[fleet])


def backfill_fleets(
    home: Home,
    fleets: Sequence[str],
    first: date,
    last: date,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> dict[str, Backfill | Exception]:
    """Prices are fetched once for all."""
    prices.check_range(first, last)
    open_day = market_time.next_open_day(home.now())
    if last >= open_day:
        raise UsageError(
            f"Bids for {open_day} and later are still open, so they cannot be replayed.",
            f"End the range on {open_day - market_time.DAY} or earlier.",
        )
    days = market_time.days_between(first, last)
    counter, total = count(1), len(days) * len(fleets)
    progress(0, total)
    price_gaps = _fetch_prices(home, first, last)
    return {
        fleet: attempt(
            _backfill, home, fleet, days, price_gaps, lambda: progress(next(counter), total)
        )
        for fleet in fleets
    }


def _backfill(
    home: Home,
    fleet: str,
    days: list[date],
    price_gaps: list[Gap],
    after_each_day: Callable[[], None],
) -> Backfill:
    gaps = price_gaps + [
        Gap(step="sessions", days=[], reason=failure, is_failure=True)
        for failure in ingest.catch_up_sessions(home, fleet).failures
    ]
    replayed = replay_days(home, fleet, days, after_each_day)
    refused: dict[type, list[tuple[date, str]]] = defaultdict(list)
    for day, error in replayed.refusals.items():
        refused[type(error)].append((day, str(error)))
    for kind, refusals in refused.items():
        step: Literal["bid", "reconcile"] = "reconcile" if kind is InputError else "bid"
        refused_days = [day for day, _ in refusals]
        gaps.append(Gap(step=step, days=refused_days, reason=refusals[0][1], is_failure=True))
    return Backfill(
        fleet=fleet,
        first_day=days[0],
        last_day=days[-1],
        is_generated=home.is_demo,
        replayed=replayed.made,
        already_replayed=replayed.done_before,
        settled=replayed.settled,
        gaps=gaps + _provisional(Warehouse(home), fleet, days[0], days[-1]),
    )


def _fetch_prices(home: Home, first: date, last: date) -> list[Gap]:
    """A month at a time, so that each zip is asked for once and kept if a later one fails."""
    incomplete = prices.incomplete_days(home, ingest.history_start(home, first), last)
    wanted = sorted(
        (day.replace(day=1), market, day) for market, days in incomplete.items() for day in days
    )
    gaps = []
    missing: dict[Market, list[date]] = defaultdict(list)
    for (month, market), entries in groupby(wanted, key=lambda entry: entry[:2]):
        days = [day for *_, day in entries]
        try:
            report = prices.fetch_days(home, {market: days})
            missing[market] += [e.day for e in report.missing if e not in report.unreadable]
            if bad := [e.day for e in report.unreadable]:
                reason = " ".join(report.warnings)
                gaps.append(Gap(step="prices", days=bad, reason=reason, is_failure=True))
        except InputError as error:
            gaps.append(Gap(step="prices", days=days, reason=str(error), is_failure=True))
        except ServerDownError as error:
            rest = sorted({day for start, _, day in wanted if start >= month})
            gaps.append(Gap(step="prices", days=rest, reason=str(error), is_failure=True))
            break
    return gaps + [
        Gap(
            step="prices",
            days=days,
            reason=f"NYISO's server has no {market.label} prices for these days.",
            is_failure=False,
        )
        for market, days in missing.items()
        if days
    ]


def _provisional(warehouse: Warehouse, fleet: str, first: date, last: date) -> list[Gap]:
    waiting: dict[str, list[date]] = defaultdict(list)
    with warehouse.read() as database:
        for row in database.rows(
            "settlement/provisional_days", fleet=fleet, first_day=first, last_day=last
        ):
            waiting[" and ".join(row["waiting_for"])].append(row["day"])
    return [
        Gap(step="reconcile", days=days, reason=f"Waiting for complete {what}.", is_failure=False)
        for what, days in waiting.items()
    ]
