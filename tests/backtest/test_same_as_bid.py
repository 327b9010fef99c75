"""A live bid, a replay and the backtest agree, and none sees past its cutoff."""

import csv
from dataclasses import replace
from datetime import date, timedelta

import pytest

from evfc.jobs.backtest import run_backtest
from evfc.jobs.bid import make_bid
from evfc.market_time import iso
from tests.support.homes import Clock, make_home, new_york

# It has 23 hours.
DAY = date(2019, 3, 10)
CUTOFF = new_york("2019-03-09 03:00")
STRATEGIES = ("forecast", "paper", "cpc", "spot")
SETTINGS = "[market]\nstep_mw = 0\nmin_mw = 0\n"


@pytest.fixture(scope="module")
def live_home(world, tmp_path_factory):
    """Holds only what had happened by the cutoff."""
    home = make_home(tmp_path_factory.mktemp("live"), SETTINGS, now=Clock("2019-03-09 03:00"))
    world.load_prices(home, [day for day in world.days if day <= DAY - timedelta(days=2)])
    world.load_sessions(home)
    return home


@pytest.fixture(scope="module")
def other_future_home(world, tmp_path_factory):
    """The same up to the cutoff, and then other prices and more cars, some there since days."""
    home = make_home(tmp_path_factory.mktemp("other"), SETTINGS, now=Clock("2019-04-10 12:00"))
    hour = timedelta(hours=1)
    lingering = [(CUTOFF - n * hour, CUTOFF + n * hour / 100, 2.0 * n) for n in range(5, 140)]
    later = [(start + hour / 2, end, kwh) for start, end, kwh in world.sessions if end > CUTOFF]
    unpublished = new_york("2019-03-10 00:00")
    return replace(
        world,
        da={when: price + 500 * (when >= unpublished) for when, price in world.da.items()},
        rt={when: price + 900 * (when >= CUTOFF) for when, price in world.rt.items()},
        sessions=[*world.sessions, *lingering, *later],
    ).load(home)


def changed(home, market, name="forecast"):
    strategy = {"name": name, "history_days": 30}
    update = {
        "market": home.settings.market.model_copy(update=market),
        "strategy": home.settings.strategy.model_copy(update=strategy),
    }
    return replace(home, settings=home.settings.model_copy(update=update))


@pytest.mark.slow
@pytest.mark.parametrize(
    "market",
    [{}, {"contract": "fixed"}, {"product": "split", "step_mw": 0.001, "min_mw": 0.01}],
    ids=["adjustable", "fixed", "split and stepped"],
)
def test_every_strategy_bids_the_same_everywhere(
    live_home, home_with, other_future_home, market, tmp_path
):
    full_home = home_with()
    backtested, revenues = [], set()
    for home in (full_home, other_future_home):
        first, hours_file = DAY - timedelta(days=1), tmp_path / "hours.csv"
        result = run_backtest(changed(home, market), "main", first, DAY, hours_file=hours_file)
        backtested.append(list(csv.DictReader(hours_file.read_text().splitlines())))
        revenues.add(result.hindsight_revenue)
    assert len(revenues) == 2

    for name in STRATEGIES:
        homes = (live_home, full_home, other_future_home)
        bids = [make_bid(changed(home, market, name), "main", DAY) for home in homes]
        assert [bid.kind for bid in bids] == ["live", "replay", "replay"]
        assert (bids[0].total_mwh > 0) == (name != "spot")
        assert bids[0].hours == bids[1].hours == bids[2].hours
        for rows in backtested:
            assert [
                (r["hour_start"], r["direction"], float(r["bid_mw"]), float(r["offer_price"]))
                for r in rows
                if r["strategy"] == name and r["hour_start"].startswith(str(DAY))
            ] == [(iso(h.hour_start), h.direction, h.bid_mw, h.offer_price) for h in bids[0].hours]
