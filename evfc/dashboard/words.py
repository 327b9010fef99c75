"""Numbers, times and names as the pages write them. None is always "unknown", never zero."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from markupsafe import Markup, escape

from evfc.market_time import HOUR, NEW_YORK, describe_days, spoken
from evfc.publish import bid, offers
from evfc.publish.document import dollars

Number = float | Decimal | None

_BACKTICKS = re.compile("`([^`]*)`")

UNKNOWN = "unknown"
FEEDS = {
    "day_ahead": "Day-ahead prices",
    "real_time": "Real-time prices",
    "sessions": "Sessions",
    "awards": "Awards",
    "schedules": "Schedules",
    "sites": "List of sites",
}
SCHEDULE_SOURCES = {"nyiso": "NYISO", "mixed": "partly NYISO", "offer": "offer", "award": "award"}


def megawatts(value: Number) -> str:
    """Also for MWh. A small shortfall must not read as none."""
    if value is None:
        return UNKNOWN
    return "<0.001" if 0 < value < 0.0005 else f"{value:z,.3f}"


def price(value: Number) -> str:
    return UNKNOWN if value is None else f"{value:z,.2f}"


def percent(share: Number, decimals: int = 1) -> str:
    return UNKNOWN if share is None else f"{100 * share:z.{decimals}f}\N{NO-BREAK SPACE}%"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def short_day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def long_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def moment(instant: datetime) -> str:
    local = instant.astimezone(NEW_YORK)
    return f"{local:%H:%M %Z} on {short_day(local)}"


def short_moment(instant: datetime) -> str:
    return f"{instant.astimezone(NEW_YORK):%a %H:%M}"


def stamp(instant: datetime | None) -> str:
    return spoken(instant) if instant else UNKNOWN


def bound(instant: datetime) -> str:
    """An end of the time that a load changed. A list of sites may change all time."""
    return spoken(instant) if 1999 <= instant.year < 2199 else "open"


def clock_hour(hour_start: datetime) -> str:
    """The two 01:00 hours of an autumn night are told apart by their zone."""
    local = hour_start.astimezone(NEW_YORK)
    is_repeated = local.fold or (hour_start + HOUR).astimezone(NEW_YORK).fold
    return f"{local:%H:%M %Z}" if is_repeated else f"{local:%H:%M}"


def duration(span: timedelta) -> str:
    hours, minutes = divmod(int(span.total_seconds()) // 60, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def reason(key: str) -> str:
    return bid.REASONS.get(key, key.replace("_", " "))


def offer_reason(key: str) -> str:
    return offers.REASONS.get(key, key.replace("_", " "))


def prose(message: str) -> Markup:
    """A message as text, with what is in `backticks` set as code."""
    if message.count("`") % 2:
        return escape(message)
    return Markup(_BACKTICKS.sub(r"<code>\1</code>", str(escape(message))))


def money_cells(row: Mapping[str, Number], names: Sequence[str]) -> Markup:
    """Table cells. Amounts need no escaping, and years of them are slow in a template's loop."""
    amounts = [row[name] for name in names]
    texts = [f"${one:,.2f}" if one and one > 0 else dollars(one) for one in amounts]
    return Markup(f"<td>{'</td><td>'.join(texts)}</td>")


def megawatt_cells(row: Mapping[str, Number], names: Sequence[str]) -> Markup:
    return Markup(
        "".join(f"<td>{megawatts(row[name]).replace('<', '&lt;')}</td>" for name in names)
    )


FILTERS: dict[str, Callable[..., Any]] = {
    "dollars": dollars,
    "money_cells": money_cells,
    "mw": megawatts,
    "mw_cells": megawatt_cells,
    "price": price,
    "percent": percent,
    "counted": count,
    "short_day": short_day,
    "long_day": long_day,
    "describe_days": describe_days,
    "moment": moment,
    "short_moment": short_moment,
    "stamp": stamp,
    "bound": bound,
    "clock_hour": clock_hour,
    "duration": duration,
    "reason": reason,
    "offer_reason": offer_reason,
    "prose": prose,
    "thousands": "{:,}".format,
}
