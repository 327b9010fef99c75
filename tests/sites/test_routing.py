"""Whose a session is: by site and charger, in a shared export or in a fleet's own."""

from datetime import timedelta

import pytest

from evfc.jobs.sessions import load_sessions
from evfc.jobs.sites.show import show_sites
from evfc.market_time import at
from evfc.warehouse import Warehouse
from tests.sites.network import (
    Stay,
    assert_close,
    at_sites,
    expected,
    export,
    generate,
    may,
    new_home,
    put_list,
    shown,
    write,
)

STAYS = generate({"Elm": 5, "Depot": 4, "Yard": 3}, may(1), may(6))


def energy(home, fleet, members_on="NULL"):
    """The kWh of each of the fleet's sessions."""
    with Warehouse(home).read() as database:
        rows = database.ask(f"SELECT energy_kwh FROM fleet_sessions('{fleet}', {members_on})")
    return sorted(rows["energy_kwh"].to_pylist())


def kwh_of(stays):
    return sorted(stay.kwh for stay in stays)


def marked(*places):
    """A session at each site and charger, known by its kWh: 1, 2, 3 and so on."""
    return [
        Stay(site, charger, at(may(kwh), 8), at(may(kwh), 18), kwh)
        for kwh, (site, charger) in enumerate(places, start=1)
    ]


def test_unlisted_sessions_are_reported_and_count_once_listed(tmp_path):
    home = new_home(tmp_path)
    put_list(home, "elm,,east,,,,", "Depot,,west,,,,")
    yard = at_sites(STAYS, "Yard")
    (warning,) = [text for text in export(home, STAYS).warnings if "no fleet" in text]
    assert f"site 'Yard' ({sum(kwh_of(yard)):,.1f} kWh)" in warning
    (unlisted,) = show_sites(home, ["east"]).unlisted
    assert (unlisted.site, unlisted.sessions) == ("Yard", len(yard))
    assert unlisted.energy_kwh == pytest.approx(sum(kwh_of(yard)))
    assert energy(home, "east") == kwh_of(at_sites(STAYS, "Elm"))

    report = put_list(home, "Elm,,east,,,,", "Depot,,west,,,,", "Yard,,east,,,,", "Yrad,,east,,,,")
    assert report.changed_fleets == ["east"]
    assert ["Yrad" in warning for warning in report.warnings] == [True]
    assert_close(shown(home, "east", may(3)), expected(at_sites(STAYS, "Elm", "Yard"), may(3)))


def test_how_a_line_finds_its_charger(tmp_path):
    home = new_home(tmp_path)
    put_list(
        home,
        "Elm,,east,,,,",
        "Depot,DC-1,west,,,,",
        "Depot,7,west,,,,",
        "Depot,1,west,,,,",
        "Shed,1 @ Yard,west,,,,",
        "Elm,broken,east,,,,2019-04-30",
    )
    stays = marked(
        ("Elm", "DC-1"),  # The list puts it at the depot, whatever the export says.
        ("", "007"),
        ("Depot", "1"),
        ("Yard", "1"),
        ("Elm", "1"),  # Another charger 1.
        ("Elm", ""),
        ("Elm", "broken"),
        ("Mall", "1"),
        ("", ""),
    )
    export(home, stays)
    assert (energy(home, "west"), energy(home, "east")) == ([1, 2, 3, 4], [5, 6])
    uncounted = show_sites(home, ["east"]).unlisted
    assert [(row.site, row.is_listed, row.energy_kwh) for row in uncounted] == [
        (None, False, 9),
        ("Mall", False, 8),
        ("Elm", True, 7),
    ]


def test_a_car_over_midnight_is_one_session_in_each_fleet_that_it_serves(tmp_path):
    home = new_home(tmp_path)
    put_list(
        home,
        "Elm,,east,7,,,2019-05-01",
        "Elm,,east,11,,2019-05-02,2019-05-02",
        "Elm,,west,,,2019-05-03,",
    )
    night = timedelta(hours=10)
    export(home, [Stay("Elm", "a", at(may(n), 20), at(may(n), 20) + night, n) for n in (1, 2, 3)])
    assert (energy(home, "east"), energy(home, "west")) == ([1, 2], [2, 3])
    on_day = "DATE '2019-05-03'"
    assert (energy(home, "east", on_day), energy(home, "west", on_day)) == ([], [1, 2, 3])


