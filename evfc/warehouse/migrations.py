"""Format versions. Each is a numbered folder of sql/migrations, never edited once released."""

from pathlib import Path

import duckdb

from evfc.errors import EvfcError
from evfc.files import bundled
from evfc.warehouse.database import Database


def _folders() -> list[Path]:
    return sorted((bundled("sql") / "migrations").glob("[0-9]*"))


def latest_version() -> int:
    return int(_folders()[-1].name)


def stored_version(database: Database, path: Path) -> int:
    """Refuses a file that this version of evfc does not understand."""
    try:
        version = database.row("warehouse/version")["version"]
    except (duckdb.CatalogException, duckdb.BinderException):
        version = None
    if version is None:
        raise EvfcError(
            f"{path} is a DuckDB file but not an evfc warehouse.",
            "Move it away, or use another home.",
        )
    if version > latest_version():
        raise EvfcError(
            f"{path} has format {version}, from a newer evfc; this one reads up to format "
            f"{latest_version()}. It was not changed.",
            "Upgrade evfc.",
        )
    return int(version)


def migrate(database: Database, from_version: int) -> None:
    """Call it inside a transaction, so that an upgrade happens whole or not at all."""
    for folder in _folders():
        if int(folder.name) > from_version:
            for script in sorted(folder.glob("*.sql")):
                database.run(f"migrations/{folder.name}/{script.stem}")
            database.run("warehouse/record_version", version=int(folder.name))
