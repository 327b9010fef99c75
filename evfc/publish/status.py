"""How an installation stands, as `evfc status`, the alerts and the dashboard tell it."""

from datetime import date

from pydantic import computed_field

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
