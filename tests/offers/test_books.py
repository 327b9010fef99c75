"""NYISO's settlement, against a recomputation that shares nothing with evfc."""

import csv
import json
import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

from evfc.contract.problem import Terms
from evfc.jobs.backfill import backfill
from evfc.jobs.backtest import run_backtest
from evfc.jobs.bid import make_bid
from evfc.jobs.offers.run import make_offers
from evfc.jobs.prices import load_prices
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.jobs.sessions import load_sessions
from evfc.jobs.status import check_status
from evfc.settings import FleetSettings, MarketSettings, StrategySettings
from evfc.warehouse import open_in_memory
from tests.offers.fleets import (
    MOVEMENT_PRICE,
    by_hour,
    copied,
    lately,
    loaded_home,
    report,
    settings,
    world,
)
from tests.support import oracle
from tests.support.homes import evfc_json, make_home
from tests.support.real_data import REAL_DATA, needs_real_data

DAY = date(2019, 5, 30)
LINES = ("da_revenue", "balancing", "movement", "performance_charge", "payout", "net")


def replayed(home, day=DAY):
    return (
        make_bid(home, "main", day),
        make_offers(home, "main", day),
        reconcile_day(home, "main", day),
    )


def assert_books(bid, offers, settled, prices, sessions, ratio=8.0):
    expected, kept = [], 0
    for line, (hour, schedule) in zip(bid.hours, by_hour(offers).items(), strict=True):
        award = line.bid_mw * (line.offer_price <= prices[hour][0])
        mw = oracle.capacity(sessions, hour)["both"]
        expected.append(oracle.settle_nyiso_hour(award, schedule, mw, *prices[hour], ratio=ratio))
        assert by_hour(offers, "award_mw")[hour] == award
        kept += min(schedule, mw)
    assert [tuple(getattr(line, key) for key in LINES) for line in settled.hours] == expected
    assert [getattr(settled, key) for key in LINES] == list(map(sum, zip(*expected, strict=True)))
    assert settled.performance == pytest.approx(kept / sum(by_hour(offers).values()))
    assert (settled.status, settled.settlement) == ("final", "nyiso")
    assert min(settled.da_revenue, settled.movement) > 0


def prices_of(made):
    return {hour: (made.da[hour], made.rt[hour], MOVEMENT_PRICE) for hour in made.da}


@pytest.mark.parametrize(
    ("figures", "lines"),
    [
        ((0.4, 0.5, 0.45, 10, 6, 0.2), (4, 0.6, 0.72, 0.506)),
        ((0.4, 0.2, 0.25, 10, 30, 0.2), (4, -6, 0.32, 0)),
        ((0, 0.3, 0.36, 4, 8, 0.1), (0, 2.4, 0.24, 0)),
        ((0.3, 0.3, 0.15, 20, 5, 0.25), (6, 0, 0.3, 3.3)),
        ((0.3, 0, 0, 20, 5, 0.25), (6, -1.5, 0, 0)),
    ],
)
def test_hours_worked_by_hand(figures, lines):
    award, schedule, mw, da, rt, movement_price = map(float, figures)
    key = {"hour_start": oracle.hours_of(DAY)[0], "direction": "both"}
    offered = key | {"bid_mw": award, "offer_price": 0.0, "offer_mw": schedule}
    outcome = key | {"day": DAY, "da_price": da, "rt_price": rt, "capacity_mw": mw}
    outcome |= {"rt_movement_price": movement_price, "is_capacity_known": True}
    terms = Terms(MarketSettings(settlement="nyiso"), StrategySettings(), FleetSettings())
    tables = {
        "offered_hours": pa.Table.from_pylist([offered | {"expected_da_price": da}]),
        "outcome_hours": pa.Table.from_pylist([outcome]),
    }
    with open_in_memory() as database, database.given(**tables):
        database.run("settlement/lines", fleet="main", **terms.settling, use_real_awards=False)
        (row,) = database.ask(f"SELECT {', '.join(LINES[:4])} FROM settlement_lines").to_pylist()
    assert tuple(row.values()) == pytest.approx(lines, abs=1e-12)


