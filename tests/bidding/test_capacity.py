from datetime import date, timedelta

import pytest

from evfc.jobs.outcomes import show_day
from tests.support import oracle
from tests.support.homes import evfc_json, make_home, new_york
from tests.support.world import World

CHARGERS = {
    "charge only": {},
    "slow, no margin": {"charger_kw": 2.5, "margin_minutes": 0},
    "bidirectional": {"discharge_kw": 5.0, "battery_kwh": 8.0, "margin_minutes": 47},
}


@pytest.mark.parametrize("day", [date(2019, 3, 10), date(2019, 11, 3)], ids=str)
@pytest.mark.parametrize("name", CHARGERS)
def test_capacity_equals_a_count_slot_by_slot(tmp_path, name, day):
    world = World.generate(str(day - timedelta(days=2)), str(day + timedelta(days=2)))
    keys = "\n".join(f"{key} = {value}" for key, value in CHARGERS[name].items())
    home = make_home(tmp_path, f"[fleets.main]\n{keys}")
    world.load_sessions(home)
    hours = show_day(home, "main", day).hours
    assert [line.hour_start for line in hours] == oracle.hours_of(day)
    for line in hours:
        found = {"both": line.capacity_mw, "up": line.capacity_up_mw, "down": line.capacity_down_mw}
        expected = oracle.capacity(world.sessions, line.hour_start, **CHARGERS[name])
        assert found == pytest.approx(expected, abs=1e-9)


def test_an_hour_is_worth_its_weakest_slot(tmp_path):
    def at(clock):
        return new_york(f"2019-05-30 {clock}")

    home = make_home(tmp_path)
    sessions = [
        (at("08:00"), at("12:30"), 8),  # 2 kW from 08:00 to 12:00.
        (at("09:00:01"), at("11:30:01"), 6),  # 3 kW, but one second late for the 09:00 hour.
        (at("07:00"), at("12:30"), 0),
        (at("10:00"), at("11:30"), 7.2),  # Needs the charger's whole power.
    ]
    World([], {}, {}, sessions).load_sessions(home)
    hours = evfc_json(home, "show", "2019-05-30")["hours"]
    assert [hour["capacity_mw"] for hour in hours[7:13]] == [0, 0.002, 0.002, 0.005, 0.002, 0]
    assert hours[8]["hour_start"] == "2019-05-30T08:00:00-04:00"
    assert hours[8]["da_price"] is None


def test_a_day_that_no_export_covers_is_unknown_and_fleets_do_not_mix(tmp_path):
    home = make_home(tmp_path, "[fleets.a]\n[fleets.b]")
    World.generate("2019-05-01", "2019-05-05").load_sessions(home, "a")
    assert all(line.capacity_mw for line in show_day(home, "a", date(2019, 5, 3)).hours[6:])
    for fleet, day in (("a", date(2019, 5, 9)), ("b", date(2019, 5, 3))):
        assert {line.capacity_mw for line in show_day(home, fleet, day).hours} == {None}
