"""The strategies on generated scenarios, with no warehouse."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from evfc.contract.offers import with_spikes_shared
from evfc.contract.plan import make_plan
from evfc.contract.problem import Scenarios, Terms, TrackRecord
from evfc.contract.reasons import Reason
from evfc.publish.bid import REASONS
from evfc.settings import FleetSettings, MarketSettings, StrategySettings
from tests.support import oracle


def terms(contract="adjustable", *, payout="revenue", step=0.0, least=0.0, **strategy):
    market = MarketSettings(contract=contract, step_mw=step, min_mw=least)
    return Terms(market, StrategySettings(**strategy), FleetSettings(payout=payout))


def scenarios(da, rt, mw, *, weight=None, directions=None, record=None):
    da, rt, mw = (np.array(each, dtype=float) for each in np.broadcast_arrays(da, rt, mw))
    weight = np.full(len(mw), 1 / len(mw)) if weight is None else weight
    return Scenarios(da, rt, mw, weight, directions or ("both",) * mw.shape[1], record)


def test_every_reason_has_words():
    assert set(REASONS) == set(Reason)


def test_cpc_bids_the_mean_or_a_normal_quantile_at_any_price():
    mw = np.array([[4, 0], [5, 0], [6, 0], [9, 8]])
    each = scenarios(1, 50, mw)
    assert make_plan(each, terms(name="cpc")).bid_mw.tolist() == [6, 2]
    firm = make_plan(each, terms("fixed", name="cpc", gamma=0.9))
    assert firm.bid_mw == pytest.approx([stats.norm(*stats.norm.fit(mw[:, 0])).ppf(0.1), 0])
    assert not firm.offer_price.any()


def test_spot_bids_nothing_and_expects_the_real_time_value_of_capacity():
    plan = make_plan(scenarios(30, 10, [[1, 0], [3, 0]]), terms(name="spot"))
    assert not plan.bid_mw.any()
    assert plan.reasons == ("kept_for_real_time", "no_capacity")
    assert plan.outlook.expected_revenue == pytest.approx(0.2 * 10 * 2)
    assert not plan.warnings


def test_forecast_clears_only_where_day_ahead_beats_real_time():
    plan = make_plan(scenarios([[4], [4], [4], [14]], 10, 2), terms())
    assert (plan.offer_price.tolist(), plan.bid_mw.tolist()) == ([10], [2])
    assert plan.outlook.expected_revenue == pytest.approx(0.2 * 2 * (10 + 10 + 10 + 14) / 4)


def test_an_hour_that_day_ahead_never_won_is_offered_at_the_mean_real_time_price():
    plan = make_plan(scenarios(3, [[10], [30]], 2), terms())
    assert (plan.offer_price.tolist(), plan.bid_mw.tolist()) == ([20], [2])


def test_each_hour_says_why():
    da = [[9, 9, 9, 6], [9, 9, 9, 6]]
    rt = [[5, 5, 5, 0], [5, 5, 5, 30]]
    plan = make_plan(scenarios(da, rt, [1, 0.05, 0, 1]), terms(step=0.1, least=0.1))
    assert plan.bid_mw.tolist() == [1, 0, 0, 0]
    assert plan.reasons == (
        *("capped_by_capacity", "under_minimum", "no_capacity", "real_time_pays_more"),
    )


def test_risk_holds_back_a_bid_that_gains_on_average():
    # The one day with no cars is also the one on which buying back is dear.
    each = scenarios(10, [[2], [2], [2], [2], [30]], [[1], [1], [1], [1], [0]])
    assert make_plan(each, terms(beta=0)).bid_mw.tolist() == [1]
    assert make_plan(each, terms(beta=1)).reasons == ("held_back_by_risk",)


def test_up_and_down_share_a_bid_that_risk_cuts_in_proportion_to_their_caps():
    # The full day nets 8 + 8 v and the thin one 24 - 8 v, so the worst is best at v = 1 MW.
    each = scenarios(10, [[2], [2], [18]], [[1, 3], [1, 3], [1 / 3, 1]], directions=("up", "down"))
    assert make_plan(each, terms(beta=1)).bid_mw == pytest.approx([0.25, 0.75])


def test_one_spike_keeps_no_hour_out_but_counts_in_the_published_outlook():
    rt = np.full((20, 24), 5.0)
    rt[3, 7] = 300
    each = scenarios(10, rt, 1)
    assert with_spikes_shared(each).rt_price == pytest.approx(np.full((20, 24), rt.mean()))
    assert make_plan(each, terms(name="paper", beta=0)).bid_mw[7] == 0
    assert make_plan(each, terms()).bid_mw[7] == 1

    mw = np.ones((20, 24))
    mw[3] = 0
    worst_day = 0.2 * (10 - rt[3]).sum()
    assert make_plan(scenarios(10, rt, mw), terms(alpha=0.95, beta=0)).outlook.cvar == (
        pytest.approx(worst_day)
    )


@given(st.integers(0, 10**6), st.sampled_from(["revenue", "capacity"]), st.floats(0, 1))
def test_offers_are_whole_cents_and_bids_stay_under_the_median(seed, payout, beta):
    random = np.random.default_rng(seed)
    da, rt, mw = random.exponential(10, (3, 15, 6)) * (random.random((3, 15, 6)) > 0.2)
    plan = make_plan(scenarios(da, rt, mw), terms(payout=payout, beta=beta))
    assert [float(f"{price:.2f}") for price in plan.offer_price] == plan.offer_price.tolist()
    assert (plan.offer_price >= 0).all()
    assert (plan.bid_mw <= np.median(mw, axis=0) + 1e-9).all()


@pytest.mark.parametrize(("alpha", "beta"), [(0.8, 0.2), (0.99, 1.0), (0.01, 0.5), (0.6, 0.9)])
def test_many_scenarios_reach_the_optimum_of_the_written_out_lp(alpha, beta):
    da, rt, mw = np.random.default_rng(1).lognormal(1, 0.7, (3, 4000, 4))
    risk = {"alpha": alpha, "beta": beta}
    best, _ = oracle.on_highs(
        oracle.written_out(da, rt, mw, contract="adjustable", payout="capacity", gamma=0.95, **risk)
    )
    plan = make_plan(scenarios(da, rt, mw), terms(payout="capacity", name="paper", **risk))
    assert plan.outlook.objective == pytest.approx(best, rel=1e-5)


def promise(outcomes, *, mean=10.0, directions=None, **settings):
    """The fixed bid when every day's forecast was `mean` with a spread of 1, in root MW."""
    shape = (len(outcomes) + 1, outcomes.shape[1])
    ages = np.arange(len(outcomes))[::-1].astype(float)
    record = TrackRecord(
        np.full(shape, mean), np.ones(shape), np.zeros(shape), outcomes.clip(min=0) ** 2, ages
    )
    each = scenarios(10, 10, record.capacity_mw, directions=directions, record=record)
    return make_plan(each, terms("fixed", **settings))


