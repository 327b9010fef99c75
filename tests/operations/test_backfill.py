from dataclasses import replace
from datetime import date

import pytest

from evfc.errors import UsageError
from evfc.jobs import steps
from evfc.jobs.backfill import backfill
from evfc.jobs.bid import make_bid
from evfc.jobs.outbox import standing_bid
from tests.support.homes import Clock, evfc_json, make_home, new_york, query
from tests.support.servers import Reply, serve
from tests.support.world import World, nyiso_server

WORLD = World.generate("2019-04-10", "2019-06-08")
SETTINGS = "[market]\nstep_mw = 0\nmin_mw = 0\n[strategy]\nhistory_days = 20\n"
FIRST, LAST = date(2019, 5, 30), date(2019, 6, 2)
LATER = "2019-08-01 12:00"


@pytest.fixture
def server():
    with serve(nyiso_server(WORLD, Clock(LATER))) as server:
        yield server


def home_with_sessions(root, server, settings=SETTINGS):
    home = make_home(root, settings, base_url=server.url, now=Clock(LATER))
    WORLD.load_sessions(home)
    return home


@pytest.mark.slow
def test_a_backfilled_bid_equals_the_live_one_and_leaves_it_alone(tmp_path, server, monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "s")
    settings = f'{SETTINGS}[webhook]\nurl = "{server.url}/hook/bids"'
    clock = Clock("2019-05-29 03:00")
    live_home = WORLD.load(make_home(tmp_path / "live", settings, base_url=server.url, now=clock))
    live = make_bid(live_home, "main")
    outbox = {path: path.read_bytes() for path in live_home.outbox("main").iterdir()}

    fresh = home_with_sessions(tmp_path / "fresh", server)
    result = backfill(fresh, "main", FIRST, LAST)
    assert (result.replayed, result.settled, result.gaps) == (4, 4, [])
    assert len(server.paths) == len(set(server.paths)) == 6
    replay = standing_bid(fresh, "main", FIRST)
    assert (replay.kind, replay.hours, replay.cvar) == ("replay", live.hours, live.cvar)
    assert not fresh.outbox("main").exists()

    clock.set(LATER)
    WORLD.load_sessions(live_home)
    backfill(live_home, "main", FIRST, LAST)
    assert standing_bid(live_home, "main", FIRST) == live
    assert {path: path.read_bytes() for path in live_home.outbox("main").iterdir()} == outbox
    assert {request.method for request in server.requests} == {"GET"}


@pytest.mark.slow
def test_it_resumes_and_redoes_only_what_new_data_can_change(tmp_path, server):
    home = home_with_sessions(tmp_path, server)

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        backfill(home, "main", FIRST, LAST, interrupt)
    resumed = backfill(home, "main", FIRST, LAST)
    assert (resumed.already_replayed, resumed.replayed, len(server.requests)) == (2, 2, 6)
    replace(WORLD, rt=WORLD.rt | {new_york("2019-06-01 10:00"): 300}).load_prices(
        home, [date(2019, 6, 1)]
    )
    assert backfill(home, "main", FIRST, LAST).replayed == 1
    assert query(home, "SELECT day FROM settlements WHERE revision = 2") == [(date(2019, 6, 1),)]


def test_gaps_are_listed_at_the_end(tmp_path):
    with serve(nyiso_server(WORLD, Clock(LATER), lacking={date(2019, 4, 27)})) as server:
        home = home_with_sessions(tmp_path, server)
        result = evfc_json(home, "backfill", "--from", "2019-04-25", "--to", "2019-04-28", expect=1)
    gaps = {(gap["step"], gap["days"][-1], gap["is_failure"]) for gap in result["gaps"]}
    assert result["replayed"] == 3
    assert gaps == {
        ("prices", "2019-04-27", False),
        ("bid", "2019-04-25", True),
        ("reconcile", "2019-04-27", False),
    }


def test_a_dead_server_is_asked_once_and_reported(tmp_path):
    with serve(lambda request: Reply(500)) as server:
        result = backfill(home_with_sessions(tmp_path, server), "main", FIRST, FIRST)
    assert len(set(server.paths)) == 1
    assert [gap.step for gap in result.gaps if gap.is_failure] == ["prices", "bid"]


def test_an_open_day_is_never_backfilled(tmp_path):
    home = make_home(tmp_path, now=Clock("2019-06-01 04:00"))
    with pytest.raises(UsageError, match="still open"):
        backfill(home, "main", FIRST, LAST)


def test_airflows_own_backfill_replays_each_day_from_its_three_oclock_run(tmp_path, server):
    home = home_with_sessions(tmp_path, server)
    for stamp in ("2019-05-29 03:00", "2019-05-29 14:00"):
        steps.bid(home, steps.Run("backfill", new_york(stamp)))
    assert query(home, "SELECT day, kind, status FROM current_settlements") == [
        (FIRST, "replay", "final")
    ]
