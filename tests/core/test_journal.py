"""A writer dies while DuckDB rewrites a block of metadata in place."""

import subprocess
import sys

import duckdb
import pytest

from evfc.jobs.data import run_query
from evfc.warehouse import Warehouse
from tests.support.homes import make_home, query
from tests.support.world import World

WORLD = World.generate("2019-05-01", "2019-05-02")
# It commits, and dies once the checkpoint is due or, with "checkpoint", just after it.
WRITER = """
import os, sys, pathlib
from evfc.home import Home
from evfc.warehouse import Warehouse
warehouse = Warehouse(Home.open(pathlib.Path(sys.argv[1])))
with warehouse.kept_open():
    with warehouse.write() as database:
        database._connection.execute("CREATE TABLE committed AS SELECT 7 AS n")
    with warehouse.read() as database:
        database._connection.execute(sys.argv[2])
    os._exit(0)
"""
HEADER_BYTES, BLOCK_BYTES = 3 * 4096, 2**18


@pytest.fixture
def home(tmp_path):
    return WORLD.load(make_home(tmp_path))


def die_after(home, statement):
    subprocess.run([sys.executable, "-c", WRITER, home.root, statement], check=True)


def tear(home, blocks):
    with home.warehouse_file.open("r+b") as file:
        for (block,) in blocks:
            file.seek(HEADER_BYTES + block * BLOCK_BYTES)
            file.write(b"torn" * 1024)


def test_a_torn_block_is_put_back_and_no_commit_is_lost(home):
    sessions = query(home, "FROM sessions ORDER BY ALL")
    blocks = query(home, "SELECT block_id FROM pragma_metadata_info()")
    die_after(home, "SELECT 1")
    tear(home, blocks)
    with pytest.raises(duckdb.Error, match="checksum"):
        query(home, "FROM sessions")

    run_query(home, "SELECT 1")
    assert query(home, "FROM committed") == [(7,)]
    assert query(home, "FROM sessions ORDER BY ALL") == sessions


def test_a_checkpoint_that_ended_is_not_undone(home):
    die_after(home, "CHECKPOINT")
    assert list((home.root / ".journal").iterdir())
    stored = home.warehouse_file.read_bytes()
    run_query(home, "SELECT 1")
    assert home.warehouse_file.read_bytes() == stored
    assert query(home, "FROM committed") == [(7,)]


def test_a_writer_that_only_folds_in_an_old_log_is_covered_too(home):
    blocks = query(home, "SELECT block_id FROM pragma_metadata_info()")
    die_after(home, "SELECT 1")
    opener = WRITER.partition("    with warehouse.write")[0] + "    os._exit(0)"
    subprocess.run([sys.executable, "-c", opener, home.root], check=True)
    tear(home, blocks)
    run_query(home, "SELECT 1")
    assert query(home, "FROM committed") == [(7,)]


def test_asking_whether_it_can_be_written_writes_nothing(home):
    stored, journal = home.warehouse_file.read_bytes(), home.root / ".journal"
    journal.rmdir()
    Warehouse(home).require_writable()
    assert (home.warehouse_file.read_bytes(), journal.exists()) == (stored, False)
