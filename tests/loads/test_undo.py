"""What a removal keeps, what it settles again, and what may bring it back."""

import json
import os
from datetime import date
from pathlib import Path

import duckdb
import pytest

from evfc.errors import InputError, UsageError
from evfc.home import Home
from evfc.jobs.backup import restore
from evfc.jobs.bid import make_bid
from evfc.jobs.loads.listing import list_loads
from evfc.jobs.loads.undo import remove_load, restore_load
from evfc.jobs.prices import fetch_prices, load_prices
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.jobs.sessions import fetch_sessions, load_sessions
from evfc.jobs.sessions.empty import declare_empty
from evfc.jobs.sites.load import load_sites
from evfc.settings import NETWORK
from tests.sessions.helpers import OWN, cdr, fresh_home, load, stored, write
from tests.support.homes import Clock, contents, evfc, evfc_json, make_home, query
from tests.support.ocpi import operator
from tests.support.oracle import hours_of
from tests.support.servers import Reply, serve
from tests.support.world import World, da_file, nyiso_server, paper_settings

DAY = date(2019, 5, 30)
CLOCK_TIMES = [f"C{n},2024-03-1{n} 08:1{n}:07,2024-03-1{n} 1{n}:00:09,{n}.25" for n in range(3, 8)]
HEADER = "Charger ID,Start,End,kWh"


def energies(home):
    return [kwh for *_, kwh in stored(home)]


@pytest.mark.slow
def test_a_file_with_a_false_zone_makes_way_for_the_right_one(tmp_path):
    home = fresh_home(tmp_path)
    load(home, HEADER, *(row.replace(":07", ":07Z").replace(":09", ":09Z") for row in CLOCK_TIMES))
    assert "`evfc loads remove 1`" in load(home, HEADER, *CLOCK_TIMES).failures[0]
    assert "is removed" in evfc(home, "loads", "remove", 1).stdout
    assert load(home, HEADER, *CLOCK_TIMES).loaded == 5
    assert stored(home)[0][0] == "2024-03-13 12:13"

    newest, oldest = evfc_json(home, "loads", "list")["loads"]
    assert (newest["load_id"], newest["status"], oldest["status"]) == (3, "loaded", "removed")
    assert (home.root / "raw" / oldest["sha256"][:2] / oldest["sha256"]).exists()
    before = contents(home)
    with pytest.raises(InputError, match=r"wrong time zone.*Nothing was changed"):
        restore_load(home, 1)
    assert not remove_load(home, 1).is_changed
    with pytest.raises(UsageError, match="loads list"):
        remove_load(home, 2)
    assert contents(home) == before


@pytest.mark.slow
def test_a_removal_settles_its_days_again_and_leaves_the_bid(tmp_path):
    world = World.generate("2019-05-10", "2019-06-03")
    home = world.load(make_home(tmp_path, paper_settings()))
    make_bid(home, "main", DAY)
    bid, right = query(home, "FROM bid_hours"), reconcile_day(home, "main", DAY).net
    load_prices(home, [write(home, da_file((hour, 99) for hour in hours_of(DAY)))])
    wrong = reconcile_day(home, "main", DAY).net
    assert wrong != right

    def booked():
        return query(home, "SELECT net, status FROM current_settlements")[0]

    assert remove_load(home, 4).settled[0].days == [DAY]
    assert booked() == (right, "final")
    restore_load(home, 4)
    assert booked() == (wrong, "final")
    remove_load(home, 3)
    assert booked()[1] == "provisional"
    restore_load(home, 3)
    assert booked() == (wrong, "final")
    assert reconcile_due(home, "main").days == []
    assert query(home, "FROM bid_hours") == bid


@pytest.mark.slow
def test_a_pull_leaves_out_removed_sessions_and_takes_new_ones(tmp_path):
    records = [cdr("A", "2024-12-01T12:00:00Z", "2024-12-01T16:00:00Z", 9)]
    with serve(operator([], records)) as server:
        source = f'[fleets.main.sources.cpo]\nkind = "ocpi"\nurl = "{server.url}/cdrs"'
        home = fresh_home(tmp_path, source)
        fetch_sessions(home, "main")
        remove_load(home, 1)
        records.append(cdr("B", "2024-12-01T13:00:00Z", "2024-12-01T16:30:00Z", 4, "E2"))
        assert "`evfc loads restore 1`" in fetch_sessions(home, "main").warnings[0]
        assert energies(home) == [4]
    remove_load(home, 3)
    restore_load(home, 3)
    assert energies(home) == [4]
    restore_load(home, 1)
    assert energies(home) == [9, 4]


@pytest.mark.slow
def test_removing_the_last_of_many_pulls_leaves_what_the_others_held(tmp_path):
    rows = []
    with serve(lambda _: Reply(body="\n".join([HEADER, *rows, ""]).encode())) as server:
        home = fresh_home(
            tmp_path, f'[fleets.main.sources.x]\nkind = "export"\nurl = "{server.url}"'
        )
        for row in CLOCK_TIMES:
            rows.append(row)
            fetch_sessions(home, "main")
    for load_id, count in ((5, 4), (3, 4), (4, 2)):
        remove_load(home, load_id)
        assert energies(home) == [3.25, 4.25, 5.25, 6.25][:count]


