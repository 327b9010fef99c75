import shutil

import pytest

import evfc
from tests.support.homes import Clock, make_home
from tests.support.world import World

SETTINGS = """
[market]
settlement = "nyiso"
step_mw = 0.001
min_mw = 0.001
[strategy]
history_days = 16
"""


@pytest.fixture(scope="package")
def world():
    """Its clocks go forward on 10 March."""
    return World.generate("2019-02-12", "2019-03-16")


@pytest.fixture(scope="package")
def loaded(world, tmp_path_factory):
    return world.load(make_home(tmp_path_factory.mktemp("loaded"), SETTINGS))


@pytest.fixture
def copy(loaded, tmp_path):
    """Makes a copy of the loaded home, with more settings."""

    def copy(more=""):
        root = tmp_path / f"home{len(list(tmp_path.iterdir()))}"
        shutil.copytree(loaded.root, root)
        return make_home(root, SETTINGS + more)

    return copy


@pytest.fixture
def home(copy):
    return evfc.connect(copy().root)


@pytest.fixture
def clock(monkeypatch):
    """An hour before the bid for 12 March closes."""
    clock = Clock("2019-03-11 04:00")
    monkeypatch.setattr("evfc.api.connection.wall_clock", clock)
    return clock
