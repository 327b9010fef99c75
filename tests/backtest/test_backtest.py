import csv
import json
import shutil
from datetime import date, datetime

import numpy as np
import pytest

from evfc.contract.scoring import ratio_interval
from evfc.errors import EvfcError, UsageError
from evfc.jobs import backtest
from evfc.jobs.bid import make_bid
from evfc.jobs.reconcile import reconcile_day
from evfc.publish.backtest import Backtest
from tests.support import oracle
from tests.support.homes import evfc, evfc_json, query

FIRST, LAST = date(2019, 3, 12), date(2019, 3, 19)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("contract", ["adjustable", "fixed"])
def test_figures_equal_a_calculation_from_the_sessions(world, home_with, tmp_path, contract):
    home = home_with(f'contract = "{contract}"')
    result = backtest.run_backtest(home, "main", FIRST, LAST, hours_file=tmp_path / "hours.csv")
    rows = rows_of(tmp_path / "hours.csv")
    hours = [hour for day in world.days if FIRST <= day <= LAST for hour in oracle.hours_of(day)]
    da, rt, mw = np.array([(world.da[h], world.rt[h], world.capacity(h)) for h in hours]).T
    hindsight = (np.maximum(da, rt) * mw).reshape(-1, 24).sum(axis=1)
    poorest = np.argsort(hindsight)[:-5]

    revenues = {}
    for score in result.strategies:
        own = [row for row in rows if row["strategy"] == score.strategy]
        assert [datetime.fromisoformat(row["hour_start"]) for row in own] == hours
        bid, offer = np.array([(row["bid_mw"], row["offer_price"]) for row in own], float).T
        award = bid * (offer <= da)
        hourly = da * award + (contract == "adjustable") * rt * (mw - award)
        daily = revenues[score.strategy] = hourly.reshape(-1, 24).sum(axis=1)
        delivered = (award <= mw)[award > 0].mean() if award.any() else None
        expected = {
            "revenue": daily.sum(),
            "net": 0.2 * daily.sum(),
            "of_hindsight": daily.sum() / hindsight.sum(),
            "of_hindsight_without_richest": daily[poorest].sum() / hindsight[poorest].sum(),
            "cvar": oracle.cvar(daily, 0.8),
            "bought_back": (award - mw).clip(min=0).sum() / mw.sum(),
            "contracted": award.sum() / mw.sum(),
            "delivered": delivered,
        }
        assert score.model_dump(include=set(expected)) == pytest.approx(expected)
        is_broken = contract == "fixed" and award.any() and delivered < 0.95
        assert any(f"{score.strategy} delivered" in text for text in result.warnings) == is_broken

    assert list(revenues) == ["forecast", "paper", "cpc", "spot"]
    gain, forecast = revenues["forecast"] - revenues["paper"], result.strategies[0]
    assert forecast.versus_paper.revenue_per_day == pytest.approx(gain.mean())
    assert forecast.versus_paper.revenue_per_day_interval is None
    assert forecast.versus_paper_without_richest.of_hindsight == pytest.approx(
        gain[poorest].sum() / hindsight[poorest].sum()
    )


def test_money_agrees_with_reconciliation(home_with):
    fleet = 'payout = "capacity"\ndischarge_kw = 7.0'
    home = home_with('product = "split"', fleet)
    result = backtest.run_backtest(home, "main", FIRST, FIRST, ["forecast"])
    assert query(home, "SELECT count(*) FROM bids") == [(0,)]
    assert "NYISO's one price" in result.warnings[0]
    make_bid(home, "main", FIRST)
    settled = reconcile_day(home, "main", FIRST)
    for name in ("da_revenue", "balancing", "payout"):
        # Reconciliation rounds each of 48 lines to the cent.
        assert getattr(result.strategies[0], name) == pytest.approx(
            float(getattr(settled, name)), abs=0.1
        )


