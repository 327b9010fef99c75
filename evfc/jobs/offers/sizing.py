"""From the warehouse to the offers for some hours of one day."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.contract.real_time.methods import Sized, from_cars, from_history
from evfc.contract.steps import DECIMALS, how_much_too_small, to_market_steps
from evfc.errors import TooLittleHistoryError
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers.basis import Basis, Readings, clock_hours, read_basis, read_cars
from evfc.publish.offers import Method, OfferHour

_FROZEN = (
    "The live feed shows no new car where many are usual, so it may be frozen. Offers fall back to "
    "history, but no higher than the cars that it shows allow."
)


@dataclass
class Sizing:
    """The hours have no award yet."""

    hours: list[OfferHour] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def at_cutoffs(terms: Terms, hours: Sequence[datetime]) -> dict[datetime, datetime]:
    """When a replay counts the cars of each hour."""
    return {hour: market_time.offer_cutoff(hour) for hour in hours if terms.fleet.live_sessions}


def size_offers(
    lookback: Lookback,
    terms: Terms,
    fleet: str,
    hours: Sequence[datetime],
    counted_at: Mapping[datetime, datetime],
    now: datetime,
    at_hand: Basis | None = None,
) -> Sizing:
    """An hour in `counted_at` gets the method `live`, from the cars plugged in at that instant.

    `at_hand` is used in place of reading the same basis again.
    """
    day = market_time.day_of(hours[0])
    # A day's sessions come of age at 03:00, so nothing that history may read changes in between.
    by_instant: dict[datetime, list[datetime]] = defaultdict(list)
    for hour in hours:
        by_instant[_last_bid_cutoff(min(now, market_time.offer_cutoff(hour)))].append(hour)
    sizing, bases = Sizing(), []
    for known_by, its_hours in by_instant.items():
        if at_hand and (at_hand.day, at_hand.known_by) == (day, known_by):
            basis = at_hand
        else:
            _require_history(lookback, terms, fleet, day, known_by)
            basis = read_basis(lookback, terms, fleet, day, known_by)
        bases.append((basis, its_hours))
    counter = _Counter(lookback, bases[0][0], counted_at, now)
    histories = [_size(sizing, basis, terms, its_hours, counter) for basis, its_hours in bases]
    # Said once for the day, though its early hours have an older basis than the rest.
    behind = max(basis.days_behind for basis, _ in bases)
    if behind > terms.strategy.max_age_days:
        sizing.warnings.append(
            f"The offers are zero. Complete sessions are {behind:,} days behind, more "
            f"than strategy.max_age_days = {terms.strategy.max_age_days}. Load newer exports."
        )
    elif not histories[-1].refusal and not any(line.offer_mw for line in sizing.hours):
        sizing.warnings += _too_small(histories[-1], terms)
    sizing.hours.sort(key=lambda line: line.hour_start)
    sizing.warnings = list(dict.fromkeys(sizing.warnings))
    return sizing


def _last_bid_cutoff(instant: datetime) -> datetime:
    return market_time.cutoff(market_time.last_mature_day(instant) + 3 * market_time.DAY)


def _require_history(
    lookback: Lookback, terms: Terms, fleet: str, day: date, known_by: datetime
) -> None:
    count = lookback.latest_days(terms, fleet, day, known_by)["day_count"]
    if count < terms.strategy.days_needed:
        raise TooLittleHistoryError(
            f"Too little history to offer {day} for fleet {fleet}: it needs "
            f"{terms.strategy.days_needed} days with complete sessions up to "
            f"{market_time.last_mature_day(known_by)} and has {count}.",
            "To add more, load the fleet's exports with `evfc sessions load FILE`.",
        )


class _Counter:
    """Counts cars once for all instants that are whole hours apart."""

    def __init__(
        self,
        lookback: Lookback,
        oldest: Basis,
        counted_at: Mapping[datetime, datetime],
        now: datetime,
    ) -> None:
        self._lookback, self._oldest, self._now = lookback, oldest, now
        self.leads = {hour: hour - instant for hour, instant in counted_at.items()}
        self._readings: dict[tuple[timedelta, date], Readings] = {}

    def readings(self, basis: Basis, lead: timedelta) -> Readings:
        offset = lead % market_time.HOUR
        # A later load of sessions can, rarely, make the later basis reach further back.
        widest = min(self._oldest, basis, key=lambda each: each.first_day)
        if (key := (offset, widest.first_day)) not in self._readings:
            last = max(h - its for h, its in self.leads.items() if its % market_time.HOUR == offset)
            self._readings[key] = read_cars(self._lookback.database, widest, last, self._now)
        return self._readings[key]


def _size(
    sizing: Sizing, basis: Basis, terms: Terms, hours: list[datetime], counter: _Counter
) -> Sized:
    """Adds the hours to `sizing`, and returns what history alone offers on such a day."""
    history = from_history(basis.like_days, terms, np.arange(24))
    if basis.days_behind > terms.strategy.max_age_days:
        stale = {"offer_mw": 0.0, "reason": "stale_data"}
        sizing.hours += [
            _from_history(basis, terms, history, hour).model_copy(update=stale) for hour in hours
        ]
        return history
    if basis.days_behind:
        sizing.warnings.append("Complete sessions are behind, so these offers use older days.")

    by_lead: dict[timedelta | None, list[datetime]] = defaultdict(list)
    for hour in hours:
        by_lead[counter.leads.get(hour)].append(hour)
    for lead, its_hours in by_lead.items():
        if lead is None:
            sizing.hours += [_from_history(basis, terms, history, hour) for hour in its_hours]
            sizing.warnings += _refusal(history, "history")
            continue
        readings = counter.readings(basis, lead)
        cars = readings.before(np.array([int(hour.timestamp()) for hour in its_hours]), lead)
        past_cars = readings.before(basis.hour_seconds, lead)
        live = from_cars(basis.like_days, terms, clock_hours(its_hours), past_cars, cars)
        sizing.warnings += _refusal(live, "live")
        for n, hour in enumerate(its_hours):
            line = _line(terms, live, n, hour, "live", hour - lead, int(cars[n].sum()))
            if live.looks_frozen is not None and live.looks_frozen[n]:
                sizing.warnings.append(_FROZEN)
                usual = _from_history(basis, terms, history, hour)
                line = min(usual, line, key=lambda each: each.offer_mw)
                line = line.model_copy(update={"method": "history"})
            sizing.hours.append(line)
    return history


def _from_history(basis: Basis, terms: Terms, history: Sized, hour: datetime) -> OfferHour:
    return _line(terms, history, clock_hours([hour])[0], hour, "history", basis.known_by, None)


def _line(
    terms: Terms,
    sized: Sized,
    position: int,
    hour: datetime,
    method: Method,
    known_by: datetime,
    plugged_in: int | None,
) -> OfferHour:
    wanted_mw, expected_mw = sized.wanted_mw[position], sized.expected_mw[position]
    offer_mw = float(to_market_steps(wanted_mw, terms.market))
    if offer_mw:
        reason = "calibrated"
    elif wanted_mw >= 10.0**-DECIMALS:
        reason = "under_minimum"
    else:
        reason = "too_uncertain" if expected_mw >= 10.0**-DECIMALS else "no_capacity"
    return OfferHour(
        hour_start=hour,
        offer_mw=offer_mw,
        award_mw=None,
        method=method,
        reason=reason,
        known_by=known_by,
        expected_mw=round(expected_mw, DECIMALS),
        plugged_in=plugged_in,
        usual_plugged_in=None if sized.usual_cars is None else round(sized.usual_cars[position], 1),
    )


def _refusal(sized: Sized, method: Method) -> list[str]:
    return [f"The {method} offers are zero: {sized.refusal}"] if sized.refusal else []


def _too_small(whole_day: Sized, terms: Terms) -> list[str]:
    if to_market_steps(whole_day.wanted_mw, terms.market).any():
        return []
    best_mw = float(whole_day.wanted_mw.max())
    if best_mw < 10.0**-DECIMALS:
        return ["The offers are zero: the fleet has no capacity on such days."]
    return [f"The offers are zero: {how_much_too_small(best_mw, terms.market)}"]
