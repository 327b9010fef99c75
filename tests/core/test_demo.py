import csv
import json
from datetime import date

import pytest

from evfc.errors import EvfcError, ServerDownError, UsageError
from evfc.jobs import steps
from evfc.jobs.demo import run_demo
from evfc.jobs.status import check_status
from evfc.sources.generated.fleet import sessions_of
from tests.support.homes import Clock, evfc, make_home, query
from tests.support.servers import serve
from tests.support.world import World, nyiso_server

SHORT_HISTORY = "[strategy]\nhistory_days = 20"
WORLD = World.generate("2019-04-01", "2019-06-01")


def demo(home, live_prices=False):
    return run_demo(home, live_prices=live_prices, log=print)


def test_the_command_needs_no_network_and_labels_what_it_shows(tmp_path):
    home = make_home(tmp_path, SHORT_HISTORY)
    shown = evfc(home, "demo").stdout
    assert "Tomorrow's bid for a generated fleet of 1,000 cars" in shown
    assert "reconciled (generated data)" in shown
    assert "GENERATED" in evfc(home, "show", date.today()).stderr
    assert query(home, "SELECT bool_and(is_generated) FROM loads") == [(True,)]
    published = [*tmp_path.glob("outbox/*/*"), *tmp_path.glob("reports/*/reconciliation/*")]
    assert len(published) >= 16
    for path in published:
        with path.open() as file:
            first = json.load(file) if path.suffix == ".json" else next(csv.DictReader(file))
        assert first["is_generated"] in (True, "true")


def test_scheduled_runs_stay_green_on_the_following_days(tmp_path):
    clock = Clock("2026-10-29 20:00")
    home = make_home(tmp_path, SHORT_HISTORY, now=clock)
    run = demo(home)
    assert (run.bid.day, run.next_bid.kind) == (date(2026, 10, 30), "live")
    assert run.next_bid.total_mwh > 1
    # Across the autumn clock change and a week offline.
    for now in ("2026-10-30 03:00", "2026-10-31 03:00", "2026-11-01 03:00", "2026-11-09 03:00"):
        clock.set(now)
        for step in (steps.fetch_prices, steps.fetch_sessions, steps.bid, steps.reconcile):
            step(home, steps.Run(logical_date=clock()))
        assert check_status(home).problems == []
    assert query(home, "SELECT DISTINCT status FROM current_settlements") == [("final",)]
    assert query(home, "SELECT max(days_behind) FROM bids") == [(0,)]
    assert query(home, "SELECT count(*) FROM session_rejects") == [(0,)]


def test_the_generated_fleet_is_seeded():
    day = date(2026, 1, 5)
    assert sessions_of(1, 100, day).equals(sessions_of(1, 100, day))
    assert not sessions_of(1, 100, day).equals(sessions_of(2, 100, day))


@pytest.mark.parametrize("holding", ["prices", "an export in the inbox"])
def test_the_demo_leaves_a_home_with_real_data_alone(tmp_path, holding):
    home = make_home(tmp_path)
    if holding == "prices":
        WORLD.load_prices(home, WORLD.days[:1])
    else:
        home.inbox("main").mkdir(parents=True)
        (home.inbox("main") / "export.csv").write_text("plug_in,unplug,energy_kwh\n")
    before = {path: path.read_bytes() for path in tmp_path.rglob("[!.]*") if path.is_file()}
    with pytest.raises(EvfcError, match="holds real data"):
        demo(home)
    assert {path: path.read_bytes() for path in tmp_path.rglob("[!.]*") if path.is_file()} == before


def test_live_prices_come_from_the_server_and_real_files_stay_out(tmp_path):
    clock = Clock("2019-05-29 03:00")
    with serve(nyiso_server(WORLD, clock)) as server:
        home = make_home(tmp_path, SHORT_HISTORY, base_url=server.url, now=clock)
        line = demo(home, live_prices=True).reconciliation.hours[0]
    assert line.da_price == WORLD.da[line.hour_start]
    for load in (WORLD.load_prices, WORLD.load_sessions):
        with pytest.raises(UsageError, match="must not mix"):
            load(home)
    with pytest.raises(EvfcError, match="demo with NYISO's prices"):
        demo(home)


def test_live_prices_never_fall_back(tmp_path):
    home = make_home(tmp_path)
    with pytest.raises(ServerDownError):
        demo(home, live_prices=True)
    assert not home.warehouse_file.exists()