@pytest.mark.parametrize("day", [date(2019, 3, 10), date(2019, 11, 3)], ids=["23 h", "25 h"])
def test_the_days_of_the_clock_changes(tmp_path, day):
    made = world(str(day - timedelta(days=24)), str(day + timedelta(days=3)), 200)
    home = loaded_home(tmp_path, made, f"{day + timedelta(days=4)} 12:00")
    bid, offers, settled = replayed(home, day)
    assert list(by_hour(offers)) == oracle.hours_of(day)
    assert {hour - known for hour, known in by_hour(offers, "known_by").items()} == {
        1.5 * oracle.HOUR
    }
    assert_books(bid, offers, settled, prices_of(made), made.sessions)


def real_prices(day):
    """From NYISO's own files: real-time stamps end intervals of any length."""

    def rows(report):
        path = REAL_DATA / "nyiso" / "server" / report / f"{day:%Y%m}01{report}_csv.zip"
        with zipfile.ZipFile(path) as archive:
            table = pd.read_csv(archive.open(f"{day:%Y%m%d}{report}.csv"))
        table = table[table["Name"] == "WEST"].filter(regex="Stamp|Regulation")
        return [
            (pd.Timestamp(stamp, tz=oracle.NEW_YORK), *rest) for stamp, *rest in table.to_numpy()
        ]

    prices, intervals = {}, rows("rtasp")
    starts = [oracle.hours_of(day)[0], *(end for end, *_ in intervals)]
    for hour, (_, da) in zip(oracle.hours_of(day), rows("damasp"), strict=True):
        shares = [
            max((min(end, hour + oracle.HOUR) - max(start, hour)) / oracle.HOUR, 0)
            for start, (end, *_) in zip(starts, intervals, strict=False)
        ]
        means = (sum(s * row[n] for s, row in zip(shares, intervals, strict=True)) for n in (1, 2))
        prices[hour] = (da, *means)
    return prices


@needs_real_data
def test_a_real_day(tmp_path):
    home = make_home(tmp_path, settings("step_mw = 0\nmin_mw = 0\nmovement_ratio = 13"))
    load_prices(home, sorted(REAL_DATA.glob("nyiso/server/*/20190[45]*.zip")))
    load_sessions(home, "main", [REAL_DATA / "fleets" / "homes.csv"])
    sessions = [
        (datetime.fromisoformat(row.plug_in), datetime.fromisoformat(row.unplug), row.energy_kwh)
        for row in pd.read_csv(REAL_DATA / "fleets" / "homes.csv").itertuples()
    ]
    assert_books(*replayed(home), real_prices(DAY), sessions, ratio=13)


@pytest.mark.slow
@pytest.mark.parametrize("live", [False, True], ids=["history", "live"])
def test_replay_backfill_and_backtest_make_the_same_offers(afterwards, tmp_path, live):
    home, other = (copied(afterwards, tmp_path / name, settings(live=live)) for name in "ab")
    bid, offers, settled = replayed(home)
    assert not home.outbox("main").exists()
    first = DAY - timedelta(days=1)
    runs = [backfill(other, "main", first, DAY) for _ in range(2)]
    assert [(run.replayed, run.settled) for run in runs] == [(2, 2), (0, 0)]
    assert reconcile_day(other, "main", DAY).hours == settled.hours

    result = run_backtest(
        home, "main", first, DAY, ["forecast", "spot"], hours_file=tmp_path / "h.csv"
    )
    table = pd.read_csv(tmp_path / "h.csv")
    own = table[table["strategy"] == "forecast"]
    assert list(own["schedule_mw"][24:]) == list(by_hour(offers).values())
    assert list(own["bid_mw"][24:]) == list(by_hour(bid, "bid_mw").values())
    columns = [
        "award_mw",
        "schedule_mw",
        "capacity_mw",
        "da_price",
        "rt_price",
        "rt_movement_price",
    ]
    v, s, c, p, q, m = own[columns].to_numpy().T
    gross = [oracle.nyiso_gross(*row) for row in own[columns].to_numpy()]
    earned = sum(a + b + moved - charge for a, b, moved, charge in gross)
    score = result.strategies[0]
    assert score.of_hindsight == pytest.approx(earned / ((p.clip(min=q) + 8 * m) * c).sum())
    assert score.performance == pytest.approx(s.clip(max=c).sum() / s.sum())
    assert score.bought_back == pytest.approx((v - s).clip(min=0).sum() / c.sum(), abs=1e-7)


