import csv
import io
import json
from datetime import date, timedelta

import duckdb
import pytest

from evfc.home import Home
from evfc.jobs import alerts, liveness
from evfc.jobs.awards import load_awards
from evfc.jobs.bid import make_bid
from evfc.jobs.delivery import deliver
from evfc.jobs.reconcile import reconcile_day
from evfc.jobs.status import check_status
from tests.dashboard import books
from tests.dashboard.books import LONG_DAY, OPEN_DAY, WORLD, YESTERDAY
from tests.dashboard.pages import amount, get, page
from tests.mis.helpers import reopened
from tests.support.homes import make_home
from tests.support.oracle import hours_of
from tests.support.servers import Reply, serve
from tests.support.world import World, paper_settings

OUTCOME = "Bid, award and delivered capacity"


def revise(home, monkeypatch):
    monkeypatch.setenv("EVFC_STRATEGY__CAP_QUANTILE", "0.9")
    make_bid(Home.open(home.root, home.now), "main")


def test_today_tells_the_outbox_bid_its_deadline_and_yesterday(home):
    today = page(home, "/")
    bid = json.loads((home.outbox("main") / f"{OPEN_DAY}.json").read_bytes())

    assert "Thu 7 Nov ✓ Published Live revision 1" in today["next-bid"].text
    assert "1 h 30 min Bids close at 05:00 EST on Wed 6 Nov" in today["deadline"].text
    assert f"${bid['expected_revenue']:.2f} CVaR ${bid['cvar']:.2f}" in today["outlook"].text
    assert f"Tue 5 Nov ${books.earned(home, [YESTERDAY])[3]} " in today["yesterday"].text
    assert today["yesterday"].text.endswith("live provisional assumed awards")
    drawn = today.traces("Bid and forecast capacity") | today.traces("Offer and expected prices")
    for name, key in {
        "Bid": "bid_mw",
        "Capacity, 10 % quantile": "capacity_low_mw",
        "Capacity, 10 to 90 %": "capacity_high_mw",
        "Expected day-ahead": "expected_da_price",
        "Expected real-time": "expected_rt_price",
    }.items():
        assert drawn[name] == {hour["hour_label"]: hour[key] for hour in bid["hours"]}
    assert "Nothing needs action" in today.text


@pytest.mark.parametrize(
    ("now", "state", "is_calm"),
    [("2019-11-06 05:00", "Not due yet", True), ("2019-11-06 15:00", "Not out yet", False)],
)
def test_after_the_deadline_today_draws_the_closed_bid_and_awaits_the_next(
    home, now, state, is_calm
):
    home.now.set(now)
    today = page(home, "/")
    assert "Fri 8 Nov" in today["next-bid"].text
    assert state in today["next-bid"].text
    assert "The bid for Thursday 7 November 2019 live closed" in today.text
    assert ("Nothing needs action" in today.text) == is_calm


def test_today_opens_with_the_problems_that_the_status_command_gives(home):
    liveness.beat(home.root, home.now())
    home.now.set("2019-11-07 04:30")
    alerts.record_failure(home.root, "bid", "main", "No solver finished.", home.now())
    (home.root / "inbox/refused").mkdir(parents=True)
    (home.root / "inbox/refused/network.csv").touch()
    home = reopened(home, "[market]", '[fleets.main]\nbase_bid = "lost.txt"\n[market]')
    today = page(home, "/")

    problems = check_status(home).problems
    kinds = ["scheduler_stopped", "no_bid", "base_bid", "refused_export", "job_failed"]
    assert [problem.kind for problem in problems] == kinds
    shown = [item.text for item in today["problems"].all("li")]
    assert shown == [" ".join(problem.message.replace("`", "").split()) for problem in problems]
    assert today.text.index("Needs action") < today.text.index("Next bid")


def test_a_revision_that_never_reached_the_outbox_is_not_passed_off_as_the_bid(home, monkeypatch):
    published = (home.outbox("main") / f"{OPEN_DAY}.csv").read_bytes()
    revise(home, monkeypatch)
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute("UPDATE bids SET published_at = NULL WHERE revision = 2")

    today = page(home, "/")
    assert "Live revision 1" in today["next-bid"].text
    assert "Revision 2 of the bid for 2019-11-07 never reached" in today["problems"].text
    states = [row[:2] for row in page(home, f"/day/{OPEN_DAY}")["revisions"].rows]
    assert states == [["2 live", "never published"], ["1 live", "stands"]]
    assert get(home, f"/day/{OPEN_DAY}/bid.csv").content == published
    get(home, f"/day/{OPEN_DAY}/bid.csv?kind=live&revision=2", 404)


