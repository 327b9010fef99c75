"""Many fleets and many days: bids in one process, offers under Airflow, and a backfill."""

import shutil
import statistics
import time
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from benchmarks.daily import DATA, generated_zips, inputs
from benchmarks.measuring import Row, evfc, in_turns, new_home
from evfc.home import Home
from evfc.jobs.sessions import load_sessions
from evfc.market_time import DAY, at, day_of
from evfc.sources.generated.fleet import export
from tests.support.airflow import evfc_up
from tests.support.servers import Reply, serve

_NYISO = '[market]\nsettlement = "nyiso"\n'
_UNROUNDED = f"{_NYISO}step_mw = 0\nmin_mw = 0\n"
_HISTORY = timedelta(days=105)


def _names(count: int) -> list[str]:
    return [f"fleet-{number:03}" for number in range(count)]


def _load(root: Path, fleets: list[str], cars: int, since: datetime, until: datetime) -> None:
    home, path = Home.open(root), root / "export.csv"
    for seed, fleet in enumerate(fleets):
        path.write_bytes(export(seed, cars, since, until))
        if failures := load_sessions(home, fleet, [path]).failures:
            raise SystemExit(failures)


def _bids(folder: Path, zips: list[Path]) -> Row:
    fleets, day = _names(50), date(2019, 5, 30)
    root = new_home(folder / "fifty", _UNROUNDED + "".join(f"[fleets.{f}]\n" for f in fleets))
    evfc(root, "prices", "load", *zips)
    _load(root, fleets, 50, at(day) - _HISTORY, at(day))
    together, alone = in_turns(
        5,
        lambda turn: evfc(root, "bid", day - turn * DAY, "--all-fleets")[0],
        lambda turn: evfc(root, "bid", day - (5 + turn) * DAY, "--fleet", fleets[0])[0],
    )
    return Row("Bid 50 small fleets", together, "One `evfc bid` process", alone, 10)


def _backfill(folder: Path, zips: list[Path], sessions: Path) -> Row:
    root = new_home(folder / "loaded", _UNROUNDED)
    evfc(root, "prices", "load", *zips)
    evfc(root, "sessions", "load", sessions)
    days = ("--from", "2019-03-31", "--to", "2019-06-30")
    # NYISO's server has nothing from before the data at hand.
    with serve(lambda request: Reply(404)) as server:
        settings = root / "evfc.toml"
        settings.write_text(settings.read_text().replace("http://127.0.0.1:9", server.url))
        backfill, backtest = in_turns(
            5,
            lambda turn: evfc(shutil.copytree(root, folder / f"past-{turn}"), "backfill", *days)[0],
            lambda _: evfc(root, "backtest", *days, "--strategy", "forecast")[0],
        )
    return Row(f"Backfill 92 days ({DATA} data)", backfill, "Their backtest", backtest, 2)


def _offers_under_airflow(folder: Path) -> Row:
    fleets, now = _names(200), datetime.now(UTC)
    tables = "".join(f"[fleets.{name}]\nlive_sessions = true\n" for name in fleets)
    root = new_home(folder / "many", _NYISO + tables)
    months = {(day_of(now) - timedelta(days=n)).replace(day=1) for n in range(-1, _HISTORY.days)}
    evfc(root, "prices", "load", *generated_zips(folder, sorted(months)))
    _load(root, fleets, 500, now - _HISTORY, now)
    with evfc_up(root, {"AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE": "False"}) as (_, api):
        # The first run also starts the executor's workers.
        one = [_offer_run(root, api, fleets[n : n + 1], now) for n in range(4)][1:]
        every = _offer_run(root, api, fleets, now)
    work = "Offers for 200 fleets of 500 cars under Airflow, from trigger to last file"
    return Row(work, every, "The same DAG for one fleet", statistics.median(one), 8)


def _offer_run(root: Path, api, fleets: list[str], since: datetime) -> float:
    """Each fleet's feed has just reported."""
    home, path = Home.open(root), root / "export.csv"
    for fleet in fleets:
        seed = _names(200).index(fleet)
        path.write_bytes(export(seed, 500, since, datetime.now(UTC), has_open=True))
        load_sessions(home, fleet, [path])
    shutil.rmtree(root / "outbox", ignore_errors=True)
    began = time.time()
    tasks = api.run("evfc_offer", {"fleet": fleets[0]} if len(fleets) == 1 else {})
    files = [list((home.outbox(fleet) / "offers").glob("*.csv")) for fleet in fleets]
    if {task["state"] for task in tasks} != {"success"} or not all(files):
        raise SystemExit(f"The offer DAG did not offer every fleet: {tasks}")
    return max(file.stat().st_mtime for each in files for file in each) - began


def rows(folder: Path) -> Iterator[Row]:
    zips, sessions = inputs(folder)
    yield _bids(folder, zips)
    yield _backfill(folder, zips, sessions)
    yield _offers_under_airflow(folder)
