"""Start-up, loading prices and the backtest, on the real data of 2019 or else on generated data."""

import itertools
import statistics
import zipfile
from collections.abc import Iterator
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd

from benchmarks.measuring import REAL_DATA, Row, evfc, median_seconds, new_home, python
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


def _process_seconds(runs: int, *arguments: object) -> float:
    return statistics.median(python(*arguments)[0] for _ in range(runs))


def rows(folder: Path) -> Iterator[Row]:
    zips, sessions = inputs(folder)
    home = new_home(folder / "backtest", "[market]\nstep_mw = 0\nmin_mw = 0")
    evfc(home, "prices", "load", *zips)
    evfc(home, "sessions", "load", sessions)
    command = ("-m", "evfc", "--home", home)
    days = ("--from", "2019-02-01", "--to", "2019-06-30")
    yield Row(
        f"Backtest of `forecast`, 150 days ({DATA} data)",
        _process_seconds(3, *command, "backtest", *days, "--strategy", "forecast"),
        "One `evfc bid` process",
        _process_seconds(5, *command, "bid", "2019-05-30"),
        10,
    )
    homes = (Home.open(new_home(folder / f"prices-{n}")) for n in itertools.count())
    yield Row(
        f"Load six months of both markets into a new warehouse ({DATA} data)",
        median_seconds(lambda: load_prices(next(homes), zips), 7),
        "pandas.read_csv",
        median_seconds(lambda: _with_pandas(zips), 7),
        # pandas only parses, and storing is half of the work.
        2,
    )
    yield Row(
        "`evfc --help`",
        _process_seconds(9, "-m", "evfc", "--help"),
        "`import pandas`",
        _process_seconds(9, "-c", "import pandas"),
        1,
    )
