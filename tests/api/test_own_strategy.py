"""A user's function in a backtest."""

from datetime import UTC

import numpy as np
import pandas as pd
import pytest

import evfc
from evfc.jobs.backtest.answers import read_answer
from tests.support import oracle
from tests.support.homes import Clock, make_home
from tests.support.world import World

FIRST, LAST = "2019-03-09", "2019-03-10"
OUTCOME = ["bid_mw", "offer_price", "award_mw", "schedule_mw", "net", "expected_net"]


@pytest.fixture
def home(loaded):
    return evfc.connect(loaded.root)


def assert_scored_alike(result, own, ours):
    assert result.strategies.loc[ours, "revenue"] > 0
    figures = result.strategies.select_dtypes("number")
    pd.testing.assert_series_equal(figures.loc[own], figures.loc[ours], check_names=False)
    hours = result.hours.set_index("strategy")[OUTCOME]
    np.testing.assert_allclose(hours.loc[own], hours.loc[ours], atol=1e-9)


def test_a_function_that_reproduces_cpc_scores_the_same_under_nyisos_settlement(home):
    def mean(scenarios):
        by_hour = scenarios.groupby("hour")
        offered = by_hour["offer_mw"].quantile(0.8, interpolation="higher")
        bid_mw = np.minimum(by_hour["capacity_mw"].mean(), offered)
        # Its frame is its own.
        scenarios["capacity_mw"] *= 0
        return bid_mw, 0

    result = home.backtest(FIRST, LAST, [mean], scenarios="paper")
    assert list(result.strategies.index) == ["forecast", "paper", "cpc", "spot", "mean"]
    assert_scored_alike(result, "mean", "cpc")
    assert result.strategies.loc["mean", "versus_paper"]["revenue_per_day"] is not None


def test_solve_as_a_strategy_is_paper_in_whatever_order_it_answers(home):
    def backwards(scenarios):
        return evfc.solve(scenarios).iloc[::-1]

    strategies = ["paper", {"lp": evfc.solve, "backwards": backwards}]
    result = home.backtest(FIRST, LAST, strategies, scenarios="paper", settlement="paper")
    assert_scored_alike(result, "lp", "paper")
    assert_scored_alike(result, "backwards", "paper")


def test_up_and_down_are_told_apart_by_their_labels(home):
    def mean(scenarios):
        return scenarios.groupby(["direction", "hour_start"])["capacity_mw"].mean(), 0

    result = home.backtest(LAST, LAST, ["cpc", mean], scenarios="paper", product="split")
    assert_scored_alike(result, "mean", "cpc")


def test_it_is_rounded_cut_cleared_and_settled_by_the_markets_rules(home, world):
    most = []

    def greedy(scenarios):
        most.extend(scenarios.groupby("hour")["capacity_mw"].max())
        hours = scenarios["hour"].unique()
        return np.resize([0.0129, 0.0019, 1000], len(hours)), np.full(len(hours), 9.004)

    result = home.backtest(FIRST, LAST, ["spot", greedy], settlement="paper", min_mw=0.002)
    own = result.hours.query("strategy == 'greedy'")
    kind = np.concatenate([np.arange(24), np.arange(23)]) % 3
    assert list(own["bid_mw"][kind == 0].unique()) == [0.012]
    assert set(own["reason"][kind == 0]) == {"own_strategy"}
    assert set(own["reason"][kind == 1]) == {"under_minimum"}
    assert list(own["bid_mw"][kind == 2]) == pytest.approx(np.array(most)[kind == 2], abs=0.001)
    assert any("greedy bid more than the fleet had" in warning for warning in result.warnings)

    starts = [start.to_pydatetime().astimezone(UTC) for start in own["hour_start"]]
    da, rt, mw = np.array([(world.da[h], world.rt[h], world.capacity(h)) for h in starts]).T
    award = own["bid_mw"] * (da >= 9)
    assert result.strategies.loc["greedy", "revenue"] == pytest.approx(
        (da * award + rt * (mw - award)).sum()
    )


