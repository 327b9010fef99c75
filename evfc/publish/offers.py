"""A day's real-time offers as they are published: one JSON file and one CSV file."""

from datetime import date
from typing import Any, Literal

from pydantic import Json

from evfc.publish.bid import BidKind, MarketHour, hourly_csv
from evfc.publish.document import GENERATED_NOTICE, Document, Instant
from evfc.publish.revision import Revision
from evfc.settings.market import Direction

Method = Literal["live", "history"]

REASONS = {
    "calibrated": "the most that keeps the floor",
    "under_minimum": "under the minimum",
    "no_capacity": "no capacity to offer",
    "too_uncertain": "too uncertain to offer",
    "stale_data": "data too old",
}


class OfferHour(MarketHour):
    direction: Direction = "both"
    offer_mw: float
    # An offer takes whatever real time pays.
    offer_price: float = 0.0
    award_mw: float | None
    method: Method
    reason: str
    known_by: Instant
    expected_mw: float
    plugged_in: int | None
    usual_plugged_in: float | None


class Offers(Revision):
    """One revision. It holds all of the day's offered hours, the closed ones unchanged."""

    # Tells a receiver that this is not a day-ahead bid.
    market: Literal["real_time"] = "real_time"
    warnings: list[str]
    hours: list[OfferHour]
    code_version: str
    settings: Json[dict[str, Any]]
    last_load_id: int

    @property
    def total_mwh(self) -> float:
        return sum(hour.offer_mw for hour in self.hours)

    @property
    def headline(self) -> str:
        live = sum(hour.method == "live" for hour in self.hours)
        return (
            f"Offers of fleet {self.fleet} for {self.day} ({self.kind}, revision {self.revision}): "
            f"{self.total_mwh:,.3f} MWh in {len(self.hours)} hours, {live} of them from the cars "
            "plugged in."
        )

    def csv_bytes(self) -> bytes:
        of_day = ("fleet", "day", "kind", "revision")
        return hourly_csv(self, of_day, ("offer_mw", "offer_price", "award_mw", "method"))


class OfferRun(Document):
    """What one run offered: the hours that it could still set, and the days that they lie in."""

    fleet: str
    kind: BidKind
    is_generated: bool
    hours: list[OfferHour]
    days: list[Offers]
    warnings: list[str]

    @property
    def last_day(self) -> date | None:
        return self.days[-1].day if self.days else None

    @property
    def summary(self) -> str:
        return "\n".join(
            [
                *([GENERATED_NOTICE] if self.is_generated else []),
                *([day.headline for day in self.days] or [f"Fleet {self.fleet}: no offers."]),
                *(f"Warning: {warning}" for warning in self.warnings),
            ]
        )
