"""The most that a fixed contract may promise, calibrated on the forecast's own past errors."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from evfc.contract.problem import Scenarios, Terms, TrackRecord
from evfc.contract.risk import Array
from evfc.contract.steps import to_market_steps
from evfc.settings.market import Direction

# Fewer checked forecasts than this have not met every day of the week.
_DAYS_NEEDED = 7
# Old errors fade as old days do in sql/scenarios/like_days.sql.
_HALF_LIFE_DAYS = 28
# A shorter record may widen the margin that a normal distribution needs, but not narrow it.
_DAYS_TRUSTED = 28
# In spreads.
_MARGINS = np.linspace(0, 6, 301)
# A bound that keeps less of the capacity than this bids only in the few hours that look steadiest
# by chance, and those are missed more often than their record says.
_LEAST_SHARE = 0.1
# As in sql/settlement/lines.sql: a smaller difference is no shortfall.
_TOLERANCE_MW = 1e-9


@dataclass(frozen=True)
class Bound:
    limit_mw: Array
    # Why nothing is promised, for each direction in which that is so.
    refusals: tuple[str, ...]


class _CannotPromiseError(Exception):
    pass


def calibrated_bound(scenarios: Scenarios, terms: Terms) -> Bound:
    """Each hour's forecast less a margin of so many spreads, one margin for each direction.

    The margin is the smallest with which the same rule would have been delivered in gamma of its
    past awarded hours: a weighted conformal quantile of past errors.
    """
    limit_mw = np.zeros(len(scenarios.directions))
    refusals = []
    for direction in dict.fromkeys(scenarios.directions):
        products = np.flatnonzero(np.array(scenarios.directions) == direction)
        try:
            limit_mw[products] = _promise(scenarios.track_record, products, terms, direction)
        except _CannotPromiseError as refusal:
            bid = "The bid" if direction == "both" else f"The bid for regulation {direction}"
            refusals.append(f"{bid} is zero: {refusal}")
    return Bound(limit_mw, tuple(refusals))


def _promise(
    record: TrackRecord | None, products: np.ndarray, terms: Terms, direction: Direction
) -> Array:
    gamma = terms.strategy.gamma_for(direction)
    if record is None or len(record.age_days) < _DAYS_NEEDED:
        checked = 0 if record is None else len(record.age_days)
        raise _CannotPromiseError(
            f"a fixed contract needs {_DAYS_NEEDED} past forecasts to check its delivery on, and "
            f"this history gives {checked}. Load more days of sessions, or raise "
            "strategy.history_days."
        )
    capacity_mw = record.capacity_mw[:, products]
    day_weight = 0.5 ** (record.age_days / _HALF_LIFE_DAYS)
    least = 0 if len(day_weight) >= _DAYS_TRUSTED else NormalDist().inv_cdf(gamma)
    margins = _MARGINS.clip(min=least)[:, None, None]
    roots = record.root_mean[:, products] - margins * record.root_spread[:, products]
    # No bid, however small, is safe in an hour that is empty too often.
    bounds = roots.clip(min=0) ** 2 * (record.empty_share[:, products] <= 1 - gamma)
    past, today = bounds[:, :-1], bounds[:, -1]

    is_delivered = _cautious_miss_rate(*_tally(past, capacity_mw, day_weight)) <= 1 - gamma
    # Small, safe hours that the market would not take must not excuse misses in the others.
    awarded, missed = _tally(to_market_steps(past, terms.market), capacity_mw, day_weight)
    is_delivered &= missed.sum(axis=1) <= (1 - gamma) * awarded.sum(axis=1)
    smallest = is_delivered.argmax()
    kept_mw, all_mw = (day_weight @ mw.sum(axis=1) for mw in (past[smallest], capacity_mw))
    if not is_delivered.any() or kept_mw < _LEAST_SHARE * all_mw:
        raise _CannotPromiseError(
            f"the last {len(day_weight)} days' forecasts do not show that even "
            f"{100 * _LEAST_SHARE:g} % of the fleet's capacity can be delivered in "
            f"{100 * gamma:g} % of awarded hours. Pool more chargers, load more history, or use "
            "an adjustable contract."
        )
    promised: Array = today[smallest].round(12)
    return promised


def _tally(bid_mw: Array, capacity_mw: Array, day_weight: Array) -> tuple[Array, Array]:
    """Weighted counts of awarded hours and of those that fell short, by margin and day."""
    awarded = (bid_mw > _TOLERANCE_MW).sum(axis=2) * day_weight
    missed = (bid_mw > capacity_mw + _TOLERANCE_MW).sum(axis=2) * day_weight
    return awarded, missed


def _cautious_miss_rate(awarded: Array, missed: Array) -> Array:
    """For each margin, an estimate of the share of awarded hours that fall short.

    One miss is added for the hour to come, as in conformal prediction, and then one standard
    error. That is taken over days, because a day's hours fall short together.
    """
    hours = awarded.sum(axis=1) + 1
    rate = missed.sum(axis=1) / hours
    error = np.sqrt(((missed - rate[:, None] * awarded) ** 2).sum(axis=1)) / hours
    cautious: Array = rate + 1 / hours + error
    return cautious
