"""How an installation stands, as `evfc status`, the alerts and the dashboard tell it."""

from datetime import date

from pydantic import Field, computed_field

from evfc import market_time
from evfc.publish.document import GENERATED_NOTICE, Document, Instant, dollars


class Problem(Document):
    """Something that someone must act on."""

    # The heading in the runbook.
    kind: str
    # Tells problems of one kind apart, as in "main:2026-01-05".
    subject: str = ""
    fleet: str | None = None
    message: str

    @computed_field  # type: ignore[prop-decorator]
    @property
    def cause(self) -> str:
        """Stays the same while the problem lasts, so that it is announced once."""
        return f"{self.kind}:{self.subject}" if self.subject else self.kind


class Event(Document):
    """A day, or some of its hours, that closed without an accepted bid or offer."""

    kind: str
    fleet: str
    day: date
    # The starts of real-time hours. Empty for the day-ahead bid.
    hours: list[Instant]
    # Of the alert that names it.
    cause: str = ""
    noticed_at: Instant
    announced_at: Instant | None = None


class LatestBid(Document):
    day: date
    revision: int
    made_at: Instant
    total_mwh: float
    expected_revenue: float


class FleetStatus(Document):
    fleet: str
    last_price_day: date | None
    last_session_day: date | None
    latest_bid: LatestBid | None
    notes: list[str]


class Status(Document):
    checked_at: Instant
    is_generated: bool
    next_day: date
    next_deadline: Instant
    # "running", "stopped", or "unknown" where Airflow has never run on this home.
    scheduler: str
    # Empty when the settings or the warehouse cannot be read.
    fleets: list[FleetStatus]
    problems: list[Problem]
    # Every one on record, though only the latest are problems.
    events: list[Event] = Field(default_factory=list)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def is_ok(self) -> bool:
        return not self.problems

    @property
    def summary(self) -> str:
        lines = [GENERATED_NOTICE] if self.is_generated else []
        lines += [f"PROBLEM ({p.kind}): {p.message}" for p in self.problems] or ["All is well."]
        lines += [
            f"Next deadline: {market_time.spoken(self.next_deadline)}, for {self.next_day}.",
            f"Scheduler: {self.scheduler}.",
        ]
        if self.events:
            lines.append(
                f"Missed deadlines on record: {len(self.events):,}, the last for "
                f"{max(event.day for event in self.events)}. `evfc status --json` lists them."
            )
        for fleet in self.fleets:
            bid = fleet.latest_bid
            lines += [
                f"Fleet {fleet.fleet}: usable prices to {fleet.last_price_day or 'none'}, "
                f"sessions to {fleet.last_session_day or 'none'}.",
                f"  Latest live bid: {bid.day}, revision {bid.revision}, {bid.total_mwh:,.3f} MWh, "
                f"expected net {dollars(bid.expected_revenue)}."
                if bid
                else "  No live bid yet.",
                *(f"  Note: {note}" for note in fleet.notes),
            ]
        return "\n".join(lines)
