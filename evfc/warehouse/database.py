"""An open DuckDB connection that runs the files of sql/."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from evfc.errors import UsageError
from evfc.warehouse.calendar import SUPPLIED
from evfc.warehouse.lineage import files_of, too_early

Row = dict[str, Any]


# Parsed once for the life of the process. A parsed statement belongs to no connection.
_SCRIPTS: dict[str, list[duckdb.Statement]] = {}


class Database:
    """A script is named by its path under sql/, without the suffix. A folder's files run in order.

    It may hold several statements. Each is given the `$parameters` that it names, and the last
    one gives the result. Scripts hand rows to each other in temporary tables, which their
    headers declare.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        # Only to explain a failure, since an aborted transaction cannot be asked what it holds.
        self._ran: set[str] = set()
        self._frames: set[str] = set()
        # DuckDB would otherwise follow the machine's zone.
        connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")

    def _statements(self, script: str) -> list[duckdb.Statement]:
        if script not in _SCRIPTS:
            text = "\n".join(file.read_text(encoding="utf-8") for file in files_of(script))
            _SCRIPTS[script] = self._connection.extract_statements(text)
        return _SCRIPTS[script]

    def run(self, script: str, /, **parameters: Any) -> None:
        with self._running(script):
            for statement in self._statements(script):
                self._connection.execute(statement, _named_in(statement, parameters))

    def table(self, script: str, /, **parameters: Any) -> pa.Table:
        *steps, query = self._statements(script)
        with self._running(script):
            for statement in steps:
                self._connection.execute(statement, _named_in(statement, parameters))
            return self._connection.sql(query, params=_named_in(query, parameters)).to_arrow_table()

    @contextmanager
    def _running(self, script: str) -> Iterator[None]:
        try:
            yield
        except duckdb.CatalogException as error:
            if refusal := too_early(script, self._ran, self._frames):
                raise refusal from error
            raise
        self._ran.add(script)

    def rows(self, script: str, /, **parameters: Any) -> list[Row]:
        rows: list[Row] = self.table(script, **parameters).to_pylist()
        return rows

    def row(self, script: str, /, **parameters: Any) -> Row:
        """The result of a script that gives exactly one row."""
        (row,) = self.rows(script, **parameters)
        return row

    @contextmanager
    def given(self, **frames: Any) -> Iterator[None]:
        """Lets scripts read Arrow tables or pandas frames under the given names."""
        for name, frame in frames.items():
            self._connection.register(name, frame)
        self._frames.update(frames)
        yield
        self._frames.difference_update(frames)
        # After an error the connection is closed anyway, and an aborted transaction refuses this.
        for name in frames:
            self._connection.unregister(name)

    @contextmanager
    def beside(self) -> Iterator["Database"]:
        """The same warehouse for another thread, with temporary tables of its own."""
        with self._connection.cursor() as connection:
            yield Database(connection)

    def ask(self, query: str) -> pa.Table:
        """Runs a user's query, which may read the warehouse and nothing else."""
        try:
            statements = self._connection.extract_statements(query)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise UsageError("Only one read-only query can be run.", "Pass a single SELECT.")
            self._connection.execute(
                "SET TimeZone = 'America/New_York'; SET enable_external_access = false"
            )
            return self._connection.sql(statements[0]).to_arrow_table()
        except duckdb.Error as error:
            raise UsageError(
                f"The query failed: {str(error).splitlines()[0]}",
                "`evfc sql 'SHOW TABLES'` lists the tables.",
            ) from None

    def table_names(self) -> list[str]:
        return [row["table_name"] for row in self.rows("warehouse/tables")]

    def write_parquet(self, folder: Path) -> None:
        """One file for each table."""
        for name in self.table_names():
            self._connection.table(name).write_parquet(str(folder / f"{name}.parquet"))


def _named_in(statement: duckdb.Statement, parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        name: parameters[name] if name in parameters else SUPPLIED[name](parameters)
        for name in statement.named_parameters
    }
