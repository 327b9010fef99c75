"""Bids, backtests, settlements and statements in a home with a list."""

import csv
import io
import json
import shutil
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from evfc.errors import EvfcError
from evfc.jobs import backtest
from evfc.jobs.backfill import backfill
from evfc.jobs.backup import restore
from evfc.jobs.bid import make_bid
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.jobs.sites.show import show_sites
from evfc.jobs.sites.statement import make_statement
from evfc.market_time import at
from tests.sites.network import (
    assert_close,
    at_sites,
    expected,
    export,
    generate,
    may,
    new_home,
    put_list,
    shown,
    site_slots,
)
from tests.support.homes import Clock, evfc, evfc_json, query
from tests.support.oracle import hours_of
from tests.support.world import World

FORMULA = "=Depot"
STAYS = generate({"Elm": 14, FORMULA: 9, "Yard": 2}, may(1), may(26))
PRICES = World.generate("2019-05-01", "2019-05-26")
LIMITS = {"Elm": 30}
LIST = ("Elm,,east,,30,,", f"{FORMULA},,east,,,,", "Yard,,east,,,,")
MOVED = (LIST[0], f"{FORMULA},,east,,,,2019-05-20", f"{FORMULA},,west,,,2019-05-21,", LIST[2])


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    home = new_home(tmp_path_factory.mktemp("books"))
    PRICES.load_prices(home)
    put_list(home, *LIST)
    export(home, STAYS)
    return home


@pytest.fixture
def home(loaded, tmp_path):
    root = shutil.copytree(loaded.root, tmp_path / "copy")
    return replace(loaded, root=root, now=Clock("2019-06-10 12:00"))


def bid_mw(home, fleet, day):
    return [hour.bid_mw for hour in make_bid(home, fleet, day).hours]


def values(day, stays=STAYS):
    """Each site's mean capacity at day-ahead prices."""
    prices = np.array([PRICES.da[hour] for hour in hours_of(day)])
    offers = site_slots(stays, day, LIMITS)
    return {site: prices @ slots[:, :, 0].mean(axis=1) for site, slots in offers.items()}


@pytest.mark.slow
def test_a_bid_learns_from_the_members_of_its_day_and_records_the_list(home, tmp_path):
    before = bid_mw(home, "east", may(20))
    load_id = put_list(home, *MOVED).load_id
    assert bid_mw(home, "east", may(20)) == before

    by_hand = new_home(tmp_path)
    PRICES.load_prices(by_hand)
    export(by_hand, at_sites(STAYS, FORMULA), "west")
    assert bid_mw(home, "west", may(21)) == pytest.approx(bid_mw(by_hand, "west", may(21)))
    assert sum(bid_mw(home, "west", may(21))) > 0
    assert sum(bid_mw(home, "west", may(20))) == 0
    used = "SELECT load_id FROM bids JOIN bid_inputs USING (bid_id) JOIN loads USING (load_id)"
    lists = query(home, f"{used} WHERE bids.fleet = 'west' AND loads.kind = 'sites'")
    assert set(lists) == {(load_id,)}


@pytest.mark.slow
def test_a_backtest_bids_as_the_home_does_and_names_no_site(home, tmp_path):
    put_list(home, *MOVED[:3], "Yard,,east,,,,2019-05-10", "Elm,Elm-3,east,3.3,,,")
    folder = tmp_path / "snapshot"
    for piece in backtest.prepare(home, "east", may(20), may(21), ["paper"], folder):
        backtest.run_piece(folder, piece)
    backtest.finish(home, folder, tmp_path / "hours.csv")
    replayed = bid_mw(home, "east", may(20)) + bid_mw(home, "east", may(21))
    assert list(pd.read_csv(tmp_path / "hours.csv")["bid_mw"]) == pytest.approx(replayed, abs=1e-9)
    texts = "".join(
        str(duckdb.read_parquet(str(f)).df().to_csv()) for f in folder.glob("*.parquet")
    )
    assert "east" in texts
    assert not any(name in texts for name in ("Elm", "Depot", "Yard"))


