"""The real-time offers on Today and Day, the live feed behind them, and recent performance."""

from collections.abc import Iterable
from datetime import datetime

from evfc import market_time
from evfc.dashboard.hour_charts import offer_chart
from evfc.dashboard.visit import Page, Visit
from evfc.jobs.offers.checks import FEWEST_DAYS_TO_JUDGE, PERFORMANCE_DAYS
from evfc.jobs.offers.drafts import feed_fault, results_due
from evfc.jobs.offers.outbox import read_many
from evfc.jobs.planning import terms_of
from evfc.market_time import DAY, HOUR
from evfc.publish.offers import Offers
from evfc.warehouse import Database, Row

_COMING_HOURS = 12


def offered_hours(each: Iterable[Offers], now: datetime) -> dict[datetime, Row]:
    """In order. Where two revisions have an hour, the first stands."""
    hours: dict[datetime, Row] = {}
    for offers in each:
        for hour in offers.hours:
            closes_at = market_time.offer_deadline(hour.hour_start)
            state = "replay" if offers.kind == "replay" else "open" if now < closes_at else "frozen"
            hours.setdefault(hour.hour_start, dict(hour) | {"closes_at": closes_at, "state": state})
    return dict(sorted(hours.items()))


def recent_performance(visit: Visit, database: Database, fleet: str | None) -> list[Row]:
    """Too few days to raise the alert are too few to colour a page."""
    first_day = visit.today - PERFORMANCE_DAYS * DAY
    rows = database.rows("dashboard/recent_performance", fleet=fleet, first_day=first_day)
    return [row | {"is_judged": row["day_count"] >= FEWEST_DAYS_TO_JUDGE} for row in rows]


def read_coming(visit: Visit, database: Database) -> Page | None:
    """None where the fleet neither settles by NYISO's rules nor has offers standing."""
    fleet, terms = visit.fleet, terms_of(visit.home.settings, visit.fleet)
    rows = database.rows("dashboard/coming_offers", fleet=fleet, first_day=visit.today)
    if not (rows or terms.is_nyiso):
        return None
    days = sorted(read_many(database, [r["offer_id"] for r in rows]).values(), key=lambda o: o.day)
    offered = offered_hours(days, visit.now)
    this_hour = visit.now.replace(minute=0, second=0, microsecond=0)
    starts = [this_hour + n * HOUR for n in range(_COMING_HOURS)]
    hours = {start: offered.get(start) for start in starts}
    counted = [hour for hour in offered.values() if hour["plugged_in"] is not None]
    reported_at = database.row("offers/feed", fleet=fleet)["reported_at"]
    performance = recent_performance(visit, database, fleet)
    return {
        "terms": terms,
        "days": days,
        "hours": hours,
        "chart": offer_chart(hours) if any(hours.values()) else None,
        "next": next((hour for hour in offered.values() if hour["state"] == "open"), None),
        "results_due": results_due(visit.home, visit.today + DAY),
        "reported_at": reported_at,
        "is_feed_fresh": not feed_fault(reported_at, visit.now),
        "last_count": max(counted, key=lambda hour: hour["known_by"], default=None),
        "performance": performance[0] if performance else None,
        "performance_days": PERFORMANCE_DAYS,
    }
