"""Turns events into few alerts, which between them name every fleet, day and hour."""

from collections import defaultdict
from datetime import date, datetime

from evfc import market_time
from evfc.files import checksum
from evfc.publish.status import Event, Problem

# Up to this many fleets, or days, get an alert each.
_FEW = 3
_CONFIRM = "If you handed it over yourself, run `evfc mis confirm {day} --fleet {fleet}"
# By kind, and by whether it is of hours.
_WORDS = {
    ("no_bid", False): "{who} missed the deadline for {when}: no bid was made. Find out why, so "
    "that the next is not missed.",
    ("not_accepted", False): "{who} had no revision of the bid for {when} accepted by the "
    f"deadline, so the books assume no award. {_CONFIRM}`.",
    ("undelivered", False): "{who} did not get the last revision of the bid for {when} accepted "
    f"in full by the deadline, so what was accepted stands. {_CONFIRM}`.",
    ("no_offer", True): "{who} had no real-time offer for the hours beginning {when}, which have "
    "closed. Run `evfc offer`, and check that evfc_offer is not paused.",
    ("not_accepted", True): "{who} had no real-time offer accepted for the hours beginning "
    f"{{when}}, which have closed. {_CONFIRM} --market HAM`.",
}


def with_causes(events: list[Event], now: datetime) -> list[Event]:
    """For events that were found together. Those that are given one cause make one alert."""
    today = market_time.day_of(now)
    runs: dict[tuple[object, ...], list[Event]] = defaultdict(list)
    for event in events:
        # The latest days may have been warned of, under a cause that must not be told twice.
        own_day = event.day if event.day >= today and not event.hours else None
        runs[event.kind, event.fleet, bool(event.hours), own_day].append(event)
    alike: dict[tuple[str, str, bool], list[list[Event]]] = defaultdict(list)
    for run in runs.values():
        is_split = not run[0].hours and len(run) <= _FEW
        for part in [[event] for event in run] if is_split else [run]:
            is_latest = part[0].day >= today and not part[0].hours
            alike[part[0].kind, _when(part), is_latest].append(part)
    named = []
    for (kind, when, is_latest), parts in alike.items():
        for part in parts:
            who = part[0].fleet if is_latest or len(parts) <= _FEW else "fleets"
            subject = f"{who}:{part[0].day}"
            if part[0].hours or len(part) > 1:
                subject += f":{checksum(when.encode())[:6]}"
            named += [event.model_copy(update={"cause": f"{kind}:{subject}"}) for event in part]
    return sorted(named, key=lambda event: event.day)


def as_problem(events: list[Event]) -> Problem:
    first = events[0]
    fleets, days = sorted({e.fleet for e in events}), {e.day for e in events}
    only = fleets[0] if len(fleets) == 1 else None
    return Problem(
        kind=first.kind,
        subject=first.cause.partition(":")[2],
        fleet=only,
        message=_WORDS[first.kind, bool(first.hours)].format(
            who=f"Fleet {only}" if only else f"Fleets {', '.join(fleets)}",
            when=_when(events),
            day=first.day if len(days) == 1 else "DAY",
            fleet=only or "NAME",
        ),
    )


def _when(events: list[Event]) -> str:
    days: list[date] = [event.day for event in events]
    runs: list[list[datetime]] = []
    for hour in sorted({hour for event in events for hour in event.hours}):
        if runs and runs[-1][1] + market_time.HOUR == hour:
            runs[-1][1] = hour
        else:
            runs.append([hour, hour])
    spans = (" to ".join(dict.fromkeys(map(market_time.spoken, run))) for run in runs)
    return ", ".join(spans) or market_time.describe_days(days)
