import csv
import json
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from evfc.errors import EvfcError, InputError
from evfc.jobs.awards import load_awards
from evfc.jobs.bid import make_bid
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.jobs.sessions import load_sessions
from tests.support import oracle
from tests.support.homes import Clock, evfc_json, make_home, new_york, query
from tests.support.world import World, paper_settings

DAY = date(2019, 5, 30)
WORLD = World.generate("2019-05-10", "2019-06-03")
MONEY = ("da_revenue", "balancing", "payout", "net")


def money(line):
    return tuple(getattr(line, name) for name in MONEY)


@pytest.fixture
def home(tmp_path):
    home = WORLD.load(make_home(tmp_path, paper_settings()))
    make_bid(home, "main", DAY)
    return home


@pytest.mark.parametrize(
    ("day", "hours", "market", "payout"),
    [
        ("2019-03-10", 23, 'contract = "adjustable"', "revenue"),
        ("2019-11-03", 25, 'contract = "adjustable"', "capacity"),
        ("2019-05-30", 24, 'contract = "fixed"', "revenue"),
        ("2019-05-30", 48, 'product = "split"', "capacity"),
    ],
)
def test_every_line_is_right_and_all_add_up_to_the_cent(tmp_path, day, hours, market, payout):
    day = date.fromisoformat(day)
    world = World.generate(str(day - timedelta(days=18)), str(day + timedelta(days=2)), cars=60)
    settings = paper_settings(market, f'gamma = 0.5\n[fleets.main]\npayout = "{payout}"')
    home = world.load(make_home(tmp_path, settings))
    bid = make_bid(home, "main", day)
    settled = reconcile_day(home, "main", day)

    assert (settled.status, len(settled.hours)) == ("final", hours)
    for line, offered in zip(settled.hours, bid.hours, strict=True):
        hour, mw = line.hour_start, world.capacity(line.hour_start, line.direction)
        assert money(line) == oracle.settle_hour(
            offered.bid_mw,
            world.da[hour],
            world.rt[hour],
            mw,
            contract="fixed" if "fixed" in market else "adjustable",
            capacity_price=offered.expected_da_price if payout == "capacity" else None,
        )
        assert line.shortfall_mw == pytest.approx(max(offered.bid_mw - mw, 0), abs=1e-9)
    assert settled.shortfall_mwh > 0
    assert money(settled) == tuple(map(sum, zip(*map(money, settled.hours), strict=True)))
    assert settled.expected_net == oracle.cents(bid.expected_revenue)
    assert settled.expected_net == sum(line.expected_net for line in settled.hours)

    folder = home.reports / "main" / "reconciliation"
    with (folder / f"{day}.csv").open() as file:
        assert sum(Decimal(row["net"]) for row in csv.DictReader(file)) == settled.net
    assert json.loads((folder / f"{day}.json").read_text())["net"] == float(settled.net)


def test_a_day_is_provisional_until_prices_and_sessions_are_complete(tmp_path):
    clock = Clock("2019-05-29 03:00")
    home = WORLD.load(make_home(tmp_path, paper_settings(), now=clock))
    make_bid(home, "main")
    seen = []
    for now in ("2019-05-30 12:00", "2019-05-31 06:00", "2019-06-01 06:00"):
        clock.set(now)
        settled = reconcile_day(WORLD.load(home), "main", DAY)
        seen.append(
            (
                settled.revision,
                settled.status,
                settled.waiting_for,
                settled.hours[-1].balancing is None,
            )
        )
        assert settled.net == sum(line.net for line in settled.hours)
    assert seen == [
        (1, "provisional", ["real-time prices", "sessions"], True),
        (2, "provisional", ["sessions"], False),
        (3, "final", [], False),
    ]


def test_a_car_known_to_be_still_plugged_in_keeps_the_day_provisional(tmp_path):
    home = WORLD.load(make_home(tmp_path, paper_settings(), now=Clock("2019-06-02 12:00")))
    make_bid(home, "main", DAY)
    for unplug, status in (("", "provisional"), ("2019-06-02T11:00:00-04:00", "final")):
        rows = f"session_id,plug_in,unplug,energy_kwh\nx,2019-05-30T20:00:00-04:00,{unplug},30\n"
        (tmp_path / "x.csv").write_text(rows)
        load_sessions(home, "main", [tmp_path / "x.csv"])
        assert reconcile_day(home, "main", DAY).status == status


