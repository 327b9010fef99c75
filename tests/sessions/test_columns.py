"""Columns under unusual names, known layouts, and advice that works when it is followed."""

import json
import re
import shlex
from dataclasses import replace
from datetime import UTC, timedelta
from pathlib import Path

import pytest

from evfc.errors import InputError
from evfc.settings.exports import known_fields
from evfc.sources.sessions.known import shipped_layouts
from tests.sessions.helpers import fresh_home, load, read, stored, values, visits
from tests.support.homes import evfc

# One stay passes a day, which times of day alone cannot show.
VISITS = [replace(v, end=v.end + timedelta(days=v.n == 23)) for v in visits()]
RIGHT = [visit.values for visit in VISITS]


def table(header, row):
    def cells(v):
        seconds = int((v.end - v.start).total_seconds())
        return row.format(
            **vars(v),
            minutes=v.minutes,
            hours=round(v.minutes / 60, 1),
            seconds=seconds,
            clock=f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}",
            full=v.start + timedelta(hours=v.kwh / 7),
            charging=round(v.kwh / 7 * 60),
            wh=round(v.kwh * 1000),
            tenths=round(v.kwh * 10000),
            epoch=[int(end.replace(tzinfo=UTC).timestamp()) for end in (v.start, v.end)],
            points=[f"{kwh * 1000:,.0f}".replace(",", ".") for kwh in (v.first, v.last)],
            spaces=[f"{kwh * 1000:,.0f}".replace(",", " ") for kwh in (v.first, v.last)],
        )

    return [header, *map(cells, VISITS)]


DAY_AND_TIMES = "{start:%m/%d/%Y},{start:%T},{end:%T}"
ORDINARY = {
    "connected time as a clock": (
        "Date,Connected Time,Disconnected Time,Charge Duration (min),Connected Duration (min),kWh",
        DAY_AND_TIMES + ",{charging},{minutes},{kwh}",
    ),
    "in and out": ("Service Day,Time In,Time Out,Duration,kWh", DAY_AND_TIMES + ",{minutes},{kwh}"),
    "times named like their dates": (
        "Plug In Date,Plug In Time,Sluttdato,Sluttklokke,kWh",
        "{start:%F},{start:%T},{end:%F},{end:%T},{kwh}",
    ),
    "a total that is the last reading": (
        "Start,End,Meter Start,kWh",
        "{start},{end},{first},{last}",
    ),
    "unknown names": ("Päivä,Alku,Loppu,Kesto,kWh", DAY_AND_TIMES + ",{hours},{kwh}"),
    "a duration like a clock": ("Jour,Venu,Parti,Durée,kWh", DAY_AND_TIMES + ",{clock},{kwh}"),
    "two dates": (
        "Invoice,Went on,Went at,Came on,Came at,Parked,kWh",
        "2024-06-01,{end:%d.%m.%Y},{end:%T},{start:%d.%m.%Y},{start:%T},{seconds},{kwh}",
    ),
    "the longer of two spans": (
        "Came,Full,Went,Busy,Parked,kWh",
        "{start},{full:%F %T},{end},{charging},{minutes},{kwh}",
    ),
    "a named start and an unknown end": ("Start,Gone,Parked,kWh", "{start},{end},{clock},{kwh}"),
    "a bare date and time": ("Date,Time,Stay (s),kWh", "{start:%F},{start:%T},{seconds},{kwh}"),
    "no headings": (",,Duration (min),kWh", "{start},{end},{minutes},{kwh}"),
    "one heading twice": ("Start,Start,End,kWh", "{start:%F},{start:%T},{end},{kwh}"),
    "a unit beside an unknown word": (
        "Start,End,Battery size (kWh),Price per kWh,Solar kWh,Strøm levert [Wh]",
        "{start},{end},60,0.3,2,{wh}",
    ),
    "a unit in camel case": ("Start,End,netKWhSold", "{start},{end},{kwh}"),
    "readings with points": (
        "Start;End;Meter Start;Meter Stop",
        "{start};{end};{points[0]};{points[1]}",
    ),
    "readings with spaces": (
        "Start;End;Meter Start;Meter Stop",
        "{start};{end};{spaces[0]};{spaces[1]}",
    ),
    "readings that a spreadsheet mangled": (
        "Start;End;Meter start (kWh);Meter stop (kWh)",
        "{start};{end};{points[0]};{points[1]}",
    ),
    "readings under unknown names": (
        "Start;End;Index début (Wh);Index fin (Wh)",
        "{start};{end};{spaces[0]};{spaces[1]}",
    ),
    "about so much": ("Start,End,Energy", "{start},{end},~ {kwh} kWh"),
    "every kind of place": (
        "Site,Station,Charger,EVSE,Connector,Start (UTC+0),End (UTC+0),kWh,Rated Power",
        "North,S,{charger},2,1,{start},{end},{kwh},11000",
    ),
    "a longer time connected": (
        "Start,End,Connected Duration (s),kWh",
        "{start},{full:%F %T},{seconds},{kwh}",
    ),
}
KNOWN = {
    "Zaptec": ("StartDateTime,EndDateTime,Energy,CommitMetadata", "{start},{end},{kwh},5"),
    "TeslaMate": (
        "id,start_date,end_date,charge_energy_added,charge_energy_used,duration_min",
        "{n},{start},{end},{kwh},,{minutes}",
    ),
    "SteVe": (
        "transaction_pk,charge_box_id,evse_id,start_timestamp,start_value,stop_timestamp,stop_value",
        "{n},Box,{charger},{start}Z,{spaces[0]},{end}Z,{spaces[1]}",
    ),
    "KEBA": (
        "ID,Session ID,E start,E pres,started[s],ended[s],started,ended,Serial",
        "101,{n},5062978,{tenths},{epoch[0]},{epoch[1]},{start}.000,{end}.000,{charger}",
    ),
    "Tesla": (
        "chargeStartDateTime,chargeStopDateTime,unlatchDateTime,kWh",
        "{start}Z,{full:%F %T}Z,{end}Z,{kwh}",
    ),
}