@pytest.mark.parametrize("old_names", [(), ("charger_id",), ("site", "charger_id")], ids=str)
@pytest.mark.slow
def test_sessions_in_a_fleets_own_export_and_in_the_shared_one_count_once(tmp_path, old_names):
    home = new_home(tmp_path)
    old = [stay for stay in at_sites(STAYS, "Elm") if stay.unplug < at(may(5))]
    running = [
        stay._replace(unplug=None) for stay in STAYS if stay.plug_in < at(may(5)) < stay.unplug
    ]
    assert at_sites(running, "Elm")
    export(home, old + at_sites(running, "Elm"), "east", old_names)
    put_list(home, "Elm,,east,,,,", "Depot,,west,,,,")
    assert energy(home, "east") == kwh_of(old)

    export(home, [stay for stay in STAYS if stay.unplug > at(may(3))])
    assert energy(home, "east") == kwh_of(at_sites(STAYS, "Elm"))
    for day in (2, 3, 5):
        assert_close(shown(home, "east", may(day)), expected(at_sites(STAYS, "Elm"), may(day)))
    with Warehouse(home).read() as database:
        assert len(database.ask("SELECT * FROM fleet_open_sessions('east', NULL)")) == 0


def rounded(stay):
    """To the nearest minute, tenth of an hour and kWh."""
    plug_in = (stay.plug_in + timedelta(seconds=30)).replace(second=0)
    tenths = round((stay.unplug - stay.plug_in) / timedelta(minutes=6))
    return stay.site, stay.charger, plug_in.isoformat(), tenths / 10, round(stay.kwh)


@pytest.mark.parametrize("has_places", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_fleets_own_export_in_a_coarser_layout_counts_once(tmp_path, has_places):
    home = new_home(tmp_path)
    # It is rounded into the next hour, where the old export begins.
    first = Stay("Elm", "a", at(may(1), 8) - timedelta(seconds=10), at(may(1), 17), 9.4)
    elm = [first, *at_sites(STAYS, "Elm")]
    # Only the old export has this car, which a minute and a half tell from another.
    alike = elm[3]._replace(charger="b", plug_in=elm[3].plug_in + timedelta(seconds=100))
    put_list(home, "Elm,,east,,,,", "Depot,,west,,,,")
    export(home, [first, *STAYS])
    rows = [("Site", "Charger", "Start", "Duration (hours)", "kWh"), *map(rounded, [*elm, alike])]
    lines = (",".join(map(str, row[0 if has_places else 2 :])) for row in rows)
    load_sessions(home, "east", [write(home, *lines)])
    assert energy(home, "east") == sorted([*kwh_of(elm), round(alike.kwh)])


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_a_fleets_own_export_and_the_shared_one_in_two_zones_are_refused(tmp_path, order):
    home = new_home(tmp_path)
    put_list(home, "Elm,,east,,,,", "Depot,,west,,,,", "Yard,,west,,,,")
    late = timedelta(hours=4)
    own = [
        stay._replace(plug_in=stay.plug_in + late, unplug=stay.unplug + late)
        for stay in at_sites(STAYS, "Yard")
    ]
    first, second = [(own, "west"), (STAYS, "*")][::order]
    export(home, *first)
    with pytest.raises(AssertionError, match="wrong time zone"):
        export(home, *second)


@pytest.mark.slow
def test_a_fleet_that_the_list_does_not_name_keeps_its_own_export(tmp_path):
    home = new_home(tmp_path)
    for fleet in ("east", "west"):
        export(home, STAYS, fleet, names=())
    put_list(home, "Elm,,east,,,,")
    assert energy(home, "east") == energy(home, "west") == kwh_of(STAYS)


@pytest.mark.slow
def test_one_export_that_was_loaded_for_each_fleet_counts_once_under_a_list(tmp_path):
    home = new_home(tmp_path)
    for fleet in ("east", "west"):
        export(home, STAYS, fleet)
    put_list(home, "Elm,,east,,,,", "Depot,,west,,,,")
    assert energy(home, "east") == kwh_of(at_sites(STAYS, "Elm"))
    assert energy(home, "west") == kwh_of(at_sites(STAYS, "Depot"))
