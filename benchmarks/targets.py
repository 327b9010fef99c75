"""Reproduces the tables of docs/results.md: python -m benchmarks.targets DATA [TABLE]...

DATA is the folder of real data, with nyiso/server/*/*.zip, fleets/*.csv and exports/.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from evfc.home import Home
from evfc.jobs.backtest import run_backtest
from evfc.jobs.prices import load_prices
from evfc.jobs.sessions import load_sessions
from evfc.jobs.study import run_study
from evfc.market_time import NEW_YORK, at
from evfc.publish.backtest import describe_skipped
from evfc.sources.generated import fleet as generated
from evfc.warehouse import Warehouse

FIRST, LAST = date(2019, 2, 1), date(2019, 6, 30)
# Least share of hindsight on an adjustable contract, and least contracted share on a fixed one.
TARGETS = {"homes": (0.92, 0.50), "public": (0.84, 0.0), "campus": (0.85, 0.20)}
# Exports on which no choice was made: files, time zone, and weeks to move them onto 2019's prices.
OTHERS = {
    "homes-2020": (["norway-homes.csv"], "Europe/Oslo", -52),
    "leeds": (["leeds-2019-h1.csv", "leeds-2019-h2.csv"], "Europe/London", -16),
    "perth": (["perth-2016.csv"], "Europe/London", 104),
}
GENERATED = "generated"


def main():
    tables = {"adjustable": adjustable, "fixed": fixed, "study": study, "others": others}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(tables)}; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    prices = sorted(arguments.data.glob("nyiso/server/*/*.zip"))
    if not prices:
        parser.error(f"{arguments.data} has no nyiso/server/*/*.zip")
    with tempfile.TemporaryDirectory() as root:
        fleets = "".join(f"[fleets.{name}]\n" for name in (*TARGETS, *OTHERS, GENERATED))
        exports = "".join(
            f'[fleets.raw-{name}]\ntimezone = "{zone}"\n' for name, (_, zone, _) in OTHERS.items()
        )
        Path(root, "evfc.toml").write_text(f"[market]\nstep_mw = 0\nmin_mw = 0\n{fleets}{exports}")
        home = Home.open(Path(root))
        load_prices(home, prices)
        for name in TARGETS:
            load(home, name, [arguments.data / "fleets" / f"{name}.csv"])
        for name in arguments.tables or tables:
            tables[name](home, arguments.data)


def load(home, fleet, paths):
    if failures := load_sessions(home, fleet, paths).failures:
        sys.exit(f"{fleet}: {failures}")


def scores(home, fleet, contract):
    market = home.settings.market.model_copy(update={"contract": contract})
    home = replace(home, settings=home.settings.model_copy(update={"market": market}))
    result = run_backtest(home, fleet, FIRST, LAST)
    for sentence in describe_skipped(result.skipped):
        print(f"{fleet}: {sentence}", file=sys.stderr)
    return result.days_scored, {score.strategy: score for score in result.strategies}


def row(*cells):
    texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def heading(*titles):
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def verdict(target, is_met):
    return f"{target}: {'met' if is_met else 'missed'}"


def gain(difference):
    low, high = difference.of_hindsight_interval
    return f"{difference.of_hindsight:+.3f} ({low:+.3f} to {high:+.3f})"


def delivery(score):
    if score.delivered is None:
        return "no bid"
    return f"{score.contracted:.3f} at {100 * score.delivered:.1f} %"


def adjustable(home, data):
    results = {fleet: scores(home, fleet, "adjustable") for fleet in TARGETS}
    names = ("spot", "cpc", "paper", "forecast")
    heading("Fleet", "Days", *names, "Target", "Less paper", "Without the 5 richest days")
    for fleet, (days, each) in results.items():
        own, target = each["forecast"], TARGETS[fleet][0]
        row(
            *(fleet, days, *(each[name].of_hindsight for name in names)),
            verdict(target, own.of_hindsight >= target),
            *map(gain, (own.versus_paper, own.versus_paper_without_richest)),
        )
    heading("Fleet", "CVaR $, spot", "paper", "forecast", "Target", "Bought back", "Target")
    for fleet, (_, each) in results.items():
        *baselines, cvar = (each[name].cvar for name in ("spot", "paper", "forecast"))
        bought_back = each["forecast"].bought_back
        row(
            *(fleet, *baselines, cvar, verdict("no lower", cvar >= max(baselines))),
            *(bought_back, verdict("at most 0.15", bought_back <= 0.15)),
        )


def fixed(home, data):
    heading("Fleet", "Days", "cpc", "paper", "forecast", "Target")
    for fleet, (_, least) in TARGETS.items():
        days, each = scores(home, fleet, "fixed")
        own = each["forecast"]
        is_met = own.contracted >= least and (own.delivered is None or own.delivered >= 0.95)
        row(
            *(fleet, days, *(delivery(each[name]) for name in ("cpc", "paper", "forecast"))),
            verdict(f"{least:.2f} at 95 %" if least else "95 %, or no bid", is_met),
        )


def study(home, data):
    heading("Fleet", "Scenarios", "paper $", "cpc $", "Ratio", "paper $, fixed", "cpc $, fixed")
    for fleet in TARGETS:
        result = run_study(home, fleet, None, LAST, powers_kw=[6.2], paper_settings=True)
        paper, cpc, *of_fixed = (point.expected_revenue for point in result.power)
        row(
            *(fleet, f"{result.first_day} to {result.last_day}", f"{paper:.2f}", f"{cpc:.2f}"),
            *(f"{value:.2f}" for value in (paper / cpc, *of_fixed)),
        )


def others(home, data):
    path = home.root / "moved.csv"
    for fleet, (files, zone, weeks) in OTHERS.items():
        load(home, f"raw-{fleet}", [data / "exports" / file for file in files])
        moved(home, f"raw-{fleet}", zone, weeks).to_csv(path, index=False)
        load(home, fleet, [path])
    path.write_bytes(generated.export(1, 200, at(date(2018, 10, 1)), at(date(2019, 7, 8))))
    load(home, GENERATED, [path])
    heading(
        *("Fleet", "Days", "spot", "paper", "forecast", "CVaR $, paper", "forecast"),
        *("Bought back", "Fixed, paper", "Fixed, forecast"),
    )
    for fleet in (*OTHERS, GENERATED):
        days, each = scores(home, fleet, "adjustable")
        _, firm = scores(home, fleet, "fixed")
        row(
            *(fleet, days, *(each[name].of_hindsight for name in ("spot", "paper", "forecast"))),
            *(each["paper"].cvar, each["forecast"].cvar, each["forecast"].bought_back),
            *(delivery(firm["paper"]), delivery(firm["forecast"])),
        )


def moved(home, fleet, zone, weeks):
    """The sessions at the same wall-clock times in New York, a whole number of weeks away."""
    with Warehouse(home).read() as database:
        every = database.ask("SELECT fleet, plug_in, unplug, energy_kwh FROM sessions").to_pandas()
    sessions = every[every["fleet"] == fleet].drop(columns="fleet")
    clock = sessions["plug_in"].dt.tz_convert(zone).dt.tz_localize(None) + pd.Timedelta(weeks=weeks)
    plug_in = clock.dt.tz_localize(NEW_YORK, ambiguous="NaT", nonexistent="NaT")
    stay = sessions["unplug"] - sessions["plug_in"]
    return sessions.assign(plug_in=plug_in, unplug=plug_in + stay).dropna()


if __name__ == "__main__":
    main()
