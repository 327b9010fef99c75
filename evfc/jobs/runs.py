"""What Airflow gives a step, and what the step gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from evfc.errors import UsageError


@dataclass(frozen=True)
class Run:
    # Airflow's run type: scheduled, manual, backfill or asset_triggered.
    kind: str = "scheduled"
    logical_date: datetime | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    # One fleet, or a batch of them joined by commas.
    fleet: str | None = None

    @property
    def fleets(self) -> Sequence[str | None]:
        return self.fleet.split(",") if self.fleet else [None]

    def day(self, name: str) -> date | None:
        text = self.params.get(name)
        try:
            return date.fromisoformat(text) if text else None
        except (ValueError, TypeError):
            raise UsageError(
                f"{name} = {text!r} is not a day.", "Write it as YYYY-MM-DD."
            ) from None

    def days(self) -> tuple[date, date]:
        first, last = self.day("from"), self.day("to")
        if first is None or last is None:
            raise UsageError("A range needs both from and to.", "Trigger the DAG with both.")
        return first, last


@dataclass(frozen=True)
class Done:
    summary: str
    # The day whose page the task links to.
    day: date | None = None
    # What later tasks are mapped over, or read.
    value: Any = None
