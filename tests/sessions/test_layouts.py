"""One session, 09:00 to 17:30 in New York on 14 March 2024 with 12.5 kWh, in many spellings."""

import json

import pytest

from tests.sessions.helpers import fresh_home, load, query, stored

SESSION = [("2024-03-14 13:00", "2024-03-14 21:30", 12.5)]
IN, OUT = "2024-03-14 09:00", "2024-03-14 17:30"

LAYOUTS = {
    "ev-chart": (
        "station_id,port_id,session_id,session_start,session_end,energy_kwh,power_kw",
        "S,1,a,2024-03-14T13:00:00Z,2024-03-14T21:30:00Z,12.5,6.1",
    ),
    "chargepoint": (
        "Station Name,Start Date,Start Time Zone,End Date,End Time Zone,"
        "Transaction Date (Pacific Time),Total Duration (hh:mm:ss),Charging Time (hh:mm:ss),"
        "Energy (kWh),Port Number",
        "A,3/14/2024 6:00,PDT,3/14/2024 14:30,PDT,3/14/2024 14:35,8:30:00,2:00:00,12.5,1",
    ),
    "chargeplace scotland": (
        "SDR ID,CP ID,Connector Type,Connector,Start,Duration,Consum(kWh),Amount",
        "9,50,AC,2,14/03/2024 09:00,08:30:00,12.5,4.10",
    ),
    "ocpp meter values": (
        "Transaction ID,ChargeBox ID,Connector ID,OCPP ID Tag,Start Date/Time,Start Value,"
        "Stop Date/Time,Stop Value,Stop Reason",
        f"7,CB,1,TAG,{IN},1000500,{OUT},1013000,Local",
    ),
    "meter values in kWh": (
        "startedAt,stoppedAt,completedAt,startMeterKwh,endMeterKwh",
        f"{IN},{OUT},2024-03-14 19:00,100.25,112.75",
    ),
    "car connected": ("carConnected,carDisconnected,kiloWattHours", f"{IN},{OUT},12.5"),
    "plug times win": (
        "Charge Start,Charge End,Connection Time,Disconnection Time,Total Energy Usage (kWh)",
        f"2024-03-14 10:00,2024-03-14 12:00,{IN},{OUT},12.5",
    ),
    "connected duration wins": (
        "Date,Charge start time,Charge end time,Connected Duration (min),Energy Provided (kWh)",
        "03/14/2024,09:00:00,11:00:00,510,12.5",
    ),
    "one date, two times": ("Date;From;To;kWh", "14.03.2024;9:00 AM;5:30 PM;12,5"),
    "shouted": ("STARTDATETIME|ENDDATETIME|ENERGYWH", f"{IN}|{OUT}|12500"),
    "german": ("Beginn\tEnde\tVerbrauch [kWh]", "14. März 2024 09:00\t14.03.2024 17:30 Uhr\t12,5"),
    "money beside energy": (
        "Start,End,Energy ($),Energy (cost),Start SoC,Energy",
        f"{IN},{OUT},3.2,3.2,40,12.5",
    ),
    "unit in the value": ("Start,End,Energy", f"{IN},{OUT},12500 Wh"),
    "unit in a column": ("Start,End,Energy,Unit", f"{IN},{OUT},0.0125,MWh"),
    "Wh by size": ("Start,End,Energy", f"{IN},{OUT},12500"),
    "thousands comma": ("Start,End,Energy (Wh)", f'{IN},{OUT},"12,500"'),
    "thousands point": ("Start;End;Energy (Wh)", f"{IN};{OUT};12.500"),
    "three decimals": ("Start;End;Energy", f"{IN};{OUT};12,500"),
    "excel serials": ("Start,End,kWh", "45365.375,45365.7291666667,12.5"),
    "epoch": ("start_ts,end_ts,kWh", "1710421200,1710451800000,12.5"),
    "compact": ("Start,End,kWh", "20240314T130000Z,20240314173000,12.5"),
    "offsets": ("Start,End,kWh", "2024-03-14 18:30:00 +05:30,2024-03-14T14:30-0700,12.5"),
    "words": ("Start,End,kWh", '"March 14th, 2024 at 9:00 am",Thu Mar 14 21:30:00 UTC 2024,12.5'),
    "zone column": (
        "Start,End,Time Zone,kWh",
        "2024-03-14 14:00,2024-03-14 22:30,Europe/Oslo,12.5",
    ),
    "zone in the name": (
        "Start (Pacific Time),End (UTC),kWh",
        "2024-03-14 06:00,2024-03-14 21:30,12.5",
    ),
    "spelt duration": ("Start,Session Duration,kWh", f"{IN},8h 30m,12.5"),
    "iso duration": ("Start,Duration,kWh", f"{IN},PT8H30M,12.5"),
    "decimal hours": ("Start;Plug-in duration (h);kWh", f"{IN};8,5;12,5"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_is_understood(tmp_path, name):
    home = fresh_home(tmp_path)
    assert load(home, *LAYOUTS[name]).failures == []
    assert stored(home) == SESSION


RECORD = {"charger": {"id": "A"}, "startTime": IN, "endTime": OUT, "energy": {"value": 12.5}}


@pytest.mark.parametrize(
    "document",
    [
        RECORD,
        [RECORD],
        {"from": "2024-03-01 00:00", "to": "2024-03-31 00:00", "totalKwh": 99, "items": [RECORD]},
        {"result": {"links": [{"rel": "self"}], "sessions": [RECORD]}},
        {"abc": RECORD},
        [RECORD | {"intervals": [{"start": IN, "end": "2024-03-14 10:00", "kwh": 1}]}],
        [["start", "end", "kwh"], [IN, OUT, 12.5]],
    ],
)
def test_json_records_are_found_in_any_envelope(tmp_path, document):
    home = fresh_home(tmp_path)
    assert load(home, json.dumps(document)).failures == []
    assert stored(home) == SESSION


@pytest.mark.parametrize(
    ("column", "value", "rated"),
    [("charger_kw", "11", 11), ("Rated Power (W)", "22000", 22), ("Max Power (kW)", "6.3", None)],
)
def test_rated_power_is_used_but_not_peak_power(tmp_path, column, value, rated):
    home = fresh_home(tmp_path)
    load(home, f"Start,End,kWh,{column}", f"{IN},{OUT},12.5,{value}")
    assert query(home, "SELECT charger_kw FROM sessions") == [(rated,)]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (("Came,Went,Juice", f"{IN},{OUT},12.5"), ["'Came', 'Went', 'Juice'", "--map plug_in="]),
        (("Start,End,Juice", f"{IN},{OUT},12.5"), ["--map energy_kwh="]),
        (("Start,Charging Time,kWh", f"{IN},2:00:00,12.5"), ["only the time spent charging"]),
        (("Start Date,End Date,kWh", "2024-03-14,2024-03-15,12.5"), ["date and time of plug-in"]),
        (("Start,End,kWh,kWh", f"{IN},{OUT},12.5,7"), ["could be the energy"]),
        (("Start,End,Energy", f"{IN},{OUT},280"), ["kWh or Wh", "--map energy_wh="]),
        (("Start,End,kWh", f"{IN},{OUT},12500"), ["Line 2: absurd energy", "--map energy_wh="]),
        (("Start,End,Wh", *[f"{IN},{OUT},12.5"] * 3), ["kWh or Wh"]),
        (("Start,Duration,kWh", f"{IN},25,12.5"), ["does not say its unit", ":minutes"]),
    ],
)
def test_refusal_names_the_cause_and_the_flag(tmp_path, lines, words):
    home = fresh_home(tmp_path)
    (failure,) = load(home, *lines).failures
    assert [word for word in words if word not in failure] == []
    assert not home.warehouse_file.exists()


def test_map_settles_unknown_columns(tmp_path):
    home = fresh_home(tmp_path)
    columns = {"plug_in": "Jour+Came", "duration": "Long:minutes", "energy_wh": "juice"}
    load(
        home, "Report", "Jour,Came,Long,Juice,kWh", "2024-03-14,09:00,510,12500,1", columns=columns
    )
    assert stored(home) == SESSION


def test_map_in_the_settings_applies_where_the_file_has_the_column(tmp_path):
    home = fresh_home(tmp_path, '[fleets.main]\nmap = { plug_in = "Came" }')
    assert load(home, "Came,End,kWh", f"{IN},{OUT},12.5").loaded == 1
    assert load(home, "Start,End,kWh", f"{IN},{OUT},12.5").duplicates == 1
    (failure,) = load(home, "Start,End,kWh", f"{IN},{OUT},1", columns={"unplug": "Gone"}).failures
    assert "no column 'Gone'" in failure


def test_charging_end_stands_in_with_a_warning(tmp_path):
    report = load(fresh_home(tmp_path), "Charge Start,Charge End,kWh", f"{IN},{OUT},12.5")
    assert report.loaded == 1
    assert "'Charge End' stands in" in report.warnings[0]
