import pytest

from tests.support.homes import Clock, make_home
from tests.support.world import World


@pytest.fixture(scope="package")
def world():
    return World.generate("2019-02-01", "2019-03-31")


@pytest.fixture(scope="package")
def loaded_home(world, tmp_path_factory):
    settings = "[market]\nstep_mw = 0\nmin_mw = 0\n[strategy]\nhistory_days = 16\n"
    root = tmp_path_factory.mktemp("loaded")
    return world.load(make_home(root, settings, now=Clock("2019-04-10 12:00")))


@pytest.fixture
def home_with(loaded_home, tmp_path):
    """A copy of the loaded home, with other settings."""

    def copy(market="", fleet="", strategy="history_days = 16"):
        settings = f"[market]\nstep_mw = 0\nmin_mw = 0\n{market}\n[strategy]\n{strategy}\n"
        root = tmp_path / str(len(list(tmp_path.iterdir())))
        home = make_home(root, f"{settings}[fleets.main]\n{fleet}\n", now=loaded_home.now)
        home.warehouse_file.write_bytes(loaded_home.warehouse_file.read_bytes())
        return home

    return copy
