"""The real DAGs, run by `airflow dags test`."""

import json
import subprocess
import sys
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from evfc.jobs.up.local_airflow import LocalAirflow
from tests.support import oracle
from tests.support.airflow import free_port
from tests.support.homes import make_home, new_york
from tests.support.real_data import REAL_DATA, needs_real_data
from tests.support.servers import from_folder, serve
from tests.support.world import days_from, paper_settings

DAY = date(2019, 5, 30)


@pytest.fixture(scope="module")
def airflow(tmp_path_factory):
    local = LocalAirflow(tmp_path_factory.mktemp("home"), free_port())

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], env=local.environment(), capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
        return done.stdout

    return local.home, python


def test_every_dag_loads_described_and_with_its_tasks_on_the_right_queue(airflow, monkeypatch):
    monkeypatch.setenv("EVFC_WAREHOUSE_QUEUE", "warehouse")
    monkeypatch.setenv("EVFC_RESEARCH_QUEUE", "research")
    script = """
import json, sys
from airflow.dag_processing.dagbag import DagBag
bag = DagBag()
print(json.dumps({"errors": bag.import_errors, "heavy": "duckdb" in sys.modules, "dags": {
    name: [bool(dag.description and dag.doc_md), "evfc" in dag.tags, dag.timezone.name,
           sorted({task.queue for task in dag.tasks})]
    for name, dag in bag.dags.items()}}))
"""
    found = json.loads(airflow[1]("-c", script).splitlines()[-1])
    described = [True, True, "America/New_York"]
    daily = ("ingest", "bid", "reconcile", "watch", "backfill", "mis", "offer", "housekeeping")
    assert found == {
        "errors": {},
        "heavy": False,
        "dags": {f"evfc_{name}": [*described, ["warehouse"]] for name in daily}
        | {
            f"evfc_{name}": [*described, ["research", "warehouse"]]
            for name in ("backtest", "study")
        },
    }


@pytest.mark.slow
@needs_real_data
def test_the_dags_bid_and_settle_a_real_day(airflow):
    root, python = airflow
    with serve(from_folder(REAL_DATA / "nyiso" / "server")) as server:
        settings = paper_settings(rest="[fleets.main]\ninbox_quiet_seconds = 0")
        home = make_home(root, settings, base_url=server.url)
        home.inbox("main").mkdir(parents=True)
        (home.inbox("main") / "homes.csv").write_bytes(
            (REAL_DATA / "fleets/homes.csv").read_bytes()
        )
        python("-m", "airflow", "db", "migrate")
        test = ("-m", "airflow", "dags", "test")
        python(*test, "evfc_ingest", "--conf", '{"from": "2019-01-01", "to": "2019-06-30"}')
        python(*test, "evfc_bid", "2019-05-29T03:00:00-04:00")
        python(*test, "evfc_reconcile", "--conf", '{"day": "2019-05-30"}')
    bid = json.loads((home.replays("main") / f"{DAY}.json").read_text())
    settled = json.loads((home.reports / "main" / "reconciliation" / f"{DAY}.json").read_text())

    reference = pd.read_csv(REAL_DATA / "expected" / "hourly-2019.csv")
    prices = {datetime.fromisoformat(row[0]): row[1:3] for row in reference.itertuples(index=False)}
    sessions = [
        (datetime.fromisoformat(row.plug_in), datetime.fromisoformat(row.unplug), row.energy_kwh)
        for row in pd.read_csv(REAL_DATA / "fleets" / "homes.csv").itertuples()
    ]
    known = [session for session in sessions if session[1] <= new_york("2019-05-29 03:00")]
    rows = []
    for day in days_from(DAY - timedelta(days=102), DAY - timedelta(days=3)):
        hours = oracle.hours_of(day)
        # The spring day lends its 03:00 to 02:00.
        hours = hours if len(hours) == 24 else hours[:3] + hours[2:]
        near = [s for s in known if s[0] < hours[-1] + oracle.HOUR and s[1] > hours[0]]
        rows.append([(*prices[hour], oracle.capacity(near, hour)["both"]) for hour in hours])
    arrays = np.moveaxis(np.array(rows), 2, 0)
    optimum, variables = oracle.on_highs(
        oracle.written_out(
            *arrays, contract="adjustable", payout="revenue", alpha=0.8, beta=0.2, gamma=0.95
        )
    )
    assert [hour["bid_mw"] for hour in bid["hours"]] == pytest.approx(variables[:24], abs=1e-6)
    assert 0.8 * bid["expected_revenue"] + 0.2 * bid["cvar"] == pytest.approx(optimum, abs=1e-5)

    lines = [
        oracle.settle_hour(mw, *prices[hour], oracle.capacity(sessions, hour)["both"])
        for hour, mw in zip(oracle.hours_of(DAY), variables[:24], strict=True)
    ]
    assert settled["status"] == "final"
    assert [settled[key] for key in ("da_revenue", "balancing", "payout", "net")] == [
        float(sum(column)) for column in zip(*lines, strict=True)
    ]
