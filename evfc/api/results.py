"""What the calls return. Attributes and columns are named as the command line's JSON keys."""

import json
import logging
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Any, Literal, Self

import pandas as pd
import pyarrow as pa

from evfc.api.frames import frame_of, frame_of_table
from evfc.publish import backtest, bid, offers, settlement
from evfc.publish.document import GENERATED_NOTICE, Document

log = logging.getLogger("evfc")


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    summary: str
    warnings: list[str]
    document: dict[str, Any]
    """All that the command prints with --json."""

    def __repr__(self) -> str:
        return self.summary

    @classmethod
    def _of(cls, source: Document, **given: Any) -> Self:
        """Fields that are not given are the source's own. Warnings are logged: a bid of nothing
        must not go unexplained because only its hours were looked at."""
        given["document"] = json.loads(source.json_bytes())
        for name in {field.name for field in fields(cls)} - given.keys():
            value = getattr(source, name)
            given[name] = float(value) if isinstance(value, Decimal) else value
        for warning in given["warnings"]:
            log.warning("%s", warning)
        return cls(**given)


@dataclass(frozen=True, repr=False, eq=False)
class Bid(Result):
    fleet: str
    day: date
    kind: Literal["live", "replay", "preview"]
    revision: int
    is_generated: bool
    strategy: str
    expected_revenue: float
    cvar: float
    hours: pd.DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Offers(Result):
    fleet: str
    kind: Literal["live", "replay"]
    is_generated: bool
    hours: pd.DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Settlement(Result):
    """Of one day or several. Money is in dollars."""

    fleet: str
    status: Literal["provisional", "final"]
    is_generated: bool
    da_revenue: float
    balancing: float
    movement: float
    performance_charge: float
    payout: float
    net: float
    expected_net: float
    shortfall_mwh: float
    performance: float | None
    days: pd.DataFrame
    hours: pd.DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    fleet: str
    is_generated: bool
    days_scored: int
    hindsight_revenue: float
    strategies: pd.DataFrame
    """A row for each strategy, indexed by its name."""
    days: pd.DataFrame
    """A row for each strategy and day."""
    hours: pd.DataFrame
    """Every bid and its outcome, as in `evfc backtest --hours FILE`."""
    skipped: pd.DataFrame


def of_load(report: Document, **given: Any) -> Result:
    return Result._of(report, **given)


def of_bid(made: bid.Bid) -> Bid:
    return Bid._of(made, hours=frame_of(made.hours, bid.BidHour))


def of_offers(run: offers.OfferRun) -> Offers:
    return Offers._of(run, hours=frame_of(run.hours, offers.OfferHour))


def of_settlement(settled: settlement.Settlement | settlement.Settlements) -> Settlement:
    days = [settled] if isinstance(settled, settlement.Settlement) else settled.days
    return Settlement._of(
        settled,
        summary=settlement.Settlements.of(settled.fleet, days, [], settled.is_generated).summary,
        warnings=list(dict.fromkeys(warning for day in days for warning in day.warnings)),
        days=frame_of(days, settlement.Settlement, without=["hours"]),
        hours=frame_of(settled.hours, settlement.SettlementHour),
    )


def of_backtest(scored: backtest.Backtest, hours: pa.Table) -> Backtest:
    scores = frame_of(scored.strategies, backtest.Score, without=["days", "typical_hours"])
    days = frame_of([day for one in scored.strategies for day in one.days], backtest.ScoredDay)
    days.insert(0, "strategy", [one.strategy for one in scored.strategies for _ in one.days])
    header, rows = scored.score_table
    lines = [
        *([GENERATED_NOTICE] if scored.is_generated else []),
        scored.headline,
        pd.DataFrame(rows, columns=list(header)).to_string(index=False),
        *backtest.describe_skipped(scored.skipped),
        *(f"Warning: {warning}" for warning in scored.warnings),
    ]
    result = Backtest._of(
        scored,
        summary="\n".join(lines),
        strategies=scores.set_index("strategy"),
        days=days,
        hours=frame_of_table(hours),
        skipped=frame_of(scored.skipped, backtest.SkippedDay),
    )
    # None was written.
    del result.document["report"]
    return result
