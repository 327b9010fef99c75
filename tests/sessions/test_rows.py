"""Bad rows, repeats, corrections and the other things that charging systems emit."""

import itertools
import json
import random

import pytest

from evfc.jobs.sessions import load_sessions
from tests.sessions.helpers import OWN, cdr, counts, fresh_home, load, query, rejects, stored, write
from tests.support.homes import new_york


def row(name, start, end, kwh, charger="C", port="1", day=14):
    unplug = end and f"2024-03-{day}T{end}Z"
    return f"{name},{charger},{port},2024-03-{day}T{start}Z,{unplug},{kwh}"


def stays(home):
    return [(start[-5:], end[-5:], kwh) for start, end, kwh in stored(home)]


BAD_ROWS = {
    "no plug-in time": "x,D,1,,2024-03-14T10:00Z,5",
    "unreadable time": "x,D,1,2024-02-30T09:00Z,2024-03-01T10:00Z,5",
    "date too early": "x,D,1,2024-03-14T09:00Z,1970-01-01T00:00Z,5",
    "date in the future": "x,D,1,2031-03-14T09:00Z,2031-03-14T10:00Z,5",
    "unplug not after plug-in": row("x", "09:00", "09:00", 5, "D"),
    "longer than 7 days": "x,D,1,2024-03-14T09:00Z,2024-03-21T09:01Z,5",
    "unreadable energy": row("x", "09:00", "10:00", "inf", "D"),
    "negative energy": row("x", "09:00", "10:00", -5, "D"),
    "absurd energy": row("x", "09:00", "10:00", 48210.4, "D"),
    "impossible power": row("x", "09:00", "09:05", 300, "D"),
    "port already in use": row("x", "09:00", "13:00", 5),
}


def test_each_bad_row_is_kept_with_its_line_and_the_rest_loads(tmp_path):
    home = fresh_home(tmp_path)
    good = [row("g", "08:00", "12:00", 10, day=day) for day in range(14, 26)]
    report = load(home, OWN, *BAD_ROWS.values(), *good)
    assert rejects(home) == list(enumerate(BAD_ROWS, start=2))
    assert (counts(report), report.energy_kwh) == ((12, 0, 0, 11), 120)
    assert any(".csv, line 9: negative energy (-5 kWh" in text for text in report.warnings)


@pytest.mark.parametrize("port_rows", [False, True])
def test_a_mostly_bad_file_changes_nothing(tmp_path, port_rows):
    home = fresh_home(tmp_path)
    load(home, OWN, row("old", "01:00", "02:00", 1))
    bad = [row(f"x{n}y", f"09:0{n}", "13:00", 5 + n if port_rows else -5) for n in range(5)]
    (failure,) = load(home, OWN, row("a", "03:00", "04:00", 1), *bad).failures
    assert "of 6 rows are bad" in failure
    assert stays(home) == [("01:00", "02:00", 1)]
    assert query(home, "SELECT count(*) FROM loads") == [(1,)]


ONE_FILE = {
    "retry under a new id": (
        [row("a", "08:00", "12:00", 9, port=""), row("b", "08:00", "12:00", 9, port="")],
        [("08:00", "12:00", 9)],
    ),
    "twins on two ports": (
        [row("a", "08:00", "12:00", 9), row("b", "08:00", "12:00", 9, port="2")],
        [("08:00", "12:00", 9)] * 2,
    ),
    "twins with ids and no charger": (
        [row("a", "08:00", "12:00", 9, "", ""), row("b", "08:00", "12:00", 9, "", "")],
        [("08:00", "12:00", 9)] * 2,
    ),
    "two cars at a charger whose ports are unknown": (
        [row("a", "08:00", "12:00", 9, port=""), row("b", "08:00", "11:00", 4, port="")],
        [("08:00", "11:00", 4), ("08:00", "12:00", 9)],
    ),
    "a missed unplug gives way to the sessions under it": (
        [
            row("a", "01:00", "23:00", 9),
            row("b", "08:00", "09:00", 4),
            row("c", "10:00", "11:00", 3),
        ],
        [("08:00", "09:00", 4), ("10:00", "11:00", 3)],
    ),
    "the next car in the queue": (
        [
            row("a", "08:00", "09:01", 10),
            row("b", "09:00", "10:00", 10),
            row("c", "10:00", "12:00", 14),
        ],
        [("08:00", "09:01", 10), ("09:00", "10:00", 10), ("10:00", "12:00", 14)],
    ),
    "restart under one id": (
        [
            row("a", "08:00", "09:00", 4),
            row("a", "09:02", "10:00", 7),
            row("a", "10:00", "12:00", 9),
        ],
        [("08:00", "12:00", 9)],
    ),
    "restart that repeats the start": (
        [row("a", "08:00", "09:00", 4), row("b", "08:00", "12:00", 9)],
        [("08:00", "12:00", 9)],
    ),
    "restart that repeats the total": (
        [row("a", "08:00", "11:00", 9.31), row("b", "11:01", "12:00", 9.31)],
        [("08:00", "12:00", 9.31)],
    ),
    "restart whose last part could not hold the total": (
        [row("a", "08:00", "11:58", 40), row("b", "11:59", "12:00", 40.1)],
        [("08:00", "12:00", 40.1)],
    ),
    "a counter for each charger": (
        [row("17", "08:00", "12:00", 9), row("17", "08:00", "11:00", 4, "D")],
        [("08:00", "11:00", 4), ("08:00", "12:00", 9)],
    ),
}