@pytest.mark.slow
def test_a_new_list_redoes_the_days_that_it_changes_and_no_others(home):
    backfill(home, "east", may(18), may(22))
    put_list(home, *LIST, "Shop,,west,,,,")
    assert reconcile_due(home, "east").days == []

    put_list(
        home, LIST[0], f"{FORMULA},,east,,,,2019-05-21", f"{FORMULA},,west,,,2019-05-22,", LIST[2]
    )
    statement, _ = make_statement(home, ["east"], "2019-05")
    assert (may(18) in statement.provisional_days, may(22) in statement.provisional_days) == (0, 1)
    assert backfill(home, "east", may(18), may(22)).replayed == 1
    booked = [hour.capacity_mw for hour in reconcile_day(home, "east", may(22)).hours]
    assert_close(booked, expected(at_sites(STAYS, "Elm", "Yard"), may(22), LIMITS)[:, 0])
    assert make_statement(home, ["east"], "2019-05")[0].status == "final"


@pytest.mark.slow
def test_a_statement_shares_the_books_to_the_cent(home):
    put_list(home, *MOVED)
    wanted, booked, provisional = defaultdict(float), Decimal(), Decimal()
    members = {
        ("east", 20): ("Elm", FORMULA, "Yard"),
        ("east", 21): ("Elm", "Yard"),
        ("west", 21): (FORMULA,),
        ("east", 26): ("Elm", "Yard"),
    }
    for (fleet, day), sites in members.items():
        make_bid(home, fleet, may(day))
        settled = reconcile_day(home, fleet, may(day))
        booked += settled.payout
        provisional += settled.payout * (day == 26)
        shares = values(may(day), at_sites(STAYS, *sites))
        for site, value in shares.items():
            wanted[site] += float(settled.payout) * value / sum(shares.values())
    make_bid(home, "east", may(22))

    found = evfc_json(home, "statement", "2019-05")
    payouts = {site["site"]: Decimal(str(site["payout"])) for site in found["sites"]}
    assert sum(payouts.values()) == Decimal(str(found["payout"])) == booked
    assert {site: float(paid) for site, paid in payouts.items()} == pytest.approx(wanted, abs=0.02)
    assert min(payouts.values()) > Decimal("0.1")
    assert (found["kind"], found["status"]) == ("replay", "provisional")
    assert (found["provisional_days"], found["unsettled_days"]) == (["2019-05-26"], ["2019-05-22"])
    assert sum(Decimal(str(site["provisional_payout"])) for site in found["sites"]) == provisional

    folder = home.reports / "_all" / "statements"
    assert json.loads((folder / "2019-05-replay.json").read_text()) == found
    rows = list(csv.DictReader(io.StringIO((folder / "2019-05-replay.csv").read_text())))
    assert [(row["site"], row["fleet"], row["provisional_days"]) for row in rows] == [
        (f"'{FORMULA}", "east west", ""),
        ("Elm", "east", "2019-05-26"),
        ("Yard", "east", "2019-05-26"),
    ]
    assert sum(Decimal(row["payout"]) for row in rows) == booked


def test_a_loss_is_shared_too_and_replays_stay_apart_from_earned_days(home):
    make_bid(home, "east", may(20))
    home.now.set("2019-05-20 04:00")
    make_bid(home, "east", may(21))
    home.now.set("2019-06-10 12:00")
    reconcile_due(home, "east")
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute(
            "UPDATE settlements SET payout = -100, net = net + payout + 100 WHERE day(day) = 21"
        )
    earned, _ = make_statement(home, ["east"], "2019-05")
    assert (earned.kind, [day.day for day in earned.other_days]) == ("live", [may(20)])
    assert sum(site.payout for site in earned.sites) == earned.payout == -100
    shares = values(may(21))
    for site in earned.sites:
        assert float(site.payout) == pytest.approx(
            -100 * shares[site.site] / sum(shares.values()), abs=0.01
        )
    replayed, _ = make_statement(home, ["east"], "2019-05", "replay")
    assert [day.day for day in replayed.days] == [may(20)]
    with pytest.raises(EvfcError, match=r"2019-04 has no settled day of east.*2019-05"):
        make_statement(home, ["east"], "2019-04")


