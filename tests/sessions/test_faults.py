"""Real layouts with invented rows and reported faults, against results worked out elsewhere."""

import statistics
from datetime import UTC, datetime

import pytest

from evfc.jobs.sessions import load_sessions
from evfc.jobs.sites.capacity import prepare_capacity
from evfc.warehouse import Warehouse
from tests.support.homes import Clock, make_home, new_york, query
from tests.support.real_data import REAL_DATA, needs_real_data

pytestmark = [needs_real_data, pytest.mark.slow]
FIRST = datetime(2025, 5, 13, 12, 8, 55, tzinfo=UTC)
BASE = (24, 421.887, FIRST, datetime(2025, 5, 17, 21, 0, 28, tzinfo=UTC), 628.1)


def loaded(folder, *names, **options):
    home = make_home(folder, now=Clock("2025-07-01 12:00"))
    return home, load_sessions(home, "main", [REAL_DATA / "faults" / n for n in names], **options)


def figures(home):
    rows = query(home, "SELECT plug_in, unplug, energy_kwh FROM sessions ORDER BY 1")
    stay = statistics.median((end - start).total_seconds() / 60 for start, end, _ in rows)
    return len(rows), round(sum(row[2] for row in rows), 3), rows[0][0], rows[-1][0], round(stay, 1)


@pytest.mark.parametrize(
    ("names", "right", "warning"),
    [
        ("belib.csv", BASE, None),
        ("evcc-energy-above-meter.csv", BASE, "lines 12, 19"),
        ("evcc-restart-chain.csv", (13, 198.643), None),
        ("lifetime-meter-under-1000.csv", (23, 401.612), "line 9"),
        ("no-rating-11kw.csv", (12,), None),
        ("no-rating-19kw.csv", (12,), "charger_kw"),
        ("nyc-dot.csv", (*BASE[:3], BASE[3].replace(day=21), 643.6), None),
        ("openwb-false-zone-warning.csv", BASE, None),
        ("repeated-hour-port.csv", (11, 184.28), "charger_kw"),
        ("steve-equal-meters.csv", (24, 0), "no session has energy"),
        ("steve-evse-id-overlap.csv", BASE, "line 26"),
        ("tesla-unlatch.csv", BASE, None),
        ("twice-a-ids.csv twice-b-rounded-kwh.csv", BASE, None),
        ("zaptec-naive-utc.json", BASE, None),
    ],
)
def test_file_gives_its_right_result(tmp_path, names, right, warning):
    home, report = loaded(tmp_path, *names.split())
    assert figures(home)[: len(right)] == right
    warnings = [text for file in report.files for text in file.warnings]
    assert [warning in text for text in warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("name", "charger_kw", "mw"),
    [("no-rating-19kw.csv", 19.2, 0.10919), ("no-rating-11kw.csv", 11, 0.0584)],
)
def test_the_real_rating_gives_the_capacity(tmp_path, name, charger_kw, mw):
    home, _ = loaded(tmp_path, name)
    chargers = home.settings.fleets["main"].chargers | {"charger_kw": charger_kw}
    hour = new_york("2025-05-14 09:00"), new_york("2025-05-14 10:00")
    with Warehouse(home).read() as database:
        prepare_capacity(database, "main", chargers, *hour, home.now())
        (found,) = database.ask("SELECT capacity_mw FROM capacity_hours WHERE direction = 'both'")
    assert found.to_pylist() == [pytest.approx(mw, abs=5e-5)]


def test_dates_alone_are_refused_with_the_value(tmp_path):
    (failure,) = loaded(tmp_path, "dates-only.csv", columns={"plug_in": "START TIME"})[1].failures
    assert "/05/2025', which has no time of day" in failure
    assert "--map" not in failure


def test_energy_with_a_tilde(tmp_path):
    columns = {
        "plug_in": "formattedChargingStartTime",
        "unplug": "formattedChargingEndTime",
        "energy_kwh": "formattedTotalEnergy",
    }
    assert figures(loaded(tmp_path, "energy-with-tilde.csv", columns=columns)[0])[:2] == (24, 423)
