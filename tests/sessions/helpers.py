"""Small exports, and what the warehouse made of them."""

import io
import itertools

import openpyxl

from evfc.jobs.sessions import load_sessions
from tests.support.homes import Clock, make_home, query

OWN = "session_id,charger_id,port,plug_in,unplug,energy_kwh"
_numbers = itertools.count()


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
