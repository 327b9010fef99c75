"""Every format has a backup of generated data, which every later version must open whole."""

import json
import re
import zipfile
from datetime import date
from pathlib import Path

import duckdb
import pytest

from evfc.home import Home
from evfc.jobs.backup import restore
from evfc.jobs.offers.outbox import standing_offers
from evfc.jobs.reconcile import reconcile_day
from evfc.warehouse import Warehouse
from evfc.warehouse.migrations import latest_version
from tests.support.homes import Clock, make_home, query

FIXTURES = Path(__file__).parents[1] / "fixtures"
DAY = date(2019, 5, 30)


def test_every_format_has_a_fixture():
    names = {f"format-{version}.zip" for version in range(1, latest_version() + 1)}
    assert {path.name for path in FIXTURES.glob("format-*.zip")} == names


@pytest.mark.parametrize("version", range(1, latest_version() + 1))
def test_an_upgraded_warehouse_is_laid_out_as_a_new_one(tmp_path, version):
    """It fails when a migration is edited after its fixture was made."""
    restore(tmp_path / "old", FIXTURES / f"format-{version}.zip")
    new = make_home(tmp_path / "new")
    with Warehouse(new).write():
        pass
    layout = (
        "SELECT table_name, sql FROM duckdb_tables() UNION ALL "
        "SELECT view_name, sql FROM duckdb_views() WHERE NOT internal UNION ALL "
        "SELECT function_name, macro_definition FROM duckdb_functions() WHERE NOT internal"
    )
    # DuckDB lists the columns of an EXCLUDE in no fixed order.
    upgraded, made = (
        {name: sorted(re.findall(r"\w+|\S", sql)) for name, sql in query(home, layout)}
        for home in (Home.open(tmp_path / "old"), new)
    )
    assert upgraded == made


def test_a_format_2_warehouse_opens_whole(tmp_path):
    backup = FIXTURES / "format-2.zip"
    with zipfile.ZipFile(backup) as archive:
        archive.extract("warehouse.duckdb", tmp_path / "stored")
        offered = archive.read(f"outbox/main/offers/{DAY}.json")
        settled = json.loads(archive.read(f"reports/main/reconciliation/{DAY}.json"))
    restore(tmp_path / "opened", backup)

    with duckdb.connect() as connection:
        for name in ("stored", "opened"):
            connection.execute(f"ATTACH '{tmp_path / name}/warehouse.duckdb' AS {name} (READ_ONLY)")
        tables = connection.sql(
            "SELECT table_name, string_agg('\"' || column_name || '\"') FROM duckdb_columns() "
            "WHERE database_name = 'stored' AND table_name IN (SELECT table_name FROM "
            "duckdb_tables()) GROUP BY table_name"
        ).fetchall()
        for table, columns in tables:
            stored, opened = (f"SELECT {columns} FROM {n}.{table}" for n in ("stored", "opened"))
            assert len(connection.sql(stored)) > 0, table
            assert len(connection.sql(f"{stored} EXCEPT ALL {opened}")) == 0, table

    home = Home.open(tmp_path / "opened", Clock("2019-06-02 10:30"))
    with Warehouse(home).read() as database:
        assert standing_offers(database, "main", DAY, "live").json_bytes() == offered
    again = json.loads(reconcile_day(home, "main", DAY).json_bytes())
    assert {key: again[key] for key in settled} == settled
