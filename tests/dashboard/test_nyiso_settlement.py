"""The pages under NYISO's settlement, alone and beside days of the paper's."""

import csv
import io
from decimal import Decimal

import pytest

from evfc.jobs.awards import load_awards
from evfc.jobs.reconcile import reconcile_day
from evfc.jobs.sessions import load_sessions
from evfc.jobs.sites.statement import make_statement
from tests.dashboard import offered_books as books
from tests.dashboard.offered_books import BID_MW, LONG_DAY, PAPER_DAY, WORLD, YESTERDAY
from tests.dashboard.pages import amount, get, page
from tests.mis.helpers import save_download, schedule_row
from tests.support import oracle
from tests.support.oracle import SLOT, cents, hours_of

OUTCOME = "Award, schedule and capacity"
RANGE = f"from={PAPER_DAY}&to={LONG_DAY}"
LINES = ("da_revenue", "balancing", "movement", "performance_charge", "payout", "net")


def paper_totals():
    hours = [
        oracle.settle_hour(BID_MW, WORLD.da[hour], WORLD.rt[hour], WORLD.capacity(hour))
        for hour in hours_of(PAPER_DAY)
    ]
    da_revenue, balancing, payout, net = map(sum, zip(*hours, strict=True))
    return [da_revenue, balancing, 0, 0, payout, net]


def both_totals():
    return list(map(sum, zip(paper_totals(), books.totals(LONG_DAY), strict=True)))


def test_a_day_shows_award_schedule_and_capacity_and_lines_that_add_up(offered):
    day, schedule = page(offered, f"/day/{LONG_DAY}"), books.schedule(LONG_DAY)
    *rows, total = day["lines"].rows
    assert [list(map(amount, row[10:16])) for row in rows] == books.lines(LONG_DAY)
    assert list(map(amount, total[10:16])) == books.totals(LONG_DAY)
    assert total[1:4] == ["2.500", "2.500", f"{sum(books.offered(LONG_DAY)):.3f}"]
    assert "Movement (estimate) Charge (estimate)" in day["lines"].text
    movement, charge = books.totals(LONG_DAY)[2:4]
    assert charge > 0
    assert f"estimated movement ${movement}, less estimated charge ${charge}" in day["net"].text
    assert f"{100 * books.performance(schedule):.1f} %" in day["performance"].text
    assert "the floor of 90.0 %" in day["performance"].text
    assert "upper bound" not in day.text

    drawn = {name: list(values.values()) for name, values in day.traces(OUTCOME).items()}
    assert (drawn["Schedule"], drawn["Award (assumed)"]) == (books.offered(LONG_DAY), [0.1] * 25)
    assert drawn["Delivered capacity"] == pytest.approx([WORLD.capacity(h) for h, _ in schedule])
    assert drawn["Schedule not met"] == [
        mw if mw > WORLD.capacity(hour) else None for hour, mw in schedule
    ]


def test_an_evening_whose_cars_are_still_plugged_in_has_no_shortfall_or_charge(offered):
    day = page(offered, f"/day/{YESTERDAY}")
    assert "Waiting for complete sessions" in day["marks"].text
    assert "Worth knowing" not in day.text
    evening = day["lines"].rows[18:24]
    assert {row[5] for row in evening} == {"unknown"}
    assert {row[6] for row in evening} == {"unknown", "0.000"}
    assert {row[13] for row in evening} == {"unknown", "$0.00"}
    assert not any(list(day.traces(OUTCOME)["Schedule not met"].values())[18:])
    yesterday = page(offered, "/")["yesterday"].text
    assert "Movement and charge are estimates. Capacity unknown" in yesterday


def test_each_day_of_a_range_is_measured_by_its_own_settlement(offered):
    revenue = page(offered, f"/revenue?{RANGE}")
    paper_hours, schedule = hours_of(PAPER_DAY), books.schedule(LONG_DAY)
    movement_pay = books.RATIO * books.MOVEMENT_PRICE

    def best(hours, extra):
        return sum((max(WORLD.da[h], WORLD.rt[h]) + extra) * WORLD.capacity(h) for h in hours)

    assert [list(map(amount, row[4:7])) for row in revenue["days"].rows] == [
        [
            books.gross(books.totals(LONG_DAY)),
            cents(sum(books.gross(books.nyiso_hour(hour, 0, mw)) for hour, mw in schedule)),
            cents(best(hours_of(LONG_DAY), movement_pay)),
        ],
        [
            books.gross(paper_totals()),
            cents(sum(WORLD.rt[hour] * WORLD.capacity(hour) for hour in paper_hours)),
            cents(best(paper_hours, 0)),
        ],
    ]
    for table in ("made-of", "months"):
        assert list(map(amount, revenue[table].rows[0][-6:])) == both_totals()
        assert "Movement (estimate) Charge (estimate)" in revenue[table].text
    assert f"{100 * books.performance(schedule):.1f} %" in revenue["performance"].text
    assert "1 by NYISO's settlement 1 by the paper's" in revenue["marks"].text
    assert "Balancing is an upper bound" in revenue.text


