"""A day's hours as the pages show them, settled or not."""

import json
from collections.abc import Iterable
from datetime import date

from evfc.contract.problem import Terms
from evfc.dashboard.visit import Visit
from evfc.jobs.offers.outbox import read_offers
from evfc.jobs.outcomes import prepare_outcomes
from evfc.jobs.planning import terms_of
from evfc.warehouse import Database, Row


def booked_bid(database: Database, fleet: str, day: date) -> Row | None:
    """The revision that the books go by, which is the last that the market took."""
    rows = database.rows("settlement/booked", fleet=fleet, days=[day], first_day=day, last_day=day)
    return rows[0] if rows else None


def hours_so_far(visit: Visit, database: Database, day: date, booked: Row | None) -> list[Row]:
    """By the settlement's own SQL, under the day's own terms. Nothing is stored."""
    scope = {"fleet": visit.fleet, "day": day}
    if booked:
        terms = Terms.from_record(json.loads(booked["settings"]))
        database.run("settlement/offered", **booked)
        is_routed, has_schedules = booked["is_routed"], booked["has_schedules"]
    else:
        terms, offer_id = terms_of(visit.home.settings, visit.fleet), None
        for row in database.rows("offers/standing", **scope, kind="live"):
            offer_id = row["offer_id"]
            terms = Terms.from_record(read_offers(database, offer_id).settings)
        directions = list(terms.market.directions)
        database.run("dashboard/unbid_offers", day=day, directions=directions, offer_id=offer_id)
        is_routed = has_schedules = offer_id is not None
    prepare_outcomes(database, visit.fleet, terms.fleet.chargers, day, day, visit.now)
    if is_routed:
        database.run("settlement/held", **scope)
    if has_schedules:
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
