"""docker-compose.yaml's services as plain processes, on real PostgreSQL and Redis."""

import json
from datetime import date

import pytest
import requests
import yaml
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from evfc.jobs.backfill import backfill
from evfc.jobs.backtest import run_backtest
from tests.support import compose
from tests.support.airflow import wait_for
from tests.support.homes import Clock, make_home, query
from tests.support.servers import serve
from tests.support.world import World, nyiso_server

pytestmark = pytest.mark.slow

WORLD = World.generate("2019-04-10", "2019-06-30")
DAG_COUNT = len(list(compose.PROJECT.glob("dags/*.py")))
SETTINGS = "[market]\nstep_mw = 0\nmin_mw = 0\n[strategy]\nhistory_days = 20\n"


@pytest.mark.parametrize("secret", compose.SECRETS)
def test_no_secret_has_a_default(secret):
    refusal = compose.config(compose.new_secrets() | {secret: ""})
    assert refusal.returncode != 0
    assert "set it in .env" in refusal.stderr


def test_services_restart_are_checked_and_are_not_root():
    services = yaml.safe_load(compose.config(compose.new_secrets()).stdout)["services"]
    assert {service["user"] for service in services.values()} == {"50000", "postgres", "redis"}
    del services["setup"]
    assert all(s["restart"] == "unless-stopped" and s["healthcheck"] for s in services.values())
    assert [name for name, service in services.items() if "ports" in service] == ["api-server"]
    assert "home" not in json.dumps(services["research-worker"]["volumes"])


def test_every_token_reaches_the_home_and_the_proxy_in_front_is_believed(tmp_path):
    (tmp_path / "env").write_text("SECOND_TOKEN=two\nAIRFLOW_ADMIN_PASSWORD=admin\n")
    variables = {"EVFC_ENV_FILE": str(tmp_path / "env"), "no_proxy": "intranet.invalid"}
    services = yaml.safe_load(compose.config(compose.new_secrets() | variables).stdout)["services"]
    scheduler = services["scheduler"]["environment"]
    assert (scheduler["SECOND_TOKEN"], scheduler["AIRFLOW_ADMIN_PASSWORD"]) == ("two", "")
    assert {"api-server", "intranet.invalid"} <= set(scheduler["NO_PROXY"].split(","))
    assert services["warehouse-worker"]["environment"]["SECOND_TOKEN"] == "two"
    assert "SECOND_TOKEN" not in services["research-worker"]["environment"]
    trusted = services["api-server"]["environment"]["FORWARDED_ALLOW_IPS"]
    hosts = ProxyHeadersMiddleware(None, trusted).trusted_hosts
    assert ("172.18.0.1" in hosts, "203.0.113.9" in hosts) == (True, False)


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stack")
    with serve(nyiso_server(WORLD, Clock("2019-08-01 12:00"))) as server:
        homes = [
            make_home(folder / name, SETTINGS, base_url=server.url) for name in ("home", "alone")
        ]
        for home in homes:
            WORLD.load_sessions(home)
        with compose.celery_stack(folder) as stack:
            wait_for(
                lambda: stack.api.call("GET", "dags")["total_entries"] == DAG_COUNT, "the DAGs"
            )
            yield stack, *homes


def test_airflows_own_backfill_of_a_week_equals_evfcs(deployed):
    stack, home, alone = deployed
    assert requests.get(f"{stack.api.url}/api/v2/dags", timeout=60).status_code == 401
    created = stack.run(
        "scheduler",
        *("airflow", "backfill", "create", "--dag-id", "evfc_bid", "--max-active-runs", "2"),
        *("--from-date", "2019-05-25T00:00:00-04:00", "--to-date", "2019-05-31T03:00:00-04:00"),
    )
    assert created.returncode == 0, created.stdout + created.stderr
    backfill(alone, "main", date(2019, 5, 26), date(2019, 6, 1))

    def states():
        found = [
            run["state"] for run in stack.api.runs("evfc_bid") if run["run_type"] == "backfill"
        ]
        return found if set(found) <= {"success", "failed"} else None

    assert wait_for(states, "the backfill", seconds=900) == ["success"] * 13
    week = (
        "SELECT day, kind, hour_start, bid_mw, offer_price, settlement_hours.net "
        "FROM current_settlements JOIN settlement_hours USING (settlement_id) ORDER BY hour_start"
    )
    assert len(query(alone, week)) == 7 * 24
    with_airflow = json.loads(stack.run("scheduler", "evfc", "sql", week, "--json").stdout)
    assert with_airflow == json.loads(
        stack.run("scheduler", "evfc", "--home", alone.root, "sql", week, "--json").stdout
    )
    assert not list(home.outbox("main").glob("2019*"))


def test_two_celery_workers_give_the_same_backtest_as_one_process(deployed):
    stack, home, alone = deployed
    first, last = date(2019, 5, 5), date(2019, 6, 25)
    for each in (home, alone):
        WORLD.load_prices(each)
    tasks = stack.api.run("evfc_backtest", {"from": str(first), "to": str(last)})
    assert {task["state"] for task in tasks} == {"success"}
    for replica in ("1", "2"):
        assert "succeeded" in (stack.folder / f"research-worker{replica}.log").read_text()

    expected = json.loads(run_backtest(alone, "main", first, last).json_bytes())
    found = json.loads((home.reports / "main" / "backtest-latest.json").read_text())
    assert found | {"made_at": ""} == expected | {"made_at": ""}
    assert list((stack.folder / "snapshots").iterdir()) == []
