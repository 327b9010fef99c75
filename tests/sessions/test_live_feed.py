"""Which cars are plugged in now. The clock starts at 17:00 UTC on 1 December 2024."""

import json
import os
import time
from datetime import UTC, date, timedelta

import pytest

from evfc.home import Home
from evfc.jobs.ingest import catch_up_sessions
from evfc.jobs.sessions import fetch_sessions, load_sessions
from evfc.sources.generated import Demo
from evfc.sources.generated.fleet import sessions_of
from tests.sessions.helpers import OWN, cdr, fresh_home, load, query, stored, write
from tests.support.ocpi import operator, session
from tests.support.servers import Reply, serve


def at(clock, day="12-01"):
    return f"2024-{day}T{clock}:00Z"


def running(name, start="15:00", charger=None, port="1", day="12-01"):
    return f"{name},{charger or name},{port},{at(start, day)},,"


def ended(name, start="08:00", end="12:00", charger=None, port="1", day="12-01"):
    return f"{name},{charger or name},{port},{at(start, day)},{at(end, day)},9"


def plugged_in(home):
    rows = query(home, "SELECT session_id, seen_at FROM open_sessions WHERE gone_at IS NULL")
    fresh = [name for name, seen in rows if home.now() - seen < timedelta(hours=1)]
    return "".join(sorted((name or "?").removeprefix("US*ABC*").lower() for name in fresh))


def feeds(home):
    rows = query(home, "SELECT source, reported_at FROM live_feeds")
    return {source: f"{told.astimezone(UTC):%d %H:%M}" for source, told in rows}


def wait(home, hours=1):
    home.now.instant += timedelta(hours=hours)


def aged(home, minutes, *rows):
    path = write(home, "\n".join([OWN, *rows, ""]))
    os.utime(path, (time.time() - 60 * minutes,) * 2)
    return path


def source(name, kind, url):
    return f'[fleets.main.sources.{name}]\nkind = "{kind}"\nurl = "{url}"\n'


@pytest.mark.slow
def test_a_list_withdraws_the_cars_that_it_lacks_until_they_come_back(tmp_path):
    home = fresh_home(tmp_path)
    load_sessions(home, "main", [aged(home, 20, running("a")), aged(home, 10, running("b"))])
    assert (plugged_in(home), feeds(home)) == ("ab", {"(files)": "01 16:50"})
    load(home, OWN, running("b"), running("c"))
    assert plugged_in(home) == "bc"
    load_sessions(home, "main", [aged(home, 5, running("a"), running("d"))])
    assert (plugged_in(home), feeds(home)) == ("bc", {"(files)": "01 17:00"})

    wait(home)
    load(home, OWN, running("a"), running("b"))
    load(home, OWN, ended("x"))
    assert plugged_in(home) == "ab"
    wait(home)
    assert plugged_in(home) == ""
    load(home, OWN, running("a"), running("b"))
    assert (plugged_in(home), feeds(home)) == ("ab", {"(files)": "01 19:00"})
    assert query(home, "SELECT count(*) FROM open_sessions") == [(4,)]


def test_an_old_export_is_no_report(tmp_path):
    home = fresh_home(tmp_path)
    load(home, OWN, running("a"))
    wait(home, 0.5)
    load(home, OWN, ended("x", day="11-20"))
    load(home, OWN, running("y", day="11-28"))
    assert (plugged_in(home), feeds(home)) == ("a", {"(files)": "01 17:00"})


def test_a_session_that_is_never_closed_gives_way_to_the_next_on_its_port(tmp_path):
    home = fresh_home(tmp_path)
    rows = [
        running("a", "06:00", "P"),
        ended("x", charger="P"),
        running("b", "06:00", "Q"),
        running("c", "09:00", "Q"),
        running("d", "07:00", "Q", port="2"),
        running("e", "06:00", "single", port=""),
        running("f", "09:00", "single", port=""),
        ended("y", "08:00", "12:00", "double", port="", day="11-30"),
        ended("z", "09:00", "13:00", "double", port="", day="11-30"),
        running("g", "06:00", "double", port=""),
        running("h", "09:00", "double", port=""),
    ]
    for _ in range(2):
        load(home, OWN, *rows)
        assert plugged_in(home) == "cdfgh"
        wait(home)


def test_nameless_cars_with_one_start_are_counted(tmp_path):
    home = fresh_home(tmp_path)
    header, waiting = "plug_in,unplug,energy_kwh", f"{at('15:00')},,"
    load(home, header, waiting, waiting, waiting)
    assert plugged_in(home) == "???"
    load(home, header, f"{at('15:00')},{at('16:30')},4", waiting, waiting)
    assert plugged_in(home) == "??"
    assert query(home, "SELECT count(*) FROM open_sessions") == [(2,)]


def test_an_unchanged_export_is_still_a_report(tmp_path):
    def answer(request):
        if request.headers.get("If-None-Match") == '"1"':
            return Reply(304)
        return Reply(body=f"{OWN}\n{running('a')}\n".encode(), headers={"ETag": '"1"'})

    with serve(answer) as server:
        home = fresh_home(tmp_path, source("net", "export", server.url))
        fetch_sessions(home, "main")
        wait(home, 2)
        assert fetch_sessions(home, "main").rows == 0
    assert (plugged_in(home), feeds(home)) == ("a", {"net": "01 19:00"})