@pytest.mark.parametrize("name", ORDINARY | KNOWN)
def test_a_file_is_read_and_what_the_dry_run_prints_reads_it_again(tmp_path, name):
    lines = table(*(ORDINARY | KNOWN)[name])
    zone = "America/Chicago" if name in KNOWN else "UTC"
    export, rows = read(tmp_path, *lines, timezone=zone)
    assert values(rows) == RIGHT
    assert export.understood.get("layout") == (name if name in KNOWN else None)
    again, same = read(tmp_path, *lines, timezone=zone, columns=known_fields(export.columns))
    assert (same, again.digest, again.warnings) == (rows, export.digest, [])


def test_a_known_layout_names_the_port_and_is_found_in_json(tmp_path):
    header, *lines = table(*KNOWN["SteVe"])
    records = [dict(zip(header.split(","), line.split(","), strict=True)) for line in lines]
    _, rows = read(tmp_path, json.dumps({"rows": records}))
    assert [row["port"] for row in rows] == [visit.charger for visit in VISITS]


def test_the_manual_lists_the_known_layouts():
    page = (Path(__file__).parents[2] / "docs/exports.md").read_text()
    section = page.split("## Known layouts")[1].split("\n## ")[0]
    assert re.findall(r"(?m)^\| (\w+) \| `", section) == list(shipped_layouts()) == list(KNOWN)


@pytest.mark.slow
def test_a_layout_in_the_settings_is_used_and_named(tmp_path):
    home = fresh_home(
        tmp_path,
        '[fleets.main.layouts.depot]\nheader = ["came", "Juice|Sap"]\ntimezone = "Europe/Oslo"\n'
        'date_order = "dmy"\nmap = { plug_in = "Came", unplug = "Went", energy = "Juice:Wh" }',
    )
    lines = ("Report", "Came,Went,Juice", "03/04/2024 09:00,03/04/2024 17:00,750")
    load(home, *lines)
    assert stored(home) == [("2024-04-03 07:00", "2024-04-03 15:00", 0.75)]
    (path,) = home.root.glob("*.csv")
    shown = evfc(home, "sessions", "load", path, "--dry-run").stdout
    assert re.search(r"layout +depot\n +zone +Europe/Oslo, by the layout depot", shown)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        # A time of day and a duration could change places.
        ("Päivä,Alku,Loppu,Kesto,kWh", "{start:%F},{start:%T},{end:%T},{clock},{kwh}"),
        ("Came,Went,Busy,kWh", "{start},{end},{charging},{kwh}"),
        ("Invoice Date,Start Time,End Time,kWh", DAY_AND_TIMES + ",{kwh}"),
        ("Start,End,Battery capacity (kWh)", "{start},{end},{kwh}"),
        ("Start,End,Grid (kWh),Wall (kWh)", "{start},{end},{kwh},{charging}"),
    ],
)
def test_values_that_prove_nothing_are_refused(tmp_path, header, row):
    with pytest.raises(InputError, match="--map"):
        read(tmp_path, *table(header, row)[:-1])


