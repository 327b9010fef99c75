from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from evfc.jobs.outcomes import prepare_outcomes
from evfc.jobs.sessions import load_sessions
from evfc.jobs.sites import capacity
from evfc.market_time import DAY, at, cutoff
from evfc.settings import NETWORK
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
    site_slots,
)
from tests.support.homes import new_york, query
from tests.support.real_data import REAL_DATA, needs_real_data

CARS = {"Elm": 12, "Depot": 9, "Yard": 6}
LIMITS = {"Elm": 22, "Depot": 9}
LIMITED = ("Elm,,east,,22,,", "Depot,,east,,9,,", "Yard,,east,,,,")


@pytest.mark.parametrize(
    ("day", "settings"),
    [
        (date(2019, 3, 10), {}),
        (date(2018, 11, 4), {"discharge_kw": 5.0, "battery_kwh": 8.0, "margin_minutes": 47}),
    ],
    ids=["charge only, spring", "bidirectional, autumn"],
)
def test_ratings_and_limits_equal_a_count_slot_by_slot(tmp_path, day, settings):
    keys = "\n".join(f"{key} = {value}" for key, value in settings.items())
    home = new_home(tmp_path, f"[fleets.east]\n{keys}")
    stays = generate(CARS, day - 2 * DAY, day + 2 * DAY)
    stays = [s._replace(rated_kw=6.6) if s.charger in ("Elm-1", "Elm-2") else s for s in stays]
    put_list(home, "Elm,,east,11,22,,", "Elm,Elm-0,east,50,,,", "Elm,Elm-1,east,3,,,", *LIMITED[1:])
    export(home, stays)

    def rating(stay):
        listed = 50 if stay.charger == "Elm-0" else 11 if stay.site == "Elm" else None
        return stay.rated_kw or listed

    rated = [stay._replace(rated_kw=rating(stay)) for stay in stays]
    wanted = expected(rated, day, LIMITS, **settings)
    assert_close(shown(home, "east", day), wanted)
    assert (wanted < expected(rated, day, **settings) - 1e-4).any(axis=0).all()
    each_alone = sum(s.min(axis=1) for s in site_slots(rated, day, LIMITS, **settings).values())
    assert (wanted > each_alone / 1000 + 1e-4).any()


def test_a_limit_by_hand(tmp_path):
    def stay(charger, start, end, kwh):
        return Stay("Elm", charger, *(new_york(f"2019-05-20 {t}") for t in (start, end)), kwh)

    home = new_home(tmp_path)
    put_list(home, "Elm,,east,10,12,,")
    stays = [
        stay("a", "08:00", "13:30", 20),  # 4 kW to 13:00: 4 up and 6 down.
        stay("b", "09:00", "11:30", 6),  # 3 kW to 11:00: 3 up and 6 down.
        stay("c", "10:00", "11:00", 5),  # Offers nothing, and takes the site to its limit.
        stay("d", "11:00", "12:00", 9),  # Takes it over.
    ]
    export(home, stays)
    by_hand = [[4, 4, 6], [5, 7, 5], [0, 7, 0], [0, 0, 0], [4, 4, 6]]
    assert_close(shown(home, "east", may(20))[8:13] * 1000, by_hand)


def test_each_day_has_its_own_members_and_limits(tmp_path):
    home = new_home(tmp_path)
    stays = generate(CARS, may(1), may(8))
    export(home, stays, "east")
    put_list(
        home,
        "Elm,,east,,22,,2019-05-03",
        "Elm,,west,,15,2019-05-04,",
        "Depot,,east,,9,2019-05-03,2019-05-04",
        "Depot,,east,,30,2019-05-05,",
    )
    for fleet, day, limits in (
        ("east", 2, {"Elm": 22}),
        ("east", 3, {"Elm": 22, "Depot": 9}),
        ("east", 4, {"Depot": 9}),
        ("east", 5, {"Depot": 30}),
        ("west", 3, {}),
        ("west", 4, {"Elm": 15}),
    ):
        wanted = expected(at_sites(stays, *limits), may(day), limits)
        assert_close(shown(home, fleet, may(day)), wanted)


