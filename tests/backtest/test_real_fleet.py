"""The targets on the real home fleet. benchmarks/targets.py has the other fleets."""

from datetime import date

import pandas as pd
import pytest

from evfc.jobs.backtest import run_backtest
from evfc.jobs.prices import load_prices
from evfc.jobs.sessions import load_sessions
from tests.support.homes import make_home
from tests.support.real_data import REAL_DATA, needs_real_data

pytestmark = [needs_real_data, pytest.mark.slow]


def scores(root, contract, strategies):
    home = make_home(root, f'[market]\nstep_mw = 0\nmin_mw = 0\ncontract = "{contract}"')
    load_prices(home, sorted(REAL_DATA.glob("nyiso/server/*/*.zip")))
    load_sessions(home, "main", [REAL_DATA / "fleets" / "homes.csv"])
    return run_backtest(home, "main", date(2019, 2, 1), date(2019, 6, 30), strategies).strategies


def test_adjustable_contract(tmp_path):
    forecast, paper, spot = scores(tmp_path, "adjustable", ["forecast", "paper", "spot"])
    hours = pd.read_csv(REAL_DATA / "expected" / "hourly-2019.csv")
    hours = hours[hours["hour_start"].between("2019-02", "2019-07")]
    assert spot.revenue == pytest.approx(hours["rt_price"] @ hours["homes_mw"], rel=1e-5)
    assert forecast.of_hindsight >= 0.92
    assert forecast.cvar >= max(paper.cvar, spot.cvar)
    assert forecast.bought_back <= 0.15


def test_fixed_contract(tmp_path):
    (forecast,) = scores(tmp_path, "fixed", ["forecast"])
    assert forecast.delivered >= 0.95
    assert forecast.contracted >= 0.5
