"""A day's reconciliation as it is published: one JSON file and one CSV file."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Literal

from pydantic import computed_field

from evfc.files import write_atomically
from evfc.publish.bid import BidKind, MarketHour, hourly_csv
from evfc.publish.document import GENERATED_NOTICE, Document, Instant, Money, dollars
from evfc.settings.market import SPLIT_WARNING

Status = Literal["provisional", "final"]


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

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.waiting_for:
            warnings.append(f"Provisional: waiting for complete {' and '.join(self.waiting_for)}.")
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
        return warnings

    @property
    def headline(self) -> str:
        return (
            f"{self.day} ({self.kind}, {self.status}, revision {self.revision}): net "
            f"{dollars(self.net)} against {dollars(self.expected_net)} expected; shortfall "
            f"{self.shortfall_mwh:,.3f} MWh."
        )

    def csv_bytes(self) -> bytes:
        of_day = ("fleet", "day", "kind", "status", "revision")
        of_hour = [name for name in SettlementHour.model_fields if name != "hour_start"]
        return hourly_csv(self, of_day, of_hour)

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
        cls, fleet: str, days: Sequence[Settlement], failures: list[str], is_generated: bool
    ) -> "Settlements":
        money = ("da_revenue", "balancing", "payout", "net", "expected_net")
        return cls(
            fleet=fleet,
            status="final" if all(day.status == "final" for day in days) else "provisional",
            is_generated=is_generated,
            **{name: sum((getattr(day, name) for day in days), Decimal()) for name in money},
            shortfall_mwh=round(sum(day.shortfall_mwh for day in days), 9),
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
