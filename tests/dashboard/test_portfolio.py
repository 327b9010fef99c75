from datetime import date

import pytest

from evfc.dashboard.hour_charts import stacked_bids_chart
from evfc.dashboard.pages import real_time
from evfc.jobs import alerts
from evfc.jobs.status import check_status
from evfc.warehouse import Database
from tests.dashboard import offered_books as books
from tests.dashboard.offered_books import OPEN_DAY, TODAY, YESTERDAY, put_bid
from tests.dashboard.pages import amount, page
from tests.mis.helpers import reopened


def with_fleets(home, names):
    with (home.root / "evfc.toml").open("a") as settings:
        settings.writelines(f"\n[fleets.{name}]" for name in names)
    return reopened(home)


def problems(home):
    return {row[0]: row[1] for row in page(home, "/portfolio")["fleets"].rows[1:]}


def test_each_fleet_has_its_row_the_worst_first_under_totals_that_add_up(offering):
    home = with_fleets(offering, ["east", "idle", "west"])
    put_bid(home, [0.5] + [0.0] * 23, OPEN_DAY, fleet="east")
    put_bid(home, [0.0] * 23 + [0.3], OPEN_DAY, fleet="west")
    home.now.set("2019-11-06 04:30")
    alerts.record_failure(home.root, "bid", "west", "No <b>solver</b> finished.", home.now())
    portfolio = page(home, "/portfolio")

    total, *rows = portfolio["fleets"].rows
    assert [row[0] for row in rows] == ["idle", "west", "main", "east"]
    assert "Fleet idle has no bid for 2019-11-07" in rows[0][1]
    assert "No <b>solver</b> finished." in rows[1][1]
    assert [row[2:6] for row in rows] == [
        ["no live bid", "", "not out yet", ""],
        ["not live yet", "", "published", "0.300"],
        ["published", "0.100", "published", "0.100"],
        ["not live yet", "", "published", "0.500"],
    ]
    assert total[1:7] == ["2 problems", "1 bid", "0.100", "3 bids", "0.600", "0.100"]
    assert rows[2][6] == f"{books.offered(TODAY)[4]:.3f}"
    assert "3.200 MWh" in portfolio[f"bids-{OPEN_DAY}"].text
    stacked = portfolio.traces("Bids for Thu 7 Nov, by fleet")
    assert {name: (mw["00:00"], mw["23:00"]) for name, mw in stacked.items()} == {
        "main": (0.1, 0.1),
        "east": (0.5, 0.0),
        "west": (0.0, 0.3),
    }
    net = amount(page(home, f"/day/{YESTERDAY}")["lines"].rows[-1][15])
    assert amount(total[7]) == amount(rows[2][7]) == net


def test_a_day_or_two_under_the_floor_flags_no_fleet(offering, monkeypatch):
    monkeypatch.setenv("EVFC_STRATEGY__PERFORMANCE_FLOOR", "1")
    for fewest, is_flagged in ((1, True), (99, False)):
        monkeypatch.setattr(real_time, "FEWEST_DAYS_TO_JUDGE", fewest)
        for path in ("/", "/portfolio"):
            tile = page(offering, path)["performance"]
            assert "Under the floor" in tile.text
            assert ("bad" in tile.attributes["class"]) == is_flagged


def test_the_chart_adds_up_the_fleets_that_it_does_not_name():
    bids = {f"fleet-{n}": [n / 10] * 25 for n in range(1, 7)}
    traces = stacked_bids_chart(date(2019, 11, 3), bids).figure["data"]
    assert {trace["name"]: trace["y"] for trace in traces} == {
        **{f"fleet-{n}": [n / 10] * 25 for n in (6, 5, 4, 3)},
        "2 other fleets": [0.3] * 25,
    }


def test_no_fleet_is_well_unless_a_fresh_check_covered_it(home):
    assert problems(home) == {"main": "not checked"}
    assert "Not known" in page(home, "/portfolio")["troubled"].text
    assert check_status(home).is_ok
    home.now.set("2019-11-06 03:42")
    fresh = page(home, "/portfolio")
    assert "0 of 1 Checked 12 min ago" in fresh["troubled"].text
    assert "Nothing needs action" in fresh.text
    assert problems(with_fleets(home, ["main", "new"]))["main"] == "none found"
    assert "not checked" in problems(home)["new"]

    home.now.set("2019-11-06 03:46")
    assert problems(home)["main"] == "not checked"
    assert "The checks are out of date" in page(home, "/portfolio").text
    (home.root / "alerts" / "status.json").write_text("{")
    broken = page(home, "/portfolio")
    assert "The fleets have not been checked" in broken.text
    assert "Nothing needs action" not in broken.text


@pytest.mark.slow
def test_the_watchs_findings_show_until_a_bid_mends_one(offering):
    home = with_fleets(offering, ["idle"])
    home.now.set("2019-11-06 04:30")
    check_status(home)
    assert problems(home)["idle"].startswith("no bid, too little history")
    put_bid(home, 0.1, OPEN_DAY, fleet="idle")
    assert problems(home)["idle"].startswith("too little history")


def test_200_fleets_take_no_more_queries_than_one(offering, monkeypatch):
    scripts, table = [], Database.table

    def counted(database, script, **parameters):
        scripts.append(script)
        return table(database, script, **parameters)

    monkeypatch.setattr(Database, "table", counted)
    page(offering, "/portfolio")
    of_one = scripts.copy()
    home = with_fleets(offering, [f"node-{n:03}" for n in range(199)])
    portfolio = page(home, "/portfolio")
    assert scripts == of_one * 2
    assert len(portfolio["fleets"].rows) == 201
    assert len(list(portfolio["fleet-names"].all("option"))) == 200
    refusal = page(home, "/?fleet=Node-17", 404)["main"].text
    assert "The nearest are node-170, node-171" in refusal
    assert "node-180" not in refusal
