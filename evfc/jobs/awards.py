"""Loads what the ISO really awarded, which then replaces the assumed awards."""

import json
from collections import Counter
from datetime import date
from pathlib import Path

from evfc import market_time
from evfc.errors import InputError
from evfc.files import read_input
from evfc.home import Home
from evfc.publish.document import Document
from evfc.settings import MarketSettings
from evfc.sources.awards import read_awards
from evfc.sources.records import MAX_FILE_BYTES
from evfc.warehouse import Database, Warehouse


class AwardReport(Document):
    fleet: str
    rows: int
    days: list[date]
    changed_days: list[date]
    warnings: list[str]

    @property
    def summary(self) -> str:
        outcome = (
            f"new for {market_time.describe_days(self.changed_days)}. `evfc reconcile` applies them"
            if self.changed_days
            else "all stored already"
        )
        return "\n".join([f"{self.rows:,} awards read, {outcome}.", *self.warnings])


def load_awards(home: Home, fleet: str, path: Path) -> AwardReport:
    home.require_real()
    content = read_input(path, max_bytes=MAX_FILE_BYTES)
    awards = read_awards(path.name, content)
    rows = awards.to_pylist()
    rows_by_day = Counter(row["day"] for row in rows)
    warnings = []
    with Warehouse(home).write() as database, database.given(incoming_awards=awards):
        for day, count in sorted(rows_by_day.items()):
            market = _market_of_bid(database, fleet, day)
            if market is None:
                warnings.append(f"{day} has no bid, so it is not settled until it has one.")
            directions = (market or home.settings.market).directions
            if stray := {row["direction"] for row in rows if row["day"] == day} - set(directions):
                raise InputError(
                    f"{path.name} has direction {min(stray)!r} on {day}, which was not offered.",
                    f"Give each row a direction of {' or '.join(directions)}.",
                )
            if count < len(market_time.hours_of(day)) * len(directions):
                warnings.append(f"{day} is listed in part: its other hours count as not awarded.")
        warnings += [
            f"{path.name} awards {over['award_mw']:g} MW at "
            f"{market_time.spoken(over['hour_start'])}, but {over['bid_mw']:g} MW was bid. "
            "Check that it is in MW and for this fleet."
            for over in database.rows("awards/above_bid", fleet=fleet)
        ]
        changed = [row["day"] for row in database.rows("awards/changed", fleet=fleet)]
        if changed:
            load = database.row(
                "loads/add",
                kind="awards",
                fleet=fleet,
                file_name=path.name,
                sha256=home.keep_raw(content),
                loaded_at=home.now(),
                row_count=len(rows),
                span_start=market_time.at(changed[0]),
                span_end=market_time.at(changed[-1] + market_time.DAY),
                is_generated=False,
            )
            database.run("awards/add", fleet=fleet, days=changed, **load)
    return AwardReport(
        fleet=fleet,
        rows=len(rows),
        days=sorted(rows_by_day),
        changed_days=changed,
        warnings=warnings,
    )


def _market_of_bid(database: Database, fleet: str, day: date) -> MarketSettings | None:
    bids = database.rows("bids/standing", fleet=fleet, day=day)
    return MarketSettings(**json.loads(bids[0]["settings"])["market"]) if bids else None
