import random
from datetime import date, datetime, timedelta

import pytest

from evfc.errors import UsageError
from evfc.jobs.coverage import coverage_warnings
from evfc.jobs.sessions.empty import declare_empty
from evfc.market_time import days_between
from evfc.warehouse import Warehouse
from tests.sessions.helpers import fresh_home, load, query
from tests.support.homes import new_york

FIRST, LAST = date(2024, 4, 1), date(2024, 5, 10)
LATER = "2024-07-01 03:00"


def fleet(kind, cars=20, last=LAST):
    """Plug-in and unplug on New York's clocks."""
    draw = random.Random(1)
    stays = []
    for day in days_between(FIRST, last):
        for car in range(cars if kind != "workplace" or day.weekday() < 5 else 0):
            is_overnight = kind == "depot" or (kind == "homes" and car % 3)
            start = datetime(day.year, day.month, day.day, 19 if is_overnight else 8)
            start += timedelta(minutes=draw.randrange(120))
            stays.append((start, start + timedelta(hours=10, minutes=draw.randrange(60))))
    return stays


def export(home, stays):
    rows = (f"{start},{end},{1 + start.minute / 7}" for start, end in stays)
    return load(home, "plug_in,unplug,energy_kwh", *rows, "")


def statuses(home, known_by=LATER):
    with Warehouse(home).read() as database:
        database.run("coverage/days", fleet="main", known_by=new_york(known_by))
        return {row["day"]: row["status"] for row in database.rows("coverage/list")}


def holes(home):
    return {day: status for day, status in statuses(home).items() if status != "covered"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "cut_by", "unknown"),
    [
        ("workplace", 0, [10]),
        # The morning of the 11th is lost with the evening of the 10th.
        ("depot", 0, [10, 11]),
        ("depot", 1, [9, 10]),
        ("homes", 1, [10]),
    ],
)
def test_daily_exports_leave_a_hole_only_where_one_is_lost(tmp_path, kind, cut_by, unknown):
    home = fresh_home(tmp_path)
    stays = fleet(kind)

    def send(first, last):
        export(home, [stay for stay in stays if first <= stay[cut_by].date() <= last])

    send(FIRST, date(2024, 4, 4))
    for day in (5, 6, 7, 8, 9, 11, 12):
        send(date(2024, 4, day), date(2024, 4, day))
    for monday in days_between(date(2024, 4, 13), LAST)[::7]:
        send(monday, monday + timedelta(days=6))
    assert [day.day for day, status in holes(home).items() if status == "missing"] == unknown
    send(date(2024, 4, 10), date(2024, 4, 10))
    assert holes(home) == {}
    assert min(statuses(home)) == FIRST


@pytest.mark.parametrize(("kind", "cars"), [("workplace", 20), ("homes", 3)])
def test_a_week_cut_out_of_a_file_is_unknown(tmp_path, kind, cars):
    home = fresh_home(tmp_path)
    week = days_between(date(2024, 4, 15), date(2024, 4, 21))
    report = export(home, [stay for stay in fleet(kind, cars) if stay[0].date() not in week])
    assert {statuses(home)[day] for day in week} == {"dropped"}
    assert statuses(home)[date(2024, 4, 23)] == "covered"
    assert "almost no sessions on 2024-04-1" in report.warnings[0]


def test_a_sudden_drop_is_reported(tmp_path):
    home = fresh_home(tmp_path)
    keep = {date(2024, 5, 2): 20, date(2024, 5, 7): 2}
    stays = fleet("workplace", 60)
    export(home, [stay for n, stay in enumerate(stays) if n % 60 < keep.get(stay[0].date(), 60)])
    assert holes(home) == {date(2024, 5, 2): "low", date(2024, 5, 7): "dropped"}
    with Warehouse(home).read() as database:
        missing, dropped, low = coverage_warnings(database, "main", new_york("2024-05-16 04:00"))
    assert "no export covers 2024-05-13 to 2024-05-14" in missing
    assert "2024-05-07" in dropped
    assert "2024-05-02" in low


