import shutil

import pytest

from tests.mis.helpers import FLEET, PTID, home_with
from tests.support.bidding_system import PASSWORD, USER, BiddingSystem, serve_over_tls
from tests.support.certificates import Authority
from tests.support.homes import Clock, make_home
from tests.support.world import World


@pytest.fixture(scope="session")
def world():
    return World.generate("2019-05-26", "2019-06-04", cars=300)


@pytest.fixture(scope="session")
def loaded(tmp_path_factory, world):
    return world.load(make_home(tmp_path_factory.mktemp("loaded"))).warehouse_file


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def clock():
    return Clock("2019-05-29 03:00")


@pytest.fixture
def home(tmp_path, clock, loaded):
    """With prices and sessions, and with neither webhook nor client."""
    shutil.copy(loaded, tmp_path)
    return home_with(tmp_path, clock)


@pytest.fixture
def nyiso(clock, world, authority):
    resources = {PTID: "EV POOL", PTID + 1: "EV POOL 2", 23500: "A TURBINE"}
    with serve_over_tls(BiddingSystem(clock, world.da, resources), authority) as system:
        yield system


@pytest.fixture
def client(home, nyiso, authority, monkeypatch):
    """The same home, uploading to `nyiso`."""
    monkeypatch.setenv("EVFC_MIS_USER", USER)
    monkeypatch.setenv("EVFC_MIS_PASSWORD", PASSWORD)
    settings = (
        f'[mis]\nurl = "{nyiso.url}"\nsubmit = true\nca_bundle = "{authority.file}"\n'
        f'certificate = "{authority.issue("client")}"\n{FLEET}'
    )
    return home_with(home.root, home.now, settings)
