"""Gets data out of the warehouse as it is: a query's rows, or a Parquet copy."""

import math
import tempfile
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa

from evfc.errors import UsageError
from evfc.home import Home
from evfc.publish.document import Document
from evfc.warehouse import Warehouse


class QueryResult(Document):
    columns: list[str]
    rows: list[dict[str, Any]]


class Exported(Document):
    folder: Path
    tables: list[str]


def query_table(home: Home, query: str) -> pa.Table:
    """A repeated column name gets an underscore."""
    with Warehouse(home).read() as database:
        table = database.ask(query)
    columns: list[str] = []
    for name in table.column_names:
        while name in columns:
            name += "_"
        columns.append(name)
    return table.rename_columns(columns)


def run_query(home: Home, query: str) -> QueryResult:
    table = query_table(home, query)
    try:
        rows = table.to_pylist()
    except (OverflowError, ValueError) as error:
        raise UsageError(f"A value cannot be shown: {error}.", "Cast it to VARCHAR.") from None
    return QueryResult(columns=table.column_names, rows=_plain(rows))


def _plain(value: Any) -> Any:
    """Whatever DuckDB returns, as something that JSON can hold."""
    match value:
        case dict():
            return {key: _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case Decimal():
            return int(value) if value.as_tuple().exponent == 0 else float(value)
        case date() | time():
            return value.isoformat()
        case timedelta():
            return value.total_seconds()
        case float():
            return value if math.isfinite(value) else None
        case None | bool() | int() | str():
            return value
    return str(value)


def export_tables(home: Home, folder: Path) -> Exported:
    """One Parquet file for each table, all from one moment."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as drafts:
        with Warehouse(home).read() as database:
            database.write_parquet(Path(drafts))
        files = [draft.replace(folder / draft.name) for draft in sorted(Path(drafts).iterdir())]
    return Exported(folder=folder.resolve(), tables=[file.stem for file in files])