@pytest.mark.parametrize("name", ONE_FILE)
def test_each_session_counts_once(tmp_path, name):
    rows, expected = ONE_FILE[name]
    home = fresh_home(tmp_path)
    report = load(home, OWN, *rows)
    assert stays(home) == expected
    assert report.energy_kwh == pytest.approx(sum(kwh for _, _, kwh in expected))


def test_restart_is_seen_from_the_meter(tmp_path):
    home = fresh_home(tmp_path)
    load(
        home,
        "transactionId,chargePointId,connectorId,startTime,stopTime,meterStart,meterStop",
        "71,C,1,2024-03-14T08:00Z,2024-03-14T09:00Z,50000,54000",
        "72,C,1,2024-03-14T09:01Z,2024-03-14T12:00Z,50000,59000",
        "73,C,1,2024-03-14T12:01Z,2024-03-14T15:00Z,59000,70000",
    )
    assert stays(home) == [("08:00", "12:00", 9), ("12:01", "15:00", 11)]


def test_loading_twice_changes_nothing(tmp_path):
    home = fresh_home(tmp_path)
    rows = [row("a", "08:00", "12:00", 9), row("b", "13:00", "", ""), BAD_ROWS["negative energy"]]
    assert counts(load(home, OWN, *rows)) == (1, 0, 1, 1)
    tables = ("loads", "sessions", "open_sessions", "session_rejects", "session_counts")
    before = [query(home, f"FROM {table}") for table in tables]
    assert counts(load(home, OWN, *rows)) == (0, 1, 1, 1)
    assert [query(home, f"FROM {table}") for table in tables] == before


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", ["abc", ""])
def test_a_later_export_completes_an_open_session(tmp_path, order, name):
    home = fresh_home(tmp_path)
    for rows in [
        [row(name, "08:00", "", ""), row("z", "09:00", "", "", "D")],
        [row(name, "08:00", "12:00", 9)],
    ][::order]:
        assert load(home, OWN, *rows).failures == []
    assert stays(home) == [("08:00", "12:00", 9)]
    assert query(home, "SELECT session_id FROM open_sessions") == [("z",)]


def test_a_correction_supersedes_keeps_the_old_values_and_spans_both(tmp_path):
    home = fresh_home(tmp_path)
    others = [row("a", "08:00", "12:00", 1, day=13), row("c", "08:00", "12:00", 1, day=15)]
    load(home, OWN, row("b", "08:00", "12:00", 9), *others)
    report = load(home, OWN, row("b", "08:00", "10:00", 9), *others)
    assert (counts(report), report.energy_kwh) == ((1, 2, 0, 0), 9)
    assert stays(home)[1] == ("08:00", "10:00", 9)
    assert query(home, "SELECT hour(unplug), reason FROM uncounted_sessions") == [
        (12, "superseded")
    ]
    assert query(home, "SELECT span_start, span_end FROM loads WHERE load_id = 2") == [
        (new_york("2024-03-14 04:00"), new_york("2024-03-14 08:00"))
    ]
    load(home, OWN, row("a", "08:00", "12:00", 2, day=13))
    assert stays(home)[0] == ("08:00", "12:00", 2)


def test_an_older_export_needs_a_flag_to_overrule_a_newer_one(tmp_path):
    home = fresh_home(tmp_path)
    load(home, OWN, row("b", "08:00", "12:00", 9), row("c", "13:00", "14:00", 1))
    older = [OWN, row("a", "01:00", "02:00", 1), row("b", "08:00", "12:00", 5)]
    assert "--correction" in load(home, *older).warnings[0]
    assert stays(home)[1][2] == 9
    load(home, *older, is_correction=True)
    assert [kwh for _, _, kwh in stays(home)] == [1, 5, 1]


def test_row_numbers_do_not_merge_sessions(tmp_path):
    home = fresh_home(tmp_path)
    load(home, OWN, *(row(n, f"08:0{n}", f"12:0{n}", 5 + n, "", "") for n in (1, 2, 3)))
    load(home, OWN, *(row(n, f"09:0{n}", f"13:0{n}", 1 + n, "", "") for n in (1, 2, 3)))
    assert len(stays(home)) == 6