def test_a_long_session_claims_no_days(tmp_path):
    home = fresh_home(tmp_path)
    day = [stay for stay in fleet("workplace") if stay[0].date() == date(2024, 4, 11)]
    long = [
        (datetime(2024, 4, 8, 9), datetime(2024, 4, 11, 9)),
        (datetime(2024, 4, 11, 9), datetime(2024, 4, 16, 9)),
    ]
    export(home, day + long)
    assert statuses(home) == {date(2024, 4, 11): "covered"}


@pytest.mark.parametrize("kind", ["depot", "homes"])
def test_later_sessions_do_not_change_what_was_known(tmp_path, kind):
    whole, known = fresh_home(tmp_path), fresh_home(tmp_path)
    export(whole, fleet(kind))
    export(known, [stay for stay in fleet(kind) if stay[1] <= datetime(2024, 4, 25, 3)])
    expected = dict.fromkeys(days_between(FIRST, date(2024, 4, 24)), "covered")
    assert statuses(whole, "2024-04-25 03:00") == statuses(known, "2024-04-25 03:00") == expected


def test_a_load_spans_the_weekend_that_it_newly_covers(tmp_path):
    home = fresh_home(tmp_path)
    stays = fleet("workplace")
    export(home, [stay for stay in stays if stay[0] < datetime(2024, 4, 27)])
    export(home, [stay for stay in stays if stay[0].date() == date(2024, 4, 29)])
    assert query(home, "SELECT span_start, span_end FROM loads WHERE load_id = 2") == [
        (new_york("2024-04-27 00:00"), new_york("2024-04-30 00:00"))
    ]


@pytest.mark.parametrize(("shut", "unknown"), [(27, []), (20, [20])])
def test_weekly_exports_may_leave_out_a_holiday_but_no_other_monday(tmp_path, shut, unknown):
    home = fresh_home(tmp_path)
    stays, day = fleet("workplace", last=date(2024, 5, 31)), date(2024, 5, shut)
    export(home, [stay for stay in stays if stay[0].date() < day])
    export(home, [stay for stay in stays if stay[0].date() > day])
    assert [day.day for day, status in holes(home).items() if status == "missing"] == unknown


@pytest.mark.parametrize(("empty_days", "status"), [(1, "covered"), (3, "missing")])
def test_chance_explains_one_empty_day_of_a_small_fleet(tmp_path, empty_days, status):
    home = fresh_home(tmp_path)
    stays, gap = fleet("workplace", 3), days_between(date(2024, 4, 23), LAST)[:empty_days]
    export(home, [stay for stay in stays if stay[0].date() < gap[0]])
    export(home, [stay for stay in stays if stay[0].date() > gap[-1]])
    assert {statuses(home)[day] for day in gap} == {status}


@pytest.mark.parametrize("kind", ["workplace", "depot"])
def test_a_shutdown_counts_once_the_operator_says_so(tmp_path, kind):
    home = fresh_home(tmp_path)
    first, last = date(2024, 4, 15), date(2024, 4, 26)
    report = export(home, [stay for stay in fleet(kind) if not first <= stay[0].date() <= last])
    assert "evfc sessions empty" in report.warnings[0]
    before = holes(home)
    declare_empty(home, "main", first, last)
    assert holes(home) == {}
    assert max(statuses(home, "2024-04-18 03:00")) == date(2024, 4, 17)
    declare_empty(home, "main", first, last, is_undone=True)
    assert holes(home) == before
    for wrong in ((last, first), (first, date(2024, 12, 1)), (date(2023, 4, 15), last)):
        with pytest.raises(UsageError):
            declare_empty(home, "main", *wrong)


@pytest.mark.parametrize(
    ("kind", "loaded_until", "known_by", "covered_until"),
    [
        ("workplace", 17, "2024-05-19 03:00", 18),
        ("workplace", 17, "2024-05-20 03:00", 19),
        ("workplace", 17, LATER, 19),
        ("workplace", 16, LATER, 16),
        # Memorial Day.
        ("workplace", 24, LATER, 27),
        ("homes", 24, LATER, 24),
    ],
)
def test_usually_empty_days_after_the_last_export_are_covered(
    tmp_path, kind, loaded_until, known_by, covered_until
):
    home = fresh_home(tmp_path)
    export(home, fleet(kind, last=date(2024, 5, loaded_until)))
    days = days_between(FIRST, date(2024, 5, covered_until))
    assert statuses(home, known_by) == dict.fromkeys(days, "covered")
