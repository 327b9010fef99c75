import pytest

from tests.sessions.helpers import fresh_home, load, rejects, stored

HEADER = "Start,End,kWh"
UNCLEAR = "03/04/2024 09:00,03/04/2024 17:00,5"


@pytest.mark.parametrize(
    ("evidence", "day"),
    [
        (["13/04/2024 09:00,13/04/2024 17:00,5"], "2024-04-03"),
        (["04/13/2024 09:00,04/13/2024 17:00,5"], "2024-03-04"),
        (
            ["05/04/2024 20:00,06/04/2024 07:00,5", "06/04/2024 20:00,07/04/2024 07:00,5"],
            "2024-04-03",
        ),
    ],
)
def test_date_order_comes_from_evidence(tmp_path, evidence, day):
    home = fresh_home(tmp_path)
    load(home, HEADER, UNCLEAR, *evidence, timezone="UTC")
    assert stored(home)[0] == (f"{day} 09:00", f"{day} 17:00", 5)


def test_without_evidence_the_order_must_be_given(tmp_path):
    home = fresh_home(tmp_path)
    assert "--date-order" in load(home, HEADER, UNCLEAR).failures[0]
    load(home, HEADER, UNCLEAR, date_order="dmy", timezone="UTC")
    assert stored(home) == [("2024-04-03 09:00", "2024-04-03 17:00", 5)]


def test_evidence_far_down_a_file_counts(tmp_path, monkeypatch):
    monkeypatch.setattr("evfc.sources.sessions.delimited.BLOCK_BYTES", 100)
    home = fresh_home(tmp_path)
    load(home, HEADER, *[UNCLEAR] * 9, "13/04/2024 09:00,13/04/2024 17:00,5", timezone="UTC")
    assert {row[0] for row in stored(home)} == {"2024-04-03 09:00", "2024-04-13 09:00"}


@pytest.mark.parametrize(
    ("rows", "order", "words"),
    [
        (["13/04/2024 09:00,13/04/2024 17:00,5"], "mdy", "line 2 has the day first"),
        (
            ["13/04/2024 09:00,13/04/2024 17:00,5", "04/14/2024 09:00,04/14/2024 17:00,5"],
            None,
            "line 3 the month",
        ),
        ([f"24-03-{day} 09:00,24-03-{day} 17:00,5" for day in (14, 15)], None, "two-digit year"),
    ],
)
def test_contradictory_dates_are_refused(tmp_path, rows, order, words):
    assert words in load(fresh_home(tmp_path), HEADER, *rows, date_order=order).failures[0]


def swapped_nights(count):
    return [f"2024-{day:02}-03 20:00,2024-{day + 1:02}-03 07:00,5" for day in range(1, count + 1)]


def test_swapped_iso_dates_are_repaired_on_much_evidence_and_refused_on_little(tmp_path):
    home = fresh_home(tmp_path)
    assert "swapped" in load(home, HEADER, *swapped_nights(4)).failures[0]
    report = load(home, HEADER, *swapped_nights(11), timezone="UTC")
    assert "swapped back" in report.warnings[0]
    assert [row[0] for row in stored(home)] == [f"2024-03-{day:02} 20:00" for day in range(1, 12)]


@pytest.mark.parametrize(
    ("row", "start", "end"),
    [
        # The repeated hour is 05:00 to 07:00 UTC.
        ("2024-11-03 01:40,2024-11-03 01:10,", "2024-11-03 05:40", "2024-11-03 06:10"),
        ("2024-11-03 01:30,2024-11-03 08:00,7:30:00", "2024-11-03 05:30", "2024-11-03 13:00"),
        ("2024-11-03 01:30,2024-11-03 08:00,", "2024-11-03 06:30", "2024-11-03 13:00"),
        ("2024-11-02 20:00,2024-11-03 01:30,", "2024-11-03 00:00", "2024-11-03 05:30"),
        ("2024-03-10 02:30,2024-03-10 08:00,", "2024-03-10 07:30", "2024-03-10 12:00"),
        ("3/14/2024 12:05 AM,3/14/2024 12:05 PM,", "2024-03-14 04:05", "2024-03-14 16:05"),
        ("2024-03-14 20:00,2024-03-14 24:00,", "2024-03-15 00:00", "2024-03-15 04:00"),
        ("2024-03-14 20:00,07:00,", "2024-03-15 00:00", "2024-03-15 11:00"),
        ("0024-03-14 09:00,0024-03-14 10:00,", "2024-03-14 13:00", "2024-03-14 14:00"),
    ],
)
def test_awkward_clock_readings(tmp_path, row, start, end):
    home = fresh_home(tmp_path)
    load(home, "Start,End,Duration,kWh", f"{row},2")
    assert stored(home) == [(start, end, 2)]


def test_a_duration_is_elapsed_time_across_a_clock_change(tmp_path):
    home = fresh_home(tmp_path)
    load(home, "Start,Duration,kWh", "2024-03-09 22:00,8:00:00,5")
    assert stored(home) == [("2024-03-10 03:00", "2024-03-10 11:00", 5)]


def test_an_unknown_zone_is_not_guessed(tmp_path):
    home = fresh_home(tmp_path)
    stay = "2024-03-14 09:00,2024-03-14 10:00,5"
    load(home, "Start,End,kWh,Zone", f"{stay},EDT", f"{stay},Moon/Base")
    assert rejects(home) == [(3, "unreadable time")]
