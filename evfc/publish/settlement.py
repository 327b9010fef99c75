"""A day's reconciliation as it is published: one JSON file and one CSV file."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, Json, computed_field

from evfc.files import write_atomically
from evfc.market_time import last_mature_day
from evfc.publish.bid import BidKind, MarketHour, hourly_csv
from evfc.publish.document import GENERATED_NOTICE, Document, Instant, Money, dollars
from evfc.settings.market import SPLIT_WARNING, SettlementName

Status = Literal["provisional", "final"]

ESTIMATES = ("movement", "performance_charge")
ESTIMATES_NOTICE = (
    "Movement and the performance charge are estimates: NYISO's own performance index decides them."
)
UPPER_BOUND_WARNING = (
    "Balancing is an upper bound: it pays for all capacity, and NYISO pays only for what was "
    'offered and scheduled. Bids made with market.settlement = "nyiso" are booked that way.'
)


class SettlementHour(MarketHour):
    bid_mw: float
    offer_price: float
    award_mw: float | None
    capacity_mw: float | None
    shortfall_mw: float | None
    da_price: float | None
    rt_price: float | None
    da_revenue: Money | None
    balancing: Money | None
    payout: Money | None
    net: Money | None
    expected_net: Money
    schedule_mw: float | None = None
    # "mixed" where NYISO's schedule covers only part of the hour.
    schedule_source: Literal["nyiso", "mixed", "offer", "award"] | None = None
    rt_movement_price: float | None = None
    movement: Money | None = Decimal()
    performance_charge: Money | None = Decimal()
    # False while cars of the hour may still be plugged in. The exports then give a lower bound.
    is_capacity_known: bool = True
    capacity_so_far_mw: float | None = None

    @property
    def estimates(self) -> str:
        return " ".join(ESTIMATES) if self.schedule_source else ""


class Totals(Document):
    fleet: str
    status: Status
    is_generated: bool
    da_revenue: Money
    balancing: Money
    payout: Money
    net: Money
    expected_net: Money
    shortfall_mwh: float
    # "mixed" for several days that were not all settled alike.
    settlement: SettlementName | Literal["mixed"] = "paper"
    movement: Money = Decimal()
    performance_charge: Money = Decimal()
    # Of the hours whose capacity is known: the schedule, and the part of it that was there.
    scheduled_mwh: float = 0.0
    delivered_mwh: float = 0.0

    @computed_field  # type: ignore[prop-decorator]
    @property
    def performance(self) -> float | None:
        return self.delivered_mwh / self.scheduled_mwh if self.scheduled_mwh else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def estimates(self) -> list[str]:
        """The keys that are estimates."""
        return [] if self.settlement == "paper" else list(ESTIMATES)


class Settlement(Totals):
    day: date
    revision: int
    kind: BidKind
    bid_revision: int
    settled_at: Instant
    waiting_for: list[str]
    has_real_awards: bool
    has_few_sessions: bool
    hours: list[SettlementHour]
    is_bid_held: bool = True
    # The standing revision, where the market did not take all of it and no real award tells.
    unaccepted_revision: int | None = None
    # Hours whose last real-time offer the market is not known to have taken.
    unaccepted_offers: int = 0
    bid_settings: Json[dict[str, Any]] | None = Field(None, exclude=True)
    # Known to come in due course, and so not warned of.
    expected: tuple[str, ...] = Field((), exclude=True)

    def without_usual_wait(self, now: datetime) -> Self:
        """Every recent day waits for its cars to unplug, which is no cause for a warning."""
        is_recent = self.day > last_mature_day(now)
        return self.model_copy(update={"expected": ("sessions",)}) if is_recent else self

    def _setting(self, section: str, key: str) -> Any:
        return (self.bid_settings or {}).get(section, {}).get(key)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def performance_floor(self) -> float | None:
        floor: float | None = self._setting("strategy", "performance_floor")
        return floor

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        warnings = []
        if overdue := [what for what in self.waiting_for if what not in self.expected]:
            warnings.append(f"Provisional: waiting for complete {' and '.join(overdue)}.")
        if self.has_few_sessions:
            warnings.append(
                f"{self.day} has far fewer sessions than usual. If its export is incomplete, load "
                "it again and the day is settled again."
            )
        if over := [hour for hour in self.hours if (hour.award_mw or 0) > hour.bid_mw + 1e-6]:
            warnings.append(
                f"The award exceeds the bid in {len(over)} of the hours of {self.day}, as with "
                f"{over[0].award_mw:g} MW against {over[0].bid_mw:g} at {over[0].hour_label}. "
                "Check the award file."
            )
        if self.hours[0].direction != "both":
            warnings.append(SPLIT_WARNING)
        if self.settlement == "paper" and self._setting("market", "contract") != "fixed":
            warnings.append(UPPER_BOUND_WARNING)
        return [*warnings, *self._warnings_of_bid(), *self._warnings_of_schedule()]

    def _warnings_of_bid(self) -> Iterator[str]:
        confirm = f"Load real awards or, if you handed it over, run `evfc mis confirm {self.day}`."
        if self.unaccepted_revision and not self.is_bid_held:
            yield (
                f"No revision of the bid for {self.day} was accepted, so no award is assumed. "
                + confirm
            )
        elif self.unaccepted_revision:
            yield (
                f"Revision {self.unaccepted_revision} of the bid for {self.day} was not accepted "
                f"in full, so each hour is settled on the last revision that was. {confirm}"
            )
        elif not self.is_bid_held:
            yield f"{self.day} had no live bid, so only its real-time offers are booked."

    def _warnings_of_schedule(self) -> Iterator[str]:
        sources = [hour.schedule_source for hour in self.hours]
        if {"nyiso", "mixed"} & set(sources) and set(sources) != {"nyiso"}:
            yield (
                f"NYISO's real-time schedules cover only part of {self.day}. In the gaps of "
                f"{len(sources) - sources.count('nyiso')} hours, the offer or the award stands."
            )
        if self.unaccepted_offers and self.settlement == "nyiso":
            yield (
                f"The last real-time offer was not accepted for {self.unaccepted_offers} hours of "
                f"{self.day}, so an earlier offer or the award is their schedule. If you handed "
                f"it over yourself, run `evfc mis confirm {self.day} --market HAM`."
            )
        elif "award" in sources and self._setting("strategy", "real_time_offers"):
            replay = f" `evfc offer {self.day}` replays the offers." * (self.kind == "replay")
            yield (
                f"{sources.count('award')} hours of {self.day} had no real-time offer, so their "
                f"award is taken as their schedule.{replay}"
            )

    @property
    def headline(self) -> str:
        return (
            f"{self.day} ({self.kind}, {self.status}, revision {self.revision}): net "
            f"{dollars(self.net)} against {dollars(self.expected_net)} expected; shortfall "
            f"{self.shortfall_mwh:,.3f} MWh"
            + ("." if self.performance is None else f"; performance {self.performance:.3f}.")
        )

    def csv_bytes(self) -> bytes:
        of_day = ("fleet", "day", "kind", "status", "revision")
        of_hour = [name for name in SettlementHour.model_fields if name != "hour_start"]
        added = of_hour.index("schedule_mw")
        return hourly_csv(self, of_day, of_hour[:added], (*of_hour[added:], "estimates"))

    def write(self, folder: Path) -> None:
        write_atomically(folder / f"{self.day}.json", self.json_bytes())
        write_atomically(folder / f"{self.day}.csv", self.csv_bytes())


class Settlements(Totals):
    """Several days, with the same keys as one day summed over them."""

    days: list[Settlement]
    hours: list[SettlementHour]
    failures: list[str]

    @classmethod
    def of(
        cls,
        fleet: str,
        days: Sequence[Settlement],
        failures: list[str],
        is_generated: bool,
        settlement: SettlementName = "paper",
    ) -> "Settlements":
        """`settlement` is what to report when there are no days."""
        money = ("da_revenue", "balancing", "payout", "net", "expected_net", *ESTIMATES)
        energy = ("shortfall_mwh", "scheduled_mwh", "delivered_mwh")
        settlements = {day.settlement for day in days} or {settlement}
        return cls(
            fleet=fleet,
            status="final" if all(day.status == "final" for day in days) else "provisional",
            is_generated=is_generated,
            **{name: sum((getattr(day, name) for day in days), Decimal()) for name in money},
            **{name: round(sum(getattr(day, name) for day in days), 9) for name in energy},
            settlement=settlements.pop() if len(settlements) == 1 else "mixed",
            days=list(days),
            hours=[hour for day in days for hour in day.hours],
            failures=failures,
        )

    @property
    def summary(self) -> str:
        return "\n".join(
            [
                *([GENERATED_NOTICE] if self.is_generated else []),
                f"Fleet {self.fleet}: {len(self.days)} days settled, net {dollars(self.net)}.",
                *(day.headline for day in self.days[-10:]),
                *dict.fromkeys(warning for day in self.days for warning in day.warnings),
                *self.failures,
            ]
        )
