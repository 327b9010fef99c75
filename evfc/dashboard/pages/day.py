"""A day: what was bid and offered and why, what was awarded and delivered, and what it earned."""

from datetime import date

from evfc import market_time
from evfc.dashboard.hour_charts import forecast_charts, offer_chart, outcome_charts
from evfc.dashboard.pages import handover
from evfc.dashboard.pages.day_hours import as_shown, booked_bid, hours_so_far
from evfc.dashboard.pages.real_time import offered_hours
from evfc.dashboard.visit import Page, Visit, aside
from evfc.jobs.offers.outbox import read_many
from evfc.jobs.outbox import read_bid
from evfc.jobs.reconcile import read_settlement
from evfc.publish.bid import Bid
from evfc.publish.offers import Offers
from evfc.publish.revision import BidKind
from evfc.publish.settlement import UPPER_BOUND_WARNING, Settlement
from evfc.settings.market import SPLIT_WARNING
from evfc.sources.mis.template import BidMarket
from evfc.warehouse import Database, Row

_TOTALS = (
    *("bid_mw", "award_mw", "schedule_mw", "capacity_mw", "shortfall_mw", "da_revenue"),
    *("balancing", "movement", "performance_charge", "payout", "net", "expected_net"),
)


def build(visit: Visit, day: date | None) -> Page:
    """Without a `day`, the last that is settled, or else the last that is bid or offered."""
    with visit.read() as database:
        shown = day or _last_day(visit, database)
        with aside(database, lambda own: _outcome(visit, own, shown)) as outcome:
            record = _record(visit, database, shown)
            settlement, hours, settlements = outcome.result()
    day, bid, offers = shown, record["bid"], record["offers"]
    live = any(one.kind == "live" for one in offers)
    has_real_awards = (
        settlement.has_real_awards if settlement else any(hour["has_real_award"] for hour in hours)
    )
    is_split = hours[0]["direction"] != "both"
    is_nyiso = bool(bid or live) and any(hour["schedule_source"] for hour in hours)
    offered = offered_hours(offers, visit.now)
    each_hour = {start: offered.get(start) for start in market_time.hours_of(day)}
    return record | {
        "day": day,
        "day_before": day - market_time.DAY,
        "day_after": day + market_time.DAY,
        "hour_count": len(each_hour),
        "deadline": market_time.deadline(day),
        "has_live_offers": live,
        "offered": each_hour,
        "warnings": _warnings(
            bid,
            offers,
            settlement and settlement.without_usual_wait(visit.now),
            is_split=is_split,
            is_nyiso=is_nyiso,
        ),
        "is_generated": any(one.is_generated for one in (bid, *offers) if one),
        "is_split": is_split,
        "is_nyiso": is_nyiso,
        "has_real_awards": has_real_awards,
        "settlement": settlement,
        "hours": hours,
        "totals": _totals(hours) if settlement else None,
        "short_hours": len({hour["hour_start"] for hour in hours if hour["shortfall_mw"]}),
        "unknown_hours": len({hour["hour_start"] for hour in hours if hour["capacity_mw"] is None}),
        "settlements": settlements,
        "outcome_charts": outcome_charts(hours, has_real_awards=has_real_awards, is_nyiso=is_nyiso),
        "offer_chart": offer_chart(each_hour) if offers else None,
        "forecast_charts": forecast_charts(bid) if bid else [],
    }


def _last_day(visit: Visit, database: Database) -> date:
    extent = database.row("dashboard/extent", fleet=visit.fleet)
    day: date = extent["last_settled_day"] or extent["last_sold_day"] or visit.today
    return day


def _record(visit: Visit, database: Database, day: date) -> Page:
    """What was published, and how far it got. Live offers come before replayed ones."""
    fleet = visit.fleet
    revisions = database.rows("dashboard/bid_revisions", fleet=fleet, first_day=day, last_day=day)
    bid = next((read_bid(database, row["bid_id"]) for row in revisions if row["is_standing"]), None)
    offer_revisions = database.rows("dashboard/offer_revisions", fleet=fleet, day=day)
    standing_ids = [row["offer_id"] for row in offer_revisions if row["is_standing"]]
    offers = sorted(read_many(database, standing_ids).values(), key=lambda one: one.kind)
    kinds: dict[BidMarket, BidKind] = {"DAM": bid.kind} if bid else {}
    if offers:
        kinds["HAM"] = offers[0].kind
    return {
        "bid": bid,
        "revisions": revisions,
        "offers": offers,
        "offer_revisions": offer_revisions,
        "receipts": database.rows("dashboard/receipts", fleet=fleet, day=day),
        "handovers": handover.of_day(visit, database, day, kinds),
    }


def _outcome(
    visit: Visit, database: Database, day: date
) -> tuple[Settlement | None, list[Row], list[Row]]:
    """The lines of a bid that has since been replaced must not be drawn beside the new one."""
    settlements = database.rows("dashboard/settlement_revisions", fleet=visit.fleet, day=day)
    booked = booked_bid(database, visit.fleet, day)
    if booked and settlements and booked["bid_id"] == settlements[0]["bid_id"]:
        settlement = read_settlement(database, settlements[0]["settlement_id"])
        return settlement, as_shown(map(dict, settlement.hours)), settlements
    return None, hours_so_far(visit, database, day, booked), settlements


def _warnings(
    bid: Bid | None,
    offers: list[Offers],
    settlement: Settlement | None,
    *,
    is_split: bool,
    is_nyiso: bool,
) -> list[str]:
    is_upper_bound = bid and not is_nyiso and bid.settings["market"].get("contract") != "fixed"
    warnings = [w for one in (bid, *offers[:1], settlement) if one for w in one.warnings]
    warnings += [SPLIT_WARNING] * is_split + [UPPER_BOUND_WARNING] * bool(is_upper_bound)
    return list(dict.fromkeys(warnings))


def _totals(hours: list[Row]) -> Row:
    """The books count an unknown line as nothing. A total with no known line is unknown."""
    known = {name: [hour[name] for hour in hours if hour[name] is not None] for name in _TOTALS}
    totals = {name: sum(values) if values else None for name, values in known.items()}
    if len(known["capacity_mw"]) < len(hours):
        totals["capacity_mw"] = None
    if not known["capacity_mw"] and len(known["shortfall_mw"]) < len(hours):
        totals["shortfall_mw"] = None
    return totals
