"""What was known of a fleet at one instant, in the temporary tables that bids and offers read."""

from collections.abc import Callable, Hashable
from datetime import date, datetime
from typing import Any, TypeVar

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.days_off import days_off
from evfc.jobs.coverage import prepare_coverage
from evfc.jobs.sites.capacity import prepare_capacity
from evfc.jobs.sites.listing import members_key
from evfc.warehouse import Database, Row

T = TypeVar("T")


class Lookback:
    """Remembers what each table was last made from, and makes it again only when that changes.

    So fleets share their prices, and a day's offers share the next bid's capacity. Use one for as
    long as nothing else writes to the database or to these tables.
    """

    def __init__(self, database: Database) -> None:
        self.database = database
        self._made: dict[str, tuple[Hashable, Any]] = {}
        self._members: dict[tuple[str, date], Hashable] = {}

    def _once(self, table: str, inputs: Hashable, make: Callable[[], T]) -> T:
        if table not in self._made or self._made[table][0] != inputs:
            self._made.pop(table, None)
            self._made[table] = inputs, make()
        made: T = self._made[table][1]
        return made

    def _sessions(self, fleet: str, day: date, known_by: datetime) -> Hashable:
        """Equal where the sessions that may be read are."""
        if (fleet, day) not in self._members:
            self._members[fleet, day] = members_key(self.database, fleet, day)
        return fleet, self._members[fleet, day], known_by

    def session_days(self, fleet: str, day: date, known_by: datetime) -> None:
        """Leaves coverage_days and session_days, for the fleet's chargers on `day`."""

        def make() -> None:
            prepare_coverage(self.database, fleet, known_by, day)
            last_day = market_time.last_mature_day(known_by)
            self.database.run("scenarios/session_days", last_day=last_day)

        self._once("session_days", self._sessions(fleet, day, known_by), make)

    def survey(self, fleet: str, day: date, known_by: datetime) -> Row:
        """Leaves known_prices and history_days too, and returns how much history there is."""
        self.session_days(fleet, day, known_by)
        self.prices(day, known_by)
        return self.database.row(
            "scenarios/history", last_day=market_time.last_mature_day(known_by)
        )

    def prices(self, day: date, known_by: datetime) -> None:
        """Leaves known_prices."""
        limits = {
            "last_day": market_time.last_mature_day(known_by),
            "deadline": market_time.deadline(day),
        }
        self._once(
            "known_prices",
            tuple(limits.values()),
            lambda: self.database.run("scenarios/prices", **limits),
        )

    def latest_days(self, terms: Terms, fleet: str, day: date, known_by: datetime) -> Row:
        """The row of sql/scenarios/forecast_span.sql."""
        self.session_days(fleet, day, known_by)
        count = terms.strategy.history_days
        return self._once(
            "latest_days",
            (self._sessions(fleet, day, known_by), count),
            lambda: self.database.row("scenarios/forecast_span", history_days=count),
        )

    def capacity(self, terms: Terms, fleet: str, day: date, known_by: datetime, days: Row) -> Row:
        """Leaves capacity_hours for `days`, and returns the span that it was made from."""
        span: Row = {
            "fleet": fleet,
            "members_on": day,
            "known_by": known_by,
            "span_start": market_time.at(days["first_day"]),
            "span_end": market_time.at(days["last_day"] + market_time.DAY),
        }
        chargers = terms.fleet.chargers
        self._once(
            "capacity_hours",
            (
                self._sessions(fleet, day, known_by),
                days["first_day"],
                days["last_day"],
                *chargers.values(),
            ),
            lambda: prepare_capacity(self.database, chargers=chargers, **span),
        )
        return span

    def like_days(self, terms: Terms, fleet: str, day: date, known_by: datetime) -> Row:
        """Leaves like_days for `day`, and capacity_hours of the latest days. Returns their span."""
        days = self.latest_days(terms, fleet, day, known_by)
        span = self.capacity(terms, fleet, day, known_by, days)
        options = {
            "directions": terms.market.directions,
            "with_past_days": terms.is_fixed or terms.is_nyiso,
        }
        self._once(
            "like_days",
            (self._made["capacity_hours"][0], day, *options.values()),
            lambda: self.database.run(
                "scenarios/like_days",
                **days,
                **options,
                day=day,
                days_off=days_off(days["first_day"] - market_time.DAY, day),
            ),
        )
        return span
