"""Homes with a clock that tests can set, and the command line as a user runs it."""

import json
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from evfc.home import Home
from evfc.market_time import NEW_YORK

# Nothing listens on port 9, so a test that forgets its server cannot reach NYISO.
NO_SERVER = "http://127.0.0.1:9"


def new_york(text):
    """'2019-05-29 03:00' on New York's clocks, as an instant."""
    return datetime.fromisoformat(text).replace(tzinfo=NEW_YORK).astimezone(UTC)


class Clock:
    def __init__(self, text):
        self.set(text)

    def set(self, text):
        self.instant = new_york(text)

    def __call__(self):
        return self.instant


def make_home(root, settings="", *, base_url=NO_SERVER, now=None, network=""):
    root = Path(root)
    root.mkdir(parents=True, exist_ok=True)
    (root / "evfc.toml").write_text(
        f'[nyiso]\nbase_url = "{base_url}"\n[network]\nbackoff_seconds = 0.0\n{network}\n{settings}'
    )
    return Home.open(root, now) if now else Home.open(root)


def evfc(home, *arguments, expect=0):
    root = home.root if isinstance(home, Home) else home
    done = subprocess.run(
        [sys.executable, "-m", "evfc", "--home", str(root), *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def evfc_json(home, *arguments, expect=0):
    return json.loads(evfc(home, *arguments, "--json", expect=expect).stdout)


def query(home, sql):
    """Rows straight from the warehouse file, as tuples."""
    import duckdb

    with duckdb.connect(home.warehouse_file, read_only=True) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        table = connection.sql(sql).to_arrow_table()
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


@contextmanager
def held_by_another_program(home, read_only=False):
    """As when someone leaves a DuckDB shell open on the warehouse."""
    script = f"import duckdb, sys; c = duckdb.connect(sys.argv[1], {read_only}); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-u", "-c", script, home.warehouse_file]
    with subprocess.Popen(command, **pipes) as holder:
        assert holder.stdout.readline()
        try:
            yield holder
        finally:
            holder.kill()


def contents(home):
    """Every row of every table."""
    tables = query(home, "SELECT table_name FROM duckdb_tables()")
    return {name: sorted(query(home, f"SELECT * FROM {name}"), key=repr) for (name,) in tables}
