"""A script that runs too early names what is missing, and where that comes from."""

from datetime import UTC, date, datetime

import duckdb
import pyarrow as pa
import pytest

from evfc.warehouse import Database, Warehouse, lineage, open_in_memory
from evfc.warehouse.lineage import TooEarlyError
from tests.support.homes import make_home

DAY, NOW = date(2019, 5, 1), datetime(2019, 5, 4, tzinfo=UTC)


def refusal(run, script, **parameters):
    with pytest.raises(TooEarlyError) as raised:
        run(script, **parameters)
    return str(raised.value)


def test_each_missing_table_is_named_until_none_is():
    coverage = "coverage_days, from sql/coverage/combine.sql or sql/coverage/days/5_covered.sql"
    prices = "known_prices, from sql/scenarios/prices.sql"
    sessions = "session_days, from sql/scenarios/session_days.sql"
    with open_in_memory() as database:
        assert refusal(database.row, "scenarios/history", last_day=DAY) == (
            f"scenarios/history ran too early. It needs {coverage}; {prices}; {sessions}."
        )
        database.run("coverage/days", fleet="main", known_by=NOW)
        database.run("scenarios/session_days", last_day=DAY)
        assert refusal(database.run, "scenarios/history", last_day=DAY).endswith(f"needs {prices}.")
        database.run("scenarios/prices", last_day=DAY, deadline=NOW)
        database.run("scenarios/history", last_day=DAY)
        with database.beside() as other:
            assert coverage in refusal(other.rows, "coverage/list")


def test_it_is_named_in_a_transaction_and_nothing_is_stored(tmp_path):
    warehouse = Warehouse(make_home(tmp_path))

    def write(script):
        with warehouse.write() as database:
            database.run("warehouse/record_version", version=0)
            database.run(script)

    assert "coverage_days, from sql/coverage/" in refusal(write, "coverage/list")
    with warehouse.read() as database:
        assert not len(database.ask("FROM schema_versions WHERE version = 0"))


def test_what_a_macro_lacks_is_named_when_it_is_called():
    span = {"names": ["main"], "since": NOW, "until": NOW, "members_on": DAY, "known_by": NOW}
    with open_in_memory() as database:
        database.run("sites/changes")
        assert refusal(database.run, "sites/site_hours", **span, directions=["both"]).endswith(
            "It needs wanted_fleets, from sql/sites/wanted.sql."
        )


def test_a_frame_is_missing_once_it_is_taken_back():
    with open_in_memory() as database:
        with database.given(incoming_prices=pa.table({"day": [DAY]})):
            pass
        assert refusal(database.run, "prices/contents").endswith(
            "It needs incoming_prices, from its caller's Database.given."
        )


def test_another_fault_is_not_blamed_on_the_order():
    """The later files of this folder need what its first one makes, which lacks a stored table."""
    with duckdb.connect() as connection, pytest.raises(duckdb.CatalogException):
        Database(connection).run("coverage/days", fleet="main", known_by=NOW)


def test_no_header_is_read_while_all_goes_well(monkeypatch):
    monkeypatch.delattr(lineage.Declaration, "read")
    with open_in_memory() as database:
        database.run("coverage/days", fleet="main", known_by=NOW)
        assert database.rows("coverage/list") == []