def test_the_commands_and_the_files_label_the_estimates(afterwards, tmp_path):
    home = copied(afterwards, tmp_path / "home")
    make_bid(home, "main", DAY)
    unoffered = reconcile_day(home, "main", DAY)
    assert by_hour(unoffered, "schedule_mw") == by_hour(unoffered, "award_mw")
    assert f"evfc offer {DAY}" in unoffered.warnings[-1]
    offers = evfc_json(home, "offer", DAY)
    assert {"hour_start", "offer_mw", "award_mw", "method"} <= set(offers["hours"][0])
    (settled,) = reconcile_due(home, "main").days
    assert list(by_hour(settled, "schedule_mw").values()) == [
        h["offer_mw"] for h in offers["hours"]
    ]
    path = home.reports / "main" / "reconciliation" / f"{DAY}.json"
    assert json.loads(path.read_text())["estimates"] == ["movement", "performance_charge"]
    with path.with_suffix(".csv").open() as file:
        assert next(csv.DictReader(file))["estimates"] == "movement performance_charge"


def test_a_bid_made_under_the_paper_keeps_its_books(afterwards, tmp_path):
    home = copied(afterwards, tmp_path / "home", "[market]\nstep_mw = 0\nmin_mw = 0")
    make_bid(home, "main", DAY)
    before = reconcile_day(home, "main", DAY)
    home = make_home(home.root, settings(), now=home.now)
    make_offers(home, "main", DAY)
    assert reconcile_day(home, "main", DAY) == before
    assert (before.settlement, before.movement, before.performance) == ("paper", 0, None)
    assert "upper bound" in before.warnings[-1]


def test_a_fleet_under_the_minimum_is_booked_nothing(afterwards, tmp_path):
    bid, offers, settled = replayed(copied(afterwards, tmp_path / "home", settings("")))
    assert (bid.total_mwh, bid.expected_revenue, settled.net) == (0, 0, 0)
    for each in (bid, offers):
        assert ["times larger" in warning for warning in each.warnings] == [True]


def test_replayed_offers_never_count_beside_a_live_bid(home):
    day = date(2019, 5, 31)
    assert make_bid(home, "main", day).kind == "live"
    home.now.set("2019-06-04 12:00")
    report(home, lately(world(), home, 8))
    make_offers(home, "main", day)
    assert set(by_hour(reconcile_day(home, "main", day), "schedule_source").values()) == {"award"}


def test_offers_without_a_live_bid_are_booked_with_no_award(home):
    offered = by_hour(make_offers(home, "main", DAY))
    home.now.set("2019-06-04 12:00")
    report(home, lately(world(), home, 8))
    (settled,) = reconcile_due(home, "main").days
    assert (settled.kind, settled.da_revenue, by_hour(settled, "schedule_mw")) == (
        "live",
        0,
        offered,
    )


@pytest.mark.parametrize("live", [False, True], ids=["ended sessions only", "a feed"])
def test_cars_that_are_still_plugged_in_draw_no_shortfall(tmp_path, live):
    now = "2019-05-31 05:00"
    cars = dict(enumerate(world().sessions))
    ended = {n: s for n, s in cars.items() if s[1] <= oracle.hours_of(DAY)[-1] + 6 * oracle.HOUR}
    home = loaded_home(tmp_path, world(), now, settings(live=live), cars if live else ended)
    settled = replayed(home)[2]
    evening, morning = settled.hours[-1], settled.hours[2]
    assert evening.schedule_mw > 0
    assert (evening.capacity_mw, evening.shortfall_mw, evening.performance_charge) == (None,) * 3
    for line in settled.hours:
        if line.capacity_mw is not None:
            assert line.capacity_mw == pytest.approx(world().capacity(line.hour_start))
    assert morning.is_capacity_known
    assert settled.net == sum(line.net for line in settled.hours) > Decimal()


def test_a_month_under_the_floor_is_an_alert(home):
    for day in (29, 30, 31):
        home.now.set(f"2019-05-{day} 20:40")
        make_offers(home, "main", date(2019, 5, day) + timedelta(days=1))
    home.now.set("2019-06-04 12:00")
    cut = oracle.hours_of(DAY)[0]
    cars = {n: (a, b, e / 3 if a > cut else e) for n, (a, b, e) in lately(world(), home, 8).items()}
    report(home, cars)
    assert reconcile_due(home, "main").performance < 0.7
    assert "low_performance" in {problem.kind for problem in check_status(home).problems}