@pytest.mark.parametrize("gamma", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("error", [stats.norm(0, 1), stats.norm(-1, 1.5), stats.t(4)])
def test_a_fixed_bid_delivers_gamma_whatever_the_forecast_gets_wrong(error, gamma):
    random = np.random.default_rng(0)
    bids = [
        promise(10 + error.rvs((90, 24), random_state=random), gamma=gamma).bid_mw[0]
        for _ in range(10)
    ]
    missed = error.cdf(np.sqrt(bids) - 10).mean()
    assert (1 - gamma) / 2 < missed <= 1 - gamma


def test_up_and_down_each_get_their_own_gamma():
    outcomes = np.random.default_rng(0).normal(10, 1, (90, 48))
    plan = promise(outcomes, directions=("up", "down") * 24, gamma_up=0.99, gamma_down=0.7)
    delivered = stats.norm.sf(np.sqrt(plan.bid_mw[:2]) - 10)
    assert delivered[0] == pytest.approx(0.99, abs=0.005)
    assert delivered[1] == pytest.approx(0.7, abs=0.04)


def test_hours_under_the_minimum_do_not_excuse_misses_in_those_that_are_bid():
    mean = np.array([*[8.0] * 23, 20])
    outcomes = np.tile(mean, (90, 1))
    outcomes[:, -1] += np.random.default_rng(0).normal(0, 1, 90)
    bid_mw = promise(outcomes, mean=mean, least=100).bid_mw
    assert not bid_mw[:-1].any()
    assert 0.9 < stats.norm.sf(np.sqrt(bid_mw[-1]) - 20) < 1


def test_a_short_calm_record_does_not_narrow_the_margin():
    assert promise(np.full((10, 24), 10.0)).bid_mw[0] == pytest.approx((10 - 1.644854) ** 2)
    assert promise(np.full((40, 24), 10.0)).bid_mw[0] == pytest.approx(100)


@pytest.mark.parametrize(
    ("outcomes", "why"),
    [
        (np.full((6, 24), 10.0), "needs 7 past forecasts"),
        (np.tile([[10.0], [10], [10], [0]], (20, 24)), "can be delivered in 95 % of awarded"),
    ],
)
def test_where_it_cannot_promise_it_bids_nothing_and_says_why(outcomes, why):
    plan = promise(outcomes)
    assert not plan.bid_mw.any()
    assert set(plan.reasons) == {"too_uncertain"}
    assert [why in warning for warning in plan.warnings] == [True]
