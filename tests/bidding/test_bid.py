import csv
import hashlib
import json
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from evfc.errors import TooLittleHistoryError
from evfc.home import Home
from evfc.jobs.bid import make_bid
from tests.support import oracle
from tests.support.homes import Clock, evfc, evfc_json, make_home, new_york, query
from tests.support.world import World, days_from, paper_settings

DAY = date(2019, 5, 30)
CUTOFF = new_york("2019-05-29 03:00")
WORLD = World.generate("2019-05-01", "2019-06-03")


def live_home(tmp_path, settings=None, world=WORLD):
    clock = Clock("2019-05-29 03:00")
    return world.load(make_home(tmp_path, settings or paper_settings(), now=clock)), clock


def said(bid):
    return bid.model_dump(include={"hours", "expected_revenue", "cvar", "warnings"})


def scenario_arrays(world, day, count, directions):
    """Each past day's hour is the one that shows the same time on the clock."""
    cutoff = new_york(f"{day - timedelta(days=1)} 03:00")
    known = replace(world, sessions=[s for s in world.sessions if s[1] <= cutoff])
    rows = []
    for past in days_from(day - timedelta(days=count + 2), day - timedelta(days=3)):
        by_clock = {hour.astimezone(oracle.NEW_YORK).hour: hour for hour in oracle.hours_of(past)}
        clocks = [hour.astimezone(oracle.NEW_YORK).hour for hour in oracle.hours_of(day)]
        hours = [by_clock.get(clock) or by_clock[clock + 1] for clock in clocks]
        rows.append(
            [(world.da[h], world.rt[h], known.capacity(h, d)) for h in hours for d in directions]
        )
    return np.moveaxis(np.array(rows), 2, 0)


@pytest.mark.parametrize(
    ("day", "product", "contract", "payout"),
    [
        ("2019-05-30", "symmetric", "adjustable", "revenue"),
        ("2019-05-30", "split", "fixed", "capacity"),
        ("2019-03-10", "split", "adjustable", "capacity"),
        ("2019-03-15", "symmetric", "fixed", "revenue"),
        ("2019-11-03", "symmetric", "adjustable", "revenue"),
        ("2019-11-08", "symmetric", "adjustable", "revenue"),
    ],
)
def test_the_bid_is_the_optimum_of_the_written_out_lp(tmp_path, day, product, contract, payout):
    day = date.fromisoformat(day)
    world = World.generate(str(day - timedelta(days=20)), str(day))
    settings = paper_settings(
        f'product = "{product}"\ncontract = "{contract}"',
        f'history_days = 15\ngamma = 0.8\n[fleets.main]\npayout = "{payout}"',
    )
    bid = make_bid(world.load(make_home(tmp_path, settings)), "main", day)

    directions = ["both"] if product == "symmetric" else ["up", "down"]
    arrays = scenario_arrays(world, day, 15, directions)
    optimum, _ = oracle.on_highs(
        oracle.written_out(
            *arrays, contract=contract, payout=payout, alpha=0.8, beta=0.2, gamma=0.8
        )
    )
    base, gain = oracle.revenue_terms(*arrays, contract, payout, 0.8)
    revenue = base + gain @ [hour.bid_mw for hour in bid.hours]
    assert [(h.hour_start, h.direction) for h in bid.hours] == [
        (hour, direction) for hour in oracle.hours_of(day) for direction in directions
    ]
    assert bid.expected_revenue == pytest.approx(revenue.mean(), abs=2e-6)
    assert bid.cvar == pytest.approx(oracle.cvar(revenue, 0.8), abs=2e-6)
    assert 0.8 * bid.expected_revenue + 0.2 * bid.cvar == pytest.approx(optimum, abs=5e-6)
    assert any("negative" in warning for warning in bid.warnings) == (revenue.mean() < 0)
    assert any("one price" in warning for warning in bid.warnings) == (product == "split")


