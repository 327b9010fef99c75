"""Stores a download as one load. Its rows go to fleets by PTID."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import pyarrow as pa

from evfc import market_time
from evfc.files import checksum
from evfc.home import Home
from evfc.publish.mis import SCHEDULE_NAMES, StoredDay
from evfc.sources.mis.schedules import LONGEST_INTERVAL, STATUSES_OF_VALID_BIDS, Download, Schedule
from evfc.warehouse import Database, Row

# A fleet, a market and a day.
Key = tuple[str, str, date]

# NYISO need not list intervals without a schedule, so by then a day that ends early is whole.
_NO_MORE_ROWS_AFTER = timedelta(hours=12)

_INSTANT = pa.timestamp("us", "UTC")
_KEY = [("fleet", pa.string()), ("market", pa.string()), ("day", pa.date32())]
_SCHEDULES = pa.schema(
    [
        *_KEY,
        *((name, _INSTANT) for name in ("hour_start", "starts_at", "ends_at")),
        *(
            (n, pa.float64())
            for n in ("schedule_mw", "offer_mw", "capacity_price", "movement_price")
        ),
        ("status", pa.string()),
        ("message", pa.string()),
    ]
)


@dataclass(frozen=True)
class Incoming:
    name: str
    # Without any password.
    content: bytes
    seen_at: datetime
    # Empty for a day that was asked for and of which NYISO has nothing.
    days: Mapping[Key, Sequence[Schedule]]


def days_of(home: Home, download: Download, fleet: str) -> dict[Key, list[Schedule]]:
    days = defaultdict(list)
    for schedule in download.schedules_of(
        home.settings.fleets[fleet].ptid or 0,
        stamps_end_intervals=home.settings.mis.interval_stamps == "end",
    ):
        days[fleet, schedule.market, schedule.day].append(schedule)
    return dict(days)


def is_complete(schedules: Sequence[Schedule], seen_at: datetime) -> bool:
    """Whether NYISO has decided all of a day that it lists."""
    undecided = [row for row in schedules if row.schedule_mw is None]
    if not schedules or any(
        r.market != "HAM" or r.status in STATUSES_OF_VALID_BIDS for r in undecided
    ):
        return False
    end_of_day = market_time.at(schedules[0].day + market_time.DAY)
    reaches_end = schedules[-1].ends_at >= end_of_day - LONGEST_INTERVAL
    return reaches_end or seen_at >= end_of_day + _NO_MORE_ROWS_AFTER


def store(
    home: Home, database: Database, incoming: Incoming, *, is_by_hand: bool
) -> tuple[list[StoredDay], list[str]]:
    """With warnings. A file loaded by hand is stored whole; of a download, only the days that are
    new and would not bring back a removed load."""
    table = _table(incoming)
    first_day = min(day for _, _, day in incoming.days)
    with database.given(incoming_schedules=table):
        changes = {key_of(row): row for row in database.rows("mis/compare", first_day=first_day)}
        if is_by_hand:
            held_back = {}
            changed = {key for key, c in changes.items() if c["is_changed"] or c["is_overridden"]}
            is_known = not changed and _is_in_force(database, incoming, changes.values())
            kept = set() if is_known else set(changes)
        else:
            held_back = {key: c["brings_back"] for key, c in changes.items() if c["brings_back"]}
            kept = changed = {key for key, c in changes.items() if c["is_changed"]} - set(held_back)
        load_id = _add(home, database, incoming, kept, changed) if kept else None

    load_ids = {key: c["last_load_id"] for key, c in changes.items() if key not in held_back}
    _mark_downloaded(home, database, incoming, load_ids | dict.fromkeys(kept, load_id))
    days = [
        StoredDay(
            **row | {"is_changed": key in changed},
            is_complete=is_complete(incoming.days[key], incoming.seen_at),
        )
        for key, row in changes.items()
    ]
    return days, [
        f"The {SCHEDULE_NAMES[market]} of fleet {fleet} for {day} were left out: they repeat load "
        f"{removed}, which was removed. `evfc loads restore {removed}` brings them back."
        for (fleet, market, day), removed in held_back.items()
    ]


def key_of(row: Row) -> Key:
    return row["fleet"], row["market"], row["day"]


def _table(incoming: Incoming) -> pa.Table:
    rows = [
        vars(row) | {"fleet": fleet, "day": day, "hour_start": row.hour_start}
        for (fleet, _, day), schedules in incoming.days.items()
        for row in schedules
    ]
    return pa.Table.from_pylist(rows, _SCHEDULES)


def _is_in_force(database: Database, incoming: Incoming, changes: Iterable[Row]) -> bool:
    load_ids = [change["last_load_id"] for change in changes]
    row = database.row("awards/same_file", load_ids=load_ids, sha256=checksum(incoming.content))
    return bool(row["is_same"])


def _add(
    home: Home, database: Database, incoming: Incoming, kept: set[Key], changed: set[Key]
) -> int:
    fleets, days = {fleet for fleet, _, _ in kept}, [day for _, _, day in changed]
    load = database.row(
        "loads/add",
        kind="awards" if any(market == "DAM" for _, market, _ in kept) else "schedules",
        fleet=min(fleets) if len(fleets) == 1 else None,
        file_name=incoming.name,
        sha256=home.keep_raw(incoming.content),
        loaded_at=home.now(),
        row_count=sum(len(incoming.days[key]) for key in kept),
        span_start=market_time.at(min(days)) if days else None,
        span_end=market_time.at(max(days) + market_time.DAY) if days else None,
        is_generated=home.is_demo,
    )
    kept_days = pa.table(list(zip(*sorted(kept), strict=True)), schema=pa.schema(_KEY))
    with database.given(kept_days=kept_days):
        database.run("mis/add_schedules", **load)
    return int(load["load_id"])


def _mark_downloaded(
    home: Home, database: Database, incoming: Incoming, load_ids: Mapping[Key, int | None]
) -> None:
    seen = [
        {
            "fleet": fleet,
            "market": market,
            "day": day,
            "ptid": home.settings.fleets[fleet].ptid,
            "seen_at": incoming.seen_at,
            "has_rows": bool(schedules),
            "is_complete": is_complete(schedules, incoming.seen_at),
            "load_id": load_ids.get((fleet, market, day)),
        }
        for (fleet, market, day), schedules in incoming.days.items()
    ]
    with database.given(seen_days=pa.Table.from_pylist(seen)):
        database.run("mis/mark_downloaded")
