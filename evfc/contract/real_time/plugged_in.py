"""Corrects the like days' forecast by the cars that are plugged in shortly before the hour."""

from dataclasses import dataclass

import numpy as np

from evfc.contract.real_time.like_days import Index, LikeDays
from evfc.contract.risk import Array

# Cars are counted in bands that end so many hours after plug-in. One that has stayed longer has
# little charging left to shift, and is as likely to be a session that was never closed.
BAND_ENDS = (1, 3, 6, 11, 17, 24)
# The ridge penalty, in days of data. It pulls the bands' slopes together, and lightly to zero.
_PENALTY_DAYS = 30
_PULL_TOGETHER = 0.9
# What the hours on either side count for in an hour's fit.
_NEIGHBOUR_WEIGHT = 0.3
# Chance moves a count by about its square root, so this many times that is not chance.
_BEYOND_CHANCE = 2.5
# Chance leaves a time without arrivals once in a thousand where this many are usual.
_ARRIVALS_DUE = 7


@dataclass(frozen=True)
class CarModel:
    """For each clock hour, a ridge regression of the forecast's error on how many more cars than
    usual were plugged in. Counts have a last axis of bands."""

    mean_mw: Array
    usual_cars: Array
    mw_per_car: Array
    # The most cars beyond the usual that any checked day had.
    most_extra: Array
    # What it would have forecast for each checked day, when fitted without that day.
    past_mw: Array

    @classmethod
    def fit(cls, days: LikeDays, cars: Array) -> "CarModel":
        """`cars` is by past day, hour and band."""
        usual = days.usual(cars)
        extra = cars[days.checked_days] - usual[:-1]
        error = days.outcome_mw - days.mean_mw[:-1]
        squares = _with_neighbours(extra[..., :, None] * extra[..., None, :])
        products = _with_neighbours(extra * error[..., None])

        bands = len(BAND_ENDS)
        variance = (extra**2).mean(axis=(0, 2)) + 1e-6
        penalty = _PENALTY_DAYS * variance[:, None, None] * (np.eye(bands) - _PULL_TOGETHER / bands)
        square, product = squares.sum(axis=0) + penalty, products.sum(axis=0)
        without_each = np.linalg.solve(square - squares, (product - products)[..., None])[..., 0]
        return cls(
            days.mean_mw[-1],
            usual[-1],
            np.linalg.solve(square, product[..., None])[..., 0],
            extra.max(axis=0).clip(min=0),
            _corrected(days.mean_mw[:-1], usual[:-1], extra, without_each),
        )

    def forecast(self, hours: Index, cars: Array) -> Array:
        """MW for the clock hours `hours`, whose counts are the last two axes of `cars`."""
        usual, most = self.usual_cars[hours], self.most_extra[hours]
        extra = cars - usual
        # Far more cars than ever before are sessions that a back end has failed to close.
        extra = np.where(extra > 1.5 * most + 1, 0, np.minimum(extra, most))
        return _corrected(self.mean_mw[hours], usual, extra, self.mw_per_car[hours])

    def looks_frozen(self, hours: Index, cars: Array) -> np.ndarray:
        """Whether cars are shown, but none has arrived for improbably long."""
        usual = self.usual_cars[hours]
        missed_arrivals = (usual * (cars.cumsum(axis=-1) == 0)).sum(axis=-1)
        is_frozen: np.ndarray = (missed_arrivals >= _ARRIVALS_DUE) & (
            cars.sum(axis=-1) >= usual.sum(axis=-1) / 2
        )
        return is_frozen


def _corrected(mean_mw: Array, usual: Array, extra: Array, mw_per_car: Array) -> Array:
    fitted = (mean_mw + (extra * mw_per_car).sum(axis=-1)).clip(min=0)
    # The regression has seen only ordinary days. When cars vanish, capacity goes with them.
    due, missing = usual.sum(axis=-1), -extra.sum(axis=-1)
    share_left = (1 - missing / np.maximum(due, 1e-9)).clip(0, 1)
    has_vanished = missing > _BEYOND_CHANCE * np.sqrt(due)
    corrected: Array = np.where(has_vanished, np.minimum(fitted, mean_mw * share_left), fitted)
    return corrected


def _with_neighbours(by_day_and_hour: Array) -> Array:
    beside = np.roll(by_day_and_hour, 1, axis=1) + np.roll(by_day_and_hour, -1, axis=1)
    pooled: Array = by_day_and_hour + _NEIGHBOUR_WEIGHT * beside
    return pooled
