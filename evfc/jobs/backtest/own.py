"""A user's own strategy in a backtest: what it is shown, and the rules for its answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evfc import market_time
from evfc.contract.problem import Scenarios, Terms
from evfc.contract.reasons import Reason
from evfc.contract.risk import Array
from evfc.contract.steps import to_market_steps, with_near_step
from evfc.contract.strategies import Proposal, Strategy
from evfc.errors import StrategyError
from evfc.jobs.backtest.answers import read_answer
from evfc.jobs.planning import products_of
from evfc.settings.strategy import StrategyName

StrategyFunction = Callable[[pd.DataFrame], pd.DataFrame | tuple[ArrayLike, ArrayLike]]


@dataclass
class OwnStrategy:
    name: str
    function: StrategyFunction
    # It is shown the scenarios of this strategy of ours.
    scenarios_of: StrategyName
    _cut_days: list[date] = field(default_factory=list)

    def on(self, day: date) -> Strategy:
        return partial(self._propose, day)

    @property
    def warnings(self) -> list[str]:
        if not self._cut_days:
            return []
        return [
            f"Strategy {self.name} bid more than the fleet had in any scenario on "
            f"{len(self._cut_days):,} of the days, first on {self._cut_days[0]}. NYISO has no "
            "virtual regulation, so those hours were cut to that. Check that the bids are in MW."
        ]

    def _propose(self, day: date, scenarios: Scenarios, terms: Terms) -> Proposal:
        products = _products(day, terms)
        try:
            answer = self.function(_long_form(scenarios, products))
        except Exception as error:
            raise StrategyError(
                f"Strategy {self.name} raised {error!r} for {day}.",
                "Correct the function; its traceback is above.",
            ) from error
        bid_mw, offer_price = read_answer(answer, products, f"For {day}, strategy {self.name}")
        limit_mw: Array = with_near_step(scenarios.capacity_mw.max(axis=0), terms.market)
        if (to_market_steps(bid_mw, terms.market) > limit_mw + 1e-9).any():
            self._cut_days.append(day)
        return Proposal(np.minimum(bid_mw, limit_mw), offer_price.round(2), limit_mw)


def own_reason(reason: Reason) -> str:
    """Why the function held back is not ours to guess."""
    is_guess = reason in (Reason.HELD_BACK_BY_RISK, Reason.REAL_TIME_PAYS_MORE)
    return "own_strategy" if is_guess else reason.value


def _products(day: date, terms: Terms) -> pd.DataFrame:
    products = pd.DataFrame(products_of(day, terms), columns=["hour_start", "direction"])
    products["hour_start"] = products["hour_start"].dt.tz_convert(market_time.NEW_YORK)
    products.insert(0, "hour", products.index // len(terms.market.directions))
    return products


def _long_form(scenarios: Scenarios, products: pd.DataFrame) -> pd.DataFrame:
    """The layout of `evfc solve`, with more columns. It shares no memory with our strategies."""
    count, width = shape = scenarios.capacity_mw.shape
    quantities = {
        "da_price": scenarios.da_price,
        "rt_price": scenarios.rt_price,
        "capacity_mw": scenarios.capacity_mw,
        "weight": scenarios.weight[:, None],
        "rt_movement_price": scenarios.movement_price,
        "offer_mw": np.nan if scenarios.offer_mw is None else scenarios.offer_mw,
    }
    rows = products.iloc[np.tile(np.arange(width), count)].reset_index(drop=True)
    rows.insert(0, "scenario", np.repeat(np.arange(count), width))
    return rows.assign(
        **{name: np.broadcast_to(values, shape).flatten() for name, values in quantities.items()}
    )
