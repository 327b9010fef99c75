"""Generated sessions of a mixed fleet: most cars charge at home overnight, the rest at work."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evfc import market_time

_HOME_SHARE = 0.7
_LONGEST_STAY = timedelta(days=2)


def charges_at_home(seed: int, cars: int) -> NDArray[np.bool_]:
    return _homes(np.random.default_rng([seed, 0]), cars)


def _homes(habits: np.random.Generator, cars: int) -> NDArray[np.bool_]:
    return habits.random(cars) < _HOME_SHARE


def sessions_of(seed: int, cars: int, day: date) -> pd.DataFrame:
    """The sessions that begin on `day`. Each car has its own charger, and they never overlap."""
    habits = np.random.default_rng([seed, 0])
    is_at_home = _homes(habits, cars)
    usual_arrival = np.where(
        is_at_home, habits.normal(18.3, 1.4, cars), habits.normal(8.4, 0.8, cars)
    )
    usual_kwh = habits.lognormal(2.4, 0.35, cars)

    random = np.random.default_rng([seed, 1, day.toordinal()])
    is_weekend = day.weekday() >= 5
    # Weather and events move the whole fleet together, which is what makes a bid risky.
    turnout = random.normal(1, 0.06) * np.where(
        is_at_home, 0.62 if is_weekend else 0.76, 0.08 if is_weekend else 0.8
    )
    arrival = usual_arrival + random.normal(0, 1.0, cars)
    arrival = np.where(is_at_home, arrival.clip(13.5, 23.9), arrival.clip(5, 12))
    leaves_home = random.normal(9.8 if day.weekday() in (4, 5) else 7.4, 1.1, cars).clip(4, 12.4)
    leaves_work = arrival + random.normal(8.2, 1.3, cars).clip(2, 11)
    departure = np.where(is_at_home, 24 + leaves_home, leaves_work)
    energy = np.minimum(usual_kwh * random.lognormal(0, 0.4, cars), 6.5 * (departure - arrival))

    car = np.flatnonzero(random.random(cars) < turnout)
    return as_sessions("generated", day, car, arrival, departure, energy.clip(max=60))


def as_sessions(
    prefix: str,
    day: date,
    car: NDArray[np.intp],
    arrival: NDArray[np.float64],
    departure: NDArray[np.float64],
    energy_kwh: NDArray[np.float64],
) -> pd.DataFrame:
    """A row for each number in `car`. Times are in hours since the day began."""
    midnight = pd.Timestamp(market_time.at(day))
    return pd.DataFrame(
        {
            "session_id": [f"{prefix}-{day:%Y%m%d}-{number}" for number in car],
            "charger_id": [f"{prefix}-{number}" for number in car],
            "plug_in": midnight + pd.to_timedelta((arrival[car] * 3600).round(), unit="s"),
            "unplug": midnight + pd.to_timedelta((departure[car] * 3600).round(), unit="s"),
            "energy_kwh": energy_kwh[car].round(3),
        }
    )


def export(
    seed: int, cars: int, since: datetime, until: datetime, *, has_open: bool = False
) -> bytes:
    return export_of(partial(sessions_of, seed, cars), since, until, has_open=has_open)


def export_of(
    sessions_on: Callable[[date], pd.DataFrame], since: datetime, until: datetime, *, has_open: bool
) -> bytes:
    """A CSV of the sessions that ended after `since` and by `until`, as a network exports them.

    `has_open` adds the cars that are plugged in at `until`, with no unplug time or energy yet.
    """
    days = market_time.days_between(
        market_time.day_of(since - _LONGEST_STAY), market_time.day_of(until)
    )
    sessions = pd.concat(map(sessions_on, days))
    begun = sessions[(sessions["unplug"] > since) & (sessions["plug_in"] <= until)]
    stamps = {
        name: np.datetime_as_string(begun[name].dt.tz_localize(None).to_numpy(), "s", "UTC")
        for name in ("plug_in", "unplug")
    }
    is_ended = (begun["unplug"] <= until).to_numpy()
    rows = begun.assign(**stamps)
    running = rows[~is_ended].drop(columns=["unplug", "energy_kwh"])
    shown = pd.concat([rows[is_ended], running]) if has_open else rows[is_ended]
    return shown.to_csv(index=False).encode()
