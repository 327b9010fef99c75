"""Backtests homes-2020 without and with its sites' last days: python -m benchmarks.leaving DATA

DATA is the folder of real data, as for benchmarks.targets. Most of these sites stop reporting in
the backtest's first week. Their last days are taken from the export, with hindsight, and stand for
the notice that a site gives before it leaves.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.targets import FIRST, LAST, OTHERS, heading, load, row
from evfc.home import Home
from evfc.jobs.backtest import run_backtest
from evfc.jobs.prices import load_prices
from evfc.jobs.sites.load import load_sites
from evfc.market_time import NEW_YORK
from evfc.publish.backtest import Backtest
from evfc.warehouse import Warehouse

_FILES, _ZONE, _WEEKS = OTHERS["homes-2020"]
_SETTINGS = f"""
[market]
settlement = "paper"
step_mw = 0
min_mw = 0
[fleets.main]
[fleets.raw]
timezone = "{_ZONE}"
"""


def backtests(data: Path, root: Path) -> dict[str, Backtest]:
    (root / "evfc.toml").write_text(_SETTINGS)
    home = Home.open(root)
    load(home, "raw", [data / "exports" / file for file in _FILES])
    sessions = _moved(home)
    # The list would route the sessions that were not moved as well.
    home.warehouse_file.unlink()

    load_prices(home, sorted(data.glob("nyiso/server/*/*.zip")))
    sessions.to_csv(root / "moved.csv", index=False)
    load(home, "main", [root / "moved.csv"])
    results = {"None": run_backtest(home, "main", FIRST, LAST, ["forecast"])}
    last_days = sessions.groupby("site")["plug_in"].max().dt.date
    last_days.rename("to").reset_index().assign(fleet="main").to_csv(
        root / "sites.csv", index=False
    )
    load_sites(home, root / "sites.csv")
    return results | {"With last days": run_backtest(home, "main", FIRST, LAST, ["forecast"])}


def _moved(home: Home) -> pd.DataFrame:
    """As benchmarks.targets moves them, with their sites."""
    with Warehouse(home).read() as database:
        sessions = database.ask(
            "SELECT site, plug_in, unplug, energy_kwh FROM sessions"
        ).to_pandas()
    clock = sessions["plug_in"].dt.tz_convert(_ZONE).dt.tz_localize(None)
    plug_in = (clock + pd.Timedelta(weeks=_WEEKS)).dt.tz_localize(
        NEW_YORK, ambiguous="NaT", nonexistent="NaT"
    )
    stay = sessions["unplug"] - sessions["plug_in"]
    return sessions.assign(plug_in=plug_in, unplug=plug_in + stay).dropna()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    if not any(data.glob("nyiso/server/*/*.zip")):
        parser.error(f"{data} has no nyiso/server/*/*.zip")
    with tempfile.TemporaryDirectory() as root:
        results = backtests(data, Path(root))
    heading("List", "Days", "Bought back", "Contracted", "Of hindsight")
    for name, result in results.items():
        (score,) = result.strategies
        row(name, result.days_scored, score.bought_back, score.contracted, score.of_hindsight)


if __name__ == "__main__":
    main()