def test_changing_or_deleting_everything_after_the_cutoff_leaves_the_bid_identical(tmp_path):
    # A car that stays over the cutoff was plugged in on a scenario day, yet is not known.
    long_stay = (new_york("2019-05-26 10:00"), new_york("2019-05-29 03:01"), 60.0)
    whole = replace(WORLD, sessions=[*WORLD.sessions, long_stay])
    unknown_from = {"da": new_york("2019-05-30 00:00"), "rt": CUTOFF}
    known = [session for session in whole.sessions if session[1] <= CUTOFF]
    later = [session for session in whole.sessions if session[1] > CUTOFF]
    deleted = replace(
        whole,
        sessions=known,
        **{
            market: {h: p for h, p in getattr(whole, market).items() if h < start}
            for market, start in unknown_from.items()
        },
    )
    changed = replace(
        whole,
        sessions=known + [(start, end + timedelta(hours=3), kwh / 2) for start, end, kwh in later],
        **{
            market: {h: p if h < start else 700 for h, p in getattr(whole, market).items()}
            for market, start in unknown_from.items()
        },
    )
    moved_before = replace(whole, sessions=[*known, (long_stay[0], CUTOFF, 60.0)])
    bids = [
        said(make_bid(world.load(make_home(tmp_path / str(n), paper_settings())), "main", DAY))
        for n, world in enumerate([whole, deleted, changed, moved_before])
    ]
    assert bids[0] == bids[1] == bids[2]
    assert bids[3] != bids[0]


def test_a_replay_ignores_a_correction_that_came_after_the_deadline(tmp_path):
    home, clock = live_home(tmp_path)
    live = make_bid(home, "main")
    clock.set("2019-06-01 12:00")
    replace(WORLD, rt={hour: price * 3 for hour, price in WORLD.rt.items()}).load(home)
    assert said(make_bid(home, "main", DAY)) == said(live)


def test_a_live_bid_is_revised_only_when_it_changes_and_is_frozen_at_the_deadline(tmp_path):
    home, clock = live_home(tmp_path)
    assert [
        (b.day, b.kind, b.revision) for b in (make_bid(home, "main"), make_bid(home, "main"))
    ] == [(DAY, "live", 1)] * 2
    clock.set("2019-05-29 04:59:59")
    home = make_home(tmp_path, paper_settings(rest="cap_quantile = 0.9"), now=clock)
    assert make_bid(home, "main").revision == 2
    frozen = {path.name: path.read_bytes() for path in home.outbox("main").iterdir()}
    assert sorted(frozen) == ["2019-05-30.csv", "2019-05-30.json"]

    clock.set("2019-05-29 05:00")
    home = make_home(tmp_path, paper_settings(rest="cap_quantile = 0.1"), now=clock)
    late = make_bid(home, "main", DAY)
    assert (late.kind, late.revision) == ("replay", 1)
    assert {path.name: path.read_bytes() for path in home.outbox("main").iterdir()} == frozen
    assert (home.replays("main") / "2019-05-30.csv").exists()
    assert query(home, "SELECT kind, revision FROM standing_bids") == [("live", 2)]
    assert "Live revision 2 stands" in evfc(home, "bid", DAY).stderr
    assert make_bid(home, "main").day == DAY + timedelta(days=1)


@pytest.mark.parametrize("readings_in_time", [1, 2])
def test_a_bid_that_ends_after_the_deadline_never_reaches_the_outbox(tmp_path, readings_in_time):
    home, _ = live_home(tmp_path)
    readings = iter([new_york("2019-05-29 04:59:59")] * readings_in_time)
    slow = Home(home.root, home.settings, lambda: next(readings, new_york("2019-05-29 05:00:01")))
    if readings_in_time == 1:
        assert make_bid(slow, "main", DAY).kind == "replay"
    else:
        with pytest.raises(Exception, match="passed while the bid was being published"):
            make_bid(slow, "main", DAY)
    assert not home.outbox("main").exists()
    assert query(home, "SELECT count(*) FROM standing_bids WHERE kind = 'live'") == [(0,)]


