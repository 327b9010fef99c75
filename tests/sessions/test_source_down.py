"""Two sources, one of which is down from 21 May."""

from dataclasses import replace
from datetime import date

import pytest

from evfc.jobs.backtest import snapshot
from evfc.jobs.bid import make_bid
from evfc.jobs.coverage import coverage_warnings, prepare_coverage
from evfc.jobs.outcomes import show_day
from evfc.jobs.reconcile import reconcile_day
from evfc.jobs.sessions import fetch_all
from evfc.warehouse import Warehouse
from tests.sessions.helpers import fresh_home, query
from tests.sites.network import put_list
from tests.support.homes import Clock, make_home, new_york
from tests.support.ocpi import operator, session
from tests.support.oracle import hours_of
from tests.support.servers import Reply, serve
from tests.support.world import World, paper_settings, sessions_csv

WORLD = World.generate("2019-05-01", "2019-05-31", cars=60)
SHARES = {"small": WORLD.sessions[::3], "large": WORLD.sessions[1::3] + WORLD.sessions[2::3]}
LAST_PULL, LATER = "2019-05-21 09:00", "2019-05-29 03:00"
DAY = date(2019, 5, 25)


@pytest.fixture
def network():
    def answer(request):
        name = request.path.strip("/")
        if name in server.down:
            return Reply(503)
        ended = [stay for stay in SHARES[name] if stay[1] <= server.clock()]
        header, *rows = sessions_csv(ended).splitlines()
        return Reply(body=b"\n".join([b"site," + header, *(b"Elm," + row for row in rows), b""]))

    with serve(answer) as server:
        server.clock, server.down = Clock(LAST_PULL), set()
        yield server


def fetched(root, network, *names, table="fleets.main"):
    sources = "".join(
        f'[{table}.sources.{name}]\nkind = "export"\nurl = "{network.url}/{name}"\n'
        for name in names
    )
    home = make_home(root, paper_settings(rest=f"[fleets.main]\n{sources}"), now=network.clock)
    if table == "exports" and not home.warehouse_file.exists():
        put_list(home, "Elm,,main,,,,")
    fetch_all(home)
    return home


def is_final(home, day):
    return all(hour.is_capacity_final for hour in show_day(home, "main", day).hours)


@pytest.mark.slow
@pytest.mark.parametrize("table", ["fleets.main", "exports"])
def test_days_wait_for_a_source_that_is_down(tmp_path, network, table):
    fetched(tmp_path, network, *SHARES, table=table)
    network.clock.set(LATER)
    network.down.add("small")
    home = fetched(tmp_path, network, *SHARES, table=table)
    WORLD.load_prices(home, WORLD.days[:29])

    # The 20th is whole, so the 19th is the last day with all its cars. The 27th could have been.
    assert make_bid(home, "main", date(2019, 5, 30)).days_behind == 8
    make_bid(home, "main", DAY)
    with Warehouse(home).read() as database:
        snapshot.save(database, tmp_path, "main", None, home.now())
    with snapshot.opened(tmp_path) as database:
        prepare_coverage(database, "main", home.now())
        assert database.rows("coverage/list")[-1]["day"] == date(2019, 5, 20)
    waiting = reconcile_day(home, "main", DAY)
    assert waiting.status == "provisional"
    assert {hour.capacity_mw for hour in waiting.hours} == {None}
    with Warehouse(home).read() as database:
        (warning,) = coverage_warnings(database, "main", home.now())
    assert "source small has not been pulled since 2019-05-21" in warning

    network.down.clear()
    fetch_all(home)
    settled = reconcile_day(home, "main", DAY)
    assert settled.status == "final"
    assert [hour.capacity_mw for hour in settled.hours] == pytest.approx(
        [WORLD.capacity(hour) for hour in hours_of(DAY)]
    )


@pytest.mark.slow
def test_a_source_holds_days_back_only_while_it_is_in_the_settings(tmp_path, network):
    network.down.add("small")
    fetched(tmp_path, network, *SHARES)
    network.clock.set(LATER)
    home = fetched(tmp_path, network, *SHARES)
    assert (is_final(home, date(2019, 5, 19)), is_final(home, DAY)) == (True, False)
    assert is_final(replace(home, now=lambda: new_york("2019-05-19 03:00")), date(2019, 5, 17))
    assert is_final(fetched(tmp_path, network, "large"), DAY)


@pytest.mark.slow
def test_days_wait_for_an_inbox_that_is_one_of_the_sources(tmp_path, network):
    source = f'[fleets.main.sources.large]\nkind = "export"\nurl = "{network.url}/large"'
    settings = f"[fleets.main]\nwait_for_inbox = true\ninbox_quiet_seconds = 0\n{source}"
    home = make_home(tmp_path, paper_settings(rest=settings), now=network.clock)
    home.inbox("main").mkdir(parents=True)

    def drop(until):
        ended = [stay for stay in SHARES["small"] if stay[1] <= new_york(until)]
        (home.inbox("main") / "export.csv").write_bytes(sessions_csv(ended))
        fetch_all(home)

    drop(LAST_PULL)
    network.clock.set(LATER)
    drop("2019-05-23 12:00")
    assert (is_final(home, date(2019, 5, 21)), is_final(home, date(2019, 5, 22))) == (True, False)
    with Warehouse(home).read() as database:
        (warning,) = coverage_warnings(database, "main", home.now())
    assert "has had no export since 2019-05-23" in warning
    drop(LATER)
    assert is_final(home, DAY)


@pytest.mark.slow
def test_the_live_feed_stays_stale_for_as_long_as_a_source_is_down(tmp_path):
    down = []
    cars = {name: operator([session(name, "2024-12-01T15:00:00Z")]) for name in ("/a", "/b")}
    with serve(lambda r: Reply(503) if r.path[:2] in down else cars[r.path[:2]](r)) as server:
        settings = "".join(
            f'[fleets.main.sources.{n}]\nkind = "ocpi_sessions"\nurl = "{server.url}/{n}"\n'
            for n in "ab"
        )
        home = fresh_home(tmp_path, settings)
        fetch_all(home)
        down.append("/b")
        home.now.set("2024-12-03 12:00")
        fetch_all(home)
    oldest = query(home, "SELECT min(reported_at) FROM fleet_feeds('main')")
    assert oldest == [(new_york("2024-12-01 12:00"),)]
