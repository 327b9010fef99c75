"""Start-up, loading prices and the backtest, on the real data of 2019 or else on generated data."""

import itertools
import zipfile
from collections.abc import Iterator
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd

from benchmarks.measuring import REAL_DATA, Row, evfc, in_turns, new_home, python, seconds_of
from evfc.home import Home
from evfc.jobs.prices import load_prices
from evfc.sources.generated.fleet import export
from evfc.sources.generated.prices import as_server
from evfc.sources.nyiso import Market

DATA = "real" if REAL_DATA else "generated"


def generated_zips(folder: Path, months: list[date]) -> list[Path]:
    download = as_server(1, datetime.now(UTC), 11)
    paths = []
    for market, month in itertools.product(Market, months):
        paths.append(folder / f"{month:%Y%m%d}{market.report}_csv.zip")
        paths[-1].write_bytes(download(market, paths[-1].name))
    return paths


def inputs(folder: Path) -> tuple[list[Path], Path]:
    if REAL_DATA:
        return sorted(REAL_DATA.glob("nyiso/server/*/*.zip")), REAL_DATA / "fleets" / "homes.csv"
    sessions = folder / "sessions.csv"
    span = datetime(2018, 7, 1, tzinfo=UTC), datetime(2019, 7, 8, tzinfo=UTC)
    sessions.write_bytes(export(1, 50, *span))
    return generated_zips(folder, [date(2019, month, 1) for month in range(1, 7)]), sessions


def _with_pandas(zips: list[Path]) -> None:
    for path in zips:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                pd.read_csv(archive.open(name))


def rows(folder: Path) -> Iterator[Row]:
    zips, sessions = inputs(folder)
    home = new_home(folder / "backtest", "[market]\nstep_mw = 0\nmin_mw = 0")
    evfc(home, "prices", "load", *zips)
    evfc(home, "sessions", "load", sessions)
    days = ("--from", "2019-02-01", "--to", "2019-06-30")
    backtest, bid = in_turns(
        5,
        lambda _: evfc(home, "backtest", *days, "--strategy", "forecast")[0],
        lambda _: evfc(home, "bid", "2019-05-30")[0],
    )
    work = f"Backtest of `forecast`, 150 days ({DATA} data)"
    yield Row(work, backtest, "One `evfc bid` process", bid, 10)

    loading, parsing = in_turns(
        15,
        lambda turn: seconds_of(load_prices, Home.open(new_home(folder / f"prices-{turn}")), zips),
        lambda _: seconds_of(_with_pandas, zips),
    )
    work = f"Load six months of both markets into a new warehouse ({DATA} data)"
    # pandas only parses, and storing is half of the work.
    yield Row(work, loading, "pandas.read_csv", parsing, 2)

    helping, importing = in_turns(
        9, lambda _: python("-m", "evfc", "--help")[0], lambda _: python("-c", "import pandas")[0]
    )
    yield Row("`evfc --help`", helping, "`import pandas`", importing, 1)
