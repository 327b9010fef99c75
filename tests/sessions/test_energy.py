"""Energy that cannot be right, and its look-alikes that are."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from evfc.errors import InputError
from tests.sessions.helpers import fresh_home, load, read, reasons, stored, values, visits

VISITS = list(visits())
RIGHT = [visit.values for visit in VISITS]
PLAIN = "Charger,Start,End,kWh"
METERED = f"{PLAIN},Meter Start (kWh),Meter Stop (kWh)"


def plain(sessions):
    return [PLAIN, *(f"{v.charger},{v.start},{v.end},{v.kwh}" for v in sessions)]


def metered(sessions):
    lines = plain(sessions)[1:]
    return [METERED, *(f"{a},{v.first},{v.last}" for a, v in zip(lines, sessions, strict=True))]


def changed(n, **changes):
    return [replace(visit, **changes) if visit.n == n else visit for visit in VISITS]


def after(visit, gap, minutes, kwh):
    start = visit.end + timedelta(seconds=gap)
    return replace(visit, start=start, end=start + timedelta(minutes=minutes), kwh=kwh)


@pytest.mark.parametrize("kwh", [47.5, 0, -3, "", VISITS[9].last])
def test_the_meter_repairs_a_total(tmp_path, kwh):
    export, rows = read(tmp_path, *metered(changed(9, kwh=kwh)))
    assert values(rows) == RIGHT
    (warning,) = export.warnings
    assert warning.startswith("on line 11, 'kWh' disagrees")


def test_the_meter_repairs_totals_that_are_all_zero(tmp_path):
    lines = metered([replace(visit, kwh=0) for visit in VISITS])[1:]
    assert values(read(tmp_path, f"{PLAIN},meterStart,meterStop", *lines)[1]) == RIGHT


def test_the_meter_can_be_left_out_as_advised(tmp_path):
    export, rows = read(tmp_path, *metered(changed(9, kwh=47.5)), columns={"meter_end": ""})
    assert (export.warnings, rows[9]["energy_kwh"]) == ([], 47.5)


def test_readings_in_wh_beside_a_total_in_kwh(tmp_path):
    lines = [
        f"{v.charger},{v.start},{v.end},{v.kwh},{v.first * 1000:.0f},{v.last * 1000:.0f}"
        for v in changed(9, kwh=47.5)
    ]
    assert values(read(tmp_path, f"{PLAIN},meterStart,meterStop", *lines)[1]) == RIGHT


@pytest.mark.parametrize("changes", [{"first": VISITS[5].first}, {"last": VISITS[9].first}])
def test_a_stale_reading_repairs_nothing(tmp_path, changes):
    export, rows = read(tmp_path, *metered(changed(9, **changes)))
    assert values(rows) == RIGHT
    assert "but stands" in export.warnings[0]


def test_rounded_totals_and_absent_meters_are_no_disagreement(tmp_path):
    rounded = [replace(visit, kwh=round(visit.kwh)) for visit in VISITS]
    absent = [replace(visit, first=0, last=0) for visit in VISITS]
    for sessions in (rounded, absent):
        export, rows = read(tmp_path, *metered(sessions))
        assert (export.warnings, values(rows)) == ([], [visit.values for visit in sessions])


def test_a_lost_first_reading_gives_a_lifetime_total(tmp_path):
    young = [replace(v, first=round(v.first - VISITS[v.n % 4].first + 5, 3)) for v in VISITS]
    young = [replace(v, last=round(v.first + v.kwh, 3)) for v in young]
    young[9] = replace(young[9], first=0, kwh=young[9].last)
    assert young[9].kwh < 100
    assert reasons(read(tmp_path, *metered(young))[1]) == {11: "lifetime total"}


def test_a_new_meter_starts_from_zero(tmp_path):
    sessions = changed(21, first=0, last=VISITS[21].kwh)
    export, rows = read(tmp_path, *metered(sessions))
    assert (export.warnings, values(rows)) == ([], RIGHT)


@pytest.mark.parametrize(("name", "factor"), [("kWh", 1), ("Energy", 1), ("Energy", 1000)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_running_total_gives_each_session_its_rise(tmp_path, monkeypatch, name, factor, order):
    monkeypatch.setattr("evfc.sources.sessions.delimited.BLOCK_BYTES", 1200)
    lines = plain([replace(visit, kwh=round(visit.last * factor, 3)) for visit in VISITS])[1:]
    export, rows = read(tmp_path, f"Charger,Start,End,{name}", *lines[::order])
    assert values(rows)[::order] == RIGHT[4:]
    assert list(reasons(rows).values()) == ["running total"] * 4
    assert "running total" in export.warnings[0]


def test_a_total_that_runs_from_zero_loses_no_session(tmp_path):
    totals = [replace(v, kwh=round(v.last - VISITS[v.n % 4].first, 3)) for v in VISITS]
    assert values(read(tmp_path, *plain(totals))[1]) == RIGHT


@pytest.mark.parametrize("charger", ["", "Twin"])
def test_lifetime_totals_of_meters_that_are_not_told_apart_do_not_pass_for_wh(tmp_path, charger):
    lines = ["Charger,Start,End,Energy", *(f"{charger},{v.start},{v.end},{v.last}" for v in VISITS)]
    with pytest.raises(InputError, match=r"lifetime totals.*--map energy_wh=Energy"):
        read(tmp_path, *lines)
    export, _ = read(tmp_path, *lines, columns={"energy_wh": "Energy"})
    assert export.ended == 24


@pytest.mark.parametrize(("count", "chargers", "is_named"), [(40, 4, False), (24, 8, True)])
def test_totals_that_run_from_zero_and_cannot_be_split_are_warned_of(
    tmp_path, count, chargers, is_named
):
    sessions = list(visits(count, chargers))
    totals = [
        replace(
            v, charger=v.charger * is_named, kwh=round(v.last - sessions[v.n % chargers].first, 3)
        )
        for v in sessions
    ]
    assert any("running total" in text for text in read(tmp_path, *plain(totals))[0].warnings)


@pytest.mark.parametrize("count", [8, 24, 200])
def test_sessions_in_wh_on_no_charger_are_not_suspected(tmp_path, count):
    sessions = list(visits(count))
    lines = [f"{v.start},{v.end},{v.kwh * 1000:.0f}" for v in sessions]
    export, rows = read(tmp_path, "Start,End,Energy", *lines)
    assert (export.warnings, values(rows)) == ([], [visit.values for visit in sessions])


def test_a_short_rising_column_is_only_suspected(tmp_path):
    totals = [replace(v, kwh=round(v.last - VISITS[v.n % 4].first, 3)) for v in VISITS[::4]]
    totals.append(after(totals[-1], 9000, 600, totals[-1].kwh + 11))
    export, rows = read(tmp_path, *plain(totals))
    assert values(rows) == [visit.values for visit in totals]
    assert "If it is a running total" in export.warnings[0]


@pytest.mark.parametrize(
    ("kwh", "minutes", "verdict"),
    [
        (812.4, 720, "rejected"),
        (640.2, 3000, "rejected"),
        (60.1, 10, "rejected"),
        (48.3, 70, "warned"),
        (43.9, 120, "kept"),
        (95.0, 780, "kept"),
    ],
)
def test_energy_is_held_against_the_chargers_other_sessions(tmp_path, kwh, minutes, verdict):
    export, rows = read(tmp_path, *plain([*VISITS, after(VISITS[-1], 7200, minutes, kwh)]))
    assert reasons(rows) == ({26: "beyond its charger"} if verdict == "rejected" else {})
    assert [text[:10] for text in export.warnings] == ["on line 26"] * (verdict == "warned")


def test_a_fast_charger_among_slow_ones_keeps_its_queue(tmp_path):
    queue = [replace(VISITS[0], charger="DC", end=VISITS[0].start + timedelta(hours=1), kwh=18.31)]
    for minutes, kwh in ((12, 25.17), (30, 61.42), (20, 44.9), (25, 45.33), (45, 12.2)):
        queue.append(after(queue[-1], 100, minutes, kwh))
    export, rows = read(tmp_path, *plain([*VISITS, *queue]))
    assert (export.warnings, export.rejected) == ([], 0)
    assert [row["chain_start"] for row in rows] == [None] * 30


@pytest.mark.parametrize(
    "parts", [[(20, 6, 0.4), (45, 9, 0.9), (5, 3, 0)], [(30, 300, 0)], [(400, 15, 1.5)]]
)
def test_a_restart_that_repeats_the_total_counts_it_once(tmp_path, parts):
    chain = [VISITS[-1]]
    for gap, minutes, added in parts:
        chain.append(after(chain[-1], gap, minutes, round(chain[-1].kwh + added, 3)))
    home = fresh_home(tmp_path)
    load(home, *plain([*VISITS[:-1], *chain][::-1]), timezone="UTC")
    whole = (f"{chain[0].start:%Y-%m-%d %H:%M}", f"{chain[-1].end:%Y-%m-%d %H:%M}", chain[-1].kwh)
    assert len(stored(home)) == 24
    assert whole in stored(home)


@pytest.mark.parametrize(
    ("empty", "words"),
    [(range(24), "no session has energy"), (range(1, 24, 4), "their charger"), (range(8), None)],
)
def test_energy_that_is_zero_throughout_is_warned_of(tmp_path, empty, words):
    export, _ = read(tmp_path, *plain(replace(v, kwh=v.kwh * (v.n not in empty)) for v in VISITS))
    assert export.ended == 24
    assert [words in warning for warning in export.warnings] == [True] * bool(words)


@pytest.mark.parametrize("order", [1, -1])
def test_the_port_settles_the_repeated_hour(tmp_path, order):
    lines = [
        "A,1,2024-11-02 22:00,2024-11-02 23:00,4",
        "A,1,2024-11-03 01:05,2024-11-03 01:45,5",
        "A,1,2024-11-03 01:05,2024-11-03 01:45,5",
        "A,2,2024-11-03 01:10,2024-11-03 01:30,6",
        "A,1,2024-11-03 01:20,2024-11-03 01:50,7",
        "A,1,2024-11-03 08:00,2024-11-03 09:00,8",
    ]
    _, rows = read(
        tmp_path, "Charger,Port,Start,End,kWh", *lines[::order], timezone="America/New_York"
    )
    assert [start for start, _, _ in values(rows)[::order][1:5]] == [
        datetime(2024, 11, 3, *clock) for clock in ((5, 5), (5, 5), (5, 10), (6, 20))
    ]
