"""The next hour's real-time offer for a state-wide fleet, beside its day-ahead bid."""

import statistics
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path

from benchmarks.daily import generated_zips
from benchmarks.measuring import Row, evfc, new_home, seconds_of
from evfc.home import Home
from evfc.jobs.bid import make_bid
from evfc.jobs.offers.run import make_offers
from evfc.jobs.sessions import load_sessions
from evfc.market_time import at
from evfc.sources.generated.fleet import export

_CARS = 100_000
_DAY = date(2019, 6, 12)
_BETWEEN_REPORTS = timedelta(minutes=20)
SETTINGS = '[market]\nsettlement = "nyiso"\n[fleets.main]\nlive_sessions = true\n'


def _report(root: Path, since: datetime, now: datetime) -> Home:
    home, path = Home.open(root, lambda: now), root / "export.csv"
    path.write_bytes(export(1, _CARS, since, now, has_open=True))
    if failures := load_sessions(home, "main", [path]).failures:
        raise SystemExit(failures)
    return home


def rows(folder: Path) -> Iterator[Row]:
    root = new_home(folder / "home", SETTINGS)
    evfc(root, "prices", "load", *generated_zips(folder, [date(2019, n, 1) for n in range(2, 7)]))
    now = at(_DAY, 5) + timedelta(minutes=30)
    _report(root, at(_DAY - timedelta(days=105)), now)
    bids, offers = [], []
    for _ in range(15):
        now += _BETWEEN_REPORTS
        home = _report(root, now - _BETWEEN_REPORTS, now)
        bids.append(seconds_of(make_bid, home, "main"))
        offers.append(seconds_of(make_offers, home, "main"))
    if make_offers(home, "main").hours[0].method != "live":
        raise SystemExit("The offers did not use the live feed.")
    yield Row(
        "Live offers for the coming hours: 100,000 cars",
        statistics.median(offers),
        "Their day-ahead bid",
        statistics.median(bids),
        1,
    )