def test_it_sees_the_days_in_order_and_nothing_from_after_their_cutoffs(home, world, tmp_path):
    def shown(home):
        seen = []

        def spy(scenarios):
            seen.append(scenarios)
            return np.zeros(scenarios["hour"].nunique()), 0

        home.backtest("2019-03-08", LAST, ["spot", spy], live_sessions=True)
        return seen

    cutoff = Clock("2019-03-09 03:00")()
    other = World(
        world.days,
        {
            hour: price + 50 * (hour >= oracle.hours_of(world.days[-7])[0])
            for hour, price in world.da.items()
        },
        {hour: price + 50 * (hour >= cutoff) for hour, price in world.rt.items()},
        [(start, end, kwh / (1 + (end > cutoff))) for start, end, kwh in world.sessions],
    )
    changed = make_home(tmp_path)
    (tmp_path / "evfc.toml").write_text((home.path / "evfc.toml").read_text())
    seen = shown(home)
    assert [frame["hour_start"][0].day for frame in seen] == [8, 9, 10]
    assert seen[0].groupby("hour")["weight"].sum().to_numpy() == pytest.approx(1)
    for frame, twin in zip(seen, shown(evfc.connect(other.load(changed).root)), strict=True):
        pd.testing.assert_frame_equal(frame, twin)


def test_a_failure_names_the_strategy_and_the_day_and_keeps_its_cause(home):
    def fragile(scenarios):
        raise evfc.SolverError("No answer.", "Try again.")

    with pytest.raises(evfc.StrategyError, match=f"fragile raised.*{FIRST}") as raised:
        home.backtest(FIRST, LAST, ["spot", fragile])
    assert isinstance(raised.value.__cause__, evfc.SolverError)
    with pytest.raises(
        evfc.StrategyError, match=f"{LAST}, strategy own returned 24 values.*not 23"
    ):
        home.backtest(FIRST, LAST, ["spot", lambda scenarios: ([0] * 24, 0)])


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        (([1, np.nan], 0), "bid_mw = nan for hour 1"),
        (([None, 1], 0), "bid_mw = nan for hour 0"),
        ((np.ma.masked_equal([1, 2], 2), 0), "bid_mw = nan for hour 1"),
        (([np.inf, 1], 0), "bid_mw = inf for hour 0"),
        (([1, 1], [0, -2]), "offer_price = -2.0 for hour 1"),
        ((1, 0), "1 values of bid_mw, not 2"),
        (([[1, 1]], 0), "1 by 2 values"),
        ((["1", "1"], 0), "not numbers"),
        (([True, True], 0), "not numbers"),
        (None, "None"),
        (pd.Series([1, 1]), "one Series"),
        (pd.DataFrame({"bid_mw": [1, 1]}), "no column offer_price"),
        (pd.DataFrame({"hour": [1, 2], "bid_mw": 1, "offer_price": 0}), "labels"),
        (pd.DataFrame({"hour": [0, 0], "bid_mw": 1, "offer_price": 0}), "labels"),
    ],
)
def test_an_answer_that_cannot_be_bid_is_refused(answer, fault):
    products = pd.DataFrame({"hour": [0, 1], "direction": "both"})
    with pytest.raises(evfc.StrategyError, match=fault):
        read_answer(answer, products, "It")


@pytest.mark.parametrize(
    "arguments",
    [
        {"strategies": ["best"]},
        {"strategies": [7]},
        {"strategies": {"paper": print}},
        {"strategies": [lambda _: None, lambda _: None]},
        {"strategy": "paper"},
        {"scenarios": "tomorrow"},
    ],
)
def test_strategies_that_cannot_be_told_apart_or_found_are_refused(home, arguments):
    with pytest.raises(evfc.UsageError) as raised:
        home.backtest(FIRST, LAST, **arguments)
    assert not isinstance(raised.value, evfc.StrategyError)
