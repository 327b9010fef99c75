"""Seeded inputs that overlap, correct, round, cancel and contradict each other."""

import json
from datetime import UTC, date, datetime, timedelta

from tests.sessions.helpers import OWN, cdr
from tests.support.homes import query
from tests.support.oracle import NEW_YORK, hours_of
from tests.support.world import five_minutely

_START = datetime(2024, 11, 27, tzinfo=UTC)
_DAYS = [date(2024, 11, day) for day in (2, 3, 4)]

SESSIONS = (
    "SELECT * EXCLUDE (load_id) FROM sessions",
    "SELECT session_id, charger_id, plug_in, gone_at IS NULL FROM open_sessions",
    "SELECT file_name, line, reason FROM session_rejects",
    "SELECT record_id FROM session_credits",
    "SELECT source, reported_at FROM live_feeds",
    "SELECT plug_in_day, known_at, sum(exported_count), sum(added_count) FROM session_counts "
    "GROUP BY ALL HAVING sum(exported_count) != 0 OR sum(added_count) != 0",
)
PRICES = (
    "SELECT * FROM price_hours",
    "SELECT stamp, price, price_version, superseded_by IS NULL FROM price_intervals",
)


def state(home, queries):
    return [sorted(query(home, sql), key=repr) for sql in queries]


def session_files(draw, count):
    stays = [
        (
            f"T{day}{port}{turn}0000",
            f"L/E{port}",
            start,
            start + length,
            draw.randrange(2, 9) + 0.123,
        )
        for day in range(4)
        for port in range(2)
        for turn in range(2)
        for start in [_START + timedelta(days=day, seconds=turn * 43200 + draw.randrange(9000))]
        for length in [timedelta(seconds=draw.randrange(10000, 30000))]
    ]
    corrected = draw.sample(stays, 3)
    kinds = (_export, _export, _rounded, _corrections, _records)
    return [draw.choice(kinds)(draw, stays, corrected) + b"\n" * n for n in range(count)]


def _some(draw, stays):
    first = draw.randrange(len(stays) - 5)
    return stays[first : first + draw.randrange(5, 12)]


def _csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""]).encode()


def _export(draw, stays, corrected):
    rows = []
    for stay in (chosen := _some(draw, stays)):
        name, charger, start, end, kwh = stay
        if stay in chosen[-2:] and draw.random() < 0.6:
            end = kwh = ""
        elif stay in corrected and draw.random() < 0.5:
            kwh += 2
        elif draw.random() < 0.1:
            end += timedelta(hours=12)
        rows.append((f"US*ABC*{name}", charger, 1, start, end, kwh))
    return _csv(OWN, rows)


def _rounded(draw, stays, _):
    rows = [
        (charger, f"{start:%FT%H:%MZ}", f"{end:%FT%H:%MZ}", round(kwh, 1))
        for _, charger, start, end, kwh in _some(draw, stays)
    ]
    return _csv("charger_id,plug_in,unplug,energy_kwh", rows)


def _corrections(draw, _, corrected):
    rows = [
        (f"US*ABC*{name}", charger, 1, start, end, kwh + draw.choice([2, 3]))
        for name, charger, start, end, kwh in draw.sample(corrected, draw.randint(1, 2))
    ]
    return _csv(OWN, rows)


def _records(draw, stays, corrected):
    records = []
    for stay in dict.fromkeys([*_some(draw, stays), *corrected]):
        name, charger, start, end, kwh = stay
        record = cdr(name, start.isoformat(), end.isoformat(), kwh, charger[2:])
        if stay in corrected and draw.random() < 0.4:
            record |= {"id": f"{name}-C", "credit": True, "credit_reference_id": name}
        records.append(record)
    return json.dumps(records).encode()


def price_files(draw, count):
    """OASIS exports of whole and partial days, in versions."""
    files = []
    for n in range(count):
        version, spike = draw.choice([1, 1, 2]), draw.choice([6, 18, 30])
        days = sorted(draw.sample(_DAYS, draw.randint(1, 2)))
        rows = five_minutely(
            (hour, spike if hour.hour == 9 else 6) for d in days for hour in hours_of(d)
        )
        rows = [
            (f"{stamp.astimezone(NEW_YORK):%Y/%m/%d %H:%M:%S}", price, version)
            for stamp, price in rows[: draw.choice([150, None, None])]
        ]
        header = "RTD End Time Stamp,RTD NYCA Regulation Capacity,RTD AS Price Version"
        files.append(_csv(header, rows) + b"\n" * n)
    return files


def award_files(draw, count):
    return [
        _csv(
            "hour_start,award_mw",
            [
                (hours_of(day)[9].isoformat(), draw.choice([0.1, 0.2]))
                for day in sorted(draw.sample(_DAYS, 2))
            ],
        )
        + b"\n" * n
        for n in range(count)
    ]