def test_a_final_day_is_settled_again_only_when_an_input_is_corrected(home):
    first = reconcile_due(home, "main").days[0]
    assert reconcile_due(home, "main").days == []
    assert reconcile_day(home, "main", DAY).revision == 1

    hour = new_york("2019-05-30 14:00")
    corrected = replace(WORLD, rt=WORLD.rt | {hour: 400})
    corrected.load_prices(home, [DAY])
    (second,) = reconcile_due(home, "main").days
    expected = oracle.settle_hour(
        first.hours[14].award_mw, WORLD.da[hour], 400, WORLD.capacity(hour)
    )
    assert (second.revision, money(second.hours[14])) == (2, expected)

    WORLD.load_sessions(home, sessions=[(hour, hour + timedelta(hours=5.5), 15)])
    (third,) = reconcile_due(home, "main").days
    assert third.hours[14].capacity_mw == pytest.approx(WORLD.capacity(hour) + 0.003)
    assert query(home, "SELECT net FROM settlements ORDER BY revision") == [
        (settled.net,) for settled in (first, second, third)
    ]


def test_new_settings_do_not_rewrite_the_books(home):
    before = reconcile_day(home, "main", DAY)
    changed = make_home(home.root, "[fleets.main]\npayout_share = 0.1\ncharger_kw = 3")
    assert reconcile_day(changed, "main", DAY) == before


def test_real_awards_replace_assumed_ones(home):
    reconcile_day(home, "main", DAY)
    path = home.root / "awards.csv"
    for award in (0.5, 0.2):
        path.write_text(f"hour_start,award_mw\n2019-05-30T14:00:00-04:00,{award}\n")
        assert evfc_json(home, "awards", "load", path)["changed_days"] == ["2019-05-30"]
    again = load_awards(home, "main", path)
    assert again.changed_days == []
    assert "awards 0.2 MW at 2019-05-30 14:00 EDT" in again.warnings[-1]

    settled = evfc_json(home, "reconcile")
    assert [hour["award_mw"] for hour in settled["hours"]] == [0] * 14 + [0.2] + [0] * 9
    assert settled["da_revenue"] == float(
        oracle.cents(0.2 * WORLD.da[new_york("2019-05-30 14:00")])
    )
    assert (settled["status"], settled["days"][0]["has_real_awards"]) == ("final", True)
    assert "exceeds the bid in 1 of" in settled["days"][0]["warnings"][0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2019-05-30T14:00:00,both,1", "line 2: hour_start"),
        ("2019-05-30T14:30:00-04:00,both,1", "start a market hour"),
        ("2019-05-30T14:00:00-04:00,both,-1", "line 2: award_mw"),
        ("2019-05-30T14:00:00-04:00,up,1", "was not offered"),
        ("2019-05-30T14:00:00-04:00,both,1\n2019-05-30T18:00:00Z,both,2", "line 3 repeats"),
    ],
)
def test_bad_awards_are_refused(tmp_path, rows, cause):
    (tmp_path / "awards.csv").write_text(f"hour_start,direction,award_mw\n{rows}\n")
    home = make_home(tmp_path)
    with pytest.raises(InputError, match=cause):
        load_awards(home, "main", tmp_path / "awards.csv")
    assert not (home.root / "raw").exists()


def test_a_day_with_no_bid_cannot_be_settled(home):
    with pytest.raises(EvfcError, match="no bid for 2019-05-29"):
        reconcile_day(home, "main", date(2019, 5, 29))


def test_a_shutdown_is_settled_once_the_operator_confirms_it(tmp_path):
    world = World.generate("2019-05-01", "2019-06-10")
    shut, reopened = new_york("2019-05-29 00:00"), new_york("2019-06-02 00:00")
    world.sessions = [s for s in world.sessions if s[1] < shut or s[0] > reopened]
    home = world.load(make_home(tmp_path, paper_settings()))
    bid = make_bid(home, "main", DAY)
    assert reconcile_due(home, "main").days[0].waiting_for == ["sessions"]
    evfc_json(home, "sessions", "empty", "--from", "2019-05-29", "--to", "2019-06-01")
    settled = reconcile_due(home, "main")
    assert (settled.status, settled.shortfall_mwh) == ("final", pytest.approx(bid.total_mwh))
