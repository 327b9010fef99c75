"""Small exports, and what the warehouse made of them."""

import io
import itertools
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

import openpyxl
import pyarrow.parquet as pq

from evfc.jobs.sessions import load_sessions
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.reader import read_exports
from tests.support.homes import Clock, make_home, new_york, query

OWN = "session_id,charger_id,port,plug_in,unplug,energy_kwh"
_numbers = itertools.count()


@dataclass
class Visit:
    n: int
    charger: str
    start: datetime
    end: datetime
    kwh: float
    first: float
    last: float

    @property
    def values(self):
        return self.start, self.end, self.kwh

    @property
    def minutes(self):
        return round((self.end - self.start).total_seconds() / 60, 2)


def fresh_home(folder, settings=""):
    return make_home(folder / f"home{next(_numbers)}", settings, now=Clock("2024-12-01 12:00"))


def write(home, content, name=None):
    path = home.root / (name or f"export{next(_numbers)}.csv")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(*sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def load(home, *lines, **options):
    content = lines[0] if len(lines) == 1 else "\n".join(lines) + "\n"
    return load_sessions(home, "main", [write(home, content)], **options)


def stored(home):
    """Plug-in and unplug in UTC, and kWh."""
    rows = query(home, "SELECT plug_in, unplug, energy_kwh FROM sessions ORDER BY ALL")
    return [(f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}", kwh) for start, end, kwh in rows]


def rejects(home):
    return query(home, "SELECT line, reason FROM session_rejects ORDER BY load_id, line")


def counts(report):
    return report.loaded, report.duplicates, report.open, report.rejected


def cdr(name, start, end, kwh, evse="E1", **more):
    return {
        "country_code": "US",
        "party_id": "ABC",
        "id": name,
        "start_date_time": start,
        "end_date_time": end,
        "cdr_token": {"uid": "CARD-7781", "contract_id": "US-ABC-C991"},
        "cdr_location": {"id": "L", "postal_code": "12207", "evse_uid": evse, "connector_id": "1"},
        "charging_periods": [{"start_date_time": start, "dimensions": []}],
        "total_energy": kwh,
        "last_updated": end,
        **more,
    }


def read(folder, *lines, timezone="UTC", **options):
    """The reader alone, which is much quicker than a load: the export, and its rows by line."""
    path = folder / f"export{next(_numbers)}"
    path.write_text("\n".join(lines) + "\n")
    given = Options(new_york("2024-12-01"), timezone, **options)
    (export,) = read_exports(path, "export", given, folder)
    rows = [row for file in (export.ended_file, export.other_file) for row in _staged(file)]
    return export, sorted(rows, key=lambda row: row["line"])


def _staged(file):
    return pq.ParquetFile(file).read().to_pylist()


def visits(count=24, chargers=4):
    """Generated sessions in May 2024 that never overlap on a charger, with its meter's readings."""
    draw = random.Random(7)
    free = [datetime(2024, 5, 13)] * chargers
    meters = [round(draw.uniform(1100, 5000), 3) for _ in range(chargers)]
    for n in range(count):
        at = n % chargers
        start = free[at] + timedelta(seconds=draw.randrange(7200, 50000))
        free[at] = start + timedelta(seconds=draw.randrange(6 * 3600, 13 * 3600))
        kwh = round(draw.uniform(4, 35), 3)
        first, meters[at] = meters[at], round(meters[at] + kwh, 3)
        yield Visit(n, f"C{at}", start, free[at], kwh, first, meters[at])


def values(rows):
    """Of the usable rows, as `Visit.values` gives them."""
    return [
        (*(row[end].replace(tzinfo=None) for end in ("plug_in", "unplug")), row["energy_kwh"])
        for row in rows
        if "state" not in row
    ]


def reasons(rows):
    return {row["line"]: row["reason"] for row in rows if row.get("reason")}