@pytest.mark.slow
def test_pieces_need_only_the_folder_and_their_order_changes_nothing(home_with, tmp_path):
    home, span = home_with(), (date(2019, 2, 15), date(2019, 4, 1), ["forecast", "paper"])
    whole = backtest.run_backtest(home, "main", *span)
    pieces = backtest.prepare(home, "main", *span, tmp_path / "made")
    folder = shutil.move(tmp_path / "made", tmp_path / "elsewhere")
    home.warehouse_file.unlink()
    assert len(pieces) == 2
    backtest.run_piece(folder, pieces[1])
    with pytest.raises(EvfcError, match=f"no result: {pieces[0]}"):
        backtest.finish(home, folder)
    with pytest.raises(UsageError, match="no piece"):
        backtest.run_piece(folder, "../order")
    backtest.run_piece(folder, pieces[0])
    assert backtest.finish(home, folder) == whole
    latest = (home.reports / "main" / "backtest-latest.json").read_bytes()
    assert Backtest.model_validate_json(latest) == whole

    reasons = {str(day.day): day.reason for day in whole.skipped}
    assert "fewer than 14 complete days" in reasons["2019-02-16"]
    assert reasons["2019-03-31"] == "the export of it or of a day beside it is incomplete"
    assert reasons["2019-04-01"] == "day-ahead prices are missing"
    assert whole.days_scored + len(whole.skipped) == 46
    low, high = whole.strategies[0].versus_paper.revenue_per_day_interval
    assert low < whole.strategies[0].versus_paper.revenue_per_day < high


def test_a_snapshot_of_recent_sessions_gives_the_same_bid(home_with, tmp_path):
    home, day = home_with(), date(2019, 3, 25)
    (piece,) = backtest.prepare(home, "main", day, day, ["forecast"], tmp_path / "job")
    order = (tmp_path / "job" / "order.json").read_text()
    assert json.loads(order)["sessions_from"] == "2019-02-18"
    assert "127.0.0.1" not in order
    backtest.run_piece(tmp_path / "job", piece)
    backtest.finish(home, tmp_path / "job", tmp_path / "hours.csv")
    assert [float(row["bid_mw"]) for row in rows_of(tmp_path / "hours.csv")] == [
        hour.bid_mw for hour in make_bid(home, "main", day).hours
    ]

    backtest.prepare(home, "main", day, day, ["paper"], tmp_path / "job")
    with pytest.raises(EvfcError, match="no result"):
        backtest.finish(home, tmp_path / "job")


def test_the_interval_is_the_textbook_one_and_widens_for_spells():
    random = np.random.default_rng(0)
    days, ones = random.normal(3, 1, 700), np.ones(700)
    margin = 1.96 / np.sqrt(700)
    assert ratio_interval(days, ones) == pytest.approx(
        (days.mean() - margin, days.mean() + margin), abs=margin / 4
    )
    low, high = ratio_interval(np.repeat(days[:50], 14), ones)
    assert high - low > 2 * (2 * margin)


def test_command(home_with, tmp_path):
    home, days = home_with(), ("--from", FIRST, "--to", FIRST)
    hours_file = tmp_path / "out" / "hours.csv"
    result = evfc_json(home, "backtest", *days, "--strategy", "cpc", "--hours", hours_file)
    assert [score["strategy"] for score in result["strategies"]] == ["cpc"]
    assert rows_of(hours_file)[0]["hour_start"] == "2019-03-12T00:00:00-04:00"
    assert (home.reports / "main" / result["report"]).exists()
    assert "1 day scored" in evfc(home, "backtest", *days).stdout


@pytest.mark.parametrize(
    ("first", "last", "strategies", "error", "words"),
    [
        (LAST, FIRST, [], UsageError, "is after"),
        (FIRST, date(2190, 1, 1), [], UsageError, "ten years"),
        (FIRST, LAST, ["best"], UsageError, "forecast, paper, cpc, spot"),
        (date(2018, 1, 1), date(2018, 1, 5), [], EvfcError, "2018-01-01 to 2018-01-05: day-ahead"),
        (date(2019, 2, 4), date(2019, 2, 5), [], EvfcError, "fewer than 14"),
    ],
)
def test_refusals_write_nothing(home_with, first, last, strategies, error, words):
    home = home_with()
    with pytest.raises(error, match=words):
        backtest.run_backtest(home, "main", first, last, strategies, hours_file=home.root / "h.csv")
    assert not home.reports.exists()
    assert not (home.root / "h.csv").exists()
