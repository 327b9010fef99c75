from datetime import date, datetime

import pytest

from evfc.errors import InputError
from evfc.jobs.sites.load import load_sites
from evfc.sources.sites import read_sites
from tests.sessions.helpers import workbook
from tests.sites.network import HEADER, new_home, put_list, write
from tests.support.homes import contents

EXAMPLE = (
    "Elm Street,,east,11,60,2025-03-01,",
    "Elm Street,DC-1,east,50,,,",
    "Depot,,west,19.2,,,2025-06-30",
)
EXAMPLE_MEANS = [
    ("Elm Street", None, "east", 11, 60, date(2025, 3, 1), None),
    ("Elm Street", "DC-1", "east", 50, 60, date(2025, 3, 1), None),
    ("Depot", None, "west", 19.2, None, None, date(2025, 6, 30)),
]
SAVED_AS = {
    "plain": "\n".join([HEADER, *EXAMPLE]).encode(),
    "abroad": (
        "Sites 2025\r\n\r\nSite;Charger ID;Fleet;Charger (kW);Limit (kW);From;To;Owner\r\n"
        "Elm Street;;East;11;60 kW;01.03.2025;31.12.9999;A\r\n"
        "elm  street ;DC-1;EAST;50;;;;B\r\nDepot;;west;19,2;;;30.06.2025;C\r\n;;;;;;;\r\n"
    ).encode("utf-16"),
    "workbook": workbook(
        [
            HEADER.split(","),
            ["Elm Street", None, "east", 11, 60, datetime(2025, 3, 1), None],
            ["Elm Street", "DC-1", "east", 50, None, None, None],
            ["Depot", None, "west", 19.2, None, None, datetime(2025, 6, 30)],
        ]
    ),
}


def meaning(content):
    rows = read_sites("sites.csv", content, ["east", "west"]).drop_columns("line").to_pylist()
    return [tuple(row.values()) for row in rows]


def of_lines(*lines):
    return meaning("\n".join([HEADER, *lines]).encode())


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_list_is_read_as_people_save_it(name):
    assert meaning(SAVED_AS[name]) == EXAMPLE_MEANS


def test_a_charger_follows_its_site_through_a_move_and_a_new_limit():
    january, february = date(2025, 1, 31), date(2025, 2, 1)
    rows = of_lines(
        "Elm,,east,11,60,,2025-01-31",
        "Elm,,west,22,80,2025-02-01,",
        "Elm,1,east,,,,",
        "Elm,1,west,50,,,",
    )
    assert rows[2:] == [
        ("Elm", "1", "east", 11, 60, None, january),
        ("Elm", "1", "west", 50, 80, february, None),
    ]


