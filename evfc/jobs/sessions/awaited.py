"""Which remote sources a day waits for: those in the settings, as of the last fetch."""

import pyarrow as pa

from evfc.home import Home
from evfc.settings import NETWORK
from evfc.warehouse import Warehouse

_SOURCES = pa.schema({"fleet": pa.string(), "source": pa.string()})


def await_sources(home: Home) -> None:
    """Call it before any is asked, so that one which hangs or never answers is waited for too."""
    tables = {NETWORK: home.settings.exports, **home.settings.fleets}
    configured = [
        {"fleet": fleet, "source": name}
        for fleet, table in tables.items()
        for name in table.sources
    ]
    if home.is_demo or not (configured or home.warehouse_file.exists()):
        return
    with Warehouse(home).read() as database:
        awaited = database.rows("sessions/awaited_sources")
    if {(*row.values(),) for row in awaited} != {(*row.values(),) for row in configured}:
        sources = pa.Table.from_pylist(configured, _SOURCES)
        with Warehouse(home).write() as database, database.given(configured_sources=sources):
            database.run("sessions/await_sources", now=home.now())
