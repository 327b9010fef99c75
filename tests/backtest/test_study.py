import csv
from datetime import date

import numpy as np
import pytest

from evfc.errors import TooLittleHistoryError, UsageError
from evfc.jobs import study
from evfc.publish.study import Study
from tests.support import oracle
from tests.support.homes import evfc_json

# The day that would be bid from these has 23 hours, which must not cost the study one.
FIRST, LAST = date(2019, 2, 20), date(2019, 3, 7)


def arrays(world, charger_kw):
    hours = [hour for day in world.days if FIRST <= day <= LAST for hour in oracle.hours_of(day)]
    values = [(world.da[h], world.rt[h], world.capacity(h, charger_kw=charger_kw)) for h in hours]
    return np.array(values).T.reshape(3, -1, 24)


def optimum(scenarios, contract, alpha, beta):
    settings = {"contract": contract, "payout": "revenue", "alpha": alpha, "beta": beta}
    return oracle.on_highs(oracle.written_out(*scenarios, **settings, gamma=0.95))[0]


def test_both_experiments_equal_the_written_out_lp(world, home_with, tmp_path):
    home = home_with()
    pieces = study.prepare(home, "main", FIRST, LAST, tmp_path / "job", powers_kw=[7.2, 3])
    home.warehouse_file.unlink()
    for piece in reversed(pieces):
        study.run_piece(tmp_path / "job", piece)
    result = study.finish(home, tmp_path / "job")
    assert (result.scenario_count, len(result.power), len(result.risk)) == (16, 8, 44)

    scenarios = {kw: arrays(world, kw) for kw in (3, 7.2)}
    for point in result.power:
        da, rt, mw = scenarios[point.charger_kw]
        if point.strategy == "paper":
            best = optimum((da, rt, mw), point.contract, 0.8, 0.2)
            assert 0.8 * point.expected_revenue + 0.2 * point.cvar == pytest.approx(best, abs=1e-5)
        elif point.contract == "adjustable":
            net = 0.2 * (rt * mw + (da - rt) * mw.mean(axis=0)).sum(axis=1).mean()
            assert point.expected_revenue == pytest.approx(net, abs=1e-5)
    for point in result.risk:
        reached = (1 - point.beta) * point.expected_revenue + point.beta * point.cvar
        best = optimum(scenarios[7.2], "adjustable", point.alpha, point.beta)
        assert reached == pytest.approx(best, abs=1e-5)

    folder = home.reports / "main"
    assert Study.model_validate_json((folder / "study-latest.json").read_bytes()) == result
    rows = csv.DictReader((folder / result.risk_csv).read_text().splitlines())
    assert [float(row["cvar"]) for row in rows] == [point.cvar for point in result.risk]


def test_command_with_the_papers_settings_takes_the_newest_days(home_with):
    result = evfc_json(home_with(), "study", "--paper-settings", "--power", "6.2")
    assert result["last_day"] == "2019-03-30"
    assert result["scenario_count"] > 50
    assert result["settings"]["fleet"]["payout"] == "capacity"
    assert "NYISO's one price" in result["warnings"][0]


def test_refusals(home_with):
    home = home_with()
    with pytest.raises(TooLittleHistoryError, match="has 3 from 2019-03-05"):
        study.run_study(home, "main", date(2019, 3, 5), LAST)
    with pytest.raises(UsageError, match="nan kW"):
        study.run_study(home, "main", powers_kw=[float("nan")])
    assert not home.reports.exists()
