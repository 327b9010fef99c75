"""Loading generated exports at state-wide scale. It needs about 10 GB of temporary disk space."""

import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import duckdb

from benchmarks.daily import generated_zips
from benchmarks.measuring import Row, evfc, in_turns, new_home, python

_YEAR = 365
_SESSIONS = """
COPY (
    WITH drawn AS (
        SELECT
            n,
            TIMESTAMP '2019-01-01' + to_seconds(
                n // $per_day * 86400 + 21600 + (hash(n, 1) % 43200)::BIGINT
            ) AS plug_in,
            (3600 + hash(n + 7, 2) % 36000)::BIGINT AS stay
        FROM range($first_day * $per_day, ($first_day + $days) * $per_day) AS numbers (n)
    )
    SELECT
        printf('S%08d', n) AS session_id,
        strftime(plug_in, '%Y-%m-%dT%H:%M:%S-05:00') AS plug_in,
        strftime(plug_in + to_seconds(stay), '%Y-%m-%dT%H:%M:%S-05:00') AS unplug,
        round(stay / 3600 * (hash(n + 13, 3) % 6000) / 1000, 3) AS energy_kwh
    FROM drawn
) TO '{path}'
"""
_BARE = """
import sys, time, duckdb
began = time.perf_counter()
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute("CREATE TABLE sessions AS FROM read_csv(?)", [sys.argv[2]])
open(sys.argv[1] + ".seconds", "w").write(str(time.perf_counter() - began))
"""


def _export(folder: Path, first_day: int, days: int, cars: int) -> Path:
    """One session a day for each car. Day 0 is 1 January 2019."""
    path = folder / f"{first_day}-{days}-{cars}.csv"
    if not path.exists():
        with duckdb.connect(config={"memory_limit": "500MB"}) as connection:
            connection.execute("SET enable_progress_bar = false")
            parameters = {"first_day": first_day, "days": days, "per_day": cars}
            connection.execute(_SESSIONS.format(path=path), parameters)
    return path


def _bare_seconds(database: Path, export: Path) -> float:
    """Without Python's start-up, which evfc's own time includes."""
    python("-c", _BARE, database, export)
    return float(Path(f"{database}.seconds").read_text())


def _one_more_day(folder: Path, home: Path, day: int) -> float:
    export = _export(folder, day, 1, 100_000)
    delivery_day = date(2019, 1, 1) + timedelta(days=day + 2)
    began = time.perf_counter()
    evfc(home, "sessions", "load", export)
    evfc(home, "bid", delivery_day)
    return time.perf_counter() - began


def rows(folder: Path) -> Iterator[Row]:
    export = _export(folder, 0, _YEAR, 10_000)
    peaks_gb = []

    def load(turn: int) -> float:
        seconds, peak_gb = evfc(new_home(folder / f"small-{turn}"), "sessions", "load", export)
        peaks_gb.append(peak_gb)
        return seconds

    small, bare = in_turns(7, load, lambda turn: _bare_seconds(folder / f"{turn}.duckdb", export))
    yield Row("Load 3.65 million sessions", small, "Bare read_csv", bare, 5, max(peaks_gb), 2)

    year, short = new_home(folder / "year"), new_home(folder / "short")
    large, peak_gb = evfc(year, "sessions", "load", _export(folder, 0, _YEAR, 100_000))
    yield Row("Load 36.5 million sessions", large, "3.65 million", small, 12, peak_gb, 4)

    evfc(short, "sessions", "load", _export(folder, _YEAR - 100, 100, 100_000))
    zips = generated_zips(
        folder, [*(date(2019, month, 1) for month in range(1, 13)), date(2020, 1, 1)]
    )
    for home in (year, short):
        evfc(home, "prices", "load", *zips)
    with_year, with_short = in_turns(
        5,
        lambda turn: _one_more_day(folder, year, _YEAR + turn),
        lambda turn: _one_more_day(folder, short, _YEAR + turn),
    )
    work = "Load one more day, then bid: 100,000 cars, a year of history"
    yield Row(work, with_year, "100 days of history", with_short, 1.3)
