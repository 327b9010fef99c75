"""`evfc up`: one real Airflow on SQLite, which these tests share in order."""

import email
import email.policy
import json
import os
import signal
import socket
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from types import SimpleNamespace

import psutil
import pytest
import requests
from aiosmtpd.controller import Controller

from evfc.home import Home, wall_clock
from evfc.jobs.bid import make_bid
from tests.support.airflow import evfc_up, free_port, wait_for
from tests.support.homes import Clock, evfc, evfc_json, make_home
from tests.support.servers import Reply, serve
from tests.support.world import World, nyiso_server, sessions_csv

TODAY = date.today()
SETTINGS = """
[market]
step_mw = 0
min_mw = 0
[strategy]
history_days = 20
[fleets.main]
inbox_quiet_seconds = 0
[fleets.empty]
"""


def test_a_busy_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refusal = evfc(make_home(tmp_path), "up", "--port", port, expect=1).stderr
    assert f"Port {port}" in refusal
    assert "--port N" in refusal


class Mailbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    """A home that was last run five days ago, with a second fleet that has no data."""
    world = World.generate(str(TODAY - timedelta(days=45)), str(TODAY + timedelta(days=2)))
    mailbox = Mailbox()
    smtp = Controller(mailbox, hostname="127.0.0.1", port=free_port())
    smtp.start()
    with (
        serve(nyiso_server(world, wall_clock)) as nyiso,
        serve(lambda _: Reply(body=b"ok")) as hooks,
        serve(lambda _: Reply(502)) as proxy,
    ):
        root = tmp_path_factory.mktemp("home")
        settings = f'{SETTINGS}[webhook]\nurl = "{hooks.url}/bids"'
        then = Clock(f"{TODAY - timedelta(days=6)} 03:00")
        past = world.load(make_home(root, settings, base_url=nyiso.url, now=then))
        make_bid(past, "main")
        past.inbox("main").mkdir(parents=True, exist_ok=True)
        since = [session for session in world.sessions if then() < session[1] <= wall_clock()]
        (past.inbox("main") / "offline.csv").write_bytes(sessions_csv(since))
        extra = {"to": "ops@example.invalid", "from_email": "evfc@example.invalid"}
        connections = {
            "SLACK": {"conn_type": "slackwebhook", "password": f"{hooks.url}/chat"},
            "SMTP": {
                "conn_type": "smtp",
                "host": "127.0.0.1",
                "port": smtp.port,
                "extra": extra | {"disable_tls": True, "disable_ssl": True},
            },
        }
        environment = {f"AIRFLOW_CONN_EVFC_{n}": json.dumps(c) for n, c in connections.items()}
        environment |= {"http_proxy": proxy.url, "no_proxy": "intranet.invalid"}
        with evfc_up(root, environment | {"EVFC_WEBHOOK_SECRET": "s3cret-x"}) as (process, api):
            yield SimpleNamespace(
                home=Home.open(root),
                process=process,
                api=api,
                hooks=hooks,
                mailbox=mailbox,
                proxy=proxy,
            )
    smtp.stop()


def family(up):
    return psutil.Process(up.process.pid).children(recursive=True)


def in_airflows_database(up, sql, *parameters):
    with closing(sqlite3.connect(up.home.root / "airflow/airflow.db", timeout=60)) as db, db:
        return db.execute(sql, parameters).fetchall()


def states(tasks):
    return {(task["task_id"], task["rendered_map_index"]): task["state"] for task in tasks}


