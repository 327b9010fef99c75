"""NYISO's calendar: delivery days, their hours, cutoffs and deadlines. Instants are UTC."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from evfc.errors import UsageError

NEW_YORK = ZoneInfo("America/New_York")
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

CUTOFF_HOUR = 3
DEADLINE_HOUR = 5
EARLY_RUN_HOUR = 14
OFFER_CUTOFF = timedelta(minutes=90)
OFFER_DEADLINE = timedelta(minutes=75)


def at(day: date, hour: int = 0) -> datetime:
    """The instant at which New York's clocks show `hour` on `day`."""
    return datetime.combine(day, time(hour), NEW_YORK).astimezone(UTC)


def day_of(instant: datetime) -> date:
    return instant.astimezone(NEW_YORK).date()


def check_range(first: date, last: date) -> None:
    if first > last:
        raise UsageError(f"The range's start, {first}, is after its end, {last}.", "Swap the days.")


def days_between(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [first + n * DAY for n in range((last - first).days + 1)]


def hours_of(day: date) -> list[datetime]:
    """The starts of the day's 23, 24 or 25 hours."""
    start = at(day)
    return [start + n * HOUR for n in range((at(day + DAY) - start) // HOUR)]


def cutoff(delivery_day: date) -> datetime:
    """A bid reads nothing that became known after this."""
    return at(delivery_day - DAY, CUTOFF_HOUR)


def deadline(delivery_day: date) -> datetime:
    """NYISO closes the day-ahead market, and the bid is frozen."""
    return at(delivery_day - DAY, DEADLINE_HOUR)


def early_run(delivery_day: date) -> datetime:
    """When the first bid is made, so that a failed refresh leaves something standing."""
    return at(delivery_day - 2 * DAY, EARLY_RUN_HOUR)


def offer_cutoff(hour_start: datetime) -> datetime:
    """An hour's real-time offer reads nothing that became known after this."""
    return hour_start - OFFER_CUTOFF


def offer_deadline(hour_start: datetime) -> datetime:
    """NYISO closes the hour's real-time market, and its offer is frozen."""
    return hour_start - OFFER_DEADLINE


def next_open_day(now: datetime) -> date:
    tomorrow = day_of(now) + DAY
    return tomorrow if now < deadline(tomorrow) else tomorrow + DAY


def last_mature_day(known_by: datetime) -> date:
    """The last day whose cars have had time to leave and so to appear in an export.

    At a delivery day's cutoff this is three days before it.
    """
    today = day_of(known_by)
    return today - (2 if known_by >= at(today, CUTOFF_HOUR) else 3) * DAY


def iso(instant: datetime) -> str:
    """ISO 8601 with New York's offset."""
    return instant.astimezone(NEW_YORK).isoformat(timespec="seconds")


def spoken(instant: datetime) -> str:
    """A New York time for a message."""
    return instant.astimezone(NEW_YORK).strftime("%Y-%m-%d %H:%M %Z")


def hour_label(hour_start: datetime) -> str:
    """NYISO's name for an hour. The repeated autumn hour is 25:00 (Technical Bulletin 064)."""
    local = hour_start.astimezone(NEW_YORK)
    return "25:00" if local.fold else local.strftime("%H:00")


def describe_days(days: list[date]) -> str:
    """Days as runs: '2019-01-01 to 2019-01-03, 2019-01-07'."""
    runs: list[list[date]] = []
    for day in sorted(set(days)):
        if runs and runs[-1][1] + DAY == day:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return ", ".join(f"{first}" if first == last else f"{first} to {last}" for first, last in runs)
