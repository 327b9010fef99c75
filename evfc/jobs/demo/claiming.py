"""Makes a home the demo's: a new one with the generated portfolio, or one with its own settings."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from evfc.errors import EvfcError
from evfc.files import write_atomically
from evfc.home import SETTINGS_FILE, Home, locate, wall_clock
from evfc.jobs.sites.load import load_sites
from evfc.settings import Settings
from evfc.settings.reference import fleet_tables, template
from evfc.sources.generated import Demo, portfolio
from evfc.warehouse import Warehouse


def open_demo_home(
    root: Path | None, *, live_prices: bool, now: Callable[[], datetime] = wall_clock
) -> Home:
    """Existing settings are never overwritten."""
    root = locate(root)
    if not (root / SETTINGS_FILE).exists():
        # The settings come last, so that a run which is cut short starts again from here.
        demo = claim(Home(root, Settings(), now), live_prices, wants_portfolio=True)
        settings = _portfolio_settings(root) if demo.has_portfolio else template(live_sessions=True)
        write_atomically(root / SETTINGS_FILE, settings.encode())
    return Home.open(root, now)


def claim(home: Home, live_prices: bool, *, wants_portfolio: bool = False) -> Demo:
    """Marks the home as the demo's, unless it holds anything else."""
    is_empty = not any(
        path.is_file()
        for folder in ("raw", "inbox", "outbox")
        for path in (home.root / folder).rglob("*")
    )
    marked = Demo.of(home)
    elsewhere = "Give the demo a home of its own: `evfc --home NEW_DIR demo`."
    if marked is None:
        with Warehouse(home).read() as database:
            real_loads = database.row("loads/overview", fleet="")["real_loads"]
        if real_loads or not is_empty:
            raise EvfcError(f"{home.root} holds real data, so the demo left it alone.", elsewhere)
    elif marked.live_prices != live_prices and not is_empty:
        kind = "NYISO's" if marked.live_prices else "generated"
        raise EvfcError(f"{home.root} holds a demo with {kind} prices.", elsewhere)
    demo = replace(marked or Demo(has_portfolio=wants_portfolio), live_prices=live_prices)
    demo.mark(home)
    return demo


def _portfolio_settings(root: Path) -> str:
    """Writes the base bids that they name."""
    tables = {}
    for fleet, ptid in portfolio.PTIDS.items():
        name = f"generated/base-bid-{fleet}.txt"
        write_atomically(root / name, portfolio.base_bid(fleet))
        tables[fleet] = {"live_sessions": True, "ptid": ptid, "base_bid": name}
    main = tables.pop(portfolio.MAIN)
    return template(default=True, **main) + fleet_tables(tables)


def list_sites(home: Home) -> str | None:
    """Once, before the first sessions: a list that was removed since stays removed."""
    fleets = [fleet for fleet in home.settings.fleets if fleet in portfolio.PTIDS]
    with Warehouse(home).read() as database:
        is_begun = any(database.row("loads/overview", fleet=name)["last_unplug"] for name in fleets)
    if is_begun or not fleets:
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "generated-sites.csv")
        path.write_bytes(portfolio.list_of_sites(fleets))
        return load_sites(home, path, is_generated=True).summary
