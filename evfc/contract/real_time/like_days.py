"""The forecast from like days, for the delivery day and for each past day that checks it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evfc.contract.risk import Array

Index = NDArray[np.int64]

# Old errors fade as old days do in sql/scenarios/like_days.sql.
_HALF_LIFE_DAYS = 28
# A past forecast from less than a week of days is not the method that is offered on now. A fleet
# too young to have this many such forecasts is checked on its latest ones, which errs on caution.
_DAYS_BEHIND_A_CHECK = 7
_CHECKS_WANTED = 7
# A few like days say little about one hour's spread, so this share of it is that of all hours.
_COMMON_SPREAD = 0.2
# A drop is looked for in the newest day, and in the newest three, which outlast a weekend. It must
# be this many times the usual error, and leave less than this share.
_DROP_DAYS, _DROP_ERRORS, _DROP_SHARE = (1, 3), 5, 0.8


@dataclass(frozen=True)
class LikeDays:
    """Past days are numbered from the oldest, and hours by the clock, 0 to 23.

    A forecast is a row: one for each checked day, made only from the days that were known as long
    before it as today's are before the delivery day, and last the delivery day's own.
    """

    # By past day and hour.
    capacity_mw: Array
    # By forecast and past day: how much that day counts, and the factor that resizes it.
    weight: Array
    scale: Array
    # The past day that each forecast but the last is of.
    checked_days: Index
    # The part of the delivery day's factors that is due to a sudden drop.
    share_left: float = 1.0

    @classmethod
    def of(
        cls,
        capacity_mw: Array,
        forecast_day: Index,
        capacity_day: Index,
        weight: Array,
        capacity_scale: Array,
    ) -> "LikeDays":
        """From the columns of sql/offers/like_days.sql."""
        days, row = np.unique(forecast_day, return_inverse=True)
        weights, scales = np.zeros((2, len(days), len(capacity_mw)))
        weights[row, capacity_day], scales[row, capacity_day] = weight, capacity_scale
        is_kept = np.bincount(row) >= _DAYS_BEHIND_A_CHECK
        is_kept[-_CHECKS_WANTED - 1 :] = True
        weights /= weights.sum(axis=1, keepdims=True)
        like_days = cls(capacity_mw, weights[is_kept], scales[is_kept], days[is_kept][:-1])
        days_ahead = days[-1] - (len(capacity_mw) - 1)
        share_left = like_days._shares_left(newest_days=days[is_kept] - days_ahead)
        return replace(
            like_days, scale=like_days.scale * share_left[:, None], share_left=share_left[-1]
        )

    def _shares_left(self, newest_days: Index) -> Array:
        """For each forecast, what its newest days show to be left after a sudden drop, or 1.

        The like days take weeks to follow a fleet that has lost sites.
        """
        share = np.ones(len(newest_days))
        if not len(self.checked_days):
            return share
        totals = np.zeros((2, len(self.capacity_mw)))
        totals[:, self.checked_days] = self.outcome_mw.sum(axis=1), self.mean_mw[:-1].sum(axis=1)
        for days in _DROP_DAYS:
            had, due = (np.convolve(total, np.ones(days))[newest_days] for total in totals)
            lack = np.sqrt(due) - np.sqrt(had)
            left = np.where(due > 0, had / np.maximum(due, 1e-30), 1)
            has_dropped = (lack > _DROP_ERRORS * np.median(abs(lack))) & (left < _DROP_SHARE)
            share = np.where(has_dropped, np.minimum(share, left), share)
        return share

    def usual(self, by_day: Array) -> Array:
        """What each forecast expects of anything that grows with the fleet."""
        return np.tensordot(self.weight * self.scale, by_day, 1)

    @cached_property
    def mean_mw(self) -> Array:
        return self.usual(self.capacity_mw)

    @cached_property
    def outcome_mw(self) -> Array:
        return self.capacity_mw[self.checked_days]

    @cached_property
    def check_weight(self) -> Array:
        age_days = self.checked_days.max(initial=0) - self.checked_days
        weight: Array = 0.5 ** (age_days / _HALF_LIFE_DAYS)
        return weight

    @cached_property
    def _root_variance(self) -> Array:
        root_mean = (self.weight * np.sqrt(self.scale)) @ np.sqrt(self.capacity_mw)
        concentration = (self.weight**2).sum(axis=1, keepdims=True)
        # A new day varies more than the few days behind the mean do.
        widening = (1 + concentration) / np.maximum(1 - concentration, 1e-9)
        return _with_neighbours((self.mean_mw * (1 - 1e-12) - root_mean**2).clip(min=0) * widening)

    def spread(self, past_mw: Array) -> Array:
        """How far the square root of each forecast may be off, for a method that gave `past_mw`.

        Capacity is a sum over cars, so on that scale a quiet hour errs about as a busy one does.
        The like days say which days vary most, and the method's own errors say by how much.
        """
        weight = self.check_weight / self.check_weight.sum()
        erred = _with_neighbours(weight @ (np.sqrt(self.outcome_mw) - np.sqrt(past_mw)) ** 2)
        common = erred.mean()
        usual = weight @ self._root_variance[:-1]
        # Where the like days never varied, they have nothing to say.
        steady = 0.1 * common + 1e-30
        own = erred * (self._root_variance + steady) / (usual + steady)
        spread: Array = np.sqrt((1 - _COMMON_SPREAD) * own + _COMMON_SPREAD * common)
        return spread


def _with_neighbours(by_hour: Array) -> Array:
    smooth: Array = (np.roll(by_hour, 1, -1) + 2 * by_hour + np.roll(by_hour, -1, -1)) / 4
    return smooth
