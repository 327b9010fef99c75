"""Loads what the ISO really awarded, which then replaces the assumed awards."""

import json
from collections import Counter
from datetime import date
from pathlib import Path

from evfc import market_time
from evfc.errors import InputError
from evfc.files import checksum, read_input
from evfc.home import Home
from evfc.jobs.mis.saved_download import load_download
from evfc.publish.document import Document
from evfc.settings import MarketSettings
from evfc.sources.awards import read_awards
from evfc.sources.mis.reply import is_mis_file
from evfc.sources.records import MAX_FILE_BYTES
from evfc.sources.text import decode
from evfc.warehouse import Database, Warehouse

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class AwardReport(Document):
    # Of a download for several fleets, their names with commas between.
    fleet: str
    rows: int
    days: list[date]
    changed_days: list[date]
    warnings: list[str]
    fleets: list[str]
    # Rows of other resources, and rows that are advisory or not yet evaluated.
    skipped_rows: int = 0
    undecided_rows: int = 0

    @property
    def summary(self) -> str:
        outcome = (
            f"new for {market_time.describe_days(self.changed_days)}. `evfc reconcile` applies them"
            if self.changed_days
            else "all stored already"
        )
        lines = [f"{self.rows:,} rows read, {outcome}."]
        if self.undecided_rows:
            lines.append(
                f"{self.undecided_rows:,} of them are advisory or not yet evaluated, so their "
                "hours stay as they were."
            )
        if self.skipped_rows:
            lines.append(f"{self.skipped_rows:,} rows of other resources were skipped.")
        return "\n".join([*lines, *self.warnings])


def load_awards(home: Home, fleet: str | None, path: Path) -> AwardReport:
    """A CSV of evfc's own layout is of one fleet. The rows of NYISO's downloads go to every fleet
    by its PTID, unless one is named."""
    home.require_real()
    content = read_input(path, max_bytes=MAX_FILE_BYTES)
    # A workbook is no text, and must not be decoded as one.
    if content.startswith(_WORKBOOK_STARTS) or not is_mis_file(text := decode(content)):
        return _load_table(home, home.settings.choose_fleet(fleet), path, content)
    saved = load_download(home, fleet and home.settings.choose_fleet(fleet), path.name, text)
    fleets = sorted({day.fleet for day in saved.days})
    return AwardReport(
        **vars(saved) | {"days": sorted({day.day for day in saved.days})},
        fleet=", ".join(fleets),
        fleets=fleets,
        changed_days=sorted({day.day for day in saved.days if day.is_changed}),
    )


def _load_table(home: Home, fleet: str, path: Path, content: bytes) -> AwardReport:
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
        in_force = database.rows("awards/in_force", fleet=fleet, days=list(rows_by_day))
        load_ids = [row["load_id"] for row in in_force]
        same = database.row("awards/same_file", load_ids=load_ids, sha256=checksum(content))
        # Stored whole even if nothing changes, so that it stands when an earlier load is removed.
        if changed or not same["is_same"]:
            load = database.row(
                "loads/add",
                kind="awards",
                fleet=fleet,
                file_name=path.name,
                sha256=home.keep_raw(content),
                loaded_at=home.now(),
                row_count=len(rows),
                span_start=market_time.at(changed[0]) if changed else None,
                span_end=market_time.at(changed[-1] + market_time.DAY) if changed else None,
                is_generated=False,
            )
            database.run("awards/add", fleet=fleet, days=list(rows_by_day), **load)
    return AwardReport(
        fleet=fleet,
        rows=len(rows),
        days=sorted(rows_by_day),
        changed_days=changed,
        warnings=warnings,
        fleets=[fleet],
    )


def _market_of_bid(database: Database, fleet: str, day: date) -> MarketSettings | None:
    bids = database.rows("bids/standing", fleet=fleet, day=day)
    return MarketSettings(**json.loads(bids[0]["settings"])["market"]) if bids else None
