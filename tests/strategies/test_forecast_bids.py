"""Strategy forecast from the warehouse to the bid, on generated fleets of known size."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from evfc.errors import TooLittleHistoryError
from evfc.jobs import planning
from evfc.jobs.bid import make_bid
from evfc.warehouse import Warehouse
from tests.support.homes import Clock, make_home, query
from tests.support.oracle import NEW_YORK, hours_of
from tests.support.world import World

CAR_MW = 0.002
NOON = 12
FLEETS = ("office", "growing", "shrinking", "halved", "gapped")
START = date(2019, 9, 1)
SHUT = (date(2019, 9, 2), date(2019, 10, 14), date(2019, 11, 11), date(2019, 11, 28))


def cars(fleet, day):
    age = (day - START).days
    match fleet:
        case "office":
            return 10 if day.weekday() > 4 or day in SHUT else 50
        case "growing":
            return round(40 * 1.01**age)
        case "shrinking":
            return round(100 * 0.99**age)
        case "halved":
            return 40 if day < date(2019, 11, 1) else 20
        case "gapped":
            return 0 if date(2019, 10, 10) <= day <= date(2019, 10, 31) else 30


def sessions_of(fleet, days):
    """Each car has a baseline of 2 kW, and is flexible from before 09:00 until 17:00."""
    return [
        (
            datetime.combine(day, time(9), NEW_YORK) - timedelta(seconds=car),
            datetime.combine(day, time(17, 30), NEW_YORK),
            2 * (8 + car / 3600),
        )
        for day in days
        for car in range(cars(fleet, day))
    ]


@pytest.fixture(scope="module")
def world():
    return World.generate(str(START), "2019-11-30", cars=0)


@pytest.fixture(scope="module")
def home(world, tmp_path_factory):
    settings = "[market]\nstep_mw = 0\nmin_mw = 0\n" + "".join(f"[fleets.{f}]\n" for f in FLEETS)
    home = make_home(tmp_path_factory.mktemp("home"), settings, now=Clock("2020-01-10 12:00"))
    for month in (9, 10, 11):
        world.load_prices(home, [day for day in world.days if day.month == month])
    for fleet in FLEETS:
        world.load_sessions(home, fleet, sessions_of(fleet, world.days))
    return home


def changed(home, **sections):
    update = {
        name: getattr(home.settings, name).model_copy(update=new) for name, new in sections.items()
    }
    return replace(home, settings=home.settings.model_copy(update=update))


def bid(home, fleet, day, **market):
    return make_bid(changed(home, market=market), fleet, date.fromisoformat(day))


@pytest.mark.parametrize(
    ("day", "count"),
    [("2019-11-20", 50), ("2019-11-23", 10), ("2019-11-28", 10), ("2019-11-29", 10)],
    ids=["Wednesday", "Saturday", "Thanksgiving", "the day after"],
)
def test_the_cap_is_that_of_like_days(home, day, count):
    made = bid(home, "office", day)
    assert made.strategy == "forecast"
    assert [hour.limit_mw for hour in made.hours] == pytest.approx(
        [count * CAR_MW * (9 <= hour < 17) for hour in range(24)]
    )


@pytest.mark.parametrize("fleet", ["growing", "shrinking"])
def test_the_cap_follows_the_fleets_size(home, fleet):
    true_mw = cars(fleet, date(2019, 11, 26)) * CAR_MW
    assert bid(home, fleet, "2019-11-26").hours[NOON].limit_mw == pytest.approx(true_mw, rel=0.03)


@pytest.mark.parametrize("fleet", ["office", "growing", "shrinking", "halved"])
@pytest.mark.parametrize("day", ["2019-11-07", "2019-11-26"])
def test_a_fixed_bid_never_exceeds_what_the_fleet_then_has(home, fleet, day):
    promised_mw = bid(home, fleet, day, contract="fixed").hours[NOON].bid_mw
    true_mw = cars(fleet, date.fromisoformat(day)) * CAR_MW
    assert promised_mw <= true_mw
    assert fleet == "halved" or promised_mw > 0.7 * true_mw


def test_a_gap_is_unknown_and_a_steady_fleet_loses_nothing_to_rounding(home):
    for contract in ("adjustable", "fixed"):
        made = bid(home, "gapped", "2019-11-26", contract=contract, step_mw=0.01)
        assert made.hours[NOON].limit_mw == pytest.approx(0.06)
    assert made.hours[NOON].bid_mw == 0.06


@pytest.mark.parametrize("contract", ["adjustable", "fixed"])
def test_a_split_product_on_a_25_hour_day(home, contract):
    made = bid(home, "growing", "2019-11-03", contract=contract, product="split")
    assert [(hour.hour_start, hour.direction) for hour in made.hours] == [
        (hour, way) for hour in hours_of(date(2019, 11, 3)) for way in ("up", "down")
    ]
    noon_up, noon_down = made.hours[2 * 13], made.hours[2 * 13 + 1]
    assert noon_up.limit_mw == pytest.approx(cars("growing", made.day) * CAR_MW, rel=0.08)
    assert noon_down.limit_mw / noon_up.limit_mw == pytest.approx(5.2 / 2, rel=0.02)


def test_short_history(home):
    with pytest.raises(TooLittleHistoryError):
        bid(home, "halved", "2019-09-16")
    assert bid(home, "halved", "2019-09-17").hours[NOON].limit_mw == pytest.approx(0.08)
    too_early = bid(home, "halved", "2019-09-17", contract="fixed")
    assert too_early.total_mwh == 0
    assert "this history gives 5" in too_early.warnings[0]
    assert bid(home, "halved", "2019-09-19", contract="fixed").total_mwh > 0


@pytest.mark.parametrize("contract", ["adjustable", "fixed"])
def test_a_single_day_of_history(home, contract):
    made = bid(
        changed(home, strategy={"history_days": 1}), "halved", "2019-10-09", contract=contract
    )
    assert made.scenario_count == 1
    assert made.hours[NOON].limit_mw == pytest.approx(0.08 * (contract == "adjustable"))


@pytest.mark.parametrize("contract", ["adjustable", "fixed"])
def test_old_data_warns_and_stale_data_bids_nothing(home, contract):
    late = bid(home, "gapped", "2019-10-18", contract=contract)
    assert late.hours[NOON].limit_mw == pytest.approx(0.06, rel=1e-4)
    assert "days behind" in late.warnings[0]
    stale = bid(home, "gapped", "2019-12-30", contract=contract)
    assert {(hour.bid_mw, hour.reason) for hour in stale.hours} == {(0, "stale_data")}


def test_crossing_keeps_days_whole_and_each_price_day_its_weight(home, world):
    terms, day = planning.terms_of(home.settings, "office"), date(2019, 10, 23)
    with Warehouse(home).read() as database:
        made = planning.gather(database, terms, "office", day, home.now()).scenarios
    past = [each for each in world.days if each <= day - timedelta(days=3)]
    weights = np.array([0.5 ** ((day - each).days / 14) for each in past])
    for each, weight in zip(past, weights / weights.sum(), strict=True):
        rows = np.isclose(made.da_price, [world.da[hour] for hour in hours_of(each)]).all(axis=1)
        assert made.weight[rows].sum() == pytest.approx(weight)
        assert np.allclose(made.rt_price[rows], [world.rt[hour] for hour in hours_of(each)])

    def is_off(when):
        return when.weekday() > 4 or when in SHUT

    likeness = np.array(
        [
            0.5 ** ((day - each).days / 28)
            * (0.02 if is_off(each) else 1)
            * (0.5 if is_off(each - timedelta(days=1)) else 1)
            * (1 if each.weekday() == day.weekday() else 0.5)
            for each in past
        ]
    )
    expected_mw = np.average([cars("office", each) * CAR_MW for each in past], weights=likeness)
    assert made.weight @ made.capacity_mw[:, NOON] == pytest.approx(expected_mw)


def test_inputs_name_every_load_of_the_window_and_no_other(home):
    made = bid(changed(home, strategy={"history_days": 20}), "office", "2019-11-10")
    used = query(home, "SELECT kind, sha256, fleet, span_start FROM loads")
    assert {(each.kind, each.sha256) for each in made.inputs} == {
        (kind, sha256)
        for kind, sha256, fleet, start in used
        if fleet == "office" or (fleet is None and start.month > 9)
    }