@pytest.mark.parametrize("kind", ["ocpi_sessions", "ocpi"])
def test_ocpi_sessions_tell_who_is_plugged_in(tmp_path, kind):
    records = [
        session("a", at("09:00", "11-27")),
        session("b", at("15:00")),
        session("c", at("16:00")),
        session("d", at("16:10")),
        session("p", at("16:20"), "PENDING"),
        session("r", at("16:30"), "RESERVATION"),
        session("x", at("08:00"), "COMPLETED", end_date_time=at("12:00"), kwh=9.5),
    ]
    with serve(operator(records)) as server:
        home = fresh_home(tmp_path, source("cpo", kind, f"{server.url}/sessions"))
        assert fetch_sessions(home, "main").failures == []
        assert plugged_in(home) == "abcd"

        wait(home)
        records[1] |= {"kwh": 7.0, "last_updated": at("17:55")}
        fetch_sessions(home, "main")
        assert (plugged_in(home), feeds(home)) == ("abcd", {"cpo": "01 18:00"})
        assert query(home, "SELECT count(*) FROM loads") == [(1,)]

        wait(home)
        records[1] |= {"status": "COMPLETED", "end_date_time": at("18:30")}
        records[2] |= {"status": "INVALID", "last_updated": at("18:40")}
        records[4] |= {"status": "ACTIVE", "start_date_time": at("18:50")}
        del records[0]
        assert fetch_sessions(home, "main").rows == 3
        assert plugged_in(home) == "dp"
        assert query(home, "SELECT count(*) FROM open_sessions") == [(3,)]

        records.clear()
        fetch_sessions(home, "main")
    assert (plugged_in(home), [kwh for *_, kwh in stored(home)]) == ("", [9.5, 7])


def test_only_active_sessions_in_a_file_are_plugged_in(tmp_path):
    home = fresh_home(tmp_path)
    others = [session(status, at("16:00"), status, "a") for status in ("PENDING", "RESERVATION")]
    load(home, json.dumps([session("a", at("15:00")), *others]))
    assert plugged_in(home) == "a"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("link", [{"session_id": "s"}, {}])
def test_the_cdr_of_a_session_counts_in_its_place(tmp_path, order, link):
    home = fresh_home(tmp_path)
    told = [
        session("s", at("08:00"), "COMPLETED", "E1", at("16:00"), end_date_time=at("12:00"), kwh=9),
        session("t", at("13:00"), evse="E1"),
    ]
    billed = [
        cdr("C1", at("08:02"), at("12:03"), 9.2, **link),
        cdr("C2", at("13:01"), at("15:00"), 4, **dict.fromkeys(link, "t")),
    ]
    for records in [told, billed][::order]:
        report = load(home, json.dumps(records))
        assert (report.failures, report.rejected) == ([], 0)
        assert not any("--correction" in warning for warning in report.warnings)
    assert [(end[-5:], kwh) for _, end, kwh in stored(home)] == [("12:03", 9.2), ("15:00", 4)]
    assert query(home, "FROM open_sessions") == []


@pytest.mark.slow
def test_ended_sessions_do_not_hide_that_the_real_feed_is_down(tmp_path):
    answers = operator([session("a", at("15:00"))], [cdr("C", at("08:00"), at("12:00"), 9)])
    is_down = []
    with serve(
        lambda ask: Reply(401) if is_down and "sess" in ask.path else answers(ask)
    ) as server:
        billing = source("bills", "ocpi", f"{server.url}/cdrs")
        live = source("cpo", "ocpi_sessions", f"{server.url}/sessions")
        home = fresh_home(tmp_path, billing + live)
        fetch_sessions(home, "main")
        is_down.append(True)
        wait(home, 48)
        assert len(fetch_sessions(home, "main").failures) == 1
        load(home, OWN, ended("x", day="12-03"))
        assert feeds(home) == {"cpo": "01 17:00"}

        (home.root / "evfc.toml").write_text(billing)
        fetch_sessions(Home.open(home.root, home.now), "main")
    assert feeds(home) == {}


def test_a_file_loaded_once_does_not_keep_the_feed_stale(tmp_path):
    with serve(operator([session("a", at("15:00"))])) as server:
        home = fresh_home(tmp_path, source("cpo", "ocpi_sessions", server.url))
        load(home, OWN, running("b"))
        wait(home, 2)
        fetch_sessions(home, "main")
    assert (plugged_in(home), feeds(home)) == ("a", {"cpo": "01 19:00"})


@pytest.mark.slow
def test_the_demo_reports_the_cars_that_are_plugged_in(tmp_path):
    home = fresh_home(tmp_path, "[strategy]\nhistory_days = 20")
    Demo(cars=40).mark(home)
    stays = [row for day in (1, 2) for row in sessions_of(1, 40, date(2024, 12, day)).itertuples()]
    for hours in (9, 0, 12):
        wait(home, hours)
        assert catch_up_sessions(home, "main").failures == []
        expected = sorted(row.session_id for row in stays if row.plug_in <= home.now() < row.unplug)
        assert expected
        assert plugged_in(home) == "".join(expected)
        assert feeds(home) == {"(files)": f"{home.now():%d %H:%M}"}
