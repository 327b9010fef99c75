"""Bids and settlements as tables for a person."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING

from evfc import market_time
from evfc.cli.common import print_table, say

if TYPE_CHECKING:
    from evfc.publish.bid import Bid
    from evfc.publish.settlement import Settlement, Settlements

_MONEY = ("Day-ahead $", "Balancing $", "Payout $", "Net $", "Expected $")
_MONEY_FIELDS = ("da_revenue", "balancing", "payout", "net", "expected_net")


def hour(start: datetime) -> str:
    return start.astimezone(market_time.NEW_YORK).strftime("%H:%M %Z")


def number(value: float | Decimal | None, decimals: int = 2) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


def megawatts(value: float | None) -> str:
    return number(value, 4)


def _money(line: object) -> list[str]:
    return [number(getattr(line, field)) for field in _MONEY_FIELDS]


def show_bid(bid: Bid) -> None:
    from evfc.publish.bid import REASONS

    print_table(
        ("Hour", "Direction", "Why", "Bid MW", "Offer $/MW", "Likely capacity MW"),
        (
            (
                hour(line.hour_start),
                line.direction,
                REASONS[line.reason],
                megawatts(line.bid_mw),
                number(line.offer_price),
                f"{line.capacity_low_mw:.3f} to {line.capacity_high_mw:.3f}",
            )
            for line in bid.hours
        ),
        left=3,
    )
    say(f"\n{bid.summary}")


def show_settlement(settlement: Settlement) -> None:
    is_split = settlement.hours[0].direction != "both"
    lines = [
        (
            f"{hour(line.hour_start)} {line.direction if is_split else ''}",
            *map(megawatts, (line.award_mw, line.capacity_mw, line.shortfall_mw)),
            *_money(line),
        )
        for line in settlement.hours
    ]
    total = ("Day", "", "", megawatts(settlement.shortfall_mwh), *_money(settlement))
    print_table(("Hour", "Award MW", "Capacity MW", "Short MW", *_MONEY), [*lines, total])
    say(f"\nFleet {settlement.fleet}, {settlement.headline}")
    for warning in settlement.warnings:
        say(warning)


def show_settlements(settlements: Settlements) -> None:
    if not settlements.days:
        say(f"Fleet {settlements.fleet} has no day left to settle.")
        return
    lines = [
        (str(day.day), day.kind, day.status, *_money(day), number(day.shortfall_mwh, 3))
        for day in settlements.days
    ]
    total = (
        "Total",
        "",
        settlements.status,
        *_money(settlements),
        number(settlements.shortfall_mwh, 3),
    )
    print_table(("Day", "Bid", "Status", *_MONEY, "Short MWh"), [*lines, total], left=3)
    for warning in dict.fromkeys(text for day in settlements.days for text in day.warnings):
        say(warning)
