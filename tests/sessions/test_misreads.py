"""Exports that could double, shrink or shift a fleet without anyone noticing."""

from datetime import datetime, timedelta

import pytest

from tests.sessions.helpers import OWN, counts, fresh_home, load, query, stored

PLAIN = "Start,End,kWh"


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("names", "exported", "saved"),
    [
        ("", "", ""),
        ("Station,", "00{n},", "{n},"),
        ("Session ID,Station,", "30000000000{n},00{n},", "3E+11,{n},"),
        ("Session ID,Station,", "30000000000{n},00{n},", "30000000000{n},{n},"),
        ("Session ID,", "30000000000{n},", "30000000000{n},"),
    ],
)
def test_a_copy_saved_by_a_spreadsheet_adds_nothing(tmp_path, order, names, exported, saved):
    home = fresh_home(tmp_path)
    for line in [
        exported + "2024-05-13 08:0{n}:41,2024-05-13 17:0{n}:09,{n}.25",
        saved + "5/13/2024 8:0{n},5/13/2024 17:0{n},{n}.25",
    ][::order]:
        load(home, names + PLAIN, *(line.format(n=n) for n in (5, 6, 7)))
    assert query(home, "SELECT second(plug_in), energy_kwh FROM sessions ORDER BY 2") == [
        (41, 5.25),
        (41, 6.25),
        (41, 7.25),
    ]


def days(first, last):
    return [PLAIN] + [
        f"2024-05-{day} 08:{day},2024-05-{day} 17:00,{day}.1" for day in range(first, last + 1)
    ]


def test_an_overlap_in_another_zone_is_refused_until_the_first_files_are_read_again(tmp_path):
    home = fresh_home(tmp_path)
    wrong = [days(13, 20), days(16, 22)]
    for lines in wrong:
        load(home, *lines)
    (failure,) = load(home, *days(18, 25), timezone="America/Chicago").failures
    assert "1 h later" in failure
    assert "--timezone" in failure
    assert len(stored(home)) == 10
    for lines in (*wrong, days(18, 25)):
        assert load(home, *lines, timezone="America/Chicago").failures == []
    assert [row[0] for row in stored(home)] == [f"2024-05-{day} 13:{day}" for day in range(13, 26)]


def test_two_shifts_on_a_timetable_are_no_wrong_zone(tmp_path):
    home = fresh_home(tmp_path)
    for start, end in (("06", "13"), ("14", "21")):
        load(
            home, PLAIN, *(f"2024-05-{d} {start}:00,2024-05-{d} {end}:00,9" for d in range(13, 20))
        )
    assert len(stored(home)) == 14


@pytest.mark.parametrize(
    ("title", "column", "hour"),
    [
        ("Report", "Site Timezone", 13),
        ("Report", "Site Time Zone", 13),
        ("Report", "Location Timezone", 13),
        ("All times are in UTC", "Note", 8),
        ("Sessions (times shown in Pacific Time)", "Note", 15),
        ("Time zone:,Europe/London", "Note", 7),
        ("Times in EST.", "Note", 12),
        ("Created at 2024-05-14 09:00 UTC", "Note", 12),
    ],
)
def test_a_zone_that_the_file_states_is_used(tmp_path, title, column, hour):
    home = fresh_home(tmp_path)
    load(home, title, f"{PLAIN},{column}", "2024-05-13 08:00,2024-05-13 08:30,2,America/Chicago")
    assert stored(home) == [(f"2024-05-13 {hour:02}:00", f"2024-05-13 {hour:02}:30", 2)]


def test_a_zone_that_may_not_be_that_of_the_times_is_warned_of(tmp_path):
    lines = [f"{PLAIN},Driver Time Zone", "2024-05-13 08:00,2024-05-13 09:00,2,America/Chicago"]
    assert "'Driver Time Zone'" in load(fresh_home(tmp_path), *lines).warnings[0]


