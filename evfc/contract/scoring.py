"""How far a difference between two strategies' daily revenue can be trusted."""

import numpy as np

from evfc.contract.risk import Array

# Capacity repeats weekly and prices run in spells, so days are drawn a week at a time.
BLOCK_DAYS = 7
# Fewer blocks than this cannot show how much the result varies.
_BLOCKS_NEEDED = 4
_DRAWS = 2000


def ratio_interval(numerator: Array, denominator: Array) -> tuple[float, float] | None:
    """A 95 % interval for the ratio of two sums over days, by a seeded circular block bootstrap."""
    days = len(numerator)
    if days < _BLOCKS_NEEDED * BLOCK_DAYS:
        return None
    starts = np.random.default_rng(0).integers(days, size=(_DRAWS, -(-days // BLOCK_DAYS), 1))
    drawn = (starts + np.arange(BLOCK_DAYS)).reshape(_DRAWS, -1)[:, :days] % days
    above, below = numerator[drawn].sum(axis=1), denominator[drawn].sum(axis=1)
    if not below.all():
        return None
    low, high = np.quantile(above / below, [0.025, 0.975])
    return float(low), float(high)
