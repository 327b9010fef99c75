"""Bids, offers and settlements as tables for a person."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING

from evfc import market_time
from evfc.cli.common import print_table, say

if TYPE_CHECKING:
    from evfc.publish.bid import Bid
    from evfc.publish.offers import OfferRun
    from evfc.publish.settlement import Settlement, Settlements, Totals


def hour(start: datetime) -> str:
    return start.astimezone(market_time.NEW_YORK).strftime("%H:%M %Z")


def number(value: float | Decimal | None, decimals: int = 2) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


def megawatts(value: float | None) -> str:
    return number(value, 4)


def _money_columns(totals: Totals) -> dict[str, str]:
    estimates = {"Movement $ (est.)": "movement", "Charge $ (est.)": "performance_charge"}
    return {
        "Day-ahead $": "da_revenue",
        "Balancing $": "balancing",
        **(estimates if totals.estimates else {}),
        "Payout $": "payout",
        "Net $": "net",
        "Expected $": "expected_net",
    }


def _money(line: object, columns: dict[str, str]) -> list[str]:
    return [number(getattr(line, field)) for field in columns.values()]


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


def show_offers(run: OfferRun) -> None:
    from evfc.publish.offers import REASONS

    if run.hours:
        print_table(
            ("Hour", "Method", "Why", "Offer MW", "Award MW", "Likely MW", "Plugged in", "Usually"),
            (
                (
                    f"{market_time.day_of(line.hour_start)} {hour(line.hour_start)}",
                    line.method,
                    REASONS[line.reason],
                    *map(megawatts, (line.offer_mw, line.award_mw, line.expected_mw)),
                    *(number(cars, 0) for cars in (line.plugged_in, line.usual_plugged_in)),
                )
                for line in run.hours
            ),
            left=3,
        )
        say()
    say(run.summary)


def show_settlement(settlement: Settlement) -> None:
    is_split = settlement.hours[0].direction != "both"
    money = _money_columns(settlement)
    power = {"Award MW": "award_mw", "Schedule MW": "schedule_mw", "Capacity MW": "capacity_mw"}
    if settlement.settlement == "paper":
        del power["Schedule MW"]
    lines = [
        (
            f"{hour(line.hour_start)} {line.direction if is_split else ''}",
            *(megawatts(getattr(line, field)) for field in (*power.values(), "shortfall_mw")),
            *_money(line, money),
        )
        for line in settlement.hours
    ]
    short = megawatts(settlement.shortfall_mwh)
    total = ("Day", *[""] * len(power), short, *_money(settlement, money))
    print_table(("Hour", *power, "Short MW", *money), [*lines, total])
    say(f"\nFleet {settlement.fleet}, {settlement.headline}")
    _say_notes(settlement, settlement.warnings)


def show_settlements(settlements: Settlements) -> None:
    if not settlements.days:
        say(f"Fleet {settlements.fleet} has no day left to settle.")
        return
    money = _money_columns(settlements)
    figures = {"Short MWh": "shortfall_mwh"}
    if settlements.settlement != "paper":
        figures["Performance"] = "performance"

    def cells(totals: Totals) -> tuple[str, ...]:
        numbers = (number(getattr(totals, field), 3) for field in figures.values())
        return (totals.status, *_money(totals, money), *numbers)

    lines = [(str(day.day), day.kind, *cells(day)) for day in settlements.days]
    total = ("Total", "", *cells(settlements))
    print_table(("Day", "Bid", "Status", *money, *figures), [*lines, total], left=3)
    _say_notes(settlements, [text for day in settlements.days for text in day.warnings])


def _say_notes(totals: Totals, warnings: list[str]) -> None:
    from evfc.publish.settlement import ESTIMATES_NOTICE

    for text in dict.fromkeys([*([ESTIMATES_NOTICE] if totals.estimates else []), *warnings]):
        say(text)
