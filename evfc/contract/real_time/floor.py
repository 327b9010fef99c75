"""The largest offers that would have kept the performance floor on the checked days."""

from dataclasses import dataclass, replace

import numpy as np

from evfc.contract.problem import Terms
from evfc.contract.real_time.like_days import Index, LikeDays
from evfc.contract.risk import Array
from evfc.contract.steps import DECIMALS, smallest_bid_mw, to_market_steps, with_near_step
from evfc.settings import MarketSettings

# Fewer days with an offer than this show nothing about a rule.
_CHECKS_NEEDED = 3
# In spreads. A margin below zero only wins back what rounding down takes: see _less_margin.
_MARGINS = np.linspace(-1.5, 6, 31)
_FINE_STEPS = 10
# Standard errors added to the share that was missed. A short record earns less trust.
_CAUTION, _EARLY_CAUTION, _DAYS_TRUSTED = 0.5, 1.0, 28
# A rule that keeps less of the capacity than this offers only in the few hours that look steadiest
# by chance, and those are missed more often than their record says.
_LEAST_SHARE = 0.2


@dataclass(frozen=True)
class Rule:
    """Turns a forecast into an offer. With a `refusal` it offers nothing."""

    market: MarketSettings
    # What is taken off the square root of each clock hour's forecast.
    root_margin: Array
    most_mw: float = np.inf
    refusal: str | None = None

    def wanted_mw(self, hours: Index, forecast_mw: Array) -> Array:
        """The offer before the market's step and minimum."""
        wanted = _less_margin(forecast_mw, self.root_margin[hours], self.market)
        return np.minimum(wanted, self.most_mw)


def refusing(market: MarketSettings, why: str) -> Rule:
    return Rule(market, np.zeros(24), 0.0, why)


def too_few_checks(days: LikeDays, terms: Terms) -> Rule | None:
    if len(days.checked_days) >= _CHECKS_NEEDED:
        return None
    return refusing(
        terms.market,
        f"an offer needs {_CHECKS_NEEDED} past forecasts to check its performance on, and this "
        f"history gives {len(days.checked_days)}. Load more days of sessions, or raise "
        "strategy.history_days.",
    )


def calibrate(days: LikeDays, past_mw: Array, terms: Terms) -> Rule:
    """One margin for all hours, for the method that forecast `past_mw` for the checked days."""
    market, floor, spread = terms.market, terms.strategy.performance_floor, days.spread(past_mw)
    margin = _least_margin(days, past_mw, spread[:-1], market, floor)
    if margin is not None and (rule := _if_worthwhile(days, past_mw, spread, margin, market)):
        return rule
    # A fleet that fails only for its size should be told how much larger it must be.
    unrounded = market.model_copy(update={"step_mw": 0.0, "min_mw": 0.0})
    if unrounded != market:
        margin = _least_margin(days, past_mw, spread[:-1], unrounded, floor)
        if margin is not None and (
            rule := _if_worthwhile(days, past_mw, spread, margin, unrounded)
        ):
            return replace(rule, most_mw=0.999 * smallest_bid_mw(market))
    if not days.outcome_mw.any():
        return Rule(market, np.zeros(24), 0.0)
    return refusing(
        market,
        f"the last {len(days.checked_days)} days' forecasts do not show that even "
        f"{100 * _LEAST_SHARE:g} % of the fleet's capacity can be offered at "
        f"strategy.performance_floor = {floor:g}. Pool more chargers"
        + ("." if terms.fleet.live_sessions else ", or add a live feed."),
    )


def _if_worthwhile(
    days: LikeDays, past_mw: Array, spread: Array, margin: float, market: MarketSettings
) -> Rule | None:
    kept_mw = _less_margin(past_mw, margin * spread[:-1], market)
    kept, whole = (days.check_weight @ mw.sum(axis=1) for mw in (kept_mw, days.outcome_mw))
    return Rule(market, margin * spread[-1]) if kept >= _LEAST_SHARE * whole else None


def _less_margin(forecast_mw: Array, root_margin: Array, market: MarketSettings) -> Array:
    """The floor is no licence to oversell: an offer passes the forecast only to a near step."""
    wanted = (np.sqrt(forecast_mw) - root_margin).clip(min=0) ** 2
    capped: Array = np.minimum(wanted, with_near_step(forecast_mw, market)).round(DECIMALS + 3)
    return capped


def _least_margin(
    days: LikeDays, past_mw: Array, spread: Array, market: MarketSettings, floor: float
) -> float | None:
    def first_to_keep_floor(margins: Array) -> float | None:
        wanted = _less_margin(past_mw, margins[:, None, None] * spread, market)
        is_kept = _keeps_floor(days, to_market_steps(wanted, market), floor)
        return float(margins[is_kept.argmax()]) if is_kept.any() else None

    coarse = first_to_keep_floor(_MARGINS)
    if coarse is None or coarse == _MARGINS[0]:
        return coarse
    return first_to_keep_floor(np.linspace(coarse - np.diff(_MARGINS)[0], coarse, _FINE_STEPS + 1))


def _keeps_floor(days: LikeDays, offer_mw: Array, floor: float) -> np.ndarray:
    """For each margin. The error is taken over days, because a day's hours fall short together."""
    offered = offer_mw.sum(axis=2) * days.check_weight
    missed = (offer_mw - days.outcome_mw).clip(min=0).round(DECIMALS).sum(
        axis=2
    ) * days.check_weight
    total = np.maximum(offered.sum(axis=1), 1e-30)
    share = missed.sum(axis=1) / total
    error = np.sqrt(((missed - share[:, None] * offered) ** 2).sum(axis=1)) / total
    caution = _CAUTION if len(days.checked_days) >= _DAYS_TRUSTED else _EARLY_CAUTION
    is_kept: np.ndarray = (share + caution * error <= 1 - floor) & (
        (offered > 0).sum(axis=1) >= _CHECKS_NEEDED
    )
    return is_kept
