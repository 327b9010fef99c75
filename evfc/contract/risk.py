"""Quantiles and tail means of weighted scenarios. Scenarios run along the first axis."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Twenty weights of 0.01 must count as reaching 0.2.
_ROUNDING = 1e-12


def _in_order(values: Array, weight: Array) -> tuple[Array, Array]:
    if (weight == weight[0]).all():
        # Sorting alone is several times faster than sorting and keeping track.
        return np.sort(values, axis=0), weight.reshape(-1, *[1] * (values.ndim - 1))
    order = np.argsort(values, axis=0)
    return np.take_along_axis(values, order, axis=0), weight[order]


def quantile(values: Array, weight: Array, share: float | Array) -> Array:
    """The smallest value with at least `share` of the weight at or below it."""
    ordered, weights = _in_order(values, weight)
    position = (weights.cumsum(axis=0) < share - _ROUNDING).sum(axis=0, keepdims=True)
    picked: Array = np.take_along_axis(ordered, position.clip(max=len(values) - 1), axis=0)[0]
    return picked


def tail_mean(values: Array, weight: Array, share: float | Array) -> Array:
    """The mean of the lowest `share` of the weight, the last scenario counted in part."""
    ordered, weights = _in_order(values, weight)
    counted = (share - (weights.cumsum(axis=0) - weights)).clip(0, weights)
    mean: Array = (counted * ordered).sum(axis=0) / share
    return mean


def cvar(revenue: Array, weight: Array, alpha: float) -> float:
    return float(tail_mean(revenue, weight, 1 - alpha))


def equal_weights(count: int) -> Array:
    return np.full(count, 1 / count)
