"""Judging an export's rows against the stored ones. The rules are in sql/sessions."""

from collections import Counter
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa

from evfc.market_time import HOUR
from evfc.sources.sessions.limits import FASTEST_KW
from evfc.warehouse import Database


def merge(database: Database, slices: list[dict[str, Any]], given: dict[str, Any]) -> Counter[str]:
    """Takes in the rows of given["ended_file"]. Returns the counts of sql/sessions/apply.sql."""
    alike: Counter[str] = Counter()
    for number, bounds in enumerate(slices):
        if number:
            database.run("sessions/release")
        known = given | bounds | {"fastest_kw": FASTEST_KW}
        known |= database.row("sessions/gather", **known)
        known |= database.row("sessions/context", **known)
        database.run("sessions/rivals", **known)
        database.run("sessions/roundings", **known)
        ids, times = map(_repeated, database.table("sessions/hashes").columns)
        with database.given(shared_ids=ids, shared_times=times):
            database.run("sessions/suspects", **known)
        for step in ("versions", "repeats", "verdicts"):
            database.run(f"sessions/{step}", **known)
        alike.update(database.row("sessions/apply", **known))
    return alike


def _repeated(hashes: pa.ChunkedArray) -> pa.Table:
    ordered = np.sort(hashes.drop_null().to_numpy())
    return pa.table({"key": ordered[1:][ordered[1:] == ordered[:-1]]})


def close_ended(database: Database, fleet: str, first: datetime, last: datetime) -> None:
    database.run("sessions/close", fleet=fleet, since=first - HOUR, until=last + HOUR)
