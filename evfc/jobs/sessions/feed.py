"""The live feed: which cars are plugged in now, and when each source last said so."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import pyarrow as pa

from evfc.home import Home
from evfc.jobs.sessions.places import export_settings
from evfc.jobs.sessions.report import FileReport
from evfc.settings import NETWORK
from evfc.settings.exports import FILES
from evfc.sources.sessions.limits import LONGEST_STAY_SECONDS
from evfc.warehouse import Database, Warehouse

LONGEST_STAY = timedelta(seconds=LONGEST_STAY_SECONDS)
# Long enough to have seen two cars at a charger that has two ports.
_PORT_EVIDENCE = timedelta(days=30)


@dataclass(frozen=True)
class Arrival:
    """How an export came."""

    source: str
    reported_at: datetime
    # Nobody asked for this very file, so it must not undo a removal.
    is_scheduled: bool = False

    @classmethod
    def of_file(cls, modified_ns: int, now: datetime, *, is_scheduled: bool = False) -> "Arrival":
        # File times are real time, whatever the home's clock says.
        minutes = max(0.0, time.time() - modified_ns / 1e9) // 60
        return cls(FILES, now - timedelta(minutes=minutes), is_scheduled)


def mark_overtaken(database: Database, fleet: str, now: datetime) -> None:
    database.run(
        "sessions/overtaken",
        fleet=fleet,
        week_ago=now - LONGEST_STAY,
        month_ago=now - _PORT_EVIDENCE,
    )


def report(
    home: Home,
    database: Database,
    fleet: str,
    source: str,
    load_ids: Sequence[int],
    active_ids: Sequence[str] | None = None,
) -> None:
    """`active_ids` is a source's whole list of the sessions that are running now, even if empty."""
    now = home.now()
    is_listed_elsewhere = any(
        other.kind == "ocpi_sessions"
        for name in {fleet, NETWORK}
        for other in export_settings(home, name).sources.values()
    )
    active = pa.table({"session_id": pa.array(active_ids or [], pa.string())})
    with database.given(active_sessions=active):
        database.run(
            "sessions/report",
            fleet=fleet,
            source=source,
            load_ids=list(load_ids),
            listed_at=None if active_ids is None else now,
            files=FILES,
            has_other_list=is_listed_elsewhere,
        )
    mark_overtaken(database, fleet, now)


def report_files(home: Home, fleet: str, files: Sequence[FileReport]) -> None:
    """Files that come together are one report: each may list the cars of another site."""
    # An export's newest event is at most one stay after its last plug-in, and counts for as long.
    oldest = home.now() - 2 * LONGEST_STAY
    recent = [file for file in files if file.last_plug_in and file.last_plug_in > oldest]
    if load_ids := [file.load_id for file in recent if file.load_id]:
        with Warehouse(home).write() as database:
            report(home, database, fleet, FILES, load_ids)


def forget_sources(home: Home) -> None:
    """Those that have left the settings."""
    if not home.warehouse_file.exists():
        return
    tables = {NETWORK: home.settings.exports, **home.settings.fleets}
    known = {(fleet, name) for fleet, table in tables.items() for name in (FILES, *table.sources)}
    with Warehouse(home).read() as database:
        rows = database.rows("sessions/feed_sources")
    if unknown := [row for row in rows if (row["fleet"], row["source"]) not in known]:
        with Warehouse(home).write() as database:
            for row in unknown:
                database.run("sessions/forget_source", **row)
