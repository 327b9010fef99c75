"""Portfolio: every fleet on one page, worst first. No query here is made fleet by fleet."""

from collections import Counter
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

from evfc import market_time
from evfc.dashboard.figures import Chart
from evfc.dashboard.hour_charts import stacked_bids_chart
from evfc.dashboard.pages import findings
from evfc.dashboard.pages.real_time import recent_performance
from evfc.dashboard.visit import KINDS, Page, Visit, aside
from evfc.jobs.offers.checks import PERFORMANCE_DAYS
from evfc.market_time import DAY
from evfc.warehouse import Row

# These lose a day's or an hour's sales unless someone acts before its deadline.
_URGENT = {"no_bid", "zero_bid", "no_offer", "not_accepted", "not_uploaded", "undelivered"}


class _BidState(NamedTuple):
    label: str
    tone: str


def build(visit: Visit) -> Page:
    names, yesterday = list(visit.home.settings.fleets), visit.today - DAY
    open_day = market_time.next_open_day(visit.now)
    days = (open_day - DAY, open_day)
    this_hour = visit.now.replace(minute=0, second=0, microsecond=0)
    span = {"first_day": days[0], "last_day": days[1]}
    with (
        visit.read() as database,
        aside(database, lambda own: own.rows("dashboard/portfolio_bids", **span)) as bid_rows,
    ):
        fleets = database.rows(
            "dashboard/portfolio_fleets",
            fleets=names,
            open_day=open_day,
            yesterday=yesterday,
            hour_start=this_hour,
        )
        performance = {row["fleet"]: row for row in recent_performance(visit, database, None)}
    bids = {(row["fleet"], row["day"]): row for row in bid_rows.result()}
    found = findings.read(visit, {row["fleet"]: row["last_bid_day"] for row in fleets})
    floor = visit.home.settings.strategy.performance_floor
    for row in fleets:
        name = row["fleet"]
        row["bids"] = [
            _bid(visit, day, bids.get((name, day)), row["first_bid_day"]) for day in days
        ]
        row["performance"] = recent = performance.get(name)
        row["is_under_floor"] = bool(
            recent and recent["is_judged"] and recent["performance"] < floor
        )
        row["problems"] = sorted(found.by_fleet[name], key=lambda one: one.kind not in _URGENT)
        row["is_checked"] = name in found.checked
        row["is_flagged"] = row["is_under_floor"] or any(
            bid["state"].tone in ("bad", "warn") for bid in row["bids"]
        )
    return {
        "fleets": sorted(fleets, key=_worst_first),
        "findings": found,
        "troubled": sum(bool(row["problems"]) for row in fleets),
        "unchecked": sum(not row["is_checked"] for row in fleets),
        "flagged": sum(row["is_flagged"] for row in fleets),
        "days": [_day_total(day, [row["bids"][n] for row in fleets]) for n, day in enumerate(days)],
        "chart": _chart(days, fleets),
        "this_hour": this_hour,
        "offer_mw": _total([row["offer_mw"] for row in fleets]),
        "yesterday": yesterday,
        "nets": {
            kind: net
            for kind in KINDS
            if (net := _total([row["net"] for row in fleets if row["kind"] == kind])) is not None
        },
        "mix": Counter(row[key] for row in fleets for key in ("status", "settlement")),
        "performance": _performance([row["performance"] for row in fleets if row["performance"]]),
        "under_floor": sum(row["is_under_floor"] for row in fleets),
        "floor": floor,
        "performance_days": PERFORMANCE_DAYS,
    }


def _bid(visit: Visit, day: date, row: Row | None, first_bid_day: date | None) -> Row:
    hourly_mw = row["hourly_mw"] if row else []
    is_before_start = first_bid_day is not None and day < first_bid_day
    return {
        "state": _BidState("not live yet", "") if is_before_start else _state(visit, day, row),
        "hourly_mw": hourly_mw,
        "peak_mw": max(hourly_mw, default=None),
    }


def _state(visit: Visit, day: date, row: Row | None) -> _BidState:
    is_closed = visit.now >= market_time.deadline(day)
    if row is None:
        if is_closed:
            return _BidState("no live bid", "warn")
        is_late = visit.now >= market_time.early_run(day)
        return _BidState("not out yet", "warn") if is_late else _BidState("not due yet", "")
    if row["is_held"] or row["stage"] == "awarded":
        return _BidState(row["stage"], "good")
    if not is_closed:
        return _BidState(f"{row['stage']}, not accepted yet", "warn")
    if row["is_any_held"]:
        return _BidState("last revision not accepted", "warn")
    return _BidState("none accepted", "bad")


def _worst_first(row: Row) -> tuple[object, ...]:
    return (
        -sum(problem.kind in _URGENT for problem in row["problems"]),
        not any(bid["state"].tone == "bad" for bid in row["bids"]),
        -len(row["problems"]),
        not row["is_flagged"],
        row["is_checked"],
        row["performance"]["performance"] if row["performance"] else 1,
        row["fleet"],
    )


def _total(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _day_total(day: date, bids: list[Row]) -> Row:
    """The peak is that of the fleets' sum, as their own peaks fall in different hours."""
    hourly = [sum(hour) for hour in zip_longest(*(bid["hourly_mw"] for bid in bids), fillvalue=0)]
    return {
        "day": day,
        "deadline": market_time.deadline(day),
        "bid_count": sum(bool(bid["hourly_mw"]) for bid in bids),
        "states": Counter(bid["state"] for bid in bids).most_common(),
        "peak_mw": max(hourly, default=None),
        "total_mwh": sum(hourly),
    }


def _chart(days: tuple[date, date], fleets: list[Row]) -> Chart | None:
    """Of the later day that has bids. A split product has two for each hour, which do not add."""
    for place, day in reversed(list(enumerate(days))):
        bids = {row["fleet"]: row["bids"][place]["hourly_mw"] for row in fleets}
        hour_count = len(market_time.hours_of(day))
        if whole := {name: mw for name, mw in bids.items() if len(mw) == hour_count}:
            return stacked_bids_chart(day, whole)
    return None


def _performance(rows: list[Row]) -> Row | None:
    """Of the live days or, where no fleet has any, of the replays."""
    for kind in KINDS:
        if own := [row for row in rows if row["kind"] == kind]:
            scheduled, delivered = (
                sum(row[name] for row in own) for name in ("scheduled_mwh", "delivered_mwh")
            )
            is_judged = any(row["is_judged"] for row in own)
            return {"kind": kind, "performance": delivered / scheduled, "is_judged": is_judged}
    return None