@pytest.mark.parametrize("has_list", [True, False])
def test_the_figures_of_each_site(home, tmp_path, has_list):
    if not has_list:
        home = new_home(tmp_path)
        PRICES.load_prices(home)
        export(home, STAYS, "east")
    days = (may(10), may(11))
    offers = [site_slots(STAYS, day, LIMITS if has_list else None) for day in days]
    prices = np.array([PRICES.da[hour] for day in days for hour in hours_of(day)])
    means = {s: np.concatenate([o[s][:, :, 0].mean(axis=1) for o in offers]) for s in offers[0]}
    sites = show_sites(home, ["east", "west"], *days).sites
    assert [site.site for site in sites] == [FORMULA, "Elm", "Yard"]
    for site in sites:
        own = [s.kwh for s in at_sites(STAYS, site.site) if at(may(10)) <= s.plug_in < at(may(12))]
        mean = means[site.site]
        assert (site.sessions, site.energy_kwh) == pytest.approx((len(own), sum(own)))
        assert site.mean_capacity_kw == pytest.approx(mean.mean(), abs=1e-5)
        assert site.peak_capacity_kw == pytest.approx(mean.max(), abs=1e-5)
        assert site.revenue_share == pytest.approx(prices @ mean / (prices @ sum(means.values())))
    assert [site.is_under_minimum for site in sites] == [True, False, True]


@pytest.mark.slow
def test_a_format_1_home_takes_up_a_list(tmp_path):
    restore(tmp_path / "home", Path(__file__).parents[1] / "fixtures" / "format-1.zip")
    home = new_home(tmp_path).open(tmp_path / "home", Clock("2019-06-20 12:00"))
    before = shown(home, "main", may(30))
    statement = evfc_json(home, "statement", "2019-05")
    assert [(site["site"], site["payout"]) for site in statement["sites"]] == [("(no site)", 1.7)]

    assert put_list(home, "Elm,,main,,,,").changed_fleets == []
    assert_close(shown(home, "main", may(30)), before)

    # The shared export begins with the last days of the old one, now under their site's name.
    rows = query(home, "SELECT plug_in, unplug, energy_kwh FROM sessions")
    old = [STAYS[0]._replace(charger="", plug_in=a, unplug=b, kwh=kwh) for a, b, kwh in rows]
    new = generate({"Elm": 12}, date(2019, 6, 3), date(2019, 6, 12))
    export(home, [stay for stay in old if stay.unplug > at(may(28))] + new)
    for day in (may(20), may(28), may(30), date(2019, 6, 3), date(2019, 6, 8)):
        assert_close(shown(home, "main", day), expected(old + new, day))
    assert reconcile_day(home, "main", may(30)).payout == Decimal("1.70")
    assert make_bid(home, "main", date(2019, 6, 4)).total_mwh > 0
    assert "Elm" in evfc(home, "sites", "show").stdout
    assert make_statement(home, ["main"], "2019-05")[0].sites[0].site == "Elm"


@pytest.mark.slow
def test_old_sessions_follow_the_site_in_their_chargers_name(tmp_path):
    home = new_home(tmp_path)
    stays = [stay for stay in STAYS if stay.plug_in < at(may(1)) + timedelta(days=5)]
    spellings = {"Elm": "{0.charger} @ Elm", FORMULA: "Depot/{0.charger}", "Yard": "1 @ A @ Yard"}
    as_released = [stay._replace(charger=spellings[stay.site].format(stay)) for stay in stays]
    export(home, as_released, "east", names=("charger_id",))
    put_list(home, "Elm,,east,,30,,", "Depot,,west,,,,", "Yard,,west,,,,")
    for fleet, sites in (("east", ["Elm"]), ("west", [FORMULA, "Yard"])):
        assert_close(shown(home, fleet, may(3)), expected(at_sites(stays, *sites), may(3), LIMITS))
