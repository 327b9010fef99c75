"""Which sources a day waits for: those in the settings, as of the last fetch."""

from collections.abc import Sequence
from datetime import datetime

import pyarrow as pa

from evfc.home import Home
from evfc.jobs.sessions.report import FileReport
from evfc.market_time import DAY
from evfc.settings import NETWORK
from evfc.settings.exports import FILES
from evfc.warehouse import Warehouse

_SOURCES = pa.schema({"fleet": pa.string(), "source": pa.string()})


def await_sources(home: Home) -> None:
    """Call it before any is asked, so that one which hangs or never answers is waited for too."""
    tables = {NETWORK: home.settings.exports, **home.settings.fleets}
    configured = [
        {"fleet": fleet, "source": name}
        for fleet, table in tables.items()
        for name in [*table.sources, *[FILES] * table.wait_for_inbox]
    ]
    if home.is_demo or not (configured or home.warehouse_file.exists()):
        return
    with Warehouse(home).read() as database:
        awaited = database.rows("sessions/awaited_sources")
    if {(*row.values(),) for row in awaited} != {(*row.values(),) for row in configured}:
        sources = pa.Table.from_pylist(configured, _SOURCES)
        with Warehouse(home).write() as database, database.given(configured_sources=sources):
            database.run("sessions/await_sources", now=home.now())


def note_inbox(home: Home, fleet: str, files: Sequence[FileReport], arrived_at: datetime) -> None:
    """A fresh export tells of all that came before it, and an old one only of its own days."""
    if newest := max(filter(None, (file.last_plug_in for file in files)), default=None):
        until = arrived_at if arrived_at - newest < DAY else newest
        with Warehouse(home).write() as database:
            database.run("sessions/inbox_reported", fleet=fleet, source=FILES, until=until)
