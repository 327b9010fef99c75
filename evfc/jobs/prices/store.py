"""Stores price files that have been read, in one transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
import pyarrow as pa

from evfc import market_time
from evfc.files import checksum
from evfc.home import Home
from evfc.jobs.prices.report import MarketDay, PriceReport
from evfc.sources.nyiso import Market
from evfc.sources.nyiso.reader import PriceFile
from evfc.warehouse import Database, Row, Warehouse

# Real-time intervals run from 1 second to 15 minutes. A longer gap is a hole.
_LONGEST_INTERVAL_SECONDS = 15 * 60


@dataclass(frozen=True)
class Way:
    """How files came."""

    force: bool = False
    is_download: bool = False
    is_generated: bool = False


def store_files(home: Home, files: list[PriceFile], way: Way) -> PriceReport:
    warnings = [warning for file in files for warning in file.warnings]
    files = [file for file in files if len(file.rows)]
    days = {(file.market, day) for file in files for day in file.days}
    added = superseded = 0
    incomplete = []
    if files:
        with Warehouse(home).write() as database:
            for batch in _batches(files):
                for change in _store_batch(home, database, batch, way, warnings):
                    added += change["added"]
                    superseded += change["superseded"]
                    if change["outdated"]:
                        warnings.append(
                            f"{batch[change['file_number']].name}: {change['outdated']} prices are "
                            "older than corrections already stored, which stay. "
                            "`evfc prices load --force` overrides that."
                        )
            span = [day for _, day in days]
            incomplete = [
                MarketDay.model_validate(row)
                for row in database.rows("prices/days", first_day=min(span), last_day=max(span))
                if not row["is_complete"] and (row["market"], row["day"]) in days
            ]
    return PriceReport(
        files=len(files),
        days=len(days),
        added=added,
        superseded=superseded,
        incomplete=incomplete,
        not_published=[],
        missing=[],
        warnings=warnings,
    )


def _batches(files: list[PriceFile]) -> Iterator[list[PriceFile]]:
    """Files of one market go in together, except that one which repeats a day waits its turn."""
    for market in Market:
        batch: list[PriceFile] = []
        days: set[date] = set()
        for file in (file for file in files if file.market is market):
            if days & file.days:
                yield batch
                batch, days = [], set()
            batch.append(file)
            days |= file.days
        if batch:
            yield batch


def _store_batch(
    home: Home, database: Database, files: list[PriceFile], way: Way, warnings: list[str]
) -> list[Row]:
    if not way.is_download:
        # Loading a file by hand also puts back a copy that was lost.
        for file in files:
            home.keep_raw(file.content)
    with incoming(database, files) as rules:
        if way.is_download:
            warnings += [
                f"The {files[0].market.label} prices of {market_time.describe_days(held['days'])} "
                f"are those of load {held['load_id']}, which was removed, so they were left out. "
                f"`evfc loads restore {held['load_id']}` brings them back."
                for held in database.rows("prices/hold_back", **rules)
            ]
        changes = database.rows("prices/compare", force=way.force, **rules)
        recorded = database.table("prices/record", loaded_at=home.now(), **vars(way), **rules)
        # A month's zip changes daily, and is fetched hourly while one of its days has a hole.
        for number in recorded["file_number"].to_pylist():
            home.keep_raw(files[number].content)
        if len(recorded):
            store_compared(database, recorded, rules)
    return changes


@contextmanager
def incoming(database: Database, files: list[PriceFile]) -> Iterator[dict[str, Any]]:
    """Lets sql/prices read files of one market that share no day. Yields their parameters."""
    rows = pd.concat(file.rows.assign(file_number=n) for n, file in enumerate(files))
    received = [
        {
            "file_number": number,
            "file_name": file.name,
            "sha256": checksum(file.content),
            "row_count": len(file.rows),
        }
        for number, file in enumerate(files)
    ]
    with database.given(
        incoming_prices=pa.Table.from_pandas(rows, preserve_index=False),
        incoming_files=pa.Table.from_pylist(received),
    ):
        database.run("prices/contents")
        yield {
            "market": files[0].market.value,
            "longest_interval_seconds": _LONGEST_INTERVAL_SECONDS,
        }


def store_compared(database: Database, load_ids: pa.Table, rules: dict[str, Any]) -> None:
    with database.given(incoming_loads=load_ids):
        database.run("prices/store", **rules)
        database.run("prices/average_hours", **rules)
