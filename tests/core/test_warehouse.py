import shutil
import subprocess
import sys
import threading
from datetime import date

import duckdb
import pyarrow.parquet
import pytest

from evfc.errors import EvfcError, UsageError, WarehouseBusyError
from evfc.files import csv_bytes
from evfc.jobs.data import export_tables, run_query
from evfc.jobs.outcomes import show_day
from evfc.warehouse import Warehouse, migrations
from tests.support.homes import evfc, evfc_json, held_by_another_program, make_home, query
from tests.support.world import World

WORLD = World.generate("2019-05-01", "2019-05-02")


@pytest.fixture
def home(tmp_path):
    return WORLD.load(make_home(tmp_path, "[warehouse]\nwait_seconds = 0.3"))


def files_of(home):
    return {path.name: path.read_bytes() for path in home.root.glob("warehouse.duckdb*")}


@pytest.mark.parametrize("ending", ["connection.close()", "os._exit(0)"], ids=["closed", "crashed"])
def test_a_newer_warehouse_is_refused_untouched(home, ending):
    upgrade = (
        f"import duckdb, os; connection = duckdb.connect({str(home.warehouse_file)!r}); "
        f"connection.execute('INSERT INTO schema_versions VALUES (99, now())'); {ending}"
    )
    subprocess.run([sys.executable, "-c", upgrade], check=True)
    before = files_of(home)
    for job in (WORLD.load_prices, lambda home: show_day(home, "main", date(2019, 5, 1))):
        with pytest.raises(EvfcError, match="format 99, from a newer evfc"):
            job(home)
    assert files_of(home) == before


def test_an_older_warehouse_is_upgraded_whole_or_not_at_all(home, tmp_path, monkeypatch):
    sql = tmp_path / "sql"
    shutil.copytree(migrations.bundled("sql"), sql)
    for module in ("migrations", "lineage"):
        monkeypatch.setattr(f"evfc.warehouse.{module}.bundled", lambda folder: sql)
    current = migrations.latest_version()
    folder = sql / "migrations" / f"{current + 1:04}"
    folder.mkdir()
    (folder / "1_good.sql").write_text("CREATE TABLE copied AS SELECT * FROM loads;")
    (folder / "2_bad.sql").write_text("SELECT * FROM absent;")
    with pytest.raises(EvfcError, match="older format"), Warehouse(home).read(may_upgrade=False):
        pass
    with pytest.raises(duckdb.CatalogException):
        run_query(home, "SELECT 1")
    assert query(home, "SELECT max(version) FROM schema_versions") == [(current,)]
    (folder / "2_bad.sql").unlink()
    assert run_query(home, "SELECT count(*) AS loads FROM copied").rows == [{"loads": 3}]


def test_a_file_that_is_no_warehouse_is_left_alone(tmp_path):
    home = make_home(tmp_path)
    home.warehouse_file.write_bytes(b"not a database" * 1000)
    assert "cannot be used" in evfc(home, "show", "2019-05-01", expect=1).stderr
    assert home.warehouse_file.read_bytes() == b"not a database" * 1000


def test_a_failed_transaction_stores_nothing(home):
    def fail_halfway():
        with Warehouse(home).write() as database:
            database.run("warehouse/record_version", version=7)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_halfway()
    assert query(home, "SELECT count(*) FROM schema_versions WHERE version = 7") == [(0,)]


def test_another_program_is_waited_for_and_then_named(home):
    with held_by_another_program(home) as holder:
        with pytest.raises(WarehouseBusyError, match="another program"):
            run_query(home, "SELECT 1")
        threading.Timer(0.3, holder.kill).start()
        with Warehouse(home, wait_seconds=60).read() as database:
            assert database.row("loads/last") == {"load_id": 3}


def test_sql_prints_rows_in_new_york_time(home):
    sql = (
        "SELECT min(hour_start) AS start, count(*) AS n, 1.50::DECIMAL(4, 2) AS n FROM price_hours"
    )
    assert evfc_json(home, "sql", sql)["rows"] == [
        {"start": "2019-05-01T00:00:00-04:00", "n": 48, "n_": 1.5}
    ]


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM sessions",
        "SELECT 1; DROP TABLE sessions",
        "COPY sessions TO '{root}/out.csv'",
        "SELECT * FROM read_text('{root}/evfc.toml')",
        "SELECT nonsense",
        "SELECT 'infinity'::TIMESTAMPTZ",
    ],
)
def test_sql_only_reads_the_warehouse(home, sql):
    before = files_of(home)
    with pytest.raises(UsageError):
        run_query(home, sql.format(root=home.root))
    assert files_of(home) == before
    assert not (home.root / "out.csv").exists()


def test_export_copies_every_table(home, tmp_path):
    exported = export_tables(home, tmp_path / "copy")
    assert {"sessions", "price_intervals", "bids", "settlements"} < set(exported.tables)
    assert pyarrow.parquet.read_table(tmp_path / "copy/sessions.parquet").num_rows == len(
        WORLD.sessions
    )


def test_text_in_a_csv_cannot_be_a_formula_and_numbers_stay_numbers():
    row = ["=1+1", "@x", " -2", -2.5, 1e-05, 10.0]
    assert csv_bytes("abcdef", [row]).splitlines()[1] == b"'=1+1,'@x,' -2,-2.5,0.00001,10"
