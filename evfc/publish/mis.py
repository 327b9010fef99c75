"""What the exchanges with NYISO's bidding system report."""

from datetime import date

from evfc import market_time
from evfc.publish.document import Document, Instant

MARKET_NAMES = {"DAM": "day-ahead bid", "HAM": "real-time offers"}
SCHEDULE_NAMES = {
    "DAM": "day-ahead awards",
    "HAM": "hourly real-time schedules",
    "RTD": "real-time schedules",
}


def describe(fleet: str, market: str, day: date, revision: int | None = None) -> str:
    of = "" if revision is None else f"revision {revision} of "
    return f"{of}the {MARKET_NAMES[market]} of fleet {fleet} for {day}"


class UploadFile(Document):
    fleet: str
    day: date
    market: str
    kind: str
    revision: int
    is_generated: bool
    rows: int
    text: str
    warnings: list[str]

    @property
    def file_name(self) -> str:
        marks = ["replay"] * (self.kind == "replay") + ["generated"] * self.is_generated
        return (
            "-".join([self.fleet, str(self.day), self.market, f"r{self.revision}", *marks]) + ".txt"
        )


class Upload(Document):
    """One that NYISO validated in every row."""

    fleet: str
    day: date
    market: str
    revision: int
    rows: int
    sent_at: Instant

    @property
    def summary(self) -> str:
        what = describe(self.fleet, self.market, self.day, self.revision)
        return f"NYISO validated {what}: {self.rows} hours."


class Submissions(Document):
    uploads: list[Upload]
    failures: list[str]

    @property
    def summary(self) -> str:
        lines = [upload.summary for upload in self.uploads]
        return "\n".join(
            lines or ["Nothing was uploaded." if self.failures else "Nothing is pending."]
        )


class StoredDay(Document):
    fleet: str
    market: str
    day: date
    is_changed: bool
    is_complete: bool


class Fetched(Document):
    downloads: int
    # Of the days on which NYISO had rows for the fleet.
    days: list[StoredDay]
    warnings: list[str]
    failures: list[str]

    @property
    def summary(self) -> str:
        lines = [f"{self.downloads:,} downloads from NYISO."]
        for market, name in SCHEDULE_NAMES.items():
            if new := [day for day in self.days if day.market == market and day.is_changed]:
                fleets = sorted({day.fleet for day in new})
                whose = f"fleet {fleets[0]}" if len(fleets) == 1 else f"{len(fleets)} fleets"
                days = market_time.describe_days([day.day for day in new])
                lines.append(f"New rows of {name} of {whose}: {days}.")
        return "\n".join([*lines, *self.warnings])


class HourStanding(Document):
    hour_start: Instant
    # "published", "sent", "validated" or "awarded", as for the whole.
    stage: str
    # What the market is taken to hold. None where it took no revision.
    held_mw: float | None
    held_revision: int | None
    # NYISO's own figure and status, where they are loaded.
    schedule_mw: float | None
    status: str | None


class Standing(Document):
    """Where a day's live bid or offers stand. The times are those of the latest revision."""

    fleet: str
    day: date
    market: str
    revision: int
    # The furthest of "published", "sent", "validated" and "awarded" that was reached.
    stage: str
    # "upload", "webhook", "download" (by hand, then downloaded) or None (by hand).
    route: str | None
    published_at: Instant
    sent_at: Instant | None
    validated_at: Instant | None
    awarded_at: Instant | None
    # The latest revision of which the market holds an hour.
    held_revision: int | None
    # One sentence on how it stands.
    message: str
    is_failing: bool
    hours: list[HourStanding]


class Handover(Document):
    fleet: str
    day: date
    market: str
    revision: int
    is_handed_over: bool

    @property
    def summary(self) -> str:
        what = describe(self.fleet, self.market, self.day, self.revision)
        counts = "now counts" if self.is_handed_over else "no longer counts"
        return f"Noted: {what} {counts} as handed over by you. `evfc reconcile` applies that."
