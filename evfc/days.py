"""A day as a user writes it."""

from datetime import date

from evfc.errors import UsageError


def parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"{text!r} is not a day.", "Write it as YYYY-MM-DD.") from None
    if not 1999 <= day.year <= 2200:
        raise UsageError(f"{text} is outside the life of NYISO's markets.", "Check the year.")
    return day
