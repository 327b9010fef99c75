"""The parameters that the calendar supplies to any script whose caller leaves them out."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cache
from typing import Any

from evfc.days_off import shut_days

# No session is older.
_FIRST_DAY = date(2005, 1, 1)
_WEEK = timedelta(days=7)


@cache
def _shut_days_to(year: int) -> str:
    """As text to search, since a long list makes a query slow to plan."""
    return " ".join(map(str, shut_days(_FIRST_DAY, date(year, 12, 31))))


# Each is worked out from the parameters that were given.
SUPPLIED: dict[str, Callable[[dict[str, Any]], object]] = {
    "shut_days": lambda given: _shut_days_to((given["known_by"] + _WEEK).year),
}