@pytest.mark.parametrize(
    ("names", "cells"),
    [("", ""), ("Station Name,", "Depot,"), ("Session ID,Station Name,", "s{day}-{car},Depot,")],
)
def test_a_depot_on_a_timetable_keeps_its_cars_through_overlaps(tmp_path, names, cells):
    home = fresh_home(tmp_path)
    line = cells + "2024-05-{day} 18:00,2024-05-{day} 23:00,10"
    for cars in ({13: 20, 14: 8}, {13: 7, 14: 20, 15: 20}, {14: 2, 15: 20, 16: 20}):
        rows = [line.format(day=day, car=car) for day in cars for car in range(cars[day])]
        load(home, names + PLAIN, *rows)
    assert query(home, "SELECT day(plug_in), count(*) FROM sessions GROUP BY 1 ORDER BY 1") == [
        (day, 20) for day in (13, 14, 15, 16)
    ]


def test_leaving_out_much_of_a_file_as_retries_is_warned_of(tmp_path):
    report = load(fresh_home(tmp_path), PLAIN, *days(13, 16)[1:] * 3)
    assert counts(report) == (4, 8, 0, 0)
    assert "8 of its 12 rows" in report.warnings[0]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Site,Station Name,Port", "S{n},Charger 1,1"),
        ("station_id,charger_id,port_id", "S{n},1,1"),
        ("Station ID,Charger Name,Port", "S1,C{n},1"),
    ],
)
def test_a_charger_is_known_by_its_site_too(tmp_path, names, cells):
    rows = [f"{cells.format(n=n)},2024-05-13 08:0{n},2024-05-13 17:00,{5 + n}" for n in range(3)]
    report = load(fresh_home(tmp_path), f"{names},{PLAIN}", *rows)
    assert (counts(report), report.energy_kwh) == ((3, 0, 0, 0), 18)


def test_exports_with_and_without_the_site_overlap(tmp_path):
    home = fresh_home(tmp_path)
    rows = ["C1,1,2024-05-13 08:00,2024-05-13 17:00,5", "C2,1,2024-05-13 09:00,,"]
    load(home, f"Site,Station,Port,{PLAIN}", *(f"North,{row}" for row in rows))
    load(home, f"Station,Port,{PLAIN}", rows[0], "C2,1,2024-05-13 09:00,2024-05-13 12:00,4")
    assert [kwh for _, _, kwh in stored(home)] == [5, 4]
    assert query(home, "FROM open_sessions") == []


@pytest.mark.parametrize("energy", ["280", "320.25", "950"])
def test_energy_that_could_be_a_bus_or_a_car_is_refused_until_mapped(tmp_path, energy):
    home = fresh_home(tmp_path)
    lines = ["Start,End,Energy", f"2024-05-13 20:00,2024-05-14 05:00,{energy}"]
    assert "--map energy_kwh=" in load(home, *lines).failures[0]
    assert load(home, *lines, columns={"energy_kwh": "Energy"}).energy_kwh == float(energy)


@pytest.mark.parametrize(
    ("end", "duration", "hours"),
    [("End Time", "9:00:00", 9), ("End Time", "540", 9), ("Unplugged", "9:00:00", 2)],
)
def test_time_connected_wins_over_an_end_that_is_not_the_unplug(tmp_path, end, duration, hours):
    home = fresh_home(tmp_path)
    report = load(
        home,
        f"Start Time,{end},Connected Duration,kWh",
        f"2024-05-13 08:00,2024-05-13 10:00,{duration},5",
        f"2024-05-13 09:00,,{duration},5",
    )
    unplug = datetime(2024, 5, 13, 12) + timedelta(hours=hours)
    assert stored(home) == [("2024-05-13 12:00", f"{unplug:%Y-%m-%d %H:%M}", 5)]
    assert any("end of charging" in text for text in report.warnings) == (hours == 9)


def test_rejects_are_told_on_the_clock_of_the_export(tmp_path):
    report = load(
        fresh_home(tmp_path),
        OWN,
        "a,C,1,2024-05-13 08:00,2024-05-13 12:00,5",
        "b,C,1,2024-05-13 08:28,2024-05-13 13:00,6",
        "c,D,1,2024-05-13 08:28,2024-05-13 13:00,-6",
        "d,E,1,2024-05-13 08:00,2024-05-13 12:00,7",
    )
    told = "from 2024-05-13 08:28:00 to 2024-05-13 13:00:00, America/New_York time"
    assert [told in group.detail for group in report.files[0].rejects] == [True, True]


def test_a_lone_session_that_has_just_begun_is_open(tmp_path):
    assert counts(load(fresh_home(tmp_path), PLAIN, "2024-05-13 08:00:00,,")) == (0, 0, 1, 0)