@pytest.mark.slow
def test_all_in_real_time_follows_nyisos_own_intervals(offering):
    hour = hours_of(LONG_DAY)[12]
    intervals = [schedule_row(hour + n * SLOT, 0.1 * (n < 6), market="RTD") for n in range(12)]
    load_awards(offering, None, save_download(offering, intervals, at="2019-11-05 12:00"))
    reconcile_day(offering, "main", LONG_DAY)

    schedule = dict(books.schedule(LONG_DAY)) | {hour: 0.05}
    expected = sum(books.gross(books.nyiso_hour(hour, 0, mw)) for hour, mw in schedule.items())
    shown = amount(page(offering, f"/revenue?{RANGE}")["days"].rows[0][5])
    assert float(shown) == pytest.approx(expected, abs=0.011)
    assert page(offering, f"/day/{LONG_DAY}")["lines"].rows[12][3:5] == ["0.050", "NYISO"]


def test_the_monthly_csv_adds_its_new_columns_at_the_end_and_names_the_estimates(offered):
    text = get(offered, "/revenue/statement/2019-11.csv").text
    assert text.startswith(
        "fleet,day,kind,status,da_revenue,balancing,payout,net,expected_net,shortfall_mwh,revision,"
        "has_real_awards,waiting_for,is_split,is_generated,"
    )
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["status"] == "final"]
    assert [[Decimal(row[name]) for name in LINES] for row in rows] == [
        paper_totals(),
        books.totals(LONG_DAY),
        both_totals(),
    ]
    estimates = "movement performance_charge"
    assert [(row["settlement"], row["estimates"]) for row in rows] == [
        ("paper", ""),
        ("nyiso", estimates),
        ("mixed", estimates),
    ]
    schedule = books.schedule(LONG_DAY)
    names = ("award_mwh", "schedule_mwh", "capacity_mwh", "performance", "performance_floor")
    assert [float(rows[1][name]) for name in names] == pytest.approx(
        [2.5, 2.4, sum(WORLD.capacity(h) for h, _ in schedule), books.performance(schedule), 0.9]
    )


def test_risk_holds_schedules_to_the_floor_and_the_papers_awards_to_gamma(offered):
    risk, schedule = page(offered, f"/risk?{RANGE}"), books.schedule(LONG_DAY)
    performance, charge, bought_back = (one.text for one in risk["performances"].all("section"))
    assert books.performance(schedule) < books.FLOOR
    assert f"{100 * books.performance(schedule):.1f} % \N{MULTIPLICATION SIGN} Under" in performance
    assert f"an estimate live ${books.totals(LONG_DAY)[3]} " in charge
    share = sum(max(BID_MW - mw, 0) for _, mw in schedule) / sum(
        WORLD.capacity(hour) for hour, _ in schedule
    )
    assert f"{100 * share:.1f} %" in bought_back
    short = sum(WORLD.capacity(hour) < BID_MW for hour in hours_of(PAPER_DAY))
    assert f" {short} of 24 awarded hours" in risk["shares"].text
    drawn = risk.traces("Performance against the floor")
    assert drawn["Live, 30 days"] == {str(LONG_DAY): pytest.approx(books.performance(schedule))}
    assert drawn["Floor"] == {str(LONG_DAY): books.FLOOR}
    assert risk.traces("Award, schedule and capacity by hour")["Schedule"]["01:00"] == (
        pytest.approx((0.1 + 0.2) / 2)
    )


@pytest.mark.slow
def test_today_risk_and_revenue_agree_on_the_performance_of_the_known_hours(offered):
    rows = page(offered, f"/day/{YESTERDAY}")["lines"].rows
    known = [
        pair
        for pair, row in zip(books.schedule(YESTERDAY), rows[:-1], strict=True)
        if row[5] != "unknown"
    ]
    expected = f"{100 * books.performance(books.schedule(LONG_DAY) + known):.1f} %"
    assert known
    for path in ("/", "/revenue", "/portfolio"):
        assert expected in page(offered, path)["performance"].text
    assert expected in page(offered, "/risk")["performances"].text


@pytest.mark.slow
def test_the_payout_by_site_adds_up_to_the_books_and_comes_as_the_commands_files(offering):
    sites = page(offering, page(offering, "/revenue")["months"].link("Payout by site"))
    yesterday = amount(page(offering, f"/day/{YESTERDAY}")["lines"].rows[-1][14])
    *rows, total = sites["sites"].rows
    assert sum(amount(row[1]) for row in rows) == amount(total[1]) == both_totals()[4] + yesterday
    assert f"provisional ${yesterday}" in sites["provisional"].text

    _, folder = make_statement(offering, ["main"], "2019-11")
    for suffix in ("csv", "json"):
        answer = get(offering, sites.link(f"Statement {suffix.upper()}"))
        assert answer.content == (folder / f"2019-11.{suffix}").read_bytes()


@pytest.mark.slow
def test_a_sites_name_stays_text_on_the_page_and_in_the_csv(offering):
    name, export = "=<b>Elm</b>", offering.root / "elm.csv"
    stay = "2019-11-01 08:00,2019-11-01 17:00"
    export.write_text(f"session_id,site,plug_in,unplug,energy_kwh\nelm,{name},{stay},20\n")
    load_sessions(offering, "main", [export])
    shown = page(offering, "/revenue/statement/2019-11/sites")["sites"].rows
    assert name in [row[0] for row in shown]
    assert f"'{name}" in get(offering, "/revenue/statement/2019-11/sites.csv").text
