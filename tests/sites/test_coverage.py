"""Which days count as known for a fleet that shares an export, and which sites are silent."""

from datetime import date

import pytest

from evfc.jobs.coverage import prepare_coverage
from evfc.jobs.sessions.empty import declare_empty
from evfc.jobs.sites.checks import problems
from evfc.market_time import day_of
from evfc.warehouse import Warehouse
from tests.sites.network import at_sites, export, generate, may, new_home, put_list, shown
from tests.support.world import days_from

FIRST, NOW = date(2019, 4, 8), "2019-05-21 12:00"
STAYS = generate({"Big": 60, "Elm": 3, "Yard": 1}, FIRST, may(20))
LIST = ("Big,,west,,,,", "Elm,,east,,,,", "Yard,,east,,,,")


def without(stays, sites, first, last=date.max):
    return [s for s in stays if not (s.site in sites and first <= day_of(s.plug_in) <= last)]


def covered(home, fleet, members_on=None):
    with Warehouse(home).read() as database:
        prepare_coverage(database, fleet, home.now(), members_on)
        return [row["day"] for row in database.rows("coverage/list") if row["status"] == "covered"]


def silent(home, fleet):
    with Warehouse(home).read() as database:
        return list(problems(home, database, fleet))


@pytest.mark.slow
def test_a_small_fleets_quiet_days_are_known_and_a_lost_export_is_not(tmp_path):
    home = new_home(tmp_path, now=NOW)
    put_list(home, *LIST)
    stays = without(STAYS, ("Elm", "Yard"), may(1), may(8))
    export(home, [stay for stay in stays if day_of(stay.plug_in) < may(14)])
    export(home, [stay for stay in stays if day_of(stay.plug_in) > may(14)])
    assert set(days_from(FIRST, may(19))) - set(covered(home, "east")) == {may(14)}
    assert not shown(home, "east", may(4)).any()

    declare_empty(home, "east", may(14), may(14))
    assert may(14) in covered(home, "east")
    assert may(14) not in covered(home, "west")


def test_the_drop_when_a_listed_site_leaves_is_no_hole_but_a_later_hole_is(tmp_path):
    home = new_home(tmp_path, now=NOW)
    put_list(home, *LIST)
    stays = without(STAYS + generate({"Shop": 1}, FIRST, may(20), seed=1), ("Big",), may(9))
    export(home, [stay for stay in stays if day_of(stay.plug_in) < may(14)])
    export(home, [stay for stay in stays if day_of(stay.plug_in) > may(16)])
    assert may(11) not in covered(home, "east")
    (problem,) = silent(home, "west")
    assert problem.cause == "silent_site:west:Big"

    put_list(home, "Big,,west,,,,2019-05-08", *LIST[1:])
    unknown = set(days_from(FIRST, may(19))) - set(covered(home, "east"))
    assert unknown == {may(14), may(15), may(16)}
    assert silent(home, "west") == []


@pytest.mark.slow
def test_the_shared_export_hides_no_hole_in_a_fleets_own(tmp_path):
    home = new_home(tmp_path, now=NOW)
    put_list(home, "Big,,west,,,,", "Elm,,west,,,,", "Yard,,east,,,,")
    export(home, at_sites(STAYS, "Elm", "Yard"))
    export(home, without(at_sites(STAYS, "Big"), ("Big",), may(10)), "west")
    assert (covered(home, "west")[-1], covered(home, "east")[-1]) == (may(9), may(20))

    export(home, [stay for stay in STAYS if day_of(stay.plug_in) >= may(10)])
    assert covered(home, "west") == days_from(FIRST, may(20))


@pytest.mark.slow
def test_a_bid_learns_nothing_from_before_its_chargers_began(tmp_path):
    home = new_home(tmp_path, now=NOW)
    put_list(home, *LIST)
    export(home, without(STAYS, ("Elm", "Yard"), FIRST, may(2)))
    assert (covered(home, "east", may(23))[0], covered(home, "east")[0]) == (may(3), FIRST)


@pytest.mark.slow
def test_a_silent_site_is_named_and_a_weekend_a_holiday_or_a_late_export_is_not(tmp_path):
    home = new_home(tmp_path, now="2019-05-29 12:00")
    put_list(home, *(f"{site},,east,,,," for site in ("Homes", "Office", "Cut", "Lone")))
    stays = generate({"Homes": 8, "Office": 12, "Cut": 6, "Lone": 1}, date(2019, 4, 22), may(27))
    stays = [s for s in stays if s.site != "Office" or day_of(s.plug_in).weekday() < 5]
    # The 27th is Memorial Day.
    stays = without(without(stays, ("Office",), may(27)), ("Cut", "Lone"), may(23))
    export(home, [stay for stay in stays if day_of(stay.plug_in) < may(20)])
    assert silent(home, "east") == []

    export(home, stays)
    (problem,) = silent(home, "east")
    assert problem.message.startswith(
        "Site 'Cut' of fleet east has had no session since 2019-05-22"
    )
    assert "about 24 were due" in problem.message
    home.now.set("2019-09-01 12:00")
    assert [later.cause for later in silent(home, "east")] == [problem.cause]
