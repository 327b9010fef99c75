"""Offer prices for an adjustable contract: sell day-ahead only when that beats real time."""

import numpy as np

from evfc.contract.problem import Scenarios
from evfc.contract.risk import Array

_CENT = 0.01


def offer_prices(scenarios: Scenarios) -> Array:
    """One price for each product, in whole cents.

    It starts at the typical real-time price, a geometric mean. The plain mean would be too high:
    much of it comes from days on which day-ahead is high too, when the offer clears anyway.
    Where the scenarios say that clearing at that price loses money, it rises until it does not.
    """
    typical = np.expm1(scenarios.weight @ np.log1p(scenarios.rt_price.clip(min=0)))
    spread = scenarios.weight[:, None] * (scenarios.da_price - scenarios.rt_price)
    mean_rt_price = scenarios.weight @ scenarios.rt_price
    return np.array(
        [
            _lowest_that_gains(*product)
            for product in zip(
                typical.round(2), scenarios.da_price.T, spread.T, mean_rt_price, strict=True
            )
        ]
    ).round(2)


def _lowest_that_gains(start: float, da_price: Array, spread: Array, mean_rt_price: float) -> float:
    # What clears changes only just above a scenario's day-ahead price.
    steps = (np.floor(np.unique(da_price[da_price >= start]) / _CENT + 1e-6) + 1) * _CENT
    offers = np.append(start, steps.round(2))
    order = np.argsort(da_price, kind="stable")
    gain_from = np.append(spread[order][::-1].cumsum()[::-1], 0)
    gains = gain_from[np.searchsorted(da_price[order], offers)] > 0
    if gains.any():
        return float(offers[gains.argmax()])
    # No price seen so far is worth it, but a higher one would be.
    return max(float(offers[-1]), mean_rt_price)
