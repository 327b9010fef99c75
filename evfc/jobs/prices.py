"""Takes NYISO's prices into the warehouse, from its server or from files."""

import io
import os
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pydantic import Field

from evfc import market_time
from evfc.errors import UsageError
from evfc.files import checksum, read_input
from evfc.home import Home
from evfc.publish.document import Document
from evfc.sources.generated import Demo
from evfc.sources.generated.prices import as_server
from evfc.sources.nyiso import MAX_FILE_BYTES, Market, client
from evfc.sources.nyiso.reader import PriceFile, read_prices
from evfc.warehouse import Database, Row, Warehouse

# Real-time intervals run from 1 second to 15 minutes. A longer gap is a hole.
_LONGEST_INTERVAL_SECONDS = 15 * 60
_FAULTS_NAMED = 5


@dataclass(frozen=True)
class _Way:
    """How files came."""

    force: bool = False
    is_download: bool = False
    is_generated: bool = False


class MarketDay(Document):
    market: Market
    day: date


class PriceReport(Document):
    files: int
    days: int
    added: int
    superseded: int
    incomplete: list[MarketDay]
    not_published: list[MarketDay]
    missing: list[MarketDay]
    warnings: list[str]
    # Those of the missing whose file was refused or could not be read. `warnings` says why.
    unreadable: list[MarketDay] = Field(default=[])

    @property
    def summary(self) -> str:
        lines = [
            f"Prices: {self.days:,} market days from {self.files:,} files; {self.added:,} "
            f"prices stored, {self.superseded:,} superseded."
        ]
        for title, entries in (
            ("Incomplete, with hours that have no price", self.incomplete),
            ("Not published yet", self.not_published),
            ("Missing from NYISO's server", [e for e in self.missing if e not in self.unreadable]),
            ("Refused or unreadable", self.unreadable),
        ):
            if entries:
                lines.append(f"{title}: {describe(entries)}.")
        return "\n".join([*lines, *self.warnings])


def describe(entries: Sequence[MarketDay]) -> str:
    by_market = {market: [e.day for e in entries if e.market is market] for market in Market}
    return "; ".join(
        f"{market.label} {market_time.describe_days(days)}"
        for market, days in by_market.items()
        if days
    )


def check_range(first: date, last: date) -> None:
    if first > last:
        raise UsageError(f"The range starts on {first}, after its end {last}.", "Swap the days.")


def fetch_prices(home: Home, first: date, last: date) -> PriceReport:
    check_range(first, last)
    return fetch_days(home, dict.fromkeys(Market, market_time.days_between(first, last)))


def fetch_days(home: Home, days: Mapping[Market, list[date]]) -> PriceReport:
    """Stores every day that can be read, and names the rest. Raises if faults left none."""
    now = home.now()
    demo = Demo.of(home)
    is_generated = demo is not None and not demo.live_prices
    results_hour = home.settings.nyiso.results_hour
    download = (
        as_server(demo.seed, now, results_hour)
        if demo and is_generated
        else client.from_server(home.settings)
    )
    fetched = {m: client.fetch(download, m, days[m], now, results_hour) for m in days}
    files = [_packed(file, now) for result in fetched.values() for file in result.files]
    absent = {
        state: [MarketDay(market=m, day=day) for m in days for day in getattr(fetched[m], state)]
        for state in ("not_published", "missing", "unreadable")
    }
    faults = [fault for result in fetched.values() for fault in result.faults]
    if faults and not any(file.days for file in files):
        raise faults[0]
    report = _store(home, files, _Way(is_download=True, is_generated=is_generated))
    causes = list(dict.fromkeys(fault.cause for fault in faults))[:_FAULTS_NAMED]
    return report.model_copy(update=absent | {"warnings": [*report.warnings, *causes]})


def _packed(file: PriceFile, now: datetime) -> PriceFile:
    """Today's real-time file is new at every fetch, so raw/ keeps it zipped, as NYISO does."""
    is_growing = file.market is Market.REAL_TIME and market_time.day_of(now) in file.days
    if not is_growing or file.content.startswith(b"PK"):
        return file
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        member = zipfile.ZipInfo(file.name.rpartition("/")[2])
        archive.writestr(member, file.content, zipfile.ZIP_DEFLATED)
    return replace(file, content=packed.getvalue())


def load_prices(home: Home, paths: Sequence[Path], *, force: bool = False) -> PriceReport:
    """Later files correct earlier ones. `force` also lets an older copy replace a newer one."""
    home.require_real()
    now = home.now()

    def read(path: Path) -> list[PriceFile]:
        return read_prices(path.name, read_input(path, max_bytes=MAX_FILE_BYTES), now)

    # Unzipping and parsing release the interpreter's lock.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        files = list(chain.from_iterable(pool.map(read, paths)))
    return _store(home, files, _Way(force=force))


def _store(home: Home, files: list[PriceFile], way: _Way) -> PriceReport:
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
    home: Home, database: Database, files: list[PriceFile], way: _Way, warnings: list[str]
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
