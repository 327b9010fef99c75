"""Reads what offers are sized from: the like days, and how many cars were plugged in."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.contract.real_time.like_days import Index, LikeDays
from evfc.contract.real_time.plugged_in import BAND_ENDS
from evfc.contract.risk import Array
from evfc.jobs.lookback import Lookback
from evfc.warehouse import Database

# An older report of who is plugged in is not used.
FEED_LASTS = timedelta(hours=1)
# No car is counted further ahead of its hour than this.
LONGEST_LEAD = timedelta(hours=4, minutes=30)


@dataclass(frozen=True)
class Basis:
    """What a day-ahead bid made at `known_by` could read of the fleet, to forecast `day`."""

    fleet: str
    day: date
    known_by: datetime
    like_days: LikeDays
    first_day: date
    # When each past day's clock hours began, in seconds since 1970.
    hour_seconds: Index

    @property
    def days_behind(self) -> int:
        """How many days older than it could be the newest past day is."""
        could_have = market_time.last_mature_day(self.known_by) - self.first_day
        return could_have.days + 1 - len(self.hour_seconds)


def read_basis(
    lookback: Lookback, terms: Terms, fleet: str, day: date, known_by: datetime
) -> Basis:
    days = lookback.latest_days(terms, fleet, day, known_by)
    lookback.like_days(terms, fleet, day, known_by)
    hours, pairs = (
        {name: table[name].to_numpy() for name in table.column_names}
        for table in (
            lookback.database.table(f"offers/{name}", **days) for name in ("capacity", "like_days")
        )
    )
    like_days = LikeDays.of(hours["capacity_mw"].reshape(-1, 24), **pairs)
    seconds = hours["epoch_seconds"].reshape(-1, 24)
    return Basis(fleet, day, known_by, like_days, days["first_day"], seconds)


@dataclass(frozen=True)
class Readings:
    """The cars plugged in, by band, at instants that are whole hours apart."""

    first_seconds: float
    cars: Array

    def before(self, hour_seconds: Index, lead: timedelta) -> Array:
        reading = (hour_seconds - lead.total_seconds() - self.first_seconds) / 3600
        cars: Array = self.cars[reading.round().astype(int)]
        return cars


def read_cars(database: Database, basis: Basis, last: datetime, now: datetime) -> Readings:
    """From before the basis's first day up to `last`."""
    earliest = datetime.fromtimestamp(basis.hour_seconds[0, 0], UTC) - LONGEST_LEAD
    count = -((earliest - last) // market_time.HOUR) + 1
    first = last - (count - 1) * market_time.HOUR
    table = database.table(
        "offers/plugged_in",
        fleet=basis.fleet,
        members_on=basis.day,
        first_reading=first,
        last_reading=last,
        most_hours=BAND_ENDS[-1],
        seen_since=now - FEED_LASTS,
    )
    band = np.searchsorted(BAND_ENDS, table["hours_plugged_in"].to_numpy(), side="right")
    cars = np.zeros((count, len(BAND_ENDS)))
    np.add.at(cars, (table["reading"].to_numpy(), band), table["cars"].to_numpy())
    return Readings(first.timestamp(), cars)


def clock_hours(hours: list[datetime]) -> Index:
    return np.array([hour.astimezone(market_time.NEW_YORK).hour for hour in hours])
