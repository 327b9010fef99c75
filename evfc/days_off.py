"""The one calendar of US holidays, and each use's choice of days from it."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cache


def days_off(first: date, last: date) -> list[date]:
    """What a forecast takes for a weekend: every federal holiday as observed, the day after
    Thanksgiving, and 24 to 31 December."""
    return _between(first, last, _days_off_in)


def shut_days(first: date, last: date) -> list[date]:
    """When most workplaces are shut, so that an empty export is no sign of a lost one.

    These are fewer than the days off, since a lost export must not pass for a holiday.
    """
    return _between(first, last, _shut_days_in)


def _between(first: date, last: date, days_in: Callable[[int], frozenset[date]]) -> list[date]:
    years = range(first.year, last.year + 1)
    return sorted(day for year in years for day in days_in(year) if first <= day <= last)


@cache
def _federal(year: int) -> dict[date, str]:
    import holidays  # Slow to import, and many commands do without.

    return dict(holidays.country_holidays("US", years=year, language="en_US"))


def _named(year: int, *names: str) -> set[date]:
    return {day for day, name in _federal(year).items() if name.startswith(names)}


def _after_thanksgiving(year: int) -> set[date]:
    return {day + timedelta(days=1) for day in _named(year, "Thanksgiving")}


@cache
def _days_off_in(year: int) -> frozenset[date]:
    year_end = {date(year, 12, day) for day in range(24, 32)}
    return frozenset({*_federal(year), *_after_thanksgiving(year), *year_end})


@cache
def _shut_days_in(year: int) -> frozenset[date]:
    fixed = ((1, 1), (6, 19), (7, 4), (12, 24), (12, 25), (12, 26), (12, 31))
    moving = _named(year, "Memorial Day", "Labor Day", "Thanksgiving") | _after_thanksgiving(year)
    return frozenset({*moving, *(date(year, month, day) for month, day in fixed)})
