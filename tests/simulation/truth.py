"""What the market held, the alerts named and the books should say. Nothing calls evfc."""

import json
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from tests.mis import recomputed
from tests.simulation.outside import PTID, closes_at
from tests.support.bidding_system import day_of
from tests.support.oracle import HOUR, hours_of
from tests.support.world import days_from

OF_A_MISS = ("no_bid", "no_offer", "not_accepted", "undelivered")
_DAY = r"\d{4}-\d\d-\d\d"
_HOUR = rf"{_DAY} \d\d:00 E[DS]T"
_MOVEMENT_PRICE = 0.25


def _instant(text):
    offset = text.replace(" EDT", "-04:00").replace(" EST", "-05:00")
    return datetime.fromisoformat(offset).astimezone(UTC)


def named_in(alerts):
    """The days and the hours that a reader of these alerts knows to be missed."""
    named = set()
    for _, kind, message in alerts:
        if kind not in OF_A_MISS:
            continue
        if "hours beginning" in message:
            for first, last in re.findall(rf"({_HOUR})(?: to ({_HOUR}))?", message):
                start, end = _instant(first), _instant(last or first)
                named |= {start + n * HOUR for n in range((end - start) // HOUR + 1)}
        elif "offers" not in message:
            for first, last in re.findall(rf"(?:for|,) ({_DAY})(?: to ({_DAY}))?", message):
                named |= set(days_from(*map(date.fromisoformat, (first, last or first))))
    return named


def missed(outside, first_day, closed_by):
    """The closed days and hours for which the market holds no bid or offer."""
    found = []
    for day in days_from(first_day, day_of(closed_by) + timedelta(days=1)):
        hours = hours_of(day)
        is_held = all(outside.holds("DAM", hour) for hour in hours)
        if closes_at("DAM", hours[0]) <= closed_by and not is_held:
            found.append(day)
        found += [
            hour
            for hour in hours
            if closes_at("HAM", hour) <= closed_by and not outside.holds("HAM", hour)
        ]
    return found


def settlement_of(root, day):
    path = root / "reports" / "main" / "reconciliation" / f"{day}.json"
    return json.loads(path.read_text(), parse_float=Decimal) if path.exists() else None


def recomputed_hour(outside, hour, *, is_downloaded=True):
    """A schedule that could never be downloaded is taken to be the offer."""
    market = outside.market
    intervals = market.intervals(PTID, hour)
    if not is_downloaded:
        intervals = [(hour, hour + HOUR, intervals[0][2])]
    return recomputed.settle_hour(
        market.award(PTID, hour),
        outside.world.da[hour],
        outside.depots.capacity(hour),
        recomputed.each_second(hour, intervals),
        [outside.world.rt[hour]] * 3600,
        [_MOVEMENT_PRICE] * 3600,
    )


def fault_in_books(outside, day, settled, could_download):
    """Nothing if the day is final and right to the cent in every line of every hour."""
    hours = hours_of(day)
    if settled is None:
        is_sold = any(mw for hour in hours for *_, mw in outside.market.intervals(PTID, hour))
        return f"{day} is not settled" if is_sold else None
    if settled["status"] != "final":
        return f"{day} waits for {settled['waiting_for']}"
    for hour, booked in zip(hours, settled["hours"], strict=True):
        found = tuple(booked[name] for name in recomputed.LINES)
        if found != (expected := recomputed_hour(outside, hour)) and (
            could_download or found != recomputed_hour(outside, hour, is_downloaded=False)
        ):
            return f"{day} has {booked}, but {recomputed.LINES} should be {expected}"
    return None


def bytes_of_data(outside, day):
    """What one day's prices, sessions and schedules come to, each sent once."""
    start, end = hours_of(day)[0], hours_of(day)[-1] + HOUR
    prices = sum(len(outside.world.price_file(report, day)) for report in ("damasp", "rtasp"))
    sessions = sum(len(outside.depots.csv(name, start, end)) for name in outside.depots.stays)
    return prices + sessions + outside.market.bytes_of_schedules(PTID, day)
