"""What is wrong with a fleet's real-time offers and its performance."""

from collections.abc import Iterator

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.home import Home
from evfc.jobs.offers.drafts import feed_fault, offers_due
from evfc.publish.status import Problem
from evfc.warehouse import Database

PERFORMANCE_DAYS = 30
# One day's performance swings with its weather.
FEWEST_DAYS_TO_JUDGE = 3
# One missed report only turns an hour's offer to history.
_FEED_GRACE = 2 * market_time.HOUR


def problems(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    terms = Terms.of(home.settings, fleet)
    yield from _low_performance(home, database, fleet)
    if terms.makes_offers:
        yield from _missing_offer(home, database, fleet)
    if terms.makes_offers and terms.fleet.live_sessions:
        yield from _stale_feed(home, database, fleet)


def _low_performance(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    first_day = market_time.day_of(home.now()) - PERFORMANCE_DAYS * market_time.DAY
    row = database.row("offers/performance", fleet=fleet, first_day=first_day)
    floor = home.settings.strategy.performance_floor
    if row["day_count"] >= FEWEST_DAYS_TO_JUDGE and row["performance"] < floor:
        yield Problem(
            kind="low_performance",
            subject=fleet,
            fleet=fleet,
            message=f"Fleet {fleet} had {row['performance']:.1%} of its scheduled MW in the last "
            f"{PERFORMANCE_DAYS} days, under strategy.performance_floor = {floor:g}. Find the "
            "shortfalls on the Risk page, and check that every site's export is complete.",
        )


def _missing_offer(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    """The hour after next should long have a standing offer, once the fleet has begun to offer."""
    now = home.now()
    hour = now.replace(minute=0, second=0, microsecond=0) + 3 * market_time.HOUR
    day = market_time.day_of(hour)
    since = day - PERFORMANCE_DAYS * market_time.DAY
    row = database.row("offers/next_hour", fleet=fleet, hour_start=hour, since=since)
    if (
        row["has_offered"]
        and row["offer_mw"] is None
        and now >= offers_due(home, day) + market_time.HOUR
    ):
        yield Problem(
            kind="no_offer",
            subject=f"{fleet}:{day}",
            fleet=fleet,
            message=f"Fleet {fleet} has no real-time offers for {day}, so its award is taken as "
            f"its schedule. Run `evfc offer --fleet {fleet}` now.",
        )


def _stale_feed(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    reported_at = database.row("offers/feed", fleet=fleet)["reported_at"]
    if fault := feed_fault(reported_at, home.now() - _FEED_GRACE):
        yield Problem(
            kind="stale_feed",
            subject=fleet,
            fleet=fleet,
            message=f"Fleet {fleet}: {fault}, so offers use history and cannot see cars vanish. "
            "Check the source, or set live_sessions = false.",
        )
