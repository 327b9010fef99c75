"""What real time is expected to pay, for an adjustable contract."""

from dataclasses import replace

import numpy as np

from evfc.contract import risk
from evfc.contract.problem import Scenarios
from evfc.contract.risk import Array

# A price above this quantile of its hour is a spike.
_ORDINARY_SHARE = 0.9


def offer_prices(scenarios: Scenarios) -> Array:
    """The typical real-time price of each product, a geometric mean, in whole cents.

    The plain mean would be too high. Much of it comes from days on which day-ahead is high too,
    and on those the offer clears anyway.
    """
    typical: Array = np.expm1(scenarios.weight @ np.log1p(scenarios.rt_price.clip(min=0)))
    # No scenario says what real time pays when day-ahead gets this high, so ask for the mean.
    asked = np.maximum(typical, scenarios.weight @ scenarios.rt_price)
    return np.where(never_clears(scenarios, typical.round(2)), asked, typical).round(2)


def best_threshold(scenarios: Scenarios, gain_per_mw: Array) -> Array:
    """For each product, the offer price whose clearing scenarios gain most.

    A few days can flatter a low price, so it is at least the mean real-time price.
    """
    order = np.argsort(-scenarios.da_price, axis=0, kind="stable")
    prices = np.take_along_axis(scenarios.da_price, order, axis=0)
    gained = np.take_along_axis(scenarios.weight[:, None] * gain_per_mw, order, axis=0).cumsum(
        axis=0
    )
    # Scenarios with one price clear together.
    gained[:-1][prices[:-1] == prices[1:]] = -np.inf
    best = np.take_along_axis(prices, gained.argmax(axis=0, keepdims=True), axis=0)[0]
    worthwhile = np.maximum(best, scenarios.weight @ scenarios.rt_price).round(2)
    return np.where(gained.max(axis=0) > 0, worthwhile, beyond_every_price(scenarios))


def beyond_every_price(scenarios: Scenarios) -> Array:
    """An offer price that only a day-ahead spike reaches."""
    highest = scenarios.da_price.max(axis=0) + 0.01
    price: Array = np.maximum(highest, scenarios.weight @ scenarios.rt_price).round(2)
    return price


def never_clears(scenarios: Scenarios, offer_price: Array) -> np.ndarray:
    is_above: np.ndarray = offer_price > scenarios.da_price.max(axis=0)
    return is_above


def with_spikes_shared(scenarios: Scenarios) -> Scenarios:
    """Cuts real-time spikes, and marks all hours up by the one factor that restores the mean.

    A spike says little about the hour in which it fell, yet one would keep that hour out of the
    bid for weeks.
    """
    highest = risk.quantile(scenarios.rt_price, scenarios.weight, _ORDINARY_SHARE)
    ordinary = np.minimum(scenarios.rt_price, highest)
    ordinary_total = (scenarios.weight @ ordinary).sum()
    if ordinary_total <= 0:
        return scenarios
    markup = (scenarios.weight @ scenarios.rt_price).sum() / ordinary_total
    return replace(scenarios, rt_price=ordinary * markup)
