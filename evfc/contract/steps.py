"""The market's step and minimum."""

import numpy as np

from evfc.contract.risk import Array
from evfc.settings import MarketSettings

# A milliwatt: far below anything that can be bid, and far above floating-point noise.
DECIMALS = 9


def to_market_steps(bid_mw: Array, market: MarketSettings) -> Array:
    """Always down: rounding up would promise capacity that the limit does not allow."""
    step = market.step_mw or 10.0**-DECIMALS
    # 0.3 / 0.1 is just under 3.
    stepped: Array = (np.floor((bid_mw + 1e-12) / step) * step).round(DECIMALS)
    return np.where(stepped >= market.min_mw, stepped, 0.0)