@pytest.mark.slow
def test_the_inbox_leaves_out_a_removed_file_but_the_command_loads_it(tmp_path):
    home = fresh_home(tmp_path)
    home.inbox("main").mkdir(parents=True)

    def sweep(*rows):
        os.utime(write(home, "\n".join([HEADER, *rows]), "inbox/main/a.csv"), (1e9, 1e9))
        return " ".join(fetch_sessions(home, "main").warnings)

    sweep(*CLOCK_TIMES[:2])
    remove_load(home, 1)
    assert ("left out" in sweep(*CLOCK_TIMES[:2]), stored(home)) == (True, [])
    assert ("count again" in sweep(CLOCK_TIMES[0]), energies(home)) == (True, [3.25])
    assert load_sessions(home, "main", [home.inbox("main") / "loaded/a.csv"]).loaded == 1


def test_a_fetch_leaves_out_removed_prices_until_they_change(tmp_path):
    world, clock = World.generate(str(DAY), str(DAY)), Clock("2019-05-29 12:00")
    with serve(nyiso_server(world, clock)) as server:
        home = make_home(tmp_path, base_url=server.url, now=clock)
        fetch_prices(home, DAY, DAY)
        remove_load(home, 1)
        assert "`evfc loads restore 1`" in fetch_prices(home, DAY, DAY).warnings[0]
        assert query(home, "FROM price_hours") == []
        world.da[hours_of(DAY)[0]] += 1
        assert fetch_prices(home, DAY, DAY).added == 24


@pytest.mark.slow
def test_removing_a_second_reading_brings_back_the_first(tmp_path):
    home = fresh_home(tmp_path)
    load(home, HEADER, CLOCK_TIMES[0], CLOCK_TIMES[1])
    second = write(home, "\n".join([HEADER, CLOCK_TIMES[1], CLOCK_TIMES[2]]))
    load_sessions(home, "main", [second])
    first_reading = stored(home)
    load_sessions(home, "main", [second], timezone="Asia/Tokyo")
    assert energies(home) == [3.25, 4.25, 4.25, 5.25]
    assert "stands again" in remove_load(home, 3).warnings[0]
    assert stored(home) == first_reading


@pytest.mark.slow
@pytest.mark.parametrize("flags", [{"timezone": "Asia/Kolkata"}, {"columns": {"energy_wh": "Use"}}])
def test_flags_that_format_1_did_not_note_are_found_or_asked_for(tmp_path, flags):
    home = fresh_home(tmp_path)
    header = HEADER.replace("kWh", "Use") if "columns" in flags else HEADER
    paths = [write(home, "\n".join([header, *rows])) for rows in (CLOCK_TIMES[:3], CLOCK_TIMES[1:])]
    load_sessions(home, "main", paths[:1], **flags)
    alone = stored(home)
    load_sessions(home, "main", paths[1:], **flags)
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute("UPDATE session_exports SET options = NULL")
    if "columns" in flags:
        with pytest.raises(InputError, match="with the flags that it needs"):
            remove_load(home, 2)
        load_sessions(home, "main", paths[:1], **flags)
    remove_load(home, 2)
    assert stored(home) == alone


@pytest.mark.slow
def test_every_load_of_a_format_1_home_can_be_removed_and_restored(tmp_path):
    restore(tmp_path, Path(__file__).parents[1] / "fixtures/format-1.zip")
    home = Home.open(tmp_path)
    loads = list_loads(home).loads
    assert {load.kind for load in loads} == {"day_ahead", "real_time", "sessions", "awards"}

    def state():
        names = ("sessions", "price_hours", "awards", "session_credits", "session_rejects")
        declared = query(home, "SELECT plug_in_day FROM session_counts WHERE exported_count < 0")
        running = query(home, "SELECT plug_in FROM open_sessions")
        rows = [*declared, *running, *(row for n in names for row in query(home, f"FROM {n}"))]
        return sorted(rows, key=repr)

    before = state()
    for one in loads:
        remove_load(home, one.load_id)
        # Later files repeat all that the first three hold.
        assert (state() == before) == (one.load_id <= 3), one
        restore_load(home, one.load_id)
        assert state() == before, one


def test_removing_a_list_of_sites_puts_the_one_before_in_force(tmp_path):
    home = fresh_home(tmp_path, "[fleets.east]\n[fleets.west]")
    for fleet in ("east", "west"):
        load_sites(home, write(home, f"site,fleet\nElm,{fleet}\n"))
    export = "site,plug_in,unplug,energy_kwh\nElm,2024-11-14 08:00,2024-11-14 12:00,9\n"
    load_sessions(home, NETWORK, [write(home, export)])
    for change, fleet in ((remove_load, "east"), (restore_load, "west")):
        change(home, 2)
        assert query(home, "SELECT fleet FROM routed_sessions(NULL)") == [(fleet,)]


@pytest.mark.slow
def test_a_statement_that_days_were_empty_can_be_removed(tmp_path):
    home = fresh_home(tmp_path)
    load(home, HEADER, *CLOCK_TIMES)
    for first, last in ((18, 19), (19, 20)):
        declare_empty(home, "main", date(2024, 3, first), date(2024, 3, last))
    remove_load(home, 3)
    declared = "SELECT day(plug_in_day) FROM session_counts WHERE exported_count < 0 ORDER BY 1"
    assert query(home, declared) == [(18,), (19,)]


@pytest.mark.slow
def test_removing_a_cancellation_brings_back_the_open_session(tmp_path):
    home = fresh_home(tmp_path)
    load(home, OWN, "US*ABC*S,L/E1,1,2024-12-01T15:00Z,,")
    stay = ("2024-12-01T15:00:00Z", "2024-12-01T16:00:00Z")
    load(home, json.dumps(cdr("X", *stay, 9, credit=True, credit_reference_id="S")))
    assert query(home, "FROM open_sessions") == []
    remove_load(home, 2)
    assert query(home, "SELECT seen_at, gone_at FROM open_sessions") == [(home.now(), None)]
