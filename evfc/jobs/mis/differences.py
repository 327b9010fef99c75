"""Tells where NYISO's copy of a bid or offer is not ours."""

from collections import defaultdict
from datetime import date

from evfc import market_time
from evfc.home import Home
from evfc.publish.mis import describe
from evfc.warehouse import Database, Row


def differences(
    home: Home, database: Database, fleet: str | None, first_day: date, last_day: date
) -> dict[tuple[str, str, date], str]:
    """A sentence for each fleet, market and day that differs."""
    if not database.rows("mis/downloaded", fleet=fleet, first_day=first_day):
        return {}
    days = defaultdict(list)
    for hour in database.rows(
        "mis/differences",
        fleet=fleet,
        first_day=first_day,
        last_day=last_day,
        warn_minutes=home.settings.alerts.warn_minutes,
    ):
        days[hour["fleet"], hour["market"], hour["day"]].append(hour)
    return {
        key: f"NYISO's copy of {describe(*key)} differs from ours in {len(hours)} of its "
        f"hours. At {market_time.hour_label(hours[0]['hour_start'])} it has "
        f"{_theirs(hours[0])}, not {_offer(hours[0], 'our')}."
        for key, hours in days.items()
    }


def _theirs(hour: Row) -> str:
    if hour["status"] == "VALIDATION FAILED":
        return f"a bid that failed validation ({hour['message'] or 'no reason given'})"
    return _offer(hour, "their") if hour["status"] else "no bid"


def _offer(hour: Row, whose: str) -> str:
    mw, capacity, movement = (
        hour[f"{whose}_{name}"] for name in ("mw", "capacity_price", "movement_price")
    )
    return f"{mw:g} MW at ${capacity:.2f} and ${movement:.2f} for movement"
