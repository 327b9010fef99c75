import pytest

from tests.offers.fleets import copied, loaded_home, world


@pytest.fixture(scope="session")
def evening(tmp_path_factory):
    """A home at 20:30 on 29 May, as the overnight cars come in. Copy it before use."""
    return loaded_home(tmp_path_factory.mktemp("evening"), world(), "2019-05-29 20:30")


@pytest.fixture(scope="session")
def afterwards(tmp_path_factory):
    return loaded_home(tmp_path_factory.mktemp("afterwards"), world(), "2019-06-04 12:00")


@pytest.fixture
def home(evening, tmp_path):
    return copied(evening, tmp_path / "home")
