"""A day: what was bid and why, what was awarded and delivered, and what it earned."""

from datetime import date

from evfc import market_time
from evfc.dashboard.hour_charts import forecast_charts, outcome_charts
from evfc.dashboard.visit import Page, Visit
from evfc.jobs.outbox import read_bid
from evfc.jobs.outcomes import prepare_outcomes
from evfc.jobs.reconcile import read_settlement
from evfc.publish.bid import Bid
from evfc.publish.settlement import Settlement
from evfc.warehouse import Database, Row

_TOTALS = ("da_revenue", "balancing", "payout", "net")


def build(visit: Visit, day: date | None) -> Page:
    """Without a `day`, the last that is settled, or else the last that is bid."""
    fleet = visit.fleet
    with visit.read() as database:
        if day is None:
            extent = database.row("dashboard/extent", fleet=fleet)
            day = extent["last_settled_day"] or extent["last_bid_day"] or visit.today
        revisions = database.rows(
            "dashboard/bid_revisions", fleet=fleet, first_day=day, last_day=day
        )
        standing = next((row for row in revisions if row["is_standing"]), None)
        bid = read_bid(database, standing["bid_id"]) if standing else None
        receipts = database.rows("dashboard/receipts", fleet=fleet, day=day)
        settlements = database.rows("dashboard/settlement_revisions", fleet=fleet, day=day)
        # The lines of a bid that has since been replaced must not be drawn beside the new one.
        if standing and settlements and settlements[0]["bid_id"] == standing["bid_id"]:
            settlement = read_settlement(database, settlements[0]["settlement_id"])
            hours = [dict(hour) for hour in settlement.hours]
            has_real_awards = settlement.has_real_awards
        else:
            settlement = None
            hours = _hours_so_far(visit, database, day, bid, standing)
            has_real_awards = any(hour["has_real_award"] for hour in hours)
    return {
        "day": day,
        "day_before": day - market_time.DAY,
        "day_after": day + market_time.DAY,
        "hour_count": len(market_time.hours_of(day)),
        "deadline": market_time.deadline(day),
        "bid": bid,
        "is_generated": bool(bid and bid.is_generated),
        "is_split": hours[0]["direction"] != "both",
        "has_real_awards": has_real_awards,
        "settlement": settlement,
        "totals": _totals(settlement) if settlement else None,
        "short_hours": len({hour["hour_start"] for hour in hours if hour["shortfall_mw"]}),
        "revisions": revisions,
        "settlements": settlements,
        "receipts": receipts,
        "outcome_charts": outcome_charts(hours, has_real_awards=has_real_awards),
        "forecast_charts": forecast_charts(bid) if bid else [],
    }


def _hours_so_far(
    visit: Visit, database: Database, day: date, bid: Bid | None, standing: Row | None
) -> list[Row]:
    """By the settlement's own SQL, under the terms of the bid. Nothing is stored."""
    settings, fleet = visit.home.settings, visit.fleet
    chargers = bid.settings["fleet"] if bid else settings.fleets[fleet].chargers
    prepare_outcomes(database, fleet, chargers, day, day, visit.now)
    if not (bid and standing):
        return database.rows("dashboard/unbid_hours", directions=list(settings.market.directions))
    database.run("settlement/offered", fleet=fleet, day=day, bid_id=standing["bid_id"])
    database.run("settlement/lines", fleet=fleet, **bid.settings["market"], use_real_awards=True)
    return database.rows("dashboard/unsettled_hours")


def _totals(settlement: Settlement) -> Row:
    """The books count an unknown line as nothing. A total with no known line is unknown."""
    columns = {name: name for name in _TOTALS} | {"shortfall_mwh": "shortfall_mw"}
    return {
        total: getattr(settlement, total)
        if any(getattr(hour, column) is not None for hour in settlement.hours)
        else None
        for total, column in columns.items()
    }
