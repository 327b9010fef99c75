"""What a day-ahead bid may expect the day's real-time offers to be."""

from dataclasses import replace

import numpy as np

from evfc import market_time
from evfc.contract.problem import Scenarios, Terms
from evfc.contract.real_time.like_days import Index
from evfc.contract.real_time.methods import from_cars, from_history
from evfc.contract.risk import Array
from evfc.jobs.offers.basis import Basis, clock_hours, read_cars
from evfc.warehouse import Database


class OfferOutlook:
    def __init__(self, database: Database, basis: Basis, terms: Terms) -> None:
        self._days, self._terms = basis.like_days, terms
        self._hours = clock_hours(market_time.hours_of(basis.day))
        self._past_cars = None
        if terms.makes_offers and terms.fleet.live_sessions:
            last = market_time.offer_cutoff(market_time.at(market_time.day_of(basis.known_by)))
            readings = read_cars(database, basis, last, basis.known_by)
            self._past_cars = readings.before(basis.hour_seconds, market_time.OFFER_CUTOFF)

    def added_to(self, scenarios: Scenarios, capacity_day: Index, scale: Array) -> Scenarios:
        """A `history` offer is the same in every scenario. A `live` one follows the cars of the
        scenario's own day, which counts from the basis's first."""
        if self._past_cars is None:
            sized = from_history(self._days, self._terms, self._hours)
        else:
            cars = self._past_cars[capacity_day.clip(min=0)] * scale[:, None, None]
            # A baseline's scenario may be older than the days that offers learn from.
            cars[capacity_day < 0] = self._days.usual(self._past_cars)[-1]
            cars = cars[:, self._hours] * self._days.share_left
            sized = from_cars(self._days, self._terms, self._hours, self._past_cars, cars)
        offer_mw = np.broadcast_to(sized.wanted_mw, scenarios.capacity_mw.shape)
        return replace(scenarios, offer_mw=offer_mw, offer_refusal=sized.refusal)
