"""Judging an export's rows against the stored ones. The rules are in sql/sessions."""

from collections import Counter
from datetime import datetime
from typing import Any

from evfc.market_time import HOUR
from evfc.sources.sessions.limits import FASTEST_KW
from evfc.warehouse import Database

_STEPS = ("rivals", "roundings", "suspects", "versions", "repeats", "verdicts")


def merge(database: Database, slices: list[dict[str, Any]], given: dict[str, Any]) -> Counter[str]:
    """Takes in the rows of given["ended_file"]. Returns the counts of sql/sessions/apply.sql."""
    alike: Counter[str] = Counter()
    for bounds in slices:
        known = given | bounds | {"fastest_kw": FASTEST_KW}
        known |= database.row("sessions/gather", **known)
        known |= database.row("sessions/context", **known)
        for step in _STEPS:
            database.run(f"sessions/{step}", **known)
        alike.update(database.row("sessions/apply", **known))
    return alike


def close_ended(database: Database, fleet: str, first: datetime, last: datetime) -> None:
    database.run("sessions/close", fleet=fleet, since=first - HOUR, until=last + HOUR)
