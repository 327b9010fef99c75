"""OCPI 2.1.1, reservations, hubs and long pulls. It is 17:00 UTC on 1 December 2024."""

import _thread
import json

import pytest

from evfc.errors import EvfcError, TransientError
from evfc.jobs import steps
from evfc.jobs.runs import Run
from evfc.jobs.sessions import fetch_sessions
from tests.sessions.helpers import cdr, fresh_home, load, query, stored
from tests.support.ocpi import old_cdr, old_session, operator, period, session
from tests.support.servers import Reply, serve

pytestmark = pytest.mark.slow


def at(clock, day=20):
    return f"2024-11-{day}T{clock}:00"


def home_for(folder, url, more="", kind="ocpi"):
    return fresh_home(folder, f'[fleets.main.sources.cpo]\nkind = "{kind}"\nurl = "{url}"\n{more}')


def daily(*days):
    return [cdr(f"C{day}", at("08:00", day), at("12:00", day) + "Z", day) for day in days]


def status(code):
    return Reply(body=json.dumps({"status_code": code}).encode())


@pytest.mark.parametrize("way", ["file", "pull"])
def test_sessions_of_2_1_1_are_in_utc_and_only_valid_ones_count(tmp_path, way):
    records = [
        old_session("a", at("08:00"), at("12:00"), "COMPLETED", 9),
        old_session("b", at("09:00"), at("13:00"), "INVALID", 7),
        old_session("c", "2024-12-01T15:00:00", None, "ACTIVE"),
    ]
    with serve(operator(records)) as server:
        home = home_for(tmp_path, f"{server.url}/sessions")
        report = fetch_sessions(home, "main") if way == "pull" else load(home, json.dumps(records))
    assert report.failures == []
    assert stored(home) == [("2024-11-20 08:00", "2024-11-20 12:00", 9)]
    running = "SELECT charger_id, port, hour(plug_in) FROM open_sessions WHERE gone_at IS NULL"
    assert query(home, running) == [("L/c", "1", 15)]


def test_cdrs_of_2_1_1_are_on_their_own_evses(tmp_path):
    home = fresh_home(tmp_path)
    records = [old_cdr(f"C{n}", at(f"0{n}:00"), at("12:00"), n, f"E{n}") for n in (7, 8, 9)]
    load(home, json.dumps(records))
    assert query(home, "SELECT charger_id, port, site FROM sessions ORDER BY ALL") == [
        (f"L/E{n}", "1", "L") for n in (7, 8, 9)
    ]


def test_reserved_time_is_not_plugged_in(tmp_path):
    def reserved(name, kwh, *periods):
        return cdr(name, at("08:00"), at("12:00") + "Z", kwh, name, charging_periods=periods)

    records = [
        reserved("a", 9, period(at("08:00"), RESERVATION_TIME=0.67), period(at("08:40"), ENERGY=9)),
        reserved("b", 7, period(at("08:00"), RESERVATION_TIME=1.5, TIME=2.5, ENERGY=7)),
        reserved("c", 0, period(at("08:00"), RESERVATION_TIME=3.99)),
        reserved("d", 5, period(at("08:00"), RESERVATION_TIME=0, ENERGY=5)),
    ]
    with serve(operator([], records)) as server:
        pulled, loaded = home_for(tmp_path, f"{server.url}/cdrs"), fresh_home(tmp_path)
        assert fetch_sessions(pulled, "main").rejected == 0
    load(loaded, json.dumps(records))
    for home in (pulled, loaded):
        starts = [(start[-5:], kwh) for start, _, kwh in stored(home)]
        assert starts == [("08:00", 5), ("08:40", 9), ("09:30", 7)]


def test_a_hub_routes_by_headers_and_its_timeout_is_tried_again(tmp_path):
    route = {"from-country-code": "US", "from-party-id": "EVF"}
    route |= {"to-country-code": "CA", "to-party-id": "ABC"}
    faults, cpo = [status(4002), status(4003)], operator([], daily(20, 21, 22, 23))

    def hub(request):
        if any(request.headers.get(f"OCPI-{name}") != value for name, value in route.items()):
            return status(4001)
        return faults.pop() if faults else cpo(request)

    with serve(hub) as server:
        home = home_for(tmp_path, f"{server.url}/cdrs", 'ocpi_from = "US*EVF"\nocpi_to = "ca-abc"')
        assert fetch_sessions(home, "main").loaded == 4


@pytest.mark.parametrize(
    ("reply", "passes"), [(Reply(503), True), (status(4002), True), (status(4001), False)]
)
def test_the_task_is_retried_only_for_a_fault_that_may_pass(tmp_path, reply, passes):
    with serve(lambda _: reply) as server, pytest.raises(EvfcError) as failure:
        steps.fetch_sessions(home_for(tmp_path, f"{server.url}/cdrs"), Run(fleet="main"))
    assert isinstance(failure.value, TransientError) == passes


def test_a_cdr_that_is_published_weeks_late_comes_in_alone(tmp_path):
    records = daily(20, 21, 22)
    with serve(operator([], records)) as server:
        home = home_for(tmp_path, f"{server.url}/cdrs")
        fetch_sessions(home, "main")
        records += daily(10)
        rows = []
        for clock in ("12-01 13:00", "12-02 00:20", "12-03 00:20"):
            home.now.set(f"2024-{clock}")
            rows.append(fetch_sessions(home, "main").rows)
    assert rows == [0, 1, 0]
    assert [kwh for *_, kwh in stored(home)] == [10, 20, 21, 22]


@pytest.mark.parametrize("module", ["cdrs", "sessions"])
def test_a_first_pull_that_no_run_can_finish_goes_on_where_it_stopped(tmp_path, module):
    days = range(10, 22)
    ended = [
        session(f"S{n}", at("08:00", n), "COMPLETED", end_date_time=at("12:00", n) + "Z", kwh=n)
        for n in days
    ]
    cpo = operator(ended, daily(*days))

    def answer(request):
        # As the task's limit does, on each run's third request.
        if len(server.requests) == 3:
            _thread.interrupt_main()
        return cpo(request)

    with serve(answer) as server:
        kind = "ocpi" if module == "cdrs" else "ocpi_sessions"
        home = home_for(tmp_path, f"{server.url}/{module}", kind=kind)
        with pytest.raises(KeyboardInterrupt):
            fetch_sessions(home, "main")
        assert stored(home) == []
        home.now.set("2024-12-01 12:30")
        assert fetch_sessions(home, "main").failures == []
    assert [path.rpartition("offset=")[2] for path in server.paths[1:5]] == ["3", "6", "6", "9"]
    assert [kwh for *_, kwh in stored(home)] == list(days)
    assert query(home, "SELECT pulled_until FROM session_sources") == [(home.now(),)]
    assert not list(home.root.glob(".pulls/*/*"))
