import shutil

import pytest

from evfc.home import Home
from tests.dashboard import offered_books
from tests.dashboard.books import NOW, keep_books
from tests.support.homes import Clock


@pytest.fixture(scope="session")
def books(tmp_path_factory):
    return keep_books(tmp_path_factory.mktemp("books"))


@pytest.fixture
def home(books, tmp_path):
    """A copy that a test may change."""
    shutil.copytree(books.root, tmp_path / "home")
    return Home.open(tmp_path / "home", Clock(NOW))


@pytest.fixture(scope="session")
def offered(tmp_path_factory):
    return offered_books.keep_books(tmp_path_factory.mktemp("offered"))


@pytest.fixture
def offering(offered, tmp_path):
    """A copy that a test may change."""
    shutil.copytree(offered.root, tmp_path / "offering")
    return Home.open(tmp_path / "offering", Clock(offered_books.NOW))
