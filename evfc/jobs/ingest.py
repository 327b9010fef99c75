"""The scheduled intake: whatever prices and sessions are new, however long evfc was offline."""

import tempfile
from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from evfc import market_time
from evfc.home import Home
from evfc.jobs.prices import PriceReport, fetch_days
from evfc.jobs.sessions import (
    SessionReport,
    SessionReports,
    fetch_all,
    fetch_with_shared,
    load_sessions,
)
from evfc.sources.generated import Demo, portfolio
from evfc.sources.generated import fleet as generated_fleet
from evfc.sources.nyiso import Market
from evfc.warehouse import Warehouse

# Room for the days that are too recent to be scenarios, and for a few incomplete ones.
_SPARE_DAYS = 14
_SECOND = timedelta(seconds=1)


def history_start(home: Home, day: date) -> date:
    """The first day that a bid for `day` is likely to learn from."""
    return day - (home.settings.strategy.history_days + _SPARE_DAYS) * market_time.DAY


def catch_up_prices(home: Home, market: Market) -> PriceReport:
    """Fetches each incomplete day that a bid or an open settlement needs, and recent days again
    in case NYISO has corrected them."""
    today = market_time.day_of(home.now())
    last = today + market_time.DAY if market is Market.DAY_AHEAD else today
    recheck = home.settings.nyiso.recheck_days * market_time.DAY
    first = min(history_start(home, today), today - recheck)
    with Warehouse(home).read() as database:
        stored = database.rows("prices/days", first_day=first, last_day=last)
        unsettled = database.rows("prices/awaited_days", before=first)
    is_complete = {row["day"]: row["is_complete"] for row in stored if row["market"] == market}
    # After an outage, the days that were recent when it began have missed their corrections.
    # Without one, the newest whole day is at most two days old.
    newest = max(filter(is_complete.get, is_complete), default=today)
    recheck_from = min(today, newest + 2 * market_time.DAY) - recheck
    days = [day for day in is_complete if not is_complete[day] or day >= recheck_from]
    return fetch_days(home, {market: [row["day"] for row in unsettled] + days})


def catch_up_fleets(home: Home, fleets: Sequence[str]) -> SessionReports:
    """The sessions of a batch of fleets. Failures are in the reports, and stop no other fleet."""
    if home.is_demo:
        return SessionReports(
            shared=None, fleets=[catch_up_sessions(home, name) for name in fleets]
        )
    return fetch_all(home, fleets, is_one_of_many=len(fleets) < len(home.settings.fleets))


def catch_up_sessions(home: Home, fleet: str) -> SessionReport:
    """For a task that has one fleet. What the fleets share comes in with the first such task."""
    demo = Demo.of(home)
    if demo is None:
        return fetch_with_shared(home, fleet, is_one_of_many=True)
    return generate_sessions(home, demo, fleet, market_time.day_of(home.now()))


def generate_sessions(home: Home, demo: Demo, fleet: str, first_bid_day: date) -> SessionReport:
    """Those since the fleet's last or, if it has none, all that its first bid learns from."""
    with Warehouse(home).read() as database:
        last_unplug = database.row("loads/overview", fleet=fleet)["last_unplug"]
    now = home.now()
    since = last_unplug or market_time.at(history_start(home, first_bid_day))
    if demo.has_portfolio and fleet in portfolio.PTIDS:
        sessions_on = partial(portfolio.sessions_of, demo.seed, demo.cars, fleet)
    else:
        # Each fleet of the user's gets cars of its own.
        seed = demo.seed + list(home.settings.fleets).index(fleet)
        sessions_on = partial(generated_fleet.sessions_of, seed, demo.cars)
    export = generated_fleet.export_of(sessions_on, since, now, has_open=True)
    if not _has_rows(export):
        # An export with no row is no report, so a fleet whose cars are all out repeats its last.
        export = generated_fleet.export_of(sessions_on, since - _SECOND, now, has_open=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"generated-{now:%Y%m%dT%H%M%SZ}.csv")
        path.write_bytes(export)
        return load_sessions(home, fleet, [path] if _has_rows(export) else [], is_generated=True)


def _has_rows(export: bytes) -> bool:
    return export.count(b"\n") > 1
