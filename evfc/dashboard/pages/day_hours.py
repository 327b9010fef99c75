"""A day's hours as the pages show them, settled or not."""

import json
from collections.abc import Iterable
from datetime import date

from evfc.contract.problem import Terms
from evfc.dashboard.visit import Visit
from evfc.jobs.outcomes import prepare_outcomes
from evfc.jobs.planning import terms_of
from evfc.publish.offers import Offers
from evfc.warehouse import Database, Row


def booked_bid(database: Database, fleet: str, day: date) -> Row | None:
    """The revision that the books go by, which is the last that the market took."""
    rows = database.rows("settlement/booked", fleet=fleet, days=[day], first_day=day, last_day=day)
    return rows[0] if rows else None


def hours_so_far(
    visit: Visit, database: Database, day: date, booked: Row | None, live: tuple[int, Offers] | None
) -> list[Row]:
    """By the settlement's own SQL, under the day's own terms. Nothing is stored."""
    scope = {"fleet": visit.fleet, "day": day}
    if booked:
        terms = Terms.from_record(json.loads(booked["settings"]))
        database.run("settlement/offered", **booked)
    else:
        settings = visit.home.settings
        terms = Terms.from_record(live[1].settings) if live else terms_of(settings, visit.fleet)
        directions, offer_id = list(terms.market.directions), live[0] if live else None
        database.run("dashboard/unbid_offers", day=day, directions=directions, offer_id=offer_id)
    prepare_outcomes(database, visit.fleet, terms.fleet.chargers, day, day, visit.now)
    if booked["is_routed"] if booked else live:
        database.run("settlement/held", **scope)
    if booked["has_schedules"] if booked else live:
        database.run("settlement/real_schedules", **scope)
    database.run("settlement/lines", fleet=visit.fleet, **terms.settling, use_real_awards=True)
    return as_shown(database.rows("dashboard/unsettled_hours"))


def as_shown(hours: Iterable[Row]) -> list[Row]:
    """While cars may still be plugged in, what the exports show is no capacity and no shortfall.

    Those cars can only add to it, so an hour that is covered already keeps its shortfall of 0.
    """
    return [
        hour
        if hour["is_capacity_known"]
        else hour | {"capacity_mw": None, "shortfall_mw": 0 if hour["shortfall_mw"] == 0 else None}
        for hour in hours
    ]
