"""The day-ahead bid under NYISO's settlement."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from evfc.contract.plan import make_plan
from evfc.contract.problem import Scenarios, Terms
from evfc.jobs.bid import make_bid
from evfc.jobs.offers.run import make_offers
from evfc.settings import FleetSettings, MarketSettings, StrategySettings
from tests.offers.fleets import by_hour, copied, settings
from tests.support import oracle

MARKET = MarketSettings(settlement="nyiso", step_mw=0, min_mw=0)


def scenarios(seed, *, follows_cars=False):
    random = np.random.default_rng(seed)
    da, rt = random.lognormal([[[2.3]], [[2.2]]], 0.5, (2, 40, 6)).round(2)
    mw = random.uniform(0.5, 1.5, (40, 6))
    offer_mw = mw * random.uniform(0.6, 1.1, mw.shape) if follows_cars else np.full(mw.shape, 0.8)
    weight = np.full(40, 1 / 40)
    return Scenarios(da, rt, mw, weight, ("both",) * 6, None, np.full(mw.shape, 0.2), offer_mw)


def net(made, bid_mw, offer_price, has_offers=True):
    award = bid_mw * (offer_price <= made.da_price)
    schedule = made.offer_mw if has_offers else award
    arrays = (award, schedule, made.capacity_mw, made.da_price, made.rt_price, made.movement_price)
    da_revenue, balancing, movement, charge = np.vectorize(oracle.nyiso_gross)(*arrays)
    return 0.2 * (da_revenue + balancing + movement - charge).sum(axis=1)


@pytest.mark.parametrize("name", ["forecast", "paper", "cpc", "spot"])
@pytest.mark.parametrize("mode", ["history", "live", "no offers"])
def test_expected_revenue_and_cvar_describe_the_settlement(name, mode):
    made = scenarios(1, follows_cars=mode == "live")
    strategy = StrategySettings(name=name, real_time_offers=mode != "no offers")
    plan = make_plan(made, Terms(MARKET, strategy, FleetSettings()))
    revenue = net(made, plan.bid_mw, plan.offer_price, mode != "no offers")
    assert plan.outlook.expected_revenue == pytest.approx(revenue.mean())
    assert plan.outlook.cvar == pytest.approx(oracle.cvar(revenue, 0.8))
    assert mode == "live" or plan.bid_mw.max() <= 0.8


@pytest.mark.parametrize("seed", range(3))
def test_no_other_bid_within_the_limit_does_better(seed):
    made = scenarios(seed)
    plan = make_plan(made, Terms(MARKET, StrategySettings(name="paper"), FleetSettings()))
    random = np.random.default_rng(seed)
    for _ in range(40):
        rival = (plan.bid_mw + random.normal(0, 0.2, 6)).clip(0, plan.limit_mw)
        revenue = net(made, rival, 0)
        assert (
            0.8 * revenue.mean() + 0.2 * oracle.cvar(revenue, 0.8) <= plan.outlook.objective + 1e-6
        )


def test_an_hour_in_which_real_time_pays_more_is_offered_dearer():
    made = scenarios(2)
    # Real time beats day-ahead in hour 3, except when day-ahead is at its highest.
    made.rt_price[:, 3] = np.where(made.da_price[:, 3] < 18, 2.5 * made.da_price[:, 3], 10)
    made.rt_price[made.da_price[:, 3] < 9.5, 3] = 1
    terms = Terms(MARKET, StrategySettings(), FleetSettings())
    released = make_plan(replace(made, offer_mw=None), terms)
    plan = make_plan(made, terms)
    assert (released.bid_mw[3], released.reasons[3]) == (0, "real_time_pays_more")
    assert plan.bid_mw[3] == 0.8
    assert plan.offer_price[3] > released.offer_price[3]
    without = np.where(np.arange(6) == 3, 0, plan.bid_mw)
    assert plan.outlook.expected_revenue > net(made, without, plan.offer_price).mean()


def test_a_fleet_that_offers_nothing_bids_nothing():
    made = scenarios(0)
    refused = replace(made, offer_mw=0 * made.offer_mw, offer_refusal="it is erratic.")
    plan = make_plan(refused, Terms(MARKET, StrategySettings(), FleetSettings()))
    assert (plan.bid_mw.any(), plan.outlook.expected_revenue) == (False, 0)
    assert plan.warnings == ("The bid is zero, as real-time offers will be: it is erratic.",)


def test_the_limit_is_the_standing_offer_that_the_same_knowledge_gives(evening, tmp_path):
    home, day = copied(evening, tmp_path / "home", settings(live=False)), date(2019, 5, 30)
    bid, offers = make_bid(home, "main", day), by_hour(make_offers(home, "main", day))
    for line in bid.hours:
        cap = min(line.capacity_median_mw, offers[line.hour_start])
        assert line.limit_mw == pytest.approx(cap, abs=2e-9)
