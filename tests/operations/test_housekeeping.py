import shutil
from datetime import timedelta

import pytest

from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs.backup import back_up, restore
from evfc.jobs.housekeeping.backups import back_up_nightly
from evfc.jobs.housekeeping.pruning import prune_airflow
from evfc.warehouse import Warehouse
from tests.support.homes import Clock, contents, make_home
from tests.support.world import World


@pytest.fixture
def home(tmp_path):
    settings = "[housekeeping]\nbackups_kept = 2\n[alerts]\nmin_free_mb = 0"
    home = make_home(tmp_path / "home", settings, now=Clock("2019-05-29 23:50"))
    World.generate("2019-05-26", "2019-05-28", cars=4).load_prices(home)
    return home


def next_night(home):
    folder = home.root / "backups" / "nightly"
    before = set(folder.glob("*"))
    home.now.instant += timedelta(days=1)
    back_up_nightly(home)
    (made,) = set(folder.glob("*")) - before
    return made


def test_only_the_nightly_backups_are_rotated(home, tmp_path):
    first = next_night(home)
    copied = shutil.copy(first, first.with_stem(f"{first.stem}-keep"))
    named_alike = back_up(home, first.with_name(first.name.replace("-2019", "-2018"))).file
    second, third = next_night(home), next_night(home)
    assert set(first.parent.iterdir()) == {copied, named_alike, second, third}
    restore(tmp_path / "new", third)
    assert contents(Home.open(tmp_path / "new")) == contents(home)


def test_a_backup_that_cannot_be_read_replaces_no_other(home, monkeypatch):
    good = {next_night(home), next_night(home)}
    copy_to = Warehouse.copy_to

    def copy_badly(warehouse, target):
        copy_to(warehouse, target)
        target.write_bytes(target.read_bytes()[:20_000].ljust(target.stat().st_size, b"x"))

    monkeypatch.setattr(Warehouse, "copy_to", copy_badly)
    with pytest.raises(EvfcError, match="failed its check"):
        next_night(home)
    assert set((home.root / "backups" / "nightly").iterdir()) == good


def test_no_backup_is_made_that_would_fill_the_disk(home):
    tight = make_home(home.root, f"[alerts]\nmin_free_mb = {2**40}", now=home.now)
    with pytest.raises(EvfcError, match="No backup was made"):
        next_night(tight)


def test_an_airflow_of_the_operators_is_not_pruned(home, monkeypatch):
    monkeypatch.setenv("AIRFLOW_HOME", str(home.root / "airflow"))
    assert "not started by `evfc up`" in prune_airflow(home).summary
