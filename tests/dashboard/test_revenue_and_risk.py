import csv
import io
from collections import Counter
from decimal import Decimal
from itertools import accumulate

import pytest

from evfc.jobs.backtest import run_backtest
from evfc.jobs.study import run_study
from tests.dashboard import books
from tests.dashboard.books import LIVE, REPLAYED, SETTLED, WORLD, YESTERDAY
from tests.dashboard.pages import amount, get, page
from tests.support.homes import query
from tests.support.oracle import NEW_YORK, cents, hours_of
from tests.support.world import paper_settings

MONEY = ("da_revenue", "balancing", "payout", "net")
FINAL = SETTLED[:-1]


def yardstick(home, day, price):
    return cents(sum(price(hour) * books.capacity(home, hour) for hour in hours_of(day)))


def awarded_hours(home, days):
    """Each with its shortfall."""
    bids = books.bid_mw(home)
    hours = [hour for day in days for hour in hours_of(day) if bids[hour] > 0]
    return {hour: max(bids[hour] - books.capacity(home, hour), 0) for hour in hours}


def test_revenue_sets_net_against_expected_and_gross_against_the_yardsticks(home):
    revenue = page(home, f"/revenue?from={FINAL[0]}&to={FINAL[-1]}")
    earned = [books.earned(home, [day]) for day in FINAL]
    expected = query(home, "SELECT expected_net FROM settlements ORDER BY day")[:-1]
    net = {"Realised": [day[3] for day in earned], "Expected": [row[0] for row in expected]}
    gross = {
        "Realised": [day[0] + day[1] for day in earned],
        "All in real time": [yardstick(home, day, WORLD.rt.get) for day in FINAL],
        "Hindsight": [
            yardstick(home, day, lambda hour: max(WORLD.da[hour], WORLD.rt[hour])) for day in FINAL
        ],
    }
    for title, series in (("Net revenue, cumulative", net), ("Gross revenue, cumulative", gross)):
        for name, days in series.items():
            drawn = revenue.traces(title)[name]
            assert list(drawn.values()) == [float(total) for total in accumulate(days)]
    daily = [list(map(amount, row[2:7])) for row in reversed(revenue["days"].rows)]
    assert daily == [list(row) for row in zip(*net.values(), *gross.values(), strict=True)]
    assert f"live and replayed ${sum(net['Realised'])} " in revenue["net"].text
    share = sum(gross["Realised"]) / sum(gross["Hindsight"])
    assert f"{100 * share:.1f} %" in revenue["hindsight"].text
    assert "Balancing is an upper bound" in revenue.text
    assert "estimate" not in revenue.text


def test_each_kind_of_day_is_drawn_and_totalled_apart(home):
    groups = {"Live, final": LIVE[:3], "Live, provisional": [YESTERDAY], "Replay, final": REPLAYED}
    revenue = page(home, "/revenue")
    drawn = revenue.traces("Net revenue by day")
    for (name, days), row in zip(groups.items(), revenue["totals"].rows[:-1], strict=True):
        assert [day for day, net in drawn[name].items() if net is not None] == list(map(str, days))
        assert row[0] == name.lower().replace(",", "")
        assert amount(row[2]) == books.earned(home, days)[3]
    only_live = page(home, "/revenue?kind=live")
    assert f"Net revenue ${books.earned(home, LIVE[:4])[3]} " in only_live["net"].text


def test_the_statement_adds_up_to_the_cent_and_names_days_not_yet_settled(home):
    home.now.set("2019-11-07 01:00")
    rows = list(csv.DictReader(io.StringIO(get(home, "/revenue/statement/2019-11.csv").text)))
    assert "Not settled, and so in no total: 1 day" in page(home, "/revenue").text
    home.now.set(books.NOW)

    def money(row):
        return [Decimal(row[name]) for name in MONEY]

    *days, unsettled = (row for row in rows if row["day"] != "total")
    assert [money(row) for row in days] == [books.earned(home, [day]) for day in SETTLED[2:]]
    assert [unsettled[key] for key in ("day", "status", "net")] == ["2019-11-06", "unsettled", ""]
    assert {(row["kind"], row["status"]): money(row) for row in rows if row["day"] == "total"} == {
        ("live", "final"): books.earned(home, LIVE[:3]),
        ("live", "provisional"): books.earned(home, [YESTERDAY]),
        ("replay", "final"): books.earned(home, REPLAYED[2:]),
    }


def test_risk_counts_the_awarded_hours_of_final_days_by_new_yorks_clock(home):
    risk = page(home, "/risk")
    for tile, days in zip(risk["shares"].all("section"), (LIVE[:3], REPLAYED), strict=True):
        hours = awarded_hours(home, days)
        short = sum(mw > 0 for mw in hours.values())
        assert f"{100 - 100 * short / len(hours):.1f} % {short} of {len(hours)} " in tile.text
        assert "An adjustable contract promises no gamma" in tile.text
    assert "leaves out 1 provisional day" in risk["marks"].text

    by_hour, by_weekday = Counter(), Counter()
    for hour, mw in awarded_hours(home, FINAL).items():
        by_hour[f"{hour.astimezone(NEW_YORK):%H:00}"] += mw
        by_weekday[f"{hour.astimezone(NEW_YORK):%a}"] += mw
    for title, expected in (("Shortfall by hour", by_hour), ("Shortfall by weekday", by_weekday)):
        drawn = {x: mwh for x, mwh in risk.traces(title)["Shortfall"].items() if mwh is not None}
        assert drawn == pytest.approx(expected, abs=1e-8)


def test_a_fixed_contract_is_held_to_the_gamma_of_its_bids(tmp_path, monkeypatch):
    home = books.keep_books(tmp_path, paper_settings('contract = "fixed"', "gamma = 0.6"))
    monkeypatch.setenv("EVFC_STRATEGY__GAMMA", "0.999")
    risk = page(home, "/risk?kind=live")
    hours = awarded_hours(home, LIVE[:3])
    share = sum(mw == 0 for mw in hours.values()) / len(hours)

    assert share > 0.6
    assert "Meets gamma , the 60.0 %" in risk["shares"].text
    drawn = risk.traces("Delivered share against gamma")
    assert drawn["Live, fixed"][str(LIVE[2])] == pytest.approx(share)
    assert set(drawn["Gamma"].values()) == {0.6}


def test_risk_shows_the_latest_backtest_and_study_or_says_why_not(home):
    assert "There is no backtest yet" in page(home, "/risk").text
    run_backtest(home, "main", REPLAYED[0], REPLAYED[-1], ["paper", "spot"])
    study = run_study(home, "main", powers_kw=[7.2])
    risk = page(home, "/risk")

    hours = [hour for day in REPLAYED for hour in hours_of(day)]
    spot = sum(WORLD.rt[hour] * WORLD.capacity(hour) for hour in hours)
    drawn = risk.traces("Gross revenue against hindsight")["Gross revenue"]
    assert drawn["spot"] == pytest.approx(spot)
    assert [row[0] for row in risk["scores"].rows] == ["paper", "spot"]
    cvar = {f"{point.beta:g}": point.cvar for point in study.risk if point.alpha == 0.8}
    assert risk.traces("The beta trade-off")["CVaR, alpha 0.8"] == cvar

    (home.reports / "main" / "study-latest.json").write_text("{")
    assert "The report study-latest.json cannot be read" in page(home, "/risk").text
