"""DuckDB rewrites its metadata in place, and a kill can stop that halfway."""

import shutil

import duckdb
import pytest

from evfc.home import Home
from evfc.warehouse import Warehouse
from tests.support.homes import make_home

BLOCK, PAGE = 2**18, 4096


def add_load(warehouse, name):
    load = {"kind": "sessions", "fleet": "main", "file_name": name, "sha256": name, "row_count": 0}
    load |= {"loaded_at": "2019-05-01", "span_start": None, "span_end": None}
    with warehouse.write() as database:
        database.row("loads/add", **load, is_generated=True)


def loads(root):
    with Warehouse(Home.open(root)).read() as database:
        return database.ask("SELECT file_name FROM loads ORDER BY load_id")["file_name"].to_pylist()


@pytest.fixture
def states(tmp_path):
    """The home after a commit, and its file once the checkpoint that follows has ended."""
    home = make_home(tmp_path / "home")
    warehouse = Warehouse(home)
    add_load(warehouse, "first")
    with warehouse.kept_open():
        add_load(warehouse, "second")
        crashed = shutil.copytree(home.root, tmp_path / "crashed")
    return crashed, home.warehouse_file.read_bytes()


def test_a_block_that_is_half_rewritten_is_put_back_and_no_commit_is_lost(states):
    crashed, finished = states
    file = crashed / "warehouse.duckdb"
    content = bytearray(file.read_bytes())
    # The first page of each block, with its checksum, is new. The header comes last, and is not.
    for start in range(3 * PAGE, len(content), BLOCK):
        content[start : start + PAGE] = finished[start : start + PAGE] or bytes(PAGE)
    file.write_bytes(content)
    with pytest.raises(duckdb.Error, match="checksum"):
        duckdb.connect(file, read_only=True)
    assert loads(crashed) == ["first", "second"]


def test_a_checkpoint_that_ended_is_not_undone(states):
    crashed, finished = states
    (crashed / "warehouse.duckdb").write_bytes(finished)
    (crashed / "warehouse.duckdb.wal").unlink()
    assert loads(crashed) == ["first", "second"]
    assert (crashed / "warehouse.duckdb").read_bytes() == finished
