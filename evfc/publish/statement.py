"""A month's payout by site as it is published: one JSON file and one CSV file."""

from datetime import date
from decimal import Decimal
from pathlib import Path

from pydantic import Field, computed_field

from evfc.files import csv_bytes, write_atomically
from evfc.market_time import describe_days
from evfc.publish.document import Document, Money, dollars
from evfc.publish.revision import BidKind
from evfc.publish.settlement import Status

# Stands for the payout of a day on which no site had any capacity.
NO_CLAIM = "(not shared)"


class SitePayout(Document):
    site: str
    # More than one where it moved during the month.
    fleets: list[str]
    payout: Money
    # The part of payout that may still change, and its days.
    provisional_payout: Money
    provisional_days: list[date]
    # The sum of its mean capacity in each hour.
    capacity_mwh: float


class StatementDay(Document):
    fleet: str
    day: date
    status: Status
    waiting_for: list[str]
    payout: Money
    # It waits only for its cars to unplug, as every recent day does.
    is_usual_wait: bool = Field(False, exclude=True)


class Statement(Document):
    month: str
    fleets: list[str]
    # A statement holds days of one kind. Replays were never sent, so their money was not earned.
    kind: BidKind
    is_generated: bool
    sites: list[SitePayout]
    days: list[StatementDay]
    # The days of the other kind, which are left out.
    other_days: list[StatementDay]
    # Past days with a bid that are not in the books yet.
    unsettled_days: list[date]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def payout(self) -> Money:
        return _total(self.days)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def provisional_payout(self) -> Money:
        return _total([day for day in self.days if day.status != "final"])

    @computed_field  # type: ignore[prop-decorator]
    @property
    def provisional_days(self) -> list[date]:
        return sorted({day.day for day in self.days if day.status != "final"})

    @computed_field  # type: ignore[prop-decorator]
    @property
    def status(self) -> Status:
        return "provisional" if self.provisional_days or self.unsettled_days else "final"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.kind == "replay" and self.days:
            warnings.append("These days are replays. The money was not earned: do not pay it out.")
        if self.other_days:
            days, other = describe_days([day.day for day in self.other_days]), _OTHER[self.kind]
            warnings.append(
                f"The {other} days {days} are left out, with {dollars(_total(self.other_days))}. "
                f"`--kind {other}` shows them."
            )
        if any(day.status != "final" and not day.is_usual_wait for day in self.days):
            awaited = dict.fromkeys(what for day in self.days for what in day.waiting_for)
            warnings.append(
                f"{dollars(self.provisional_payout)} for {describe_days(self.provisional_days)} is "
                f"provisional, waiting for {' and '.join(awaited)}."
            )
        if self.unsettled_days:
            warnings.append(
                f"Not settled yet, and left out: {describe_days(self.unsettled_days)}. Run "
                "`evfc reconcile`."
            )
        if any(site.site == NO_CLAIM for site in self.sites):
            warnings.append(f"{NO_CLAIM} is the payout of days on which no site had capacity.")
        return warnings

    @property
    def file_stem(self) -> str:
        return self.month if self.kind == "live" else f"{self.month}-replay"

    def csv_bytes(self) -> bytes:
        header = ("month", "kind", "site", "fleet", "payout", "status", "provisional_payout")
        return csv_bytes(
            (*header, "provisional_days", "capacity_mwh", "is_generated"),
            (
                (
                    *(self.month, self.kind, site.site, " ".join(site.fleets), site.payout),
                    "provisional" if site.provisional_days or self.unsettled_days else "final",
                    *(site.provisional_payout, describe_days(site.provisional_days)),
                    *(site.capacity_mwh, self.is_generated),
                )
                for site in self.sites
            ),
        )

    def write(self, folder: Path) -> None:
        write_atomically(folder / f"{self.file_stem}.json", self.json_bytes())
        write_atomically(folder / f"{self.file_stem}.csv", self.csv_bytes())


_OTHER = {"live": "replay", "replay": "live"}


def _total(days: list[StatementDay]) -> Decimal:
    return sum((day.payout for day in days), Decimal("0.00"))
