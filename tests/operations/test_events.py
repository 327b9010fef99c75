"""Days and hours that closed without an accepted bid or offer."""

import shutil
from datetime import date

import duckdb
import pytest

from evfc.errors import TransientError
from evfc.jobs.backup import back_up, restore
from evfc.jobs.bid import make_bid
from evfc.jobs.events.wording import as_problem, with_causes
from evfc.jobs.mis.confirm import confirm
from evfc.jobs.offers.run import make_offers
from evfc.jobs.status import check_status
from evfc.jobs.watch import watch
from evfc.publish.status import Event
from tests.support.homes import NO_SERVER, Clock, make_home, new_york
from tests.support.world import World, days_from, paper_settings

WORLD = World.generate("2019-05-10", "2019-06-12", cars=8)
OFFERING = '[market]\nsettlement = "nyiso"\nstep_mw = 0\nmin_mw = 0\n'
MISSED = {"no_bid", "no_offer", "not_accepted", "undelivered"}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    return WORLD.load(make_home(tmp_path_factory.mktemp("events"), paper_settings())).root


@pytest.fixture
def start(loaded, tmp_path):
    def start(settings=None, now="2019-05-28 03:00"):
        shutil.copytree(loaded, tmp_path / "home")
        return make_home(tmp_path / "home", settings or paper_settings(), now=Clock(now))

    return start


def bid_at(home, now):
    home.now.set(now)
    make_bid(home, "main")


def news(home, now):
    home.now.set(now)
    heard = []
    watch(home.root, {"test": heard.append}, home.now)
    return [problem for problem in heard if problem.kind in MISSED]


def red(home):
    return [problem.cause for problem in check_status(home).problems if problem.kind in MISSED]


@pytest.mark.slow
def test_a_missed_day_outlives_the_next_bid_a_dead_channel_and_a_restore(start, tmp_path):
    home = start()
    bid_at(home, "2019-05-28 03:00")
    bid_at(home, "2019-05-29 14:00")
    assert red(home) == ["no_bid:main:2019-05-30"]
    bid_at(home, "2019-05-30 14:00")
    with pytest.raises(TransientError):
        watch(home.root, {"test": lambda problem: 1 / 0}, home.now)
    bid_at(home, "2019-05-31 15:00")
    assert [problem.cause for problem in news(home, "2019-05-31 15:00")] == red(home) != []
    assert news(home, "2019-06-01 14:55") == []
    assert red(home) == ["no_bid:main:2019-05-30"]
    assert news(home, "2019-06-01 15:00") == red(home) == []

    restore(tmp_path / "new", back_up(home, None).file)
    status = check_status(home.open(tmp_path / "new", home.now))
    assert [(event.day, event.announced_at) for event in status.events] == [
        (date(2019, 5, 30), new_york("2019-05-31 15:00"))
    ]


def test_a_long_outage_is_one_alert_and_a_fleet_that_never_bid_is_none(start):
    home = start(paper_settings(rest="[fleets.main]\n[fleets.new]"))
    bid_at(home, "2019-05-28 03:00")
    assert news(home, "2019-05-28 03:05") == []
    bid_at(home, "2019-06-30 14:00")
    older, *latest = news(home, "2019-06-30 14:05")
    assert {older.message.count("2019-05-30 to 2019-06-29"), len(latest)} == {1, 2}
    assert [(event.fleet, event.day) for event in check_status(home).events] == [
        ("main", day) for day in days_from(date(2019, 5, 30), date(2019, 7, 1))
    ]


def test_days_before_an_upgrade_are_no_news(start):
    home = start()
    bid_at(home, "2019-05-28 03:00")
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute(
            "UPDATE schema_versions SET applied_at = if(version = 1, ?, ?)",
            [new_york("2019-05-01 12:00"), new_york("2019-06-05 12:00")],
        )
    bid_at(home, "2019-06-06 14:00")
    assert [problem.cause for problem in news(home, "2019-06-06 14:05")] == [
        "no_bid:main:2019-06-07"
    ]


def test_an_undelivered_bid_is_announced_days_later_and_cleared_by_confirming_it(start):
    home = start(paper_settings(rest=f'[webhook]\nurl = "{NO_SERVER}"'))
    bid_at(home, "2019-05-28 03:00")
    assert "not_accepted:main:2019-05-29" in [p.cause for p in news(home, "2019-06-02 12:00")]
    confirm(home, "main", date(2019, 5, 29))
    assert {event.kind for event in check_status(home).events} == {"no_bid"}


@pytest.mark.parametrize("is_posted", [False, True])
def test_hours_that_closed_with_no_accepted_offer_are_named(start, is_posted):
    webhook = f'[webhook]\noffers_url = "{NO_SERVER}"' * is_posted
    home = start(OFFERING + webhook, "2019-05-29 09:30")
    make_offers(home, "main")
    closed = [problem.message for problem in news(home, "2019-05-30 01:45")]
    assert any("2019-05-30 00:00 EDT to 2019-05-30 03:00 EDT," in text for text in closed)
    unaccepted = "accepted for the hours beginning 2019-05-29 11:00 EDT to 2019-05-29 23:00 EDT"
    assert any(unaccepted in text for text in closed) == is_posted
    assert news(home, "2019-05-30 02:44") == []
    (next_hour,) = news(home, "2019-05-30 02:45")
    assert "beginning 2019-05-30 04:00 EDT," in next_hour.message
    news(home, "2019-06-01 12:00")
    first = next(e for e in check_status(home).events if e.kind == "no_offer")
    assert first.hours == [new_york(f"2019-05-30 0{hour}:00") for hour in range(5)]


def test_many_fleets_that_miss_the_same_hour_share_an_alert():
    now, hour = new_york("2019-05-30 02:45"), new_york("2019-05-30 04:00")
    missed = {"kind": "no_offer", "day": date(2019, 5, 30), "hours": [hour], "noticed_at": now}
    events = with_causes([Event(fleet=f"f{n}", **missed) for n in range(200)], now)
    assert len({event.cause for event in events}) == 1
    assert "f199, " in as_problem(events).message
