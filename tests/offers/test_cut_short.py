"""Revisions of bids and offers that were stored, but never marked as published."""

from contextlib import contextmanager
from datetime import date

import pytest

from evfc.home import Home
from evfc.jobs import outbox
from evfc.jobs.bid import make_bid
from evfc.jobs.cut_short import left_to_publish
from evfc.jobs.offers.run import make_offers
from evfc.jobs.watch import watch
from evfc.publish.revision import Revision
from evfc.warehouse import Warehouse
from tests.support.homes import query

DAY = date(2019, 5, 31)
PAST_DEADLINE = "2019-05-30 05:00"


@contextmanager
def killed(*, is_written):
    """Just before or just after the revision's files are written."""
    write = Revision.write

    def die(revision, folder):
        if is_written:
            write(revision, folder)
        raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Revision, "write", die)
        with pytest.raises(KeyboardInterrupt):
            yield


def left(home):
    with Warehouse(home).read() as database:
        return [(row["market"], row["revision"]) for row in left_to_publish(home, database)]


def test_what_its_deadline_stranded_is_left_alone_by_the_watch(home, monkeypatch):
    with killed(is_written=False):
        make_bid(home, "main", DAY)
    with killed(is_written=False):
        make_offers(home, "main")
    assert left(home) == [("DAM", 1), ("HAM", 1), ("HAM", 1)]
    home.now.set(PAST_DEADLINE)
    assert left(home) == []

    writes, write = [], Warehouse.write
    monkeypatch.setattr(Warehouse, "write", lambda self: writes.append(self) or write(self))
    watch(home.root, {}, home.now)
    assert writes == []
    assert list(home.outbox("main").rglob("*.json")) == []


def test_a_written_revision_stands_though_a_later_one_was_stranded(home, monkeypatch):
    with killed(is_written=True):
        make_bid(home, "main", DAY)
    monkeypatch.setenv("EVFC_STRATEGY__HISTORY_DAYS", "14")
    with killed(is_written=False):
        make_bid(Home.open(home.root, home.now), "main", DAY)
    assert left(home) == [("DAM", 1), ("DAM", 2)]
    home.now.set(PAST_DEADLINE)
    outbox.finish_publishing(home, "main")
    assert query(home, f"SELECT revision FROM standing_bids WHERE day = '{DAY}'") == [(1,)]
    assert left(home) == []


def test_a_revision_that_a_published_one_replaced_is_forgotten(home, monkeypatch):
    with killed(is_written=False):
        make_bid(home, "main", DAY)
    monkeypatch.setenv("EVFC_STRATEGY__HISTORY_DAYS", "14")
    assert make_bid(Home.open(home.root, home.now), "main", DAY).revision == 2
    with Warehouse(home).read() as database:
        assert database.rows("deliveries/cut_short", fleet=None) == []
