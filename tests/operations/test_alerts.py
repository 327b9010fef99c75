import json
from dataclasses import replace
from datetime import date, timedelta

import pytest

from evfc.errors import EvfcError, ServerDownError, TransientError, WarehouseBusyError
from evfc.jobs import alerts, steps
from evfc.jobs.bid import make_bid
from evfc.jobs.reconcile import reconcile_due
from evfc.jobs.status import check_status
from evfc.jobs.watch import report_failure, watch
from tests.support.homes import (
    Clock,
    evfc_json,
    held_by_another_program,
    make_home,
    new_york,
    query,
)
from tests.support.oracle import NEW_YORK
from tests.support.servers import Reply, serve
from tests.support.world import World, days_from, paper_settings

WORLD = World.generate("2019-05-01", "2019-06-05")


def start(tmp_path, settings=None, now="2019-05-29 03:00", world=WORLD):
    settings = (settings or paper_settings()) + "\n[warehouse]\nwait_seconds = 0.1"
    return world.load(make_home(tmp_path, settings, now=Clock(now)))


def news(home, now=None):
    if now:
        home.now.set(now)
    heard = []
    watch(home.root, {"test": heard.append}, home.now)
    return [problem.cause for problem in heard]


def test_no_bid_by_four_is_announced_once(tmp_path):
    home = start(tmp_path)
    assert news(home, "2019-05-29 03:59") == []
    assert news(home, "2019-05-29 04:00") == ["no_bid:main:2019-05-30"]
    assert news(home, "2019-05-29 04:05") == []
    assert not check_status(home).is_ok
    make_bid(home, "main")
    assert check_status(home).is_ok


def test_the_early_bid_stands_when_the_refresh_fails(tmp_path):
    home = start(tmp_path, now="2019-05-28 14:00")
    assert steps.bid(home, steps.Run(logical_date=home.now())).day == date(2019, 5, 30)
    early = (home.outbox("main") / "2019-05-30.csv").read_bytes()
    home.now.set("2019-05-29 03:00")
    with held_by_another_program(home):
        with pytest.raises(WarehouseBusyError):
            steps.bid(home, steps.Run(logical_date=home.now()))
        assert news(home, "2019-05-29 04:00") == ["warehouse"]
        assert news(home, "2019-05-30 04:00") == ["no_bid:main:2019-05-31"]
    assert (home.outbox("main") / "2019-05-30.csv").read_bytes() == early


def test_a_scheduled_run_that_starts_late_bids_the_open_day(tmp_path):
    home = start(tmp_path, now="2019-05-29 09:00")
    steps.bid(home, steps.Run(logical_date=new_york("2019-05-29 03:00")))
    assert query(home, "SELECT day, kind FROM bids") == [(date(2019, 5, 31), "live")]


def test_broken_settings_are_announced(tmp_path):
    home = start(tmp_path)
    (tmp_path / "evfc.toml").write_text("[strategy]\nbeat = 1")
    assert news(home) == ["settings"]


def test_stale_data_and_then_a_zero_bid(tmp_path):
    home = start(tmp_path)
    home.now.set("2019-06-02 03:00")
    make_bid(home, "main")
    assert news(home) == ["stale_prices", "stale_sessions:main"]
    home.now.set("2019-06-20 03:00")
    make_bid(home, "main")
    assert news(home)[:2] == ["zero_bid:main:2019-06-21", "unsettled:main"]


def test_a_bid_far_from_recent_ones(tmp_path):
    home = start(tmp_path)
    for day in days_from(date(2019, 5, 23), date(2019, 5, 30)):
        make_bid(home, "main", day)
    assert news(home) == []
    make_bid(
        make_home(
            tmp_path,
            paper_settings(rest="[fleets.main]\ndischarge_kw = 50\ncharger_kw = 50"),
            now=home.now,
        ),
        "main",
    )
    assert news(home) == ["unusual_bid:main:2019-05-30"]


@pytest.mark.slow
@pytest.mark.parametrize("is_fleet_shrinking", [False, True])
def test_delivery_below_gamma(tmp_path, is_fleet_shrinking):
    turn = new_york("2019-05-26 00:00")
    smaller = [(a, b, kwh / 10 if a > turn else kwh) for a, b, kwh in WORLD.sessions]
    world = replace(WORLD, sessions=smaller) if is_fleet_shrinking else WORLD
    home = start(
        tmp_path, paper_settings('contract = "fixed"', "gamma = 0.8"), "2019-05-26 03:00", world
    )
    for day in (26, 27, 28):
        home.now.set(f"2019-05-{day} 03:00")
        make_bid(world.load(home), "main")
    home.now.set("2019-06-01 03:00")
    reconcile_due(world.load(home), "main")
    assert ("low_delivery:main:both" in news(home)) == is_fleet_shrinking