def history(home, first, last, known_by):
    """What a bid of east for 12 May would learn from."""
    with Warehouse(home).read() as database:
        chargers, span = home.settings.fleets["east"].chargers, (at(first), at(last + DAY))
        capacity.prepare_capacity(database, "east", chargers, *span, known_by, may(12))
        rows = database.ask("SELECT capacity_mw FROM capacity_hours ORDER BY hour_start, direction")
    return rows["capacity_mw"].to_numpy().reshape(-1, 3)[:, [0, 2, 1]]


@pytest.mark.slow
def test_kept_capacity_never_outlives_what_it_came_from(tmp_path, monkeypatch):
    monkeypatch.setattr(capacity, "KEEP_FROM_ROWS", 1)
    monkeypatch.setattr(capacity, "SLICE_ROWS", 100)
    home = new_home(tmp_path, now="2019-05-10 12:00")
    stays = generate(CARS, may(1), may(8))
    put_list(home, *LIMITED)
    export(home, stays)

    def check(home, counted, limits, known_by=None, **settings):
        known_by = known_by or cutoff(may(12))
        ended = [stay for stay in counted if stay.unplug <= known_by]
        wanted = [expected(ended, may(day), limits, **settings) for day in range(3, 8)]
        assert_close(history(home, may(3), may(7), known_by), np.concatenate(wanted))

    check(home, stays, LIMITS)
    assert query(home, "SELECT count(*) FROM kept_capacity WHERE fleet = 'east'") == [(8 * 24,)]
    check(home, stays, LIMITS, known_by=at(may(6), 3))

    late = Stay("Yard", "late", at(may(4), 22), at(may(4), 22) + timedelta(hours=30), 40)
    export(home, [late])
    stays.append(late)
    check(home, stays, LIMITS)

    put_list(home, "Elm,,east,,18,,", "Yard,,east,,,,2019-05-11", "Depot,,east,,,2019-05-12,")
    check(home, at_sites(stays, "Elm", "Depot"), {"Elm": 18})

    settings = home.root / "evfc.toml"
    settings.write_text(settings.read_text().replace("east]", "east]\nmargin_minutes = 5"))
    check(home.open(home.root), at_sites(stays, "Elm", "Depot"), {"Elm": 18}, margin_minutes=5)

    with Warehouse(home).write() as database:
        database._connection.execute("UPDATE kept_capacity SET both_mw = 7")
    assert set(history(home, may(3), may(7), cutoff(may(12)))[:, 0]) == {7}


@needs_real_data
@pytest.mark.slow
def test_three_real_fleets_in_one_export_match_the_reference(tmp_path):
    fleets = ("homes", "public", "campus")
    home = new_home(tmp_path, "".join(f"[fleets.{name}]\n" for name in fleets), "2019-08-01 12:00")
    files = [pd.read_csv(REAL_DATA / "fleets" / f"{name}.csv", dtype=str) for name in fleets]
    joined = pd.concat(file.assign(site=name) for name, file in zip(fleets, files, strict=True))
    joined.sort_values("plug_in").to_csv(tmp_path / "network.csv", index=False)
    put_list(home, *(f"{name},,{name},,,," for name in fleets))
    assert load_sessions(home, NETWORK, [tmp_path / "network.csv"]).loaded == len(joined)
    reference = pd.read_csv(REAL_DATA / "expected" / "hourly-2019.csv")
    for fleet in fleets:
        with Warehouse(home).read() as database:
            chargers, days = (
                home.settings.fleets[fleet].chargers,
                (date(2019, 1, 1), date(2019, 6, 30)),
            )
            prepare_outcomes(database, fleet, chargers, *days, home.now())
            found = database.table("reports/show")["capacity_mw"]
        np.testing.assert_allclose(found, reference[f"{fleet}_mw"], rtol=0, atol=1e-6)
