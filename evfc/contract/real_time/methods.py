"""The two ways to make an offer: `history` from like days, `live` from the cars plugged in too."""

from dataclasses import dataclass

import numpy as np

from evfc.contract.problem import Terms
from evfc.contract.real_time.floor import calibrate, too_few_checks
from evfc.contract.real_time.like_days import Index, LikeDays
from evfc.contract.real_time.plugged_in import CarModel
from evfc.contract.risk import Array


@dataclass(frozen=True)
class Sized:
    """Offers for some hours, before the market's step and minimum."""

    wanted_mw: Array
    expected_mw: Array
    # Why they are all zero, where the fleet cannot keep the floor.
    refusal: str | None = None
    # The rest is of the method `live`.
    usual_cars: Array | None = None
    looks_frozen: np.ndarray | None = None


def from_history(days: LikeDays, terms: Terms, hours: Index) -> Sized:
    rule = too_few_checks(days, terms) or calibrate(days, days.mean_mw[:-1], terms)
    expected_mw = days.mean_mw[-1, hours]
    return Sized(rule.wanted_mw(hours, expected_mw), expected_mw, rule.refusal)


def from_cars(days: LikeDays, terms: Terms, hours: Index, past_cars: Array, cars: Array) -> Sized:
    """`past_cars` were counted as long before each past day's hours as `cars` before `hours`."""
    if rule := too_few_checks(days, terms):
        return Sized(np.zeros(cars.shape[:-1]), days.mean_mw[-1, hours], rule.refusal)
    model = CarModel.fit(days, past_cars)
    rule, expected_mw = calibrate(days, model.past_mw, terms), model.forecast(hours, cars)
    return Sized(
        rule.wanted_mw(hours, expected_mw),
        expected_mw,
        rule.refusal,
        model.usual_cars[hours].sum(axis=-1),
        model.looks_frozen(hours, cars),
    )