def test_a_limit_on_the_lines_of_chargers_is_the_sites():
    rows = of_lines("Elm,A,east,7,30,,", "Elm,B,east,11,30,,", "Elm,C,east,,,,")
    assert [row[3:5] for row in rows] == [(7, 30), (11, 30), (None, 30)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["A,,east,,,,", "a,,west,,,,"], "line 3: site 'A' overlaps line 2.* on every day"),
        (["A,,east,,,,2025-03-01", "A,,west,,,2025-03-01,"], "line 3: .*line 2.* on 2025-03-01"),
        (["A,,east,,,2025-01-01,2025-01-05", "B,,east,,,,", "A,,east,,,,"], "line 4: .*line 2"),
        (["A,1,east,,,,", "B,01,east,,,,"], "line 3: charger '01' overlaps.*'01 @ B'"),
        (["A,,east,,60,,", "A,1,east,,70,,"], "line 3: limit_kw is 70, but line 2"),
        (["A,,east,,60,,", "A,1,west,,,,"], "line 3: site 'A' has a limit, and line 2"),
        (["A,,north,,,,"], "line 2: there is no fleet 'north'.*east, west"),
        (["A,,*,,,,"], "line 2: there is no fleet"),
        (["A,,east,7200,,,"], "line 2: charger_kw is 7200"),
        (["A,,east,,0,,"], "line 2: limit_kw is 0"),
        (["A,,east,,-5,,"], "line 2: limit_kw is -5"),
        (["A,,east,,0.06,,"], "line 2: limit_kw is 0.06"),
        (["A,,east,,NaN,,", "B,,east,n/a,,,"], "line 2: limit_kw is 'NaN'.*Line 3: charger_kw"),
        (["A,,east,,,,#N/A", "B,#NV,east,,,,"], "line 2: to is '#N/A'.*Line 3: charger_id"),
        (["A,,east,,,,", "#REF!,,east", ""], "line 3: site is '#REF!'"),
        (["A,,east,lots,,,"], "line 2: charger_kw is 'lots'"),
        (["A,,east,,,2025-03-02,2025-03-01"], "line 2: from, 2025-03-02, is after to"),
        (["A,,east,,,1925-03-01,"], "line 2: from is"),
        (["A,,east,,,,", ",,east,,,,", "C,,,,,,"], "line 3: site is empty. Line 4: fleet is empty"),
        ([], "no "),
    ],
)
def test_a_bad_list_is_refused_by_line(lines, message):
    with pytest.raises(InputError, match=message):
        of_lines(*lines)


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#DIV/0!", "=30*2"])
def test_a_workbooks_failed_formula_lifts_no_limit(cell):
    rows = [["Sites"], [None, "site", "fleet", "limit_kw"], [None, "A", "east", None]]
    with pytest.raises(InputError, match=r"sites.csv, line 4: limit_kw is '#[^.]*\. Correct that"):
        meaning(workbook([["Notes", "#NAME?"]], [*rows, [None, "B", "east", cell]]))


def test_what_says_none_is_empty_and_a_numbered_site_is_no_comment():
    rows = of_lines("# Ours, since May", "A,n/a,east,-,none,,n/a", "#2 Garage,,west", "")
    assert [row[0] for row in rows] == ["A", "#2 Garage"]
    assert rows[0] == ("A", None, "east", None, None, None, None)


def test_a_limit_that_could_be_a_thousand_times_larger_is_refused():
    with pytest.raises(InputError, match=r"line 2: limit_kw is '1\.200'.*thousands"):
        meaning(b"site;fleet;limit_kw\nA;east;1.200\n")
    assert meaning(b"site;fleet;charger_kw;limit_kw\nA;east;7,4;1.200\n")[0][3:5] == (7.4, 1200)


@pytest.mark.parametrize(
    ("heading", "cell", "field"),
    [
        ("Site Limit", "60", "limit_kw"),
        ("Grid connection (kW)", "60", "limit_kw"),
        ("Charger power (kW)", "11", "charger_kw"),
        ("EVSE ID", "A", "charger_id"),
        ("Joined", "2025-03-01", "from"),
        ("To (incl.)", "2025-03-01", "to"),
    ],
)
def test_a_column_that_may_be_one_of_the_lists_is_not_ignored(heading, cell, field):
    with pytest.raises(InputError, match=f"looks like {field}"):
        meaning(f"site,fleet,{heading}\nA,east,{cell}\n".encode())


def test_other_columns_are_ignored():
    content = b"site,fleet,Chargers,Bill to,Annual kWh,Supply company\nA,east,4,1 Elm,900,Acme\n"
    assert meaning(content) == [("A", None, "east", None, None, None, None)]


def test_a_refused_or_repeated_list_changes_nothing(tmp_path):
    home = new_home(tmp_path)
    first = put_list(home, *EXAMPLE)
    assert (first.is_new, first.rows, first.sites, first.fleets) == (True, 3, 2, ["east", "west"])
    before = contents(home)
    with pytest.raises(InputError, match="Nothing was changed"):
        load_sites(home, write(home, "site,fleet", "Depot,east", "Depot,west"))
    again = put_list(home, *EXAMPLE)
    assert (again.is_new, again.load_id) == (False, first.load_id)
    assert contents(home) == before
    reordered = put_list(home, *reversed(EXAMPLE))
    assert (reordered.is_new, reordered.load_id) == (False, first.load_id + 1)
