"""Saying which rating is assumed, and what the sessions that contradict it cost."""

from datetime import date

import pytest

from evfc.jobs.bid import make_bid
from evfc.jobs.ratings import rating_of_bid
from evfc.warehouse import Warehouse
from tests.sessions.helpers import fresh_home, load
from tests.support.homes import Clock, evfc, make_home, new_york
from tests.support.world import World, paper_settings

HEADER = "Charger,Start,End,kWh,Rated kW"
# Four hours each, so at 5, 10 and 15 kW.
SLOW = "A,2024-05-13 08:00,2024-05-13 12:00,20,"
FAST = "B,2024-05-14 08:00,2024-05-14 12:00,40,"
RATED = "C,2024-05-14 08:00,2024-05-14 12:00,60,22"


@pytest.mark.parametrize("is_dry_run", [False, True])
def test_a_contradicted_rating_is_warned_of_with_its_cost(tmp_path, is_dry_run):
    (file,) = load(fresh_home(tmp_path), HEADER, SLOW, FAST, RATED, is_dry_run=is_dry_run).files
    (warning,) = file.warnings
    for words in ("7.2 kW", "2 of 3 sessions", "40.0 kWh (33.3 %", "10.0 kW", "Set charger_kw"):
        assert words in warning


@pytest.mark.slow
def test_a_rating_that_nothing_contradicts_is_only_stated(tmp_path):
    home = fresh_home(tmp_path, "[fleets.main]\ncharger_kw = 11")
    assert load(home, HEADER, SLOW, FAST).files[0].warnings == []
    (path,) = home.root.glob("*.csv")
    assert "11 kW (charger_kw" in evfc(home, "sessions", "load", path).stdout
    assert "rating" not in load(home, HEADER, RATED).files[0].understood


@pytest.mark.slow
def test_a_bid_states_its_rating_and_warns_only_of_a_contradicted_one(tmp_path):
    world = World.generate("2019-05-01", "2019-06-03", cars=5)
    clock = Clock("2019-05-29 03:00")
    world.load(make_home(tmp_path, paper_settings(), now=clock))
    for charger_kw, is_warned in ((50, False), (0.5, True)):
        settings = f"{paper_settings()}\n[fleets.main]\ncharger_kw = {charger_kw}"
        bid = make_bid(make_home(tmp_path, settings, now=clock), "main")
        assert bid.assumed_charger_kw == charger_kw
        assert any("Set charger_kw" in warning for warning in bid.warnings) == is_warned


def test_a_bid_judges_only_what_it_knows(tmp_path):
    home = fresh_home(tmp_path)
    load(home, HEADER, SLOW, FAST)
    span = {
        "fleet": "main",
        "members_on": date(2024, 5, 16),
        "span_start": new_york("2024-05-01"),
        "span_end": new_york("2024-05-15"),
    }
    with Warehouse(home).read() as database:
        before, after = (
            rating_of_bid(database, span | {"known_by": new_york(clock)}, 7.2)
            for clock in ("2024-05-14 11:59", "2024-05-14 12:00")
        )
    assert (before.assumed_kw, before.warnings) == (7.2, [])
    assert "40.0 kWh (66.7 %" in after.warnings[0]