def test_the_webhooks_answer_is_shown_as_text(home, monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "a-test-secret")
    with serve(lambda _: Reply(body=b"<b>receipt</b> 17")) as agent:
        monkeypatch.setenv("EVFC_WEBHOOK__URL", agent.url)
        assert "not accepted by the webhook" in page(home, "/")["next-bid"].text
        deliver(Home.open(home.root, home.now), "main")
    assert "accepted it at 03:30 EST on Wed 6 Nov" in page(home, "/")["next-bid"].text
    (receipt,) = page(home, f"/day/{OPEN_DAY}")["receipts"].rows
    assert receipt[2:] == ["accepted HTTP 200", "<b>receipt</b> 17"]


def test_a_25_hour_day_shows_every_line_and_marks_each_shortfall(home):
    day = page(home, f"/day/{LONG_DAY}")
    labels = ["00:00", "01:00 EDT", "01:00 EST", *(f"{hour:02}:00" for hour in range(2, 24))]
    hours, bids = dict(zip(labels, hours_of(LONG_DAY), strict=True)), books.bid_mw(home)

    *rows, total = day["lines"].rows
    assert [row[0] for row in rows] == labels
    assert [tuple(map(amount, row[7:11])) for row in rows] == books.lines(home, LONG_DAY)
    assert list(map(amount, total[7:11])) == books.earned(home, [LONG_DAY])
    short = [label for label, hour in hours.items() if bids[hour] > books.capacity(home, hour)]
    assert 0 < len(short) < 25
    drawn = day.traces(OUTCOME)
    assert [label for label, mw in drawn["Award not met"].items() if mw] == short
    assert [row[0] for row in rows if row[4].startswith("\N{MULTIPLICATION SIGN}")] == short
    capacity = {label: books.capacity(home, hour) for label, hour in hours.items()}
    assert drawn["Delivered capacity"] == pytest.approx(capacity)
    prices = day.traces("Day-ahead and real-time prices")["Real-time"]
    assert prices == pytest.approx({label: WORLD.rt[hour] for label, hour in hours.items()})
    assert [row[0] for row in day["why"].rows] == labels


def test_a_23_hour_day_of_a_split_product_has_a_chart_for_each_direction(tmp_path):
    world = World.generate("2019-02-20", "2019-03-12")
    home = world.load(make_home(tmp_path, paper_settings('product = "split"')))
    make_bid(home, "main", date(2019, 3, 10))
    reconcile_day(home, "main", date(2019, 3, 10))

    day = page(home, "/day/2019-03-10")
    for direction in ("up", "down"):
        drawn = day.traces(f"{OUTCOME}, regulation {direction}")["Delivered capacity"]
        assert list(drawn) == [f"{hour:02}:00" for hour in range(24) if hour != 2]
        expected = [world.capacity(hour, direction) for hour in hours_of(date(2019, 3, 10))]
        assert list(drawn.values()) == pytest.approx(expected)
    for path in ("/day/2019-03-10", "/revenue", "/risk"):
        assert "two or more times what NYISO would pay" in page(home, path).text


def test_what_is_not_known_is_never_a_zero(home):
    so_far = page(home, "/day/2019-11-06")
    assert "Delivered capacity" not in so_far.traces(OUTCOME)
    assert "Not settled yet" in so_far["net"].text

    reconcile_day(home, "main", OPEN_DAY)
    day = page(home, f"/day/{OPEN_DAY}")
    assert list(day.traces(OUTCOME)) == ["Bid"]
    assert day["net"].text.startswith("Net revenue unknown")
    assert {cell for row in day["lines"].rows for cell in row[7:11]} == {"unknown"}
    revenue = page(home, f"/revenue?to={OPEN_DAY}")
    assert revenue["days"].rows[0][:3] == [str(OPEN_DAY), "live, provisional", "unknown"]
    assert revenue.traces("Net revenue by day")["Live, provisional"][str(OPEN_DAY)] is None