def test_reading_a_file_in_another_zone_replaces_the_first_reading(tmp_path):
    home = fresh_home(tmp_path)
    lines = ["Start,End,kWh", "2024-03-14 08:00,2024-03-14 09:00,5"]
    load(home, *lines)
    assert "replaces" in load(home, *lines, timezone="UTC").warnings[0]
    assert stays(home) == [("08:00", "09:00", 5)]
    assert query(home, "SELECT sum(added_count) FROM session_counts") == [(1,)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_overlapping_exports_give_the_same_sessions_in_any_order(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("evfc.jobs.sessions.store.SLICE_ROWS", 20)
    draw = random.Random(seed)
    truth = [(day, port, draw.randint(1, 20)) for day in range(10, 22) for port in range(4)]

    def export(first, last):
        """Its last day is caught half-way, and some rows are retried."""
        rows = []
        for day, port, kwh in truth:
            if first <= day <= last:
                end, kwh = ("10:00", kwh / 2) if day == last < 21 else ("18:00", kwh)
                names = [f"s{port}-{day}", f"r{port}-{day}"][: 1 + (draw.random() < 0.2)]
                rows += [row(name, "08:00", end, kwh, port=port, day=day) for name in names]
        return rows

    exports = [export(10, 15), export(13, 18), export(17, 21)]
    expected = sorted((f"2024-03-{day} 08:00", f"2024-03-{day} 18:00", k) for day, _, k in truth)
    for order in list(itertools.permutations(exports))[seed::2]:
        home = fresh_home(tmp_path)
        for rows in order:
            load(home, OWN, *rows)
        assert stored(home) == expected
        assert query(home, "SELECT sum(added_count) FROM session_counts") == [(len(truth),)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_credit_cancels_its_cdr_and_not_the_replacement(tmp_path, order):
    home = fresh_home(tmp_path)
    stay = ("2024-03-14T08:00:00", "2024-03-14T12:00:00")
    for records in [
        [cdr("A", *stay, 9), cdr("B", *stay, 4, "E2")],
        [cdr("A-C", *stay, 9, credit=True, credit_reference_id="a"), cdr("A2", *stay, 7)],
        [cdr("B-C", *stay, 4, "E2", credit=True, credit_reference_id="B")],
    ][::order]:
        assert load(home, json.dumps(records)).failures == []
    assert stays(home) == [("08:00", "12:00", 7)]


def test_billed_records_on_one_port_both_count_but_never_at_once(tmp_path):
    home = fresh_home(tmp_path)
    load(home, json.dumps(cdr("B", "2024-03-14T11:00:00Z", "2024-03-14T15:00:00Z", 4)))
    load(home, json.dumps(cdr("A", "2024-03-14T08:00:00Z", "2024-03-14T12:00:00Z", 9)))
    assert stays(home) == [("08:00", "12:00", 9), ("12:00", "15:00", 4)]


def test_nothing_about_drivers_is_stored_and_text_stays_text(tmp_path):
    home = fresh_home(tmp_path)
    name = "'); DROP TABLE sessions; --".replace("'", "x'")
    content = (
        "UID,User ID,Card Number,Driver Postal Code,Station,Start,End,kWh\n"
        + f"04A1,driver-5,CARD-7781,12207,{name},2024-03-14T08:00Z,2024-03-14T09:00Z,5\n" * 2
        + "04A1,x,y,z,D,driver-5,CARD-7781,12207\n"
    )
    paths = [
        write(home, content),
        write(home, json.dumps(cdr("A", "2024-03-15T08:00:00Z", "2024-03-15T09:00:00Z", 9))),
    ]
    assert load_sessions(home, "main", paths).loaded == 2
    assert (name,) in query(home, "SELECT charger_id FROM sessions")
    tables = [table for (table,) in query(home, "SHOW TABLES") if "session" in table]
    everything = str([query(home, f"FROM {table}") for table in tables])
    assert [
        word for word in ("04A1", "driver-5", "CARD", "12207", "C991") if word in everything
    ] == []


def test_a_shuffled_export_is_stored_in_time_order(tmp_path):
    home = fresh_home(tmp_path)
    load(home, OWN, *(row(f"a{day}", "08:00", "09:00", 1, day=day) for day in (28, 10, 19)))
    assert query(home, "SELECT day(plug_in) FROM sessions ORDER BY rowid") == [(10,), (19,), (28,)]


def test_a_site_that_passes_for_a_port_is_refused_until_mapped_away(tmp_path):
    home = fresh_home(tmp_path)
    rows = [row(f"a{n}b", f"08:{n:02}", "18:00", 5) for n in range(30)]
    assert "--map port=" in load(home, OWN, *rows).failures[0]
    assert load(home, OWN, *rows, columns={"port": ""}).loaded == 30


def test_a_retried_cdr_counts_once_its_twin_is_credited(tmp_path):
    home = fresh_home(tmp_path)
    stay = ("2024-03-14T08:00:00Z", "2024-03-14T12:00:00Z")
    load(home, json.dumps([cdr("A", *stay, 9), cdr("B", *stay, 9)]))
    load(home, json.dumps([cdr("B", *stay, 9)]))
    assert query(home, "SELECT record_id FROM uncounted_sessions") == [("US*ABC*A",)]
    load(home, json.dumps(cdr("B-C", *stay, 9, credit=True, credit_reference_id="B")))
    assert query(home, "SELECT record_id FROM sessions") == [("US*ABC*A",)]