def test_failures_with_one_cause_make_one_alert_until_it_clears(tmp_path):
    home, heard = start(tmp_path), []

    def fail(job, fleet, error):
        report_failure(home.root, job, fleet, error, {"test": heard.append}, home.now())

    down, busy = ServerDownError("Down.", "Wait."), WarehouseBusyError("Busy.", "Wait.")
    for failure in [("prices", None, down)] * 2 + [
        ("bid", "main", busy),
        ("sessions", "main", busy),
    ]:
        fail(*failure)
    assert [problem.cause for problem in heard] == ["job_failed:prices", "warehouse"]
    assert news(home) == []
    alerts.record_success(home.root, "prices", None)
    news(home)
    fail("prices", None, down)
    assert len(heard) == 3


def test_a_dead_channel_is_tried_again_and_silences_no_other(tmp_path):
    home, mail, chat = start(tmp_path, now="2019-05-29 04:00"), [], []

    def dead(problem):
        raise ConnectionError("http://127.0.0.1/secret-token")

    with pytest.raises(TransientError) as failure:
        watch(home.root, {"chat": dead, "mail": mail.append}, home.now)
    assert "secret-token" not in str(failure.value)
    watch(home.root, {"chat": chat.append, "mail": mail.append}, home.now)
    assert (len(mail), len(chat)) == (1, 1)


def test_status_sees_that_the_scheduler_has_stopped(tmp_path):
    home = start(tmp_path)
    assert check_status(home).scheduler == "unknown"
    news(home)
    assert check_status(home).scheduler == "running"
    home.now.instant += timedelta(minutes=16)
    assert [problem.kind for problem in check_status(home).problems] == ["scheduler_stopped"]


@pytest.mark.parametrize("health", ["healthy", "unhealthy"])
def test_status_command_asks_airflow_and_exits_1_when_someone_must_act(tmp_path, health):
    body = json.dumps({"scheduler": {"status": health}}).encode()
    with serve(lambda request: Reply(body=body)) as server:
        home = make_home(tmp_path, f'[alerts]\nhealth_url = "{server.url}"')
        status = evfc_json(home, "status", expect=1)
    kinds = {problem["kind"] for problem in status["problems"]} - {"no_bid"}
    assert kinds == {"too_little_history"} | (
        {"scheduler_stopped"} if health == "unhealthy" else set()
    )


def test_half_a_fleet_going_quiet_is_an_alert_and_marks_the_bid_and_the_books(tmp_path):
    world, turn = World.generate("2019-04-01", "2019-05-30", cars=90), new_york("2019-05-24 00:00")
    world.sessions = [s for n, s in enumerate(world.sessions) if s[0] < turn or n % 3 == 0]
    home = start(tmp_path, now="2019-05-28 03:00", world=world)
    assert "2019-05-24 to 2019-05-26, with far fewer" in make_bid(home, "main").warnings[0]
    assert news(home) == ["few_sessions:main"]
    make_bid(home, "main", date(2019, 5, 25))
    assert "far fewer sessions" in reconcile_due(home, "main").days[0].warnings[0]


def test_a_refused_export_is_one_alert_for_as_long_as_it_is_set_aside(tmp_path):
    home = start(tmp_path, paper_settings(rest="[fleets.main]\ninbox_quiet_seconds = 0"))
    home.inbox("main").mkdir(parents=True, exist_ok=True)
    (home.inbox("main") / "odd.csv").write_text("colour,size\nred,1\n")
    heard = []
    with pytest.raises(EvfcError) as refusal:
        steps.fetch_sessions(home, steps.Run())
    report_failure(home.root, "sessions", "main", refusal.value, {"test": heard.append}, home.now())
    alerts.record_success(home.root, "sessions", "main")
    assert [problem.cause for problem in heard] + news(home) == ["refused_export:main"]
    assert "odd.csv" in check_status(home).problems[0].message
    (home.inbox("main") / "refused" / "odd.csv").unlink()
    assert check_status(home).is_ok


def test_a_weekday_fleet_raises_no_alert_on_monday(tmp_path):
    def is_at_work(session):
        plug_in, unplug = (instant.astimezone(NEW_YORK) for instant in session[:2])
        return plug_in.weekday() < 5 and plug_in.date() == unplug.date()

    world = World.generate("2019-04-01", "2019-05-21", cars=45)
    world.sessions = list(filter(is_at_work, world.sessions))
    home = start(tmp_path, now="2019-05-20 03:00", world=world)
    assert make_bid(home, "main").days_behind == 0
    assert news(home) == []