def test_cars_still_plugged_in_draw_no_shortfall_under_the_papers_settlement(home):
    day, bids = page(home, f"/day/{YESTERDAY}"), books.bid_mw(home)
    evening = hours_of(YESTERDAY)[18:]
    assert any(bids[hour] > books.capacity(home, hour) for hour in evening)

    *rows, total = day["lines"].rows
    assert {(row[3], row[4]) for row in rows[18:]} <= {("unknown", "unknown"), ("unknown", "0.000")}
    known = [
        hour for hour, row in zip(hours_of(YESTERDAY), rows, strict=True) if row[3] != "unknown"
    ]
    assert known
    assert [books.capacity(home, hour) for hour in known] == list(map(WORLD.capacity, known))
    short = sum(max(bids[hour] - WORLD.capacity(hour), 0) for hour in known)
    assert total[3:5] == ["unknown", f"{short:.3f}"]
    assert amount(total[10]) == books.earned(home, [YESTERDAY])[3]
    for name in ("Delivered capacity", "Shortfall", "Award not met"):
        assert not any(list(day.traces(OUTCOME).get(name, {}).values())[18:])
    assert "Balancing is an upper bound" in day.text
    assert f"Capacity unknown: {24 - len(known)} h." in page(home, "/")["yesterday"].text
    assert page(home, "/revenue")["days"].rows[0][4:7] == ["unknown"] * 3
    statement = csv.DictReader(io.StringIO(get(home, "/revenue/statement/2019-11.csv").text))
    (row,) = (row for row in statement if row["day"] == str(YESTERDAY))
    assert (float(row["shortfall_mwh"]), row["capacity_mwh"]) == (pytest.approx(short), "")


def test_a_day_not_yet_settled_draws_no_shortfall_where_cars_may_be_plugged_in(home):
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute("DELETE FROM settlements WHERE day = ?", [YESTERDAY])
    day = page(home, f"/day/{YESTERDAY}")
    assert "Not settled yet" in day["net"].text
    drawn = day.traces(OUTCOME)
    assert drawn["Delivered capacity"]["00:00"] == pytest.approx(
        WORLD.capacity(hours_of(YESTERDAY)[0])
    )
    for name in ("Delivered capacity", "Shortfall", "Award not met"):
        assert not any(list(drawn.get(name, {}).values())[18:])
    assert "Balancing is an upper bound" in day.text


def test_a_day_without_a_bid_still_shows_prices_and_capacity(home):
    day = page(home, "/day?day=2019-10-20")
    assert "No bid stands" in day.text
    expected = [WORLD.capacity(hour) for hour in hours_of(date(2019, 10, 20))]
    assert list(day.traces(OUTCOME)["Delivered capacity"].values()) == pytest.approx(expected)
    assert day["share"].attributes["href"] == "/day/2019-10-20?fleet=main"


def test_real_awards_are_told_from_assumed_ones(home):
    path, first = home.root / "awards.csv", hours_of(YESTERDAY)[0]
    path.write_text(f"hour_start,award_mw\n{first.isoformat()},0.002\n")
    assert "assumed awards" in page(home, f"/day/{YESTERDAY}")["marks"].text
    load_awards(home, "main", path)
    reconcile_day(home, "main", YESTERDAY)
    day = page(home, f"/day/{YESTERDAY}")
    assert "real awards" in day["marks"].text
    assert list(day.traces(OUTCOME)["Award"].values()) == [0.002] + [0] * 23


def test_the_lines_of_a_replaced_bid_are_not_shown_beside_the_new_one(home, monkeypatch):
    monkeypatch.setenv("EVFC_STRATEGY__CAP_QUANTILE", "0.9")
    make_bid(Home.open(home.root, home.now), "main", books.REPLAYED[0])
    day = page(home, f"/day/{books.REPLAYED[0]}")
    assert "of an earlier bid" in day["net"].text
    assert "Settlement lines" not in day.text


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_downloads_are_the_published_files(home, monkeypatch, suffix):
    outbox_file = home.outbox("main") / f"{OPEN_DAY}.{suffix}"
    first_revision = outbox_file.read_bytes()
    revise(home, monkeypatch)
    replayed = LONG_DAY - timedelta(days=3)
    files = {
        f"{OPEN_DAY}/bid": outbox_file,
        f"{replayed}/bid": home.replays("main") / f"{replayed}.{suffix}",
        f"{LONG_DAY}/settlement": home.reports / f"main/reconciliation/{LONG_DAY}.{suffix}",
    }
    for name, file in files.items():
        assert get(home, f"/day/{name}.{suffix}").content == file.read_bytes()
    earlier = get(home, f"/day/{OPEN_DAY}/bid.{suffix}?kind=live&revision=1")
    assert earlier.content == first_revision != outbox_file.read_bytes()
    assert f"bid-main-{OPEN_DAY}-live-r1.{suffix}" in earlier.headers["Content-Disposition"]
