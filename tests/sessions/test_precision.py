"""The same sessions in two layouts count once, and cars that only look alike count apart."""

import random
from datetime import datetime, timedelta

import pytest

from tests.sessions.helpers import fresh_home, load, query

_draw = random.Random(13)
_MIDNIGHT = datetime(2024, 3, 13)
STAYS = [
    (
        f"CB{number}",
        _MIDNIGHT + timedelta(seconds=_draw.randrange(86400)),
        _draw.randrange(7200, 36000),
        _draw.randrange(2000, 14000) / 1000,
    )
    for number in range(12)
]


def exact(stays):
    return ["Transaction ID,Charger ID,Start,End,kWh"] + [
        f"{7000 + 3 * n},{charger},{start},{start + timedelta(seconds=stay)},{kwh}"
        for n, (charger, start, stay, kwh) in enumerate(stays)
    ]


def minutes(instant, seconds_more=0):
    return f"{instant + timedelta(seconds=seconds_more):%Y-%m-%d %H:%M}"


def cut_off(stays):
    return ["Charger ID,Start,End,kWh"] + [
        f"{charger},{minutes(start)},{minutes(start, stay)},{kwh * 10 // 1 / 10}"
        for charger, start, stay, kwh in stays
    ]


def rounded(stays):
    return ["Start,End,kWh"] + [
        f"{minutes(start, 30)},{minutes(start, stay + 30)},{kwh:.0f}"
        for _, start, stay, kwh in stays
    ]


def tenths_of_hours(stays):
    return ["Transaction ID,Start,Connected Time (h),kWh"] + [
        f"{7000 + 3 * n},{start},{stay / 3600:.1f},{kwh:.2f}"
        for n, (_, start, stay, kwh) in enumerate(stays)
    ]


def whole_minutes_under_other_ids(stays):
    return ["Transaction ID,Start,Duration (min),kWh"] + [
        f"x{7 * n}y,{start},{stay // 60},{kwh}" for n, (_, start, stay, kwh) in enumerate(stays)
    ]


def three_digits_and_days(stays):
    return ["Start,Duration (days),kWh"] + [
        f"{start},{stay / 86400:.2f},{kwh:.3g}" for _, start, stay, kwh in stays
    ]


def energies(home):
    return [kwh for (kwh,) in query(home, "SELECT energy_kwh FROM sessions ORDER BY 1")]


@pytest.mark.parametrize(
    ("first", "second"),
    [(exact, cut_off), (rounded, exact), (exact, tenths_of_hours), (tenths_of_hours, exact)],
)
def test_the_finer_layout_stands(tmp_path, first, second):
    home = fresh_home(tmp_path)
    for layout in (first, second):
        report = load(home, *layout(STAYS))
        assert (report.failures, report.rejected) == ([], 0)
    assert energies(home) == sorted(kwh for *_, kwh in STAYS)


@pytest.mark.parametrize("layout", [whole_minutes_under_other_ids, three_digits_and_days])
def test_a_copy_that_shares_no_name_with_its_original(tmp_path, layout):
    home, stays = fresh_home(tmp_path), [(*stay, round(kwh + 4, 3)) for *stay, kwh in STAYS]
    load(home, *exact(stays))
    load(home, *layout(stays))
    assert energies(home) == sorted(kwh for *_, kwh in stays)


def test_one_layout_may_round_where_the_other_cuts_off(tmp_path):
    home = fresh_home(tmp_path)
    load(home, *cut_off(STAYS))
    load(home, *rounded(STAYS))
    assert len(energies(home)) == 12


def test_lookalikes_on_other_chargers_count_with_a_warning(tmp_path):
    home = fresh_home(tmp_path)
    load(home, *exact(STAYS))
    report = load(home, *cut_off([(f"other {name}", *rest) for name, *rest in STAYS]))
    assert len(energies(home)) == 24
    assert any("evfc loads remove 2" in warning for warning in report.warnings)


def test_one_match_among_strangers_is_chance(tmp_path):
    home = fresh_home(tmp_path)
    load(home, *exact(STAYS))
    others = [(name, start, stay + 900, kwh) for name, start, stay, kwh in STAYS[1:]]
    load(home, *rounded([STAYS[0], *others]))
    assert len(energies(home)) == 24


def test_a_session_has_one_copy_in_an_export(tmp_path):
    home = fresh_home(tmp_path)
    load(home, *exact(STAYS))
    header, *rows = rounded([*STAYS, STAYS[0]])
    load(home, f"Session ID,{header}", *(f"x{7 * n}y,{row}" for n, row in enumerate(rows)))
    assert len(energies(home)) == 13
    load(home, *exact([("new", _MIDNIGHT + timedelta(hours=12), 9000, 1.234)]))
    assert len(energies(home)) == 14


def test_two_sites_hold_two_cars_and_a_row_with_its_site_stands(tmp_path):
    home = fresh_home(tmp_path)
    stay = "2024-03-14T08:00Z,2024-03-14T12:00Z,9"
    later = "2024-03-15T08:00Z,2024-03-15T12:00Z,4"
    load(home, "session_id,plug_in,unplug,energy_kwh", f"S00007,{stay}", f"S00009,{later}")
    rows = [f"S00007,{site},{stay}" for site in ("Elm", "Depot")]
    load(home, "session_id,site,plug_in,unplug,energy_kwh", *rows)
    assert query(home, "SELECT site, energy_kwh FROM sessions ORDER BY ALL") == [
        ("Depot", 9),
        ("Elm", 9),
        (None, 4),
    ]
