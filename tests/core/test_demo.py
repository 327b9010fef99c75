import csv
import json
import re
from datetime import date, timedelta
from functools import partial

import pandas as pd
import pytest
from typer.testing import CliRunner

from evfc.cli import app
from evfc.errors import EvfcError, ServerDownError, UsageError
from evfc.home import Home
from evfc.jobs import sessions, steps
from evfc.jobs.demo import open_demo_home, run_demo
from evfc.jobs.ingest import catch_up_sessions
from evfc.jobs.status import check_status
from evfc.sources.generated import Demo, portfolio
from evfc.sources.generated.fleet import sessions_of
from tests.dashboard.pages import get, page
from tests.support.homes import NO_SERVER, Clock, evfc, make_home, query
from tests.support.servers import serve
from tests.support.world import World, nyiso_server

SHORT_HISTORY = "[strategy]\nhistory_days = 20"
WORLD = World.generate("2019-04-01", "2019-06-01")


def demo(home, live_prices=False):
    return run_demo(home, live_prices=live_prices, log=print)


@pytest.mark.slow
def test_a_new_home_gets_a_portfolio_that_fills_the_pages_and_warns_of_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("EVFC_NYISO__BASE_URL", NO_SERVER)
    monkeypatch.setenv("EVFC_STRATEGY__HISTORY_DAYS", "10")
    clock = Clock("2026-11-02 09:30")
    monkeypatch.setattr("evfc.jobs.demo.open_demo_home", partial(open_demo_home, now=clock))
    done = CliRunner().invoke(app, ["--home", str(tmp_path), "demo"], catch_exceptions=False)
    assert "Tomorrow's bid for a generated fleet of 1,000 cars" in done.stdout
    assert "reconciled (generated data)" in done.stdout
    assert not re.search("Warning|Incomplete|Not published|Provisional:", done.stdout + done.stderr)
    home = Home.open(tmp_path, clock)
    assert check_status(home).problems == []

    days = dict(query(home, "SELECT fleet, count(*) FROM current_settlements GROUP BY ALL"))
    assert days == {"main": 10, "depots": 7, "garages": 7}
    assert query(home, "SELECT count(*) FROM session_rejects") == [(0,)]
    assert query(home, "SELECT bool_and(is_generated) FROM loads") == [(True,)]
    published = [*tmp_path.glob("outbox/*/*.*"), *tmp_path.glob("reports/*/reconciliation/*")]
    assert len(published) >= 54
    for path in published:
        with path.open() as file:
            first = json.load(file) if path.suffix == ".json" else next(csv.DictReader(file))
        assert first["is_generated"] in (True, "true")

    # Scripts that name no fleet mean main.
    shown = evfc(home, "show", "2026-11-01", "--json")
    assert ("GENERATED" in shown.stderr, json.loads(shown.stdout)["fleet"]) == (True, "main")
    assert sessions.choose_fleet(home, None) == "main"

    for path in ("/", "/day", "/revenue", "/risk", "/data", "/portfolio"):
        elements = list(page(home, path).all())
        assert not [one.text for one in elements if "empty" in one.attributes.get("class", "")]
        notices = [one.text for one in elements if "notice" in one.attributes.get("class", "")]
        assert [text for text in notices if "evfc_watch has never run" not in text] == []
    assert all(float(row[5]) >= 0.1 for row in page(home, "/portfolio")["fleets"].rows)
    revenue = page(home, "/revenue?fleet=depots")
    payout = page(home, revenue.link("Payout by site, 2026-11"))
    assert [row[0] for row in payout["sites"].rows] == ["Parcel depot", "Service yard", "Total"]
    assert "waiting for" not in payout.text
    upload = get(home, page(home, "/?fleet=garages").link("Day-ahead upload file"))
    assert upload.text.count("\n999003,") == 24
    assert "generated" in upload.headers["Content-Disposition"]


@pytest.mark.slow
def test_airflow_finishes_the_past_of_a_home_whose_settings_are_its_own(tmp_path):
    clock = Clock("2027-03-15 00:10")
    settings = make_home(tmp_path, "[strategy]\nhistory_days = 10").root / "evfc.toml"
    before = settings.read_bytes()
    home = open_demo_home(tmp_path, live_prices=False, now=clock)
    run = demo(home)
    assert (run.fleets, settings.read_bytes()) == (["main"], before)
    waiting = [day for day in run.reconciliation.days if day.status == "provisional"]
    assert [day.waiting_for for day in waiting] == [["sessions"]] * 2
    assert not any("Provisional" in warning for day in waiting for warning in day.warnings)

    scheduled = steps.Run(logical_date=clock(), fleet="main")
    assert steps.backfill(home, scheduled).summary == "Fleet main: 3 days replayed."
    booked = "SELECT min(day), count(*) FROM current_settlements"
    assert query(home, booked) == [(date(2027, 3, 5), 10)]
    reports = {path: path.stat().st_mtime_ns for path in home.reports.glob("main/*-latest.json")}
    assert len(reports) == 2
    assert steps.backfill(home, scheduled).summary == "Fleet main: 0 days replayed."
    assert reports == {path: path.stat().st_mtime_ns for path in reports}


@pytest.mark.slow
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


def test_main_is_the_generated_fleet_and_no_charger_of_the_portfolio_holds_two_cars():
    days = [date(2026, 10, 30) + timedelta(days=n) for n in range(4)]
    with_sites = portfolio.sessions_of(1, 1000, "main", days[0])
    assert with_sites.drop(columns="site").equals(sessions_of(1, 1000, days[0]))
    each = pd.concat(
        portfolio.sessions_of(1, 1000, fleet, day) for fleet in portfolio.PTIDS for day in days
    ).sort_values("plug_in")
    assert not (each["plug_in"] < each.groupby("charger_id")["unplug"].shift()).any()
    listed = csv.DictReader(portfolio.list_of_sites(list(portfolio.PTIDS)).decode().splitlines())
    assert {row["site"] for row in listed} == set(each["site"])


def test_a_fleet_whose_cars_are_all_out_still_has_a_live_feed(tmp_path):
    clock = Clock("2026-12-21 10:30")
    home = make_home(tmp_path, "[strategy]\nhistory_days = 1\n[fleets.depots]", now=clock)
    Demo(has_portfolio=True).mark(home)
    for now in ("10:30", "11:30", "12:30"):
        clock.set(f"2026-12-21 {now}")
        assert catch_up_sessions(home, "depots").open == 0
        assert query(home, "SELECT reported_at FROM live_feeds") == [(clock(),)]


def test_real_data_without_settings_is_given_none(tmp_path):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "export.csv").write_text("plug_in,unplug,energy_kwh\n")
    with pytest.raises(EvfcError, match="holds real data"):
        open_demo_home(tmp_path, live_prices=False)
    assert [path.name for path in tmp_path.iterdir()] == ["inbox"]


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


@pytest.mark.slow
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
