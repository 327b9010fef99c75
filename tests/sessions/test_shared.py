"""One inbox, one source or one export for all fleets."""

import os

import pytest

from evfc.errors import UsageError
from evfc.jobs.ingest import catch_up_sessions
from evfc.jobs.sessions import fetch_all, load_sessions
from evfc.jobs.sites.load import load_sites
from evfc.settings import NETWORK
from tests.sessions.helpers import fresh_home, query, stored, write
from tests.support.homes import evfc_json
from tests.support.ocpi import operator, session
from tests.support.servers import serve

FLEETS = "[fleets.east]\n[fleets.west]\n"
EXPORT = """site,plug_in,unplug,energy_kwh
Elm,2024-11-14 08:00,2024-11-14 12:00,9
Depot,2024-11-14 09:00,2024-11-14 11:00,40
Quay,2024-11-14 10:00,2024-11-14 14:00,5.5
"""


def listed(folder, settings=FLEETS, sites="site,fleet\nElm,east\nDepot,west\n"):
    home = fresh_home(folder, settings)
    load_sites(home, write(home, sites))
    return home


def drop(folder, name, content):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(content)
    os.utime(folder / name, (1e9, 1e9))


def energy(home, fleet):
    return query(home, f"SELECT sum(energy_kwh) FROM fleet_sessions('{fleet}', NULL)")[0][0]


@pytest.mark.slow
def test_the_shared_inbox_feeds_every_fleet_and_one_failure_stops_no_other(tmp_path):
    home = listed(tmp_path)
    drop(home.root / "inbox", "network.csv", EXPORT)
    drop(home.inbox("west"), "own.csv", EXPORT.replace("11-14", "11-15").replace(",9", ",1"))
    drop(home.inbox("east"), "page.csv", "<html>Log in</html>")
    document = evfc_json(home, "sessions", "fetch", "--all-fleets", expect=1)
    assert [(part["fleet"], part["loaded"]) for part in document["fleets"]] == [
        ("east", 0),
        ("west", 3),
    ]
    assert (document["shared"]["loaded"], energy(home, "east")) == (3, 10)
    assert any("'Quay' (5.5 kWh)" in warning for warning in document["shared"]["warnings"])
    assert (home.root / "inbox/loaded/network.csv").exists()


def test_a_dry_run_routes_by_the_list(tmp_path):
    home = listed(tmp_path)
    report = load_sessions(home, NETWORK, [write(home, EXPORT)], is_dry_run=True)
    assert [("fleets.west" in text, "Quay" in text) for text in report.warnings] == [
        (True, False),
        (False, True),
    ]
    assert stored(home) == []


@pytest.mark.slow
def test_shared_exports_are_read_as_the_fleets_read_theirs(tmp_path):
    home = listed(tmp_path, '[fleets.east]\ntimezone = "UTC"', "site,fleet\nElm,east\n")
    assert evfc_json(home, "sessions", "load", write(home, EXPORT))["fleet"] == NETWORK
    assert stored(home)[0][0] == "2024-11-14 08:00"


def test_a_shared_source_is_pulled_once_and_is_every_fleets_live_feed(tmp_path):
    records = [
        session(name, "2024-12-01T15:00:00Z", location_id=site)
        for name, site in (("a", "Elm"), ("b", "Elm"), ("c", "Depot"))
    ]
    with serve(operator(records)) as server:
        source = f'[exports.sources.cpo]\nkind = "ocpi_sessions"\nurl = "{server.url}"\n'
        home = listed(tmp_path, FLEETS + source)
        assert [catch_up_sessions(home, fleet).open for fleet in ("east", "west")] == [3, 0]
    assert len(server.requests) == 1
    for fleet, cars in (("east", 2), ("west", 1)):
        assert query(home, f"SELECT count(*) FROM fleet_open_sessions('{fleet}', NULL)") == [
            (cars,)
        ]
        assert query(home, f"SELECT reported_at FROM fleet_feeds('{fleet}')") == [(home.now(),)]


def test_without_a_list_a_shared_file_waits(tmp_path):
    home = fresh_home(tmp_path, FLEETS)
    drop(home.root / "inbox", "network.csv", EXPORT)
    assert "list of sites" in fetch_all(home).shared.warnings[0]
    with pytest.raises(UsageError, match="no list of sites"):
        load_sessions(home, NETWORK, [home.root / "inbox/network.csv"])
