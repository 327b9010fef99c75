"""Bids from a generated export of 100,000 cars at 5,000 sites. It needs about 3 GB of disk."""

import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import duckdb

from benchmarks.daily import generated_zips
from benchmarks.measuring import Row, evfc, new_home

_CARS, _SITES, _FLEETS, _DAYS = 100_000, 5_000, 200, 104
_DAY = date(2019, 4, 16)
# One session a day for each car.
_SESSIONS = """
COPY (
    WITH drawn AS (
        SELECT
            n,
            n % $cars AS car,
            TIMESTAMP '2019-01-01' + to_seconds(
                n // $cars * 86400 + 21600 + (hash(n, 1) % 43200)::BIGINT
            ) AS plug_in,
            (3600 + hash(n + 7, 2) % 36000)::BIGINT AS stay
        FROM range($days * $cars) AS numbers (n)
    )
    SELECT
        printf('S%08d', n) AS session_id,
        printf('Site %04d', car % $sites) AS site,
        printf('C%06d', car) AS charger_id,
        strftime(plug_in, '%Y-%m-%dT%H:%M:%S-05:00') AS plug_in,
        strftime(plug_in + to_seconds(stay), '%Y-%m-%dT%H:%M:%S-05:00') AS unplug,
        round(stay / 3600 * (hash(n + 13, 3) % 6000) / 1000, 3) AS energy_kwh
    FROM drawn
    WHERE car % $every = 0
) TO '{path}'
"""


def _loaded_home(folder: Path, zips: list[Path], every: int = 1) -> Path:
    """With the sessions of every `every`th car, and no list."""
    home, export = new_home(folder, "[fleets.f0]\n"), folder / "export.csv"
    with duckdb.connect(config={"memory_limit": "500MB"}) as connection:
        connection.execute("SET enable_progress_bar = false")
        sizes = {"cars": _CARS, "sites": _SITES, "days": _DAYS, "every": every}
        connection.execute(_SESSIONS.format(path=export), sizes)
    evfc(home, "prices", "load", *zips)
    evfc(home, "sessions", "load", export)
    export.unlink()
    return home


def _with_list(plain: Path, home: Path, fleets: int) -> Path:
    """Every site has a limit, of 40 to 88 kW, for its 20 chargers of 11 kW."""
    shutil.copytree(plain, home, ignore=shutil.ignore_patterns("raw"))
    with (home / "evfc.toml").open("a") as settings:
        settings.writelines(f"[fleets.f{number}]\n" for number in range(1, fleets))
    lines = (f"Site {n:04d},f{n % fleets},11,{40 + n % 7 * 8}\n" for n in range(_SITES))
    (home / "sites.csv").write_text("".join(["site,fleet,charger_kw,limit_kw\n", *lines]))
    evfc(home, "sites", "load", home / "sites.csv")
    return home


def _bids(runs: int, *homes: Path) -> list[tuple[float, float]]:
    """The median seconds and the most gigabytes in each home, taking turns."""
    turns = [[evfc(home, "bid", _DAY, "--fleet", "f0") for home in homes] for _ in range(runs)]
    return [
        (sorted(each)[runs // 2][0], max(peak_gb for _, peak_gb in each))
        for each in zip(*turns, strict=True)
    ]


def rows(folder: Path) -> Iterator[Row]:
    zips = generated_zips(folder, [date(2019, month, 1) for month in range(1, 5)])
    plain = _loaded_home(folder / "plain", zips)
    listed = _with_list(plain, folder / "listed", 1)
    (baseline, _), (seconds, peak_gb) = _bids(5, plain, listed)
    work = "Bid 100,000 cars at 5,000 sites with limits"
    yield Row(work, seconds, "Without a list", baseline, 2, peak_gb, 2)

    # The capacity that the last load kept is of no use once a charger setting has changed.
    with (listed / "evfc.toml").open("a") as settings:
        settings.write("margin_minutes = 31\n")
    ((seconds, peak_gb),) = _bids(1, listed)
    yield Row(f"{work}, none of it kept", seconds, "Without a list", baseline, 10, peak_gb, 2)

    alone = _loaded_home(folder / "alone", zips, every=_FLEETS)
    (baseline, _), (seconds, _) = _bids(5, alone, _with_list(plain, folder / "shared", _FLEETS))
    work = "Bid 500 cars with limits, in an export of 200 such fleets"
    yield Row(work, seconds, "In a home of their own", baseline, 2)
