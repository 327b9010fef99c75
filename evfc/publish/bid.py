"""A bid as it is published: one JSON file and one CSV file for each delivery day."""

from collections.abc import Sequence
from typing import Any, Protocol

from pydantic import Field, Json, computed_field

from evfc import market_time
from evfc.files import csv_bytes
from evfc.publish.document import GENERATED_NOTICE, Document, Instant, dollars
from evfc.publish.revision import BidKind as BidKind
from evfc.publish.revision import Revision
from evfc.settings.market import Direction

REASONS = {
    "capped_by_capacity": "capped by capacity",
    "held_back_by_risk": "held back by risk",
    "under_minimum": "under the minimum",
    "no_capacity": "no capacity to commit",
    "real_time_pays_more": "real time pays more",
    "stale_data": "data too old",
    "too_uncertain": "too uncertain to promise",
    "kept_for_real_time": "kept for real time",
}


class MarketHour(Document):
    hour_start: Instant
    direction: Direction

    @computed_field  # type: ignore[prop-decorator]
    @property
    def hour_label(self) -> str:
        return market_time.hour_label(self.hour_start)


class _Day(Protocol):
    @property
    def hours(self) -> Sequence[MarketHour]: ...

    @property
    def is_generated(self) -> bool: ...


def hourly_csv(
    day: _Day, of_day: Sequence[str], of_hour: Sequence[str], at_the_end: Sequence[str] = ()
) -> bytes:
    """A row for each hour, with the named fields of the day and of the hour.

    New columns go `at_the_end`, so that a reader who counts columns is not misled.
    """
    return csv_bytes(
        (*of_day, "hour_start", "hour_label", *of_hour, "is_generated", *at_the_end),
        (
            (
                *(getattr(day, name) for name in of_day),
                market_time.iso(hour.hour_start),
                hour.hour_label,
                *(getattr(hour, name) for name in of_hour),
                day.is_generated,
                *(getattr(hour, name) for name in at_the_end),
            )
            for hour in day.hours
        ),
    )


class BidHour(MarketHour):
    bid_mw: float
    offer_price: float
    movement_price: float
    reason: str
    limit_mw: float
    capacity_low_mw: float
    capacity_median_mw: float
    capacity_high_mw: float
    expected_da_price: float
    expected_rt_price: float
    expected_net: float


class BidInput(Document):
    kind: str
    file_name: str
    sha256: str


class Bid(Revision):
    known_by: Instant
    strategy: str
    solver: str | None
    scenario_count: int
    days_behind: int
    expected_revenue: float
    cvar: float
    warnings: list[str]
    hours: list[BidHour]
    code_version: str
    settings: Json[dict[str, Any]]
    inputs: list[BidInput]
    # Left out when there is none, so that a bid from before this key is still the same bytes.
    assumed_charger_kw: float | None = Field(None, exclude_if=lambda kw: kw is None)

    @property
    def total_mwh(self) -> float:
        return sum(hour.bid_mw for hour in self.hours)

    @property
    def summary(self) -> str:
        bid_hours = {hour.hour_start for hour in self.hours if hour.bid_mw}
        return "\n".join(
            [
                *([GENERATED_NOTICE] if self.is_generated else []),
                f"Bid of fleet {self.fleet} for {self.day} ({self.kind}, revision {self.revision}, "
                f"strategy {self.strategy}): {self.total_mwh:,.3f} MWh in {len(bid_hours)} hours.",
                f"Expected net revenue {dollars(self.expected_revenue)}; "
                f"CVaR {dollars(self.cvar)}.",
                *(
                    [f"Chargers with no rating are taken as charger_kw = {kw:g}."]
                    if (kw := self.assumed_charger_kw)
                    else []
                ),
                *(f"Warning: {warning}" for warning in self.warnings),
            ]
        )

    def csv_bytes(self) -> bytes:
        of_day = ("fleet", "day", "kind", "revision")
        of_hour = ("direction", "bid_mw", "offer_price", "movement_price")
        return hourly_csv(self, of_day, of_hour)
