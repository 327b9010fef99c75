"""Published exports, against counts that were worked out without this code."""

from datetime import date

import pytest

from evfc.jobs.sessions import load_sessions
from evfc.market_time import cutoff, days_between
from evfc.warehouse import Warehouse
from tests.sessions.helpers import fresh_home, stored
from tests.support.real_data import REAL_DATA, needs_real_data

pytestmark = needs_real_data
LONDON = "Europe/London"


@pytest.mark.parametrize(
    ("pattern", "zone", "usable", "kwh"),
    [
        ("norway-homes.csv", "Europe/Oslo", 35_339, 447_156.8),
        ("boulder-2021.csv", None, 23_844, 187_024.8),
        ("dundee-2018.csv", LONDON, 16_533, 144_350.2),
        ("leeds-2019-h1.csv", LONDON, 3_321, 40_980.2),
        ("leeds-2019-h2.csv", LONDON, 4_057, 48_980.2),
        ("barnet-*", LONDON, 2_630, 44_985.7),
        ("perth-2016.csv", LONDON, 13_291, 139_025.1),
        ("epfl.xlsx", "Europe/Zurich", 1_878, 60_441.9),
        ("acn-office.json", None, 1_481, 25_099.7),
        ("elaad.csv", None, 1_000, 13_817.1),
        ("gatech.csv", None, 1_000, 6_112.6),
        ("chargepoint-palo-alto.csv", None, 1_000, 6_586.7),
        ("ocpi-*", None, 2, 56.462),
    ],
)
def test_export_gives_its_sessions(tmp_path, pattern, zone, usable, kwh):
    paths = sorted((REAL_DATA / "exports").glob(pattern))
    report = load_sessions(fresh_home(tmp_path), "main", paths, timezone=zone)
    assert report.failures == []
    # The counts leave out no overlap and join no restart.
    assert (report.loaded, report.energy_kwh) == pytest.approx((usable, kwh), rel=0.002)


@pytest.mark.parametrize("name", ["cary.csv", "boulder-2020.csv"])
def test_charging_time_alone_is_refused(tmp_path, name):
    report = load_sessions(fresh_home(tmp_path), "main", [REAL_DATA / "exports" / name])
    assert "no unplug time" in report.failures[0]


def test_overlapping_quarters_in_either_order(tmp_path):
    paths = sorted((REAL_DATA / "exports").glob("barnet-*"))
    homes = fresh_home(tmp_path), fresh_home(tmp_path)
    for home, order in zip(homes, (paths, paths[::-1]), strict=True):
        load_sessions(home, "main", order, timezone=LONDON)
    assert stored(homes[0]) == stored(homes[1])
    assert len(stored(homes[0])) == 2_630


@pytest.mark.parametrize(
    ("name", "count", "empty"),
    [
        ("homes", 11_977, []),
        ("public", 8_781, []),
        ("campus", 16_662, days_between(date(2019, 6, 15), date(2019, 6, 29))),
    ],
)
def test_fleet_loads_whole_and_only_its_real_gap_is_unknown(tmp_path, name, count, empty):
    home = fresh_home(tmp_path)
    assert load_sessions(home, "main", [REAL_DATA / "fleets" / f"{name}.csv"]).loaded == count
    with Warehouse(home).read() as database:
        database.run("coverage/days", fleet="main", known_by=cutoff(date(2019, 7, 8)))
        status = {row["day"]: row["status"] for row in database.rows("coverage/list")}
    days = days_between(date(2019, 1, 1), date(2019, 7, 6))
    assert [day for day in days if status[day] not in ("covered", "low")] == empty
