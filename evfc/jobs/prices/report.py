"""What a load of prices reports."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field

from evfc import market_time
from evfc.errors import EvfcError
from evfc.publish.document import Document
from evfc.sources.nyiso import Market


class MarketDay(Document):
    market: Market
    day: date


class PriceReport(Document):
    files: int
    days: int
    added: int
    superseded: int
    incomplete: list[MarketDay]
    not_published: list[MarketDay]
    missing: list[MarketDay]
    warnings: list[str]
    # Those of the missing whose file was refused or could not be read. `warnings` says why.
    unreadable: list[MarketDay] = Field(default=[])

    @property
    def summary(self) -> str:
        lines = [
            f"Prices: {self.days:,} market days from {self.files:,} files; {self.added:,} "
            f"prices stored, {self.superseded:,} superseded."
        ]
        for title, entries in (
            ("Incomplete, with hours that have no price", self.incomplete),
            ("Not published yet", self.not_published),
            ("Missing from NYISO's server", [e for e in self.missing if e not in self.unreadable]),
            ("Refused or unreadable", self.unreadable),
        ):
            if entries:
                lines.append(f"{title}: {describe(entries)}.")
        return "\n".join([*lines, *self.warnings])


def describe(entries: Sequence[MarketDay]) -> str:
    by_market = {market: [e.day for e in entries if e.market is market] for market in Market}
    return "; ".join(
        f"{market.label} {market_time.describe_days(days)}"
        for market, days in by_market.items()
        if days
    )


def require_fetched(report: PriceReport) -> None:
    """For a user who asked for those very days."""
    if report.unreadable:
        raise EvfcError(
            f"NYISO's files were refused or unreadable for {describe(report.unreadable)}. "
            "The other days are stored.",
            "Try again later, or export those days from OASIS and use `evfc prices load`.",
        )
    if report.missing:
        raise EvfcError(
            f"Prices are missing from NYISO's server: {describe(report.missing)}.",
            "Check nyiso.base_url, or export those days from OASIS and use `evfc prices load`.",
        )
    if not report.days:
        raise EvfcError(
            f"Prices are not published yet: {describe(report.not_published)}.",
            "Day-ahead prices come late in the morning of the day before; try again then.",
        )
