"""Bids and offers under settings that are not the home's, which must never reach the market.

Airflow hands over any live revision that it finds, and a replay lends its terms to a day that has
live offers but no live bid. So such settings are stored only for days that are safely past.
"""

from datetime import date
from typing import Literal

from evfc import market_time
from evfc.errors import UsageError
from evfc.home import Home
from evfc.jobs.bid import day_to_bid, draft_bid, make_bid, read_for_bid
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers.run import make_offers
from evfc.publish.bid import Bid
from evfc.publish.offers import OfferRun
from evfc.warehouse import Warehouse


class Preview(Bid):
    """A bid that is neither stored nor published."""

    kind: Literal["preview"]  # type: ignore[assignment]


def trial_bid(home: Home, fleet: str, day: date | None) -> Bid:
    day = day_to_bid(day, home.now())
    if _is_safely_past(home, fleet, day):
        return make_bid(home, fleet, day, as_replay=True)
    return preview_bid(home, fleet, day)


def trial_offers(home: Home, fleet: str, day: date | None) -> OfferRun:
    if day and _is_safely_past(home, fleet, day):
        return make_offers(home, fleet, day, as_replay=True)
    raise UsageError(
        "With changed settings, only a day that is over and had no live offers can be offered.",
        "Name such a day, try the settings in a backtest, or put them in evfc.toml.",
    )


def preview_bid(home: Home, fleet: str, day: date | None) -> Bid:
    now = home.now()
    with Warehouse(home).read() as database:
        reading = read_for_bid(home, Lookback(database), fleet, day_to_bid(day, now), now)
        inputs = database.rows("bids/inputs", load_ids=reading.load_ids)
    header, hours = draft_bid(reading)
    return Preview.model_validate(
        header
        | {"kind": "preview", "revision": 0, "made_at": now, "is_generated": home.is_demo}
        | {"hours": hours.to_pylist(), "inputs": inputs, "assumed_charger_kw": header["assumed_kw"]}
    )


def _is_safely_past(home: Home, fleet: str, day: date) -> bool:
    if day >= market_time.day_of(home.now()):
        return False
    with Warehouse(home).read() as database:
        return not database.rows("offers/standing", fleet=fleet, day=day, kind="live")
