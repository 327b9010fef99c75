"""The calibration, on arrays. Performance is measured on days that the rule never saw."""

import numpy as np
import pytest

from evfc.contract.problem import Terms
from evfc.contract.real_time.like_days import LikeDays
from evfc.contract.real_time.methods import from_history
from evfc.contract.steps import to_market_steps
from evfc.settings import FleetSettings, MarketSettings, StrategySettings

HOURS = np.arange(24)
SHAPE = 1.2 + np.cos(HOURS / 24 * 2 * np.pi)


def terms(step=0.0, floor=0.95):
    market = MarketSettings(settlement="nyiso", step_mw=step, min_mw=step)
    return Terms(market, StrategySettings(performance_floor=floor), FleetSettings())


def offer(capacity_mw, terms):
    """Two days ahead, with every earlier day alike."""
    checked = [*range(2, len(capacity_mw)), len(capacity_mw) + 1]
    pairs = np.array([(day, past) for day in checked for past in range(day - 1)]).T
    days = LikeDays.of(capacity_mw, *pairs, np.ones(pairs.shape[1]), np.ones(pairs.shape[1]))
    sized = from_history(days, terms, HOURS)
    return to_market_steps(sized.wanted_mw, terms.market), sized


@pytest.mark.parametrize("floor", [0.9, 0.95, 0.98])
@pytest.mark.parametrize("step", [0.0, 0.1])
def test_offers_keep_the_floor_and_waste_little(step, floor):
    random = np.random.default_rng(3)
    days = 0.02 * random.poisson(12 * SHAPE * random.lognormal(0, 0.25, (4100, 1)))
    offers = np.array([offer(days[n : n + 80], terms(step, floor))[0] for n in range(0, 1600, 80)])
    performance = np.minimum(offers[:, None], days[2000:]).mean() / offers.mean()
    assert floor - 0.003 < performance < floor + 0.4 * (1 - floor)
    assert not step or np.allclose(offers / step, (offers / step).round())


@pytest.mark.parametrize(
    ("mw", "step", "offered"), [(0.36, 0, 0.36), (0.36, 0.1, 0.3), (0.3, 0.1, 0.3)]
)
def test_a_steady_fleet_offers_what_it_has_and_no_more(mw, step, offered):
    assert offer(np.full((30, 24), mw), terms(step))[0] == pytest.approx(offered)


def test_a_fleet_that_cannot_keep_the_floor_offers_nothing_and_says_why():
    capacity_mw = (np.random.default_rng(0).random((60, 24)) < 0.7) * 1.0
    offered, sized = offer(capacity_mw, terms())
    assert not offered.any()
    assert "performance_floor = 0.95" in sized.refusal


def test_a_small_fleet_is_told_apart_from_an_erratic_one():
    offered, sized = offer(np.full((30, 24), 0.05), terms(0.1))
    assert not offered.any()
    assert (sized.refusal, sized.wanted_mw.max()) == (None, pytest.approx(0.05))


def test_a_short_history_offers_nothing():
    assert "past forecasts" in offer(np.ones((4, 24)), terms())[1].refusal


def test_a_sudden_drop_is_followed_from_its_first_known_day():
    capacity_mw = np.random.default_rng(0).normal(1, 0.03, (60, 1)) * SHAPE
    capacity_mw[-1] *= 0.4
    assert (offer(capacity_mw, terms())[0] <= 0.45 * SHAPE).all()
