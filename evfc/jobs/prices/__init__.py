"""Takes NYISO's prices into the warehouse, from its server or from files."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import chain
from pathlib import Path

from evfc import market_time
from evfc.files import read_input
from evfc.home import Home
from evfc.jobs.prices.packing import packed
from evfc.jobs.prices.report import MarketDay, PriceReport, describe, require_fetched
from evfc.jobs.prices.store import Way, store_files
from evfc.market_time import check_range
from evfc.sources.generated import Demo
from evfc.sources.generated.prices import as_server
from evfc.sources.nyiso import MAX_FILE_BYTES, Market, client
from evfc.sources.nyiso.reader import PriceFile, read_prices
from evfc.warehouse import Warehouse

__all__ = [
    "MarketDay",
    "PriceReport",
    "check_range",
    "describe",
    "fetch_days",
    "fetch_prices",
    "incomplete_days",
    "load_prices",
    "require_fetched",
]

_FAULTS_NAMED = 5


def fetch_prices(home: Home, first: date, last: date) -> PriceReport:
    check_range(first, last)
    return fetch_days(home, dict.fromkeys(Market, market_time.days_between(first, last)))


def incomplete_days(home: Home, first: date, last: date) -> dict[Market, list[date]]:
    with Warehouse(home).read() as database:
        stored = database.rows("prices/days", first_day=first, last_day=last)
    return {
        market: [row["day"] for row in stored if row["market"] == market and not row["is_complete"]]
        for market in Market
    }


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
    files = [packed(file, now) for result in fetched.values() for file in result.files]
    absent = {
        state: [MarketDay(market=m, day=day) for m in days for day in getattr(fetched[m], state)]
        for state in ("not_published", "missing", "unreadable")
    }
    faults = [fault for result in fetched.values() for fault in result.faults]
    if faults and not any(file.days for file in files):
        raise faults[0]
    report = store_files(home, files, Way(is_download=True, is_generated=is_generated))
    causes = list(dict.fromkeys(fault.cause for fault in faults))[:_FAULTS_NAMED]
    return report.model_copy(update=absent | {"warnings": [*report.warnings, *causes]})


def load_prices(home: Home, paths: Sequence[Path], *, force: bool = False) -> PriceReport:
    """Later files correct earlier ones. `force` also lets an older copy replace a newer one."""
    home.require_real()
    now = home.now()

    def read(path: Path) -> list[PriceFile]:
        return read_prices(path.name, read_input(path, max_bytes=MAX_FILE_BYTES), now)

    # Unzipping and parsing release the interpreter's lock.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        read_files = pool.map(read, paths)
        files = next(read_files, [])
        # Once one file has proved good, a new home's warehouse is made while the rest are read.
        if len(paths) > 1:
            Warehouse(home).create()
        files += chain.from_iterable(read_files)
    return store_files(home, files, Way(force=force))
