"""Reproduces the figures of docs/results.md under NYISO's settlement.

python -m benchmarks.real_time DATA [FLEET]...

DATA is the folder of real data, as for benchmarks.targets.
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks import targets
from benchmarks.measuring import new_home
from benchmarks.targets import FIRST, GENERATED, LAST, OTHERS, heading, load, moved, row
from evfc.home import Home
from evfc.jobs.backtest import run_backtest
from evfc.jobs.prices import load_prices
from evfc.market_time import at
from evfc.sources.generated import fleet as generated
from evfc.warehouse import Warehouse

# Least share of hindsight with history offers and with live ones.
TARGETS = {
    "homes": (0.66, 0.79),
    "campus": (0.35, 0.57),
    "pool": (0.71, 0.80),
    GENERATED: (0.80, 0.82),
}
LEAST_PERFORMANCE, MOST_BOUGHT_BACK = 0.945, 0.15
FLEETS = (*TARGETS, "public", *OTHERS)
# The campus export, which is part of the pool, is almost empty after this.
POOL_LAST = date(2019, 6, 13)
GENERATED_CARS = 1000
# What a car is taken to charge in a year, as the real exports do not all name their cars.
CAR_KWH = 3000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("fleets", nargs="*", help=f"of {', '.join(FLEETS)}; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.fleets) - set(FLEETS):
        parser.error(f"there is no fleet {unknown.pop()}")
    heading(
        *("Fleet", "Days", "Offers", "Of hindsight", "Performance", "Bought back", "Scheduled"),
        *("CVaR $", f"$ a year for {CAR_KWH:,} kWh", "Target"),
    )
    for fleet in arguments.fleets or FLEETS:
        with tempfile.TemporaryDirectory() as folder:
            score_fleet(new_home(Path(folder, "home")), fleet, arguments.data)


def opened(root, fleet, is_live):
    step = 0.1 if fleet == GENERATED else 0
    zone = OTHERS[fleet][1] if fleet in OTHERS else "UTC"
    (root / "evfc.toml").write_text(
        f'[market]\nsettlement = "nyiso"\nmovement_ratio = 13\nstep_mw = {step}\nmin_mw = {step}\n'
        f"[fleets.main]\nlive_sessions = {str(is_live).lower()}\n"
        f'[fleets.raw]\ntimezone = "{zone}"\n'
    )
    return Home.open(root)


def export_of(home, fleet, data):
    path = home.root / "export.csv"
    if fleet == GENERATED:
        path.write_bytes(
            generated.export(1, GENERATED_CARS, at(date(2018, 10, 1)), at(date(2019, 7, 8)))
        )
    elif fleet == "pool":
        parts = {name: pd.read_csv(data / "fleets" / f"{name}.csv") for name in targets.TARGETS}
        named = (part.assign(session_id=name + part["session_id"]) for name, part in parts.items())
        pd.concat(named).to_csv(path, index=False)
    elif fleet in OTHERS:
        files, zone, weeks = OTHERS[fleet]
        load(home, "raw", [data / "exports" / file for file in files])
        moved(home, "raw", zone, weeks).to_csv(path, index=False)
    else:
        return data / "fleets" / f"{fleet}.csv"
    return path


def score_fleet(root, fleet, data):
    home = opened(root, fleet, False)
    load_prices(home, sorted(data.glob("nyiso/server/*/*.zip")))
    load(home, "main", [export_of(home, fleet, data)])
    with Warehouse(home).read() as database:
        sessions = database.ask("FROM sessions WHERE fleet = 'main'").to_pandas()
    for is_live, target in zip((False, True), TARGETS.get(fleet, (None, None)), strict=True):
        last = POOL_LAST if fleet == "pool" else LAST
        result = run_backtest(opened(root, fleet, is_live), "main", FIRST, last, ["forecast"])
        (own,) = result.strategies
        is_scored = sessions["plug_in"].dt.date.isin([day.day for day in own.days])
        is_met = (
            target
            and own.of_hindsight >= target
            and own.performance >= LEAST_PERFORMANCE
            and own.bought_back <= MOST_BOUGHT_BACK
        )
        row(
            *(fleet, result.days_scored, "live" if is_live else "history", own.of_hindsight),
            *(own.performance or "no offer", own.bought_back, own.scheduled, own.cvar),
            f"{own.revenue / sessions['energy_kwh'][is_scored].sum() * CAR_KWH:.0f}",
            targets.verdict(f"{target:.2f}", is_met) if target else "",
        )


if __name__ == "__main__":
    main()
