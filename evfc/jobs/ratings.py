"""The rating that stands in for sessions that have none, and whether they contradict it.

A session whose mean power is above its rating has no room to move, so it adds no capacity. Too low
a rating therefore looks like a fleet with nothing to sell.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from evfc.warehouse import Database

# Shares of all the energy. Below the first are the odd wrong times that any export has. A bid
# repeats its warning every day, so it lets a few faster chargers in a large fleet pass.
_LOAD_WARNS_AT, _BID_WARNS_AT = 0.01, 0.05
_LONG_AGO, _FAR_AHEAD = datetime(1970, 1, 1, tzinfo=UTC), datetime(3000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Rating:
    fleet: str
    charger_kw: float
    warns_at: float
    # The columns of sql/ratings/assumed.sql.
    session_count: int
    energy_kwh: float
    unrated_count: int
    above_count: int
    above_kwh: float
    usual_above_kw: float

    @property
    def assumed_kw(self) -> float | None:
        """None where every session has a rating of its own."""
        return self.charger_kw if self.unrated_count else None

    @property
    def statement(self) -> str | None:
        if not self.unrated_count:
            return None
        text = (
            f"{self.charger_kw:g} kW (charger_kw of fleet {self.fleet}) is assumed for the "
            f"{self.unrated_count:,} of {self.session_count:,} sessions that have no rating"
        )
        if not self.above_count:
            return text
        return (
            f"{text}; {self.above_count:,} drew more than that, so their {self.above_kwh:,.1f} kWh "
            f"({100 * self.above_kwh / self.energy_kwh:.3g} % of the energy) give no capacity"
        )

    @property
    def warnings(self) -> list[str]:
        if not self.above_count or self.above_kwh < self.warns_at * self.energy_kwh:
            return []
        return [
            f"{self.statement}. Half of those averaged {self.usual_above_kw:.1f} kW or more. Set "
            f"charger_kw under [fleets.{self.fleet}] to the chargers' real rating, or give each "
            "its own in the list of sites."
        ]


def rating_of_load(database: Database, fleet: str, charger_kw: float, load_id: int) -> Rating:
    """For the sessions of the load that count in this fleet."""
    row = database.row(
        "ratings/assumed",
        fleet=fleet,
        charger_kw=charger_kw,
        load_id=load_id,
        members_on=None,
        span_start=_LONG_AGO,
        span_end=_FAR_AHEAD,
        known_by=_FAR_AHEAD,
    )
    return Rating(fleet, charger_kw, _LOAD_WARNS_AT, **row)


def rating_of_bid(database: Database, span: Mapping[str, Any], charger_kw: float) -> Rating:
    """For the sessions that sql/capacity/hours.sql reads when it is given `span`."""
    row = database.row("ratings/assumed", **span, charger_kw=charger_kw, load_id=None)
    return Rating(span["fleet"], charger_kw, _BID_WARNS_AT, **row)
