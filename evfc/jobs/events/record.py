"""The record of events, in alerts/events.json, and which of them someone must still hear of."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta
from pathlib import Path

from pydantic import ValidationError

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.home import Home
from evfc.jobs import alert_files
from evfc.jobs.events.wording import as_problem, with_causes
from evfc.publish.document import Document, Instant
from evfc.publish.status import Event, Problem
from evfc.sources.mis.schedules import REACH_DAYS
from evfc.warehouse import Database

_NAME = "events"
FILE = f"alerts/{_NAME}.json"
_EVENT_LASTS = timedelta(hours=24)
_NEVER = market_time.at(date(2000, 1, 1))

_Key = tuple[str, str, date, datetime | None]


class _Record(Document):
    # Nothing that closed before these is judged.
    days_from: Instant
    hours_from: Instant
    # The next check goes on from here, however long ago that is.
    checked_day: date
    events: list[Event]


def _parsed(entries: dict[str, object]) -> _Record | None:
    try:
        return _Record.model_validate(entries)
    except ValidationError:
        return None


def recorded(root: Path) -> list[Event]:
    record = _parsed(alert_files.entries(root, _NAME))
    return record.events if record else []


def update(home: Home, database: Database) -> list[Event]:
    """Adds what has closed since the last check, and drops what proves accepted after all."""
    if home.is_demo:
        return []
    now, fleets = home.now(), list(home.settings.fleets)
    makes_offers = Terms.of(home.settings, fleets[0]).makes_offers
    with alert_files.editing(home.root, _NAME) as entries:
        record = _parsed(entries) or _begin(database, now)
        # An hour that closes while offers are off needs none.
        hours_from = record.hours_from if makes_offers else now
        unheard = [event.day for event in record.events if not _has_lapsed(event, now)]
        first_day = min([record.checked_day - market_time.DAY, *unheard])
        # A download can show days later that NYISO never had a bid.
        first_bid_day = min(first_day, record.checked_day - REACH_DAYS * market_time.DAY)
        scope = {"fleets": fleets, "now": now}
        rows = database.rows(
            "status/missed_days", **scope, first_day=first_bid_day, since=record.days_from
        )
        if makes_offers:
            rows += database.rows(
                "status/missed_hours", **scope, first_day=first_day, since=hours_from
            )
        found = {(row["kind"], row["fleet"], row["day"], row["hour_start"]) for row in rows}

        def stands(key: _Key) -> bool:
            _, fleet, day, hour = key
            is_judged = day >= first_bid_day
            if hour:
                is_judged = day >= first_day and market_time.offer_deadline(hour) >= hours_from
            return key in found or not is_judged or fleet not in home.settings.fleets

        kept = [
            event.model_copy(update={"hours": [key[3] for key in keys if key[3]]})
            for event in record.events
            if (keys := list(filter(stands, _keys(event))))
        ]
        known = {key for event in kept for key in _keys(event)}
        events = [*_merged(kept, now), *with_causes(_as_events(found - known, now), now)]
        entries.update(
            _Record(
                days_from=record.days_from,
                hours_from=hours_from,
                checked_day=market_time.day_of(now),
                events=events,
            ).model_dump(mode="json")
        )
    return events


def _begin(database: Database, now: datetime) -> _Record:
    """An earlier version kept no record, and what it missed is no news."""
    upgraded_at = database.row("status/upgraded")["upgraded_at"]
    start = min(upgraded_at, now) if upgraded_at else _NEVER
    return _Record(
        days_from=start, hours_from=start, checked_day=market_time.day_of(start), events=[]
    )


def _keys(event: Event) -> list[_Key]:
    whole: _Key = (event.kind, event.fleet, event.day, None)
    return [(*whole[:3], hour) for hour in event.hours] or [whole]


def _as_events(keys: Iterable[_Key], now: datetime) -> list[Event]:
    hours_of: dict[tuple[date, str, str, bool], list[datetime]] = defaultdict(list)
    for kind, fleet, day, hour in keys:
        hours_of[day, kind, fleet, hour is None] += [hour] if hour else []
    return [
        Event(kind=kind, fleet=fleet, day=day, hours=sorted(hours), noticed_at=now)
        for (day, kind, fleet, _), hours in sorted(hours_of.items())
    ]


def _has_lapsed(event: Event, now: datetime) -> bool:
    return event.announced_at is not None and now >= event.announced_at + _EVENT_LASTS


def _merged(events: list[Event], now: datetime) -> list[Event]:
    """Hours are found one at a time. Once they are history, a day's make one entry."""
    merged: dict[object, Event] = {}
    for number, event in enumerate(events):
        is_history = event.hours and _has_lapsed(event, now)
        key = (event.kind, event.fleet, event.day) if is_history else number
        if earlier := merged.get(key):
            merged[key] = earlier.model_copy(update={"hours": sorted(earlier.hours + event.hours)})
        else:
            merged[key] = event
    return list(merged.values())


def problems(
    events: list[Event], fleets: Collection[str], now: datetime, *, is_watched: bool
) -> list[Problem]:
    """An event is a problem until a day after it was announced or, with no watch, noticed."""
    by_cause: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        told_at = event.announced_at or (now if is_watched else event.noticed_at)
        if event.fleet in fleets and now < told_at + _EVENT_LASTS:
            by_cause[event.cause].append(event)
    return [as_problem(group) for group in by_cause.values()]


def mark_announced(root: Path, causes: Collection[str], now: datetime) -> None:
    with alert_files.editing(root, _NAME) as entries:
        for event in entries.get("events", []):
            if event["cause"] in causes and not event["announced_at"]:
                event["announced_at"] = market_time.iso(now)
