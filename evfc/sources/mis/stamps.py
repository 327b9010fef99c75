"""The bidding system's times: New York's clocks, with the repeated autumn hour as hour 25."""

import re
from datetime import UTC, datetime

from evfc import market_time

_STAMP = re.compile(r"(\d\d?)/(\d\d?)/(20\d\d) +(\d\d?):(\d\d)(?::(\d\d))?", re.ASCII)
_REPEATED_HOUR = 25


def label(hour_start: datetime) -> str:
    return f"{market_time.day_of(hour_start):%m/%d/%Y} {market_time.hour_label(hour_start)}"


def clock_time(text: str) -> datetime | None:
    """In New York's zone, with `fold` set for hour 25. None unless the clocks ever show it."""
    found = _STAMP.fullmatch(text.strip())
    if not found:
        return None
    month, day, year, hour, minute, second = (int(part or 0) for part in found.groups())
    fold = int(hour == _REPEATED_HOUR)
    try:
        local = datetime(
            year,
            month,
            day,
            1 if fold else hour,
            minute,
            second,
            0,
            market_time.NEW_YORK,
            fold=fold,
        )
    except ValueError:
        return None
    shown = local.astimezone(UTC).astimezone(market_time.NEW_YORK)
    return local if (shown.hour, shown.fold) == (local.hour, fold) else None


def instant(text: str) -> datetime | None:
    local = clock_time(text)
    return local.astimezone(UTC) if local else None


def is_repeated(local: datetime) -> bool:
    """Whether the clocks show this time twice."""
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
