"""Hourly pulls leave little in raw/, and all that a load names stays readable there."""

import hashlib
import zipfile
from datetime import date, timedelta

import pytest

from evfc.jobs.loads.undo import remove_load, restore_load
from evfc.jobs.prices import fetch_prices
from evfc.jobs.sessions import fetch_sessions
from tests.support.homes import Clock, make_home, query
from tests.support.servers import Reply, serve
from tests.support.world import World, nyiso_server

pytestmark = pytest.mark.slow
WORLD = World.generate("2019-05-10", "2019-05-20", cars=200)


def raw_bytes(home):
    return sum(path.stat().st_size for path in home.root.glob("raw/*/*"))


def copies(home):
    names = query(home, "SELECT sha256 FROM loads ORDER BY load_id")
    paths = [home.root / "raw" / name[:2] / name for (name,) in names]
    assert all(hashlib.sha256(path.read_bytes()).hexdigest() == path.name for path in paths)
    return paths


def export(stays, now, note=""):
    rows = [
        f"{note},S{1000 + n},{start.isoformat()},"
        + (f"{end.isoformat()},{kwh}" if end <= now else ",")
        for n, (start, end, kwh) in enumerate(stays)
        if start <= now
    ]
    return "\n".join(["note,session_id,plug_in,unplug,energy_kwh", *rows, ""]).encode()


def assert_holds(home, stays):
    ended = sorted(stay for stay in stays if stay[1] <= home.now())
    assert query(home, "SELECT plug_in, unplug, energy_kwh FROM sessions ORDER BY ALL") == ended
    running = sorted((start,) for start, end, _ in stays if start <= home.now() < end)
    live = "SELECT plug_in FROM open_sessions WHERE gone_at IS NULL ORDER BY ALL"
    assert query(home, live) == running


# A note of two lines puts rows and lines out of step, so that export can only be packed.
@pytest.mark.parametrize(("note", "saving"), [("", 20), ('"a\nb"', 3)])
def test_pulls_of_an_export_keep_only_what_is_new(tmp_path, note, saving):
    clock, stays = Clock("2019-05-20 09:00"), list(WORLD.sessions)
    with serve(lambda _: Reply(body=export(stays, clock(), note))) as server:
        settings = f'[fleets.main.sources.a]\nkind = "export"\nurl = "{server.url}"\n'
        home = make_home(tmp_path, settings, now=clock)
        fetch_sessions(home, "main")
        first = raw_bytes(home)
        # An old session is corrected, and the correction is then taken back.
        for kwh in (1.234, stays[500][2]):
            stays[500] = (*stays[500][:2], kwh)
            clock.instant += timedelta(minutes=30)
            assert fetch_sessions(home, "main").failures == []
            assert_holds(home, stays)
    assert saving * (raw_bytes(home) - first) < 2 * len(export(stays, clock(), note))
    assert len(copies(home)) == 3
    remove_load(home, 3)
    assert query(home, "SELECT energy_kwh FROM sessions WHERE session_id = 'S1500'") == [(1.234,)]
    restore_load(home, 3)
    assert_holds(home, stays)


def test_todays_prices_are_kept_zipped_and_a_zip_that_brings_nothing_is_not_kept(tmp_path):
    clock, today, old = Clock("2019-05-19 09:00"), date(2019, 5, 19), date(2019, 5, 10)
    with serve(nyiso_server(WORLD, clock)) as server:
        home = make_home(tmp_path, base_url=server.url, now=clock)
        for hour in ("09", "10"):
            clock.set(f"2019-05-19 {hour}:00")
            fetch_prices(home, old, old)
            fetch_prices(home, today, today)
    assert set(home.root.glob("raw/*/*")) == set(copies(home))
    with zipfile.ZipFile(copies(home)[-1]) as kept:
        assert kept.read("20190519rtasp.csv") == WORLD.price_file("rtasp", today, clock())
    remove_load(home, len(copies(home)))
    priced = f"SELECT count(rt_price) FROM price_hours WHERE day = '{today}'"
    assert query(home, priced) == [(9,)]
