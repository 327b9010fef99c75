import hashlib
from datetime import date, timedelta

import pytest

from evfc.jobs.prices import load_prices
from tests.support.homes import make_home, query
from tests.support.oracle import NEW_YORK, hours_of
from tests.support.world import five_minutely, rt_file, zipped

DAY = date(2019, 5, 30)
ROWS = five_minutely((hour, 6) for hour in hours_of(DAY))
CORRECTED = [(ROWS[0][0], 18), *ROWS[1:]]


@pytest.fixture
def home(tmp_path):
    return make_home(tmp_path)


def load(home, content, **options):
    (home.root / "prices.csv").write_bytes(content)
    return load_prices(home, [home.root / "prices.csv"], **options)


def prices(home):
    return [p for (p,) in query(home, "SELECT rt_price FROM price_hours ORDER BY hour_start")]


def oasis(rows, version):
    header = "RTD End Time Stamp,RTD NYCA Regulation Capacity,RTD AS Price Version\n"
    lines = (f"{at.astimezone(NEW_YORK):%Y/%m/%d %H:%M:%S},{p},{version}\n" for at, p in rows)
    return (header + "".join(lines)).encode()


def test_the_same_file_again_changes_nothing_and_is_kept_by_checksum(home):
    load(home, rt_file(ROWS))
    assert load(home, rt_file(ROWS)).added == 0
    sha256 = hashlib.sha256(rt_file(ROWS)).hexdigest()
    assert query(home, "SELECT sha256 FROM loads") == [(sha256,)]
    assert (home.root / "raw" / sha256[:2] / sha256).read_bytes() == rt_file(ROWS)


def test_a_correction_supersedes_and_keeps_the_old_value(home):
    load(home, rt_file(ROWS))
    report = load(home, rt_file(CORRECTED))
    assert (report.added, report.superseded) == (1, 1)
    assert prices(home) == [7] + [6] * 23
    for table in ("price_intervals", "price_hour_versions"):
        assert query(home, f"SELECT price, load_id FROM {table} WHERE superseded_by = 2") == [
            (6, 1)
        ]


def test_an_old_copy_does_not_undo_a_correction_unless_forced(home):
    load(home, rt_file(ROWS))
    load(home, rt_file(CORRECTED))
    report = load(home, zipped({"20190530rtasp.csv": rt_file(ROWS)}))
    assert prices(home)[0] == 7
    assert "--force" in report.warnings[0]
    load(home, rt_file(ROWS), force=True)
    assert prices(home)[0] == 6


@pytest.mark.parametrize("order", [1, -1])
def test_the_higher_price_version_wins_in_either_order(home, order):
    for content in [oasis(ROWS, 1), oasis(CORRECTED, 2)][::order]:
        load(home, content)
    assert prices(home)[0] == 7


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("part", [ROWS[:100], ROWS[:50] + ROWS[80:]], ids=["partial", "holed"])
def test_part_of_a_day_never_takes_from_the_whole(home, part, order):
    for rows in [part, ROWS][::order]:
        load(home, rt_file(rows))
    assert prices(home) == [6] * 24


def test_a_correction_can_withdraw_a_stamp(home):
    spike = (ROWS[0][0] + timedelta(minutes=1), 66)
    load(home, rt_file([ROWS[0], spike, *ROWS[1:]]))
    assert prices(home)[0] == 7
    load(home, rt_file(ROWS))
    assert prices(home)[0] == 6
