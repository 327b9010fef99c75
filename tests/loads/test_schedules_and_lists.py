"""Removing and restoring NYISO's schedules and a list of sites settles their days again."""

import pytest

from evfc.jobs.awards import load_awards
from evfc.jobs.backfill import backfill
from evfc.jobs.loads.undo import remove_load, restore_load
from evfc.jobs.reconcile import reconcile_due
from tests.mis.helpers import DAY, home_with, put_bid, put_offers, save_download, schedule_row
from tests.sites import network
from tests.support.homes import Clock, query
from tests.support.oracle import SLOT, hours_of
from tests.support.world import World

pytestmark = pytest.mark.slow


def booked(home, column, day=DAY):
    lines = "settlement_hours JOIN current_settlements AS s USING (settlement_id)"
    sql = f"SELECT settlement_hours.{column} FROM {lines} WHERE s.day = '{day}' ORDER BY hour_start"
    return [value for (value,) in query(home, sql)]


def settled(change):
    assert not change.failures
    return [(part.fleet, part.days) for part in change.settled]


@pytest.mark.parametrize(
    ("market", "column", "assumed"), [("DAM", "award_mw", 0.3), ("RTD", "schedule_mw", 0.4)]
)
def test_a_download_gives_way_to_the_one_before_it(tmp_path, market, column, assumed):
    home = home_with(tmp_path, Clock("2019-05-29 03:00"))
    put_bid(home, 0.3)
    put_offers(home, 0.4)
    home.now.set("2019-06-05 12:00")
    World.generate("2019-05-26", "2019-06-04").load(home)
    stamps = hours_of(DAY)
    if market == "RTD":
        stamps = [hour + n * SLOT for hour in stamps for n in range(12)]
    for mw, at in ((0.2, "2019-06-04 12:00"), (0.1, "2019-06-05 11:00")):
        rows = [schedule_row(stamp, mw, market=market) for stamp in stamps]
        load_awards(home, None, save_download(home, rows, at=at))
    (second,), (first,) = query(home, "SELECT load_id FROM loads ORDER BY load_id DESC LIMIT 2")
    reconcile_due(home, "main")
    for change, load_id, mw in (
        (remove_load, second, 0.2),
        (remove_load, first, assumed),
        (restore_load, second, 0.1),
    ):
        assert settled(change(home, load_id)) == [("main", [DAY])]
        assert booked(home, column) == pytest.approx([mw] * 24)
    restore_load(home, first)
    assert booked(home, column) == pytest.approx([0.1] * 24)
    assert reconcile_due(home, "main").days == []


def test_a_list_of_sites_gives_way_to_the_one_before_it(tmp_path):
    day, home = network.may(20), network.new_home(tmp_path)
    stays = network.generate({"Elm": 14, "Yard": 9}, network.may(1), network.may(26))
    World.generate("2019-05-01", "2019-05-26").load_prices(home)
    network.put_list(home, "Elm,,east,,,,", "Yard,,east,,,,")
    network.export(home, stays)
    wrong = network.put_list(home, "Elm,,east,,30,,", "Yard,,west,,,,").load_id
    backfill(home, "east", day, day)
    for change, wanted in (
        (remove_load, network.expected(stays, day)),
        (restore_load, network.expected(network.at_sites(stays, "Elm"), day, {"Elm": 30})),
    ):
        assert settled(change(home, wrong)) == [("east", [day])]
        network.assert_close(booked(home, "capacity_mw", day), wanted[:, 0])