@pytest.mark.parametrize(
    ("field", "column", "words"),
    [
        ("plug_in", "Day", "holds '2024-05-13', which has no time of day"),
        ("plug_in", "Day + Note", "holds 'n.a.', which is not a time of day"),
        ("unplug", "Midnight", "which has no time of day but midnight"),
        ("unplug", "Note", "holds 'n.a.', which is not a date and time"),
        ("duration", "Note", "holds 'n.a.', which is not a length of time"),
        ("energy_kwh", "Note", "holds 'n.a.', which is not a number"),
        ("energy", "kWh - Note", "holds 'n.a.', which is not a number"),
        ("charger_kw", "Note", "holds 'n.a.', which is not a number"),
        ("session_id", "Note", "holds 'n.a.', which many other rows hold"),
        ("energy", "Blank", "it is empty"),
        ("duration", "Duration:weeks", "one of days, hours"),
    ],
)
def test_a_mapped_column_that_does_not_fit_shows_its_value(tmp_path, field, column, words):
    lines = table(
        "Start,End,Duration,kWh,Day,Midnight,Note,Blank",
        "{start},{end},{clock},{kwh},2024-05-13,{end:%F} 00:00:00,n.a.,",
    )
    with pytest.raises(InputError, match=words) as refused:
        read(tmp_path, *lines, columns={field: column})
    assert f"{field}=COLUMN" not in refused.value.next_step


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Start,End,Energy (kWh)", "{start},{end},{wh}"),
        ("Start,End,Energy (Wh)", "{start},{end},{kwh:.2f}"),
        ("Start,End,Start kWh,End kWh", "{start},{end},100000,1{wh:05}"),
        ("Start,End,kWh,kWh", "{start},{end},{kwh},{charging}"),
        ("Start,Session Start,End,kWh", "{start},{full},{end},{kwh}"),
        ("Start Date,Clock,End,kWh", "{start:%F},{start:%T},{end},{kwh}"),
    ],
)
def test_the_first_flag_that_a_refusal_advises_settles_it(tmp_path, header, row):
    lines = table(header, row)
    with pytest.raises(InputError) as refused:
        read(tmp_path, *lines)
    words = shlex.split("--map" + refused.value.next_step.split("--map", 1)[1].rstrip("."))
    field, _, column = words[1].partition("=")
    rows = read(tmp_path, *lines, columns={field: column})[1]
    assert [row[:2] for row in values(rows)] == [row[:2] for row in RIGHT]
    assert [row[2] for row in values(rows)] == pytest.approx([v.kwh for v in VISITS], abs=0.01)


@pytest.mark.parametrize(
    ("name", "value", "is_warned"),
    [
        ("Anteil Netz", "100", False),
        ("Driver TZ", "America/New_York", False),
        ("Car UTC Offset", "-04:00", False),
        ("Car UTC Offset", "-240", False),
        ("Car UTC Offset", "-420", True),
        ("driverTz", "Europe/Oslo", True),
    ],
)
def test_only_another_zone_is_warned_of(tmp_path, name, value, is_warned):
    lines = table(f"Start,End,kWh,{name}", "{start},{end},{kwh}," + value)
    assert bool(read(tmp_path, *lines, timezone="America/New_York")[0].warnings) == is_warned


def test_a_mapped_column_that_does_not_fit_is_not_replaced_by_named_ones(tmp_path):
    lines = table("Start,End Date,End Time,kWh,Note", "{start},{end:%F},{end:%T},{kwh},n.a.")
    with pytest.raises(InputError, match="'Note' cannot be the date and time of unplug"):
        read(tmp_path, *lines, columns={"unplug": "Note"})


def test_a_first_row_of_values_is_not_lost_as_a_header(tmp_path):
    lines = table("", "{start},{end},{kwh}")[1:]
    with pytest.raises(InputError, match="its first row is a session"):
        read(tmp_path, *lines, columns={"plug_in": "#1", "unplug": "#2", "energy": "#3"})


def test_the_site_and_the_precision_are_staged(tmp_path):
    lines = [
        "North,2024-05-13 08:00,1.5,7.25",
        "South,2024-05-13 09:01,2.1,3",
        ",2024-05-13 10:00,,",
    ]
    export, rows = read(tmp_path, "Site,Start,Duration (h),kWh", *lines)
    assert [(row["site"], row["charger_id"]) for row in rows] == [
        (site, None) for site in ("North", "South", None)
    ]
    steps = export.energy_step_kwh, export.time_step_seconds, export.stay_step_seconds
    assert steps == (0.01, 60, 360)


@pytest.mark.parametrize("energy", ["kWh", "Energy", "Meter Start,Meter Stop", "Strom (kWh)"])
@pytest.mark.parametrize("count", [1, 12])
def test_a_list_of_running_sessions_is_no_fault(tmp_path, energy, count):
    lines = [f"C{n},2024-11-30 08:{n:02},,{'1200,' * (',' in energy)}" for n in range(count)]
    export, _ = read(tmp_path, f"Charger,Start,End,{energy}", *lines)
    assert (export.open, export.warnings) == (count, [])


def test_old_sessions_that_never_ended_are_warned_of(tmp_path):
    export, _ = read(tmp_path, *table("Start,Unplugged,kWh", "{start},,{kwh}"))
    assert export.warnings == ["24 of its 24 sessions have not ended."]
