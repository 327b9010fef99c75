import shutil

import pytest

from evfc.home import Home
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