def test_the_files_carry_the_bid_its_labels_and_its_provenance(tmp_path):
    clock = Clock("2019-11-02 03:00")
    world = World.generate("2019-10-10", "2019-11-03")
    home = world.load(make_home(tmp_path, paper_settings("movement_price = 0.15"), now=clock))
    make_bid(home, "main")
    document = json.loads((home.outbox("main") / "2019-11-03.json").read_text())
    with (home.outbox("main") / "2019-11-03.csv").open() as file:
        rows = list(csv.DictReader(file))

    assert [(row["hour_start"], row["hour_label"]) for row in rows[:4]] == [
        ("2019-11-03T00:00:00-04:00", "00:00"),
        ("2019-11-03T01:00:00-04:00", "01:00"),
        ("2019-11-03T01:00:00-05:00", "25:00"),
        ("2019-11-03T02:00:00-05:00", "02:00"),
    ]
    stored = query(home, "SELECT bid_mw FROM bid_hours ORDER BY hour_start")
    assert [(float(row["bid_mw"]),) for row in rows] == stored
    assert [(hour["bid_mw"],) for hour in document["hours"]] == stored
    assert {(row["offer_price"], row["movement_price"]) for row in rows} == {("0", "0.15")}
    assert {entry["sha256"] for entry in document["inputs"]} == {
        hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
        for name in ("damasp.zip", "rtasp.zip", "export.csv")
    }
    assert document["settings"]["market"]["movement_price"] == 0.15
    assert document["code_version"].startswith(evfc(home, "--version").stdout.split()[1] + "+")


def test_a_small_fleet_gets_a_zero_bid_and_hears_how_much_larger_it_must_be(tmp_path):
    sessions = [
        (start := datetime.combine(day, time(8), oracle.NEW_YORK), start + timedelta(hours=4.5), 10)
        for day in WORLD.days
    ]
    home = replace(WORLD, sessions=sessions).load(make_home(tmp_path, '[strategy]\nname = "paper"'))
    bid = evfc_json(home, "bid", DAY)
    assert {hour["bid_mw"] for hour in bid["hours"]} == {0}
    assert "0.0025 MW" in bid["warnings"][0]
    assert "about 40 times larger" in bid["warnings"][0]


def test_too_little_history_is_refused_and_changes_nothing(tmp_path):
    home, _ = live_home(tmp_path, world=World.generate("2019-05-20", "2019-06-03"))
    before = home.warehouse_file.read_bytes()
    with pytest.raises(TooLittleHistoryError, match=r"needs 14 complete days .* has 8"):
        make_bid(home, "main")
    assert home.warehouse_file.read_bytes() == before
    assert not home.outbox("main").exists()


def test_days_with_a_price_hole_or_no_export_are_not_scenarios(tmp_path):
    holed = replace(
        WORLD, rt={h: p for h, p in WORLD.rt.items() if h != new_york("2019-05-05 10:00")}
    )
    home = make_home(tmp_path, paper_settings())
    holed.load_prices(home)
    for first, last in (("05-01", "05-11"), ("05-14", "06-04")):
        start, end = new_york(f"2019-{first} 00:00"), new_york(f"2019-{last} 00:00")
        WORLD.load_sessions(home, sessions=[s for s in WORLD.sessions if start <= s[1] < end])
    # Of 1 to 27 May, the 5th has the hole, the 11th to 13th have no export, and the 10th and
    # 14th share their nights with those.
    assert make_bid(home, "main", DAY).scenario_count == 21


@pytest.mark.parametrize(
    ("now", "is_zero"), [("2019-06-08 03:00", False), ("2019-06-25 03:00", True)]
)
def test_old_data_is_flagged_and_very_old_data_gives_a_zero_bid(tmp_path, now, is_zero):
    home = WORLD.load(make_home(tmp_path, paper_settings(), now=Clock(now)))
    bid = make_bid(home, "main")
    assert bid.kind == "live"
    assert "days behind" in bid.warnings[0]
    assert (bid.total_mwh == 0) == is_zero
