import json
import zipfile
from datetime import date
from pathlib import Path

import duckdb
import pytest

from evfc.errors import EvfcError, InputError
from evfc.home import Home
from evfc.jobs.backup import back_up, restore
from evfc.jobs.bid import make_bid
from evfc.jobs.data import run_query
from evfc.jobs.outbox import standing_bid
from evfc.jobs.reconcile import reconcile_day
from tests.support.homes import Clock, contents, evfc, make_home
from tests.support.world import World, paper_settings

FIXTURES = Path(__file__).parents[1] / "fixtures"
WORLD = World.generate("2019-05-10", "2019-05-30", cars=12)


@pytest.fixture
def home(tmp_path):
    home = WORLD.load(make_home(tmp_path / "home", paper_settings(), now=Clock("2019-05-29 03:00")))
    make_bid(home, "main")
    reconcile_day(home, "main", date(2019, 5, 30))
    home.inbox("main").mkdir(parents=True, exist_ok=True)
    (home.inbox("main") / "waiting.csv").write_text("not loaded yet")
    return home


def kept_files(root):
    folders = ("raw", "inbox", "outbox", "reports")
    paths = [root / "evfc.toml", *(path for name in folders for path in (root / name).rglob("*"))]
    return {path.relative_to(root): path.read_bytes() for path in paths if path.is_file()}


@pytest.mark.slow
def test_a_restored_home_equals_the_original(home, tmp_path):
    evfc(home, "backup", tmp_path / "copy.zip")
    evfc(tmp_path / "new", "restore", tmp_path / "copy.zip")
    assert contents(Home.open(tmp_path / "new")) == contents(home)
    assert kept_files(tmp_path / "new") == kept_files(home.root)


def test_nothing_is_overwritten(home, tmp_path):
    backup = back_up(home, None).file
    with pytest.raises(EvfcError, match="exists already"):
        back_up(home, backup)
    with pytest.raises(EvfcError, match="has a warehouse"):
        restore(home.root, backup)
    make_home(tmp_path / "new", "# mine")
    restore(tmp_path / "new", backup)
    (set_aside,) = (tmp_path / "new").glob("evfc.toml.before-restore-*")
    assert "# mine" in set_aside.read_text()


@pytest.mark.parametrize("damage", ["cut off", "flipped byte", "another zip"])
def test_a_damaged_backup_restores_nothing(home, tmp_path, damage):
    file = back_up(home, None).file
    content = bytearray(file.read_bytes())
    content[len(content) // 3] ^= 0xFF
    file.write_bytes(content[:-100] if damage == "cut off" else content)
    if damage == "another zip":
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("notes.txt", "")
    with pytest.raises(InputError, match="not a whole evfc backup"):
        restore(tmp_path / "new", file)
    assert list((tmp_path / "new").iterdir()) == []


def test_a_format_1_warehouse_opens_whole(tmp_path):
    """The fixture holds generated data. Like a released migration, it is never rewritten."""
    backup = FIXTURES / "format-1.zip"
    with zipfile.ZipFile(backup) as archive:
        archive.extract("warehouse.duckdb", tmp_path / "as-stored")
        published = json.loads(archive.read("outbox/main/2019-05-30.json"))
        settled = json.loads(archive.read("reports/main/reconciliation/2019-05-30.json"))
    restore(tmp_path / "home", backup)
    home = Home.open(tmp_path / "home")

    with duckdb.connect() as connection:
        for name in ("as-stored", "home"):
            path = tmp_path / name / "warehouse.duckdb"
            connection.execute(f"ATTACH '{path}' AS \"{name}\" (READ_ONLY)")
        tables = connection.sql(
            "SELECT table_name, string_agg('\"' || column_name || '\"') FROM duckdb_columns() "
            "WHERE database_name = 'as-stored' GROUP BY table_name"
        ).fetchall()
        for table, columns in tables:
            stored, opened = (f'SELECT {columns} FROM "{n}".{table}' for n in ("as-stored", "home"))
            assert len(connection.sql(stored)) > 0, table
            assert len(connection.sql(f"{stored} EXCEPT ALL {opened}")) == 0, table

    day = date(2019, 5, 30)
    reread = json.loads(standing_bid(home, "main", day).json_bytes())
    assert [hour["bid_mw"] for hour in reread["hours"]] == [h["bid_mw"] for h in published["hours"]]
    again = reconcile_day(home, "main", day)
    assert (float(again.net), again.revision) == (settled["net"], settled["revision"])
    assert make_bid(home, "main", day).total_mwh > 0
    assert run_query(home, "SELECT min(version) AS first FROM schema_versions").rows == [
        {"first": 1}
    ]
