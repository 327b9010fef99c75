"""The market's step and minimum."""

import math

import numpy as np

from evfc.contract.risk import Array
from evfc.settings import MarketSettings

# A milliwatt: far below anything that can be bid, and far above floating-point noise.
DECIMALS = 9
_NEAR_ENOUGH = 0.125


def to_market_steps(bid_mw: Array, market: MarketSettings) -> Array:
    """Always down: rounding up would promise capacity that the limit does not allow."""
    step = market.step_mw or 10.0**-DECIMALS
    # 0.3 / 0.1 is just under 3.
    stepped: Array = (np.floor((bid_mw + 1e-12) / step) * step).round(DECIMALS)
    return np.where(stepped >= market.min_mw, stepped, 0.0)


def with_near_step(expected_mw: Array, market: MarketSettings) -> Array:
    """Raised to the next step where it all but reaches that: 0.39 MW is better sold as 0.4 than as
    0.3. Only what is calibrated to the performance floor after rounding may use this."""
    stretch_mw = np.minimum(market.step_mw / 2, _NEAR_ENOUGH * expected_mw)
    return np.maximum(expected_mw, to_market_steps(expected_mw + stretch_mw, market))


def smallest_bid_mw(market: MarketSettings) -> float:
    if not market.step_mw:
        return market.min_mw
    return max(math.ceil(market.min_mw / market.step_mw - 1e-9), 1) * market.step_mw


def how_much_too_small(best_mw: float, market: MarketSettings) -> str:
    needed_mw = smallest_bid_mw(market)
    times = math.ceil(10 * needed_mw / best_mw) / 10
    return (
        f"the fleet can commit {best_mw:.3g} MW in its best hour, and the market's minimum is "
        f"{needed_mw:g} MW. It must be about {times:,.{0 if times >= 10 else 1}f} times larger."
    )