@pytest.mark.slow
class TestUp:
    def test_it_has_only_our_dags_behind_a_login_on_loopback(self, up):
        dags = up.api.call("GET", "dags")["dags"]
        assert [(dag["dag_id"][:5], dag["is_paused"]) for dag in dags] == [("evfc_", False)] * 10
        assert requests.get(f"{up.api.url}/api/v2/dags", timeout=60).status_code == 401
        listening = {
            connection.laddr.ip
            for process in family(up)
            if process.is_running()
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
        assert listening == {"127.0.0.1"}
        assert "already running" in evfc(up.home, "up", "--port", free_port(), expect=1).stderr

    def test_it_catches_up_and_one_fleets_failure_stops_no_other(self, up):
        assert up.api.outcomes("evfc_ingest")[0] == "success"
        assert up.api.outcomes("evfc_bid")[0] == "failed"
        found = states(up.api.tasks("evfc_bid", up.api.runs("evfc_bid")[0]["dag_run_id"]))
        assert found["each_fleet.deliver", "main"] == "success"
        assert found["each_fleet.bid", "empty"] == "failed"

        posted = next(request for request in up.hooks.requests if request.path == "/bids")
        bid = json.loads(posted.body)
        assert (bid["kind"], bid["days_behind"]) == ("live", 0)
        assert posted.body == (up.home.outbox("main") / f"{bid['day']}.json").read_bytes()
        final = "SELECT day FROM current_settlements WHERE status = 'final'"
        settled = wait_for(lambda: evfc_json(up.home, "sql", final)["rows"], "a final day")
        assert settled == [{"day": str(TODAY - timedelta(days=5))}]

    def test_the_failure_reaches_both_channels_once(self, up):
        assert {task["state"] for task in up.api.run("evfc_watch")} == {"success"}
        chat = [json.loads(r.body)["text"] for r in up.hooks.requests if r.path == "/chat"]
        for messages in (chat, [mail["Subject"] for mail in up.mailbox]):
            assert sum("too_little_history:empty" in message for message in messages) == 1
        logs = [path for path in up.home.root.glob("airflow/**/*.log") if path.is_file()]
        assert not any("s3cret-x" in path.read_text() for path in logs)

    def test_a_killed_scheduler_comes_back_and_the_next_run_succeeds(self, up):
        shell = next(
            p for p in family(up) if p.cmdline()[:1] == ["sh"] and "scheduler" in p.cmdline()
        )
        scheduler, *workers = shell.children(recursive=True)
        scheduler.kill()
        tasks = up.api.run("evfc_bid", {"fleet": "main"})
        assert {task["state"] for task in tasks} == {"success"}
        assert not [p for p in workers if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]

        run = f"dags/evfc_bid/dagRuns/{tasks[0]['dag_run_id']}/taskInstances/each_fleet.bid"
        day = max(path.stem for path in up.home.outbox("main").iterdir())
        links = up.api.call("GET", f"{run}/links?map_index=0")["extra_links"]
        assert links == {"Day in evfc": f"/evfc/day/{day}?fleet=main"}
        assert "Expected net revenue" in json.dumps(up.api.call("GET", f"{run}/logs/1?map_index=0"))

    def test_the_backfill_and_study_dags(self, up):
        days = {"from": str(TODAY - timedelta(days=12)), "to": str(TODAY - timedelta(days=10))}
        tasks = up.api.run("evfc_backfill", days | {"fleet": "main"})
        tasks += up.api.run("evfc_study", {"fleet": "main"})
        assert {task["state"] for task in tasks} == {"success"}
        assert len(list(up.home.replays("main").glob("*.csv"))) == 3
        assert (up.home.reports / "main" / "study-latest.json").exists()

    def test_runs_dated_in_the_future_keep_no_scheduled_run_from_starting(self, up):
        # SQLite may refuse a trigger while every first run is writing.
        for dag_id in ("evfc_mis", "evfc_ingest", "evfc_housekeeping"):
            up.api.outcomes(dag_id)
        future = [f"{TODAY + timedelta(days=n)}T03:00:00Z" for n in range(2, 8)]
        bodies = [{"logical_date": instant} for instant in future]
        for body in [{"logical_date": None, "run_after": future[0]}, *bodies]:
            up.api.call("POST", "dags/evfc_mis/dagRuns", body)

        def refused():
            runs = [run for run in up.api.runs("evfc_mis") if run["state"] == "failed"]
            return len(runs) == 7 and runs

        for run in wait_for(refused, "the refusals"):
            assert (run["logical_date"], run["note"][:12]) == (None, "evfc refused")
        # Makes a scheduled run due now, to save waiting an hour for one.
        due = f"{wall_clock() - timedelta(seconds=1):%Y-%m-%d %H:%M:%S.%f}"
        in_airflows_database(
            up,
            "UPDATE dag SET next_dagrun = ?1, next_dagrun_create_after = ?1, "
            "next_dagrun_data_interval_start = ?1, next_dagrun_data_interval_end = ?1 "
            "WHERE dag_id = 'evfc_mis'",
            due,
        )
        assert up.api.outcomes("evfc_mis", at_least=9).count("success") >= 2

    def test_housekeeping_backs_up_and_prunes_only_what_is_old(self, up):
        old, new = (up.api.run("evfc_mis")[0]["dag_run_id"] for _ in range(2))
        aged = "UPDATE dag_run SET start_date = '2020-01-01 00:00:00.000000' WHERE run_id = ?"
        in_airflows_database(up, aged, old)
        logs = up.home.root / "airflow/logs/dag_id=evfc_mis"
        for path in (logs / f"run_id={old}").rglob("*.log"):
            os.utime(path, (0, 0))
        assert [task["state"] for task in up.api.run("evfc_housekeeping")] == ["success"] * 2
        assert list(up.home.root.glob("backups/nightly/*.zip"))
        assert {run["dag_run_id"] for run in up.api.runs("evfc_mis")} & {old, new} == {new}
        assert not in_airflows_database(up, "SELECT 1 FROM task_instance WHERE run_id = ?", old)
        assert [(logs / f"run_id={run}").exists() for run in (old, new)] == [False, True]
        assert up.proxy.requests == []

    def test_ctrl_c_leaves_no_orphan_and_status_then_says_so(self, up):
        assert evfc_json(up.home, "status", expect=1)["scheduler"] == "running"
        processes = family(up)
        up.process.send_signal(signal.SIGINT)
        assert up.process.wait(120) == 0
        assert not [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
        assert evfc_json(up.home, "status", expect=1)["scheduler"] == "stopped"
