import re
import time
import zipfile
from datetime import date

import pytest

from evfc.errors import InputError, ServerDownError, TransientError
from evfc.jobs import steps
from evfc.jobs.ingest import catch_up_prices
from evfc.jobs.loads.undo import remove_load, restore_load
from evfc.jobs.prices import fetch_days, fetch_prices
from evfc.jobs.runs import Run
from evfc.sources.nyiso import Market
from tests.support.homes import Clock, evfc, evfc_json, make_home, query
from tests.support.servers import Reply, serve
from tests.support.world import World, days_from, nyiso_server, zipped

WORLD = World.generate("2019-04-20", "2019-06-02", cars=0)
MAY_1, MAY_2 = date(2019, 5, 1), date(2019, 5, 2)


def days_stored(home, column):
    sql = f"SELECT day FROM price_hours GROUP BY day HAVING count({column}) = 24 ORDER BY day"
    return [day for (day,) in query(home, sql)]


def test_old_days_come_from_each_zip_once_and_recent_ones_from_daily_files(tmp_path):
    clock = Clock("2019-05-31 12:00")
    with serve(nyiso_server(WORLD, clock)) as server:
        home = make_home(tmp_path, base_url=server.url, now=clock)
        fetch_prices(home, date(2019, 4, 28), date(2019, 5, 26))
    assert sorted(path for path in server.paths if "damasp" in path) == [
        "/damasp/20190401damasp_csv.zip",
        "/damasp/20190501damasp_csv.zip",
        "/damasp/20190525damasp.csv",
        "/damasp/20190526damasp.csv",
    ]
    assert days_stored(home, "rt_price") == days_from(date(2019, 4, 28), date(2019, 5, 26))


def test_not_published_yet_is_told_from_missing(tmp_path):
    clock = Clock("2019-05-30 08:00")
    with serve(nyiso_server(WORLD, clock, lacking={date(2019, 5, 28)})) as server:
        home = make_home(tmp_path, base_url=server.url, now=clock)
        report = fetch_prices(home, date(2019, 5, 28), date(2019, 5, 31))
    assert {entry.day for entry in report.missing} == {date(2019, 5, 28)}
    assert {entry.day for entry in report.not_published} == {date(2019, 5, 31)}
    assert [(e.market, e.day.day) for e in report.incomplete] == [(Market.REAL_TIME, 30)]


@pytest.mark.parametrize("fault", ["500", "429", "cut off", "silence"])
def test_a_passing_fault_is_retried(tmp_path, fault):
    healthy = nyiso_server(WORLD, Clock("2019-07-01 00:00"))

    def answer(request):
        reply = healthy(request)
        if len(server.requests) > 2:
            return reply
        time.sleep(1.5 if fault == "silence" else 0)
        return Reply(int(fault)) if fault.isdigit() else Reply(body=reply.body, is_cut_off=True)

    with serve(answer) as server:
        home = make_home(tmp_path, base_url=server.url, network="timeout_seconds = 1")
        fetch_prices(home, MAY_1, MAY_2)
    assert days_stored(home, "da_price") == [MAY_1, MAY_2]


@pytest.mark.parametrize(
    ("reply", "error", "cause"),
    [
        (Reply(503), ServerDownError, "down or unreachable: HTTP 503 \\(4 tries"),
        (Reply(403), ServerDownError, "refused"),
        (Reply(body=b"<html>Maintenance</html>"), InputError, "web page"),
        (Reply(body=WORLD.zip_of("rtasp", [MAY_1])[:900]), InputError, "cut-off"),
        (Reply(body=WORLD.zip_of("damasp", [MAY_1])), InputError, "holds day-ahead"),
    ],
)
def test_a_bad_market_stops_no_other_and_alone_is_an_error(tmp_path, reply, error, cause):
    healthy = nyiso_server(WORLD, Clock("2019-07-01 00:00"))
    with serve(lambda request: reply if "rtasp" in request.path else healthy(request)) as server:
        home = make_home(tmp_path, base_url=server.url)
        with pytest.raises(error, match=cause):
            fetch_days(home, {Market.REAL_TIME: [MAY_1, MAY_2]})
        assert not home.warehouse_file.exists()
        report = fetch_prices(home, MAY_1, MAY_2)
    assert days_stored(home, "da_price") == [MAY_1, MAY_2]
    assert "Refused or unreadable: real-time" in report.summary
    assert re.search(cause, report.summary)


@pytest.mark.parametrize("fault", ["web page", "price", "checksum"])
def test_a_bad_member_of_a_zip_costs_only_its_day(tmp_path, fault):
    days = days_from(MAY_1, date(2019, 5, 3))
    members = {f"{day:%Y%m%d}damasp.csv": WORLD.price_file("damasp", day) for day in days}
    good = members["20190502damasp.csv"]
    bad = {"web page": b"<html>", "price": good.replace(b",1.00,", b",1.00,x"), "checksum": good}
    content = zipped(members | {"20190502damasp.csv": bad[fault]})
    if fault == "checksum":
        content = content.replace(good, good.replace(b"WEST", b"EAST"))
    with serve(lambda sent: Reply(body=content) if "zip" in sent.path else Reply(404)) as server:
        home = make_home(tmp_path, base_url=server.url)
        report = fetch_days(home, {Market.DAY_AHEAD: days})
    assert [entry.day for entry in report.unreadable] == [MAY_2]
    assert "20190502damasp.csv" in report.warnings[0]
    remove_load(home, 1)
    restore_load(home, 1)
    assert days_stored(home, "da_price") == [days[0], days[2]]


@pytest.mark.parametrize("reply", [Reply(403), Reply(500), Reply(body=b"<html>")])
def test_the_scheduled_ingest_goes_past_a_bad_file_and_asks_for_it_again(tmp_path, reply):
    clock, bad = Clock("2019-05-10 12:00"), {"20190508damasp.csv", "20190501damasp_csv.zip"}
    healthy, run = nyiso_server(WORLD, clock), Run("scheduled")
    with serve(lambda sent: reply if sent.path.split("/")[2] in bad else healthy(sent)) as server:
        home = make_home(tmp_path, "[strategy]\nhistory_days = 5", base_url=server.url, now=clock)
        with pytest.raises(TransientError, match="unreadable for day-ahead 2019-05-08"):
            steps.fetch_prices(home, run)
        assert [day.day for day in days_stored(home, "da_price")[-5:]] == [6, 7, 9, 10, 11]
        assert days_stored(home, "rt_price")[-1] == date(2019, 5, 9)
        bad.clear()
        steps.fetch_prices(home, run)
    assert days_stored(home, "da_price") == days_from(date(2019, 4, 21), date(2019, 5, 11))


def test_the_command_names_each_kind_of_absence(tmp_path):
    with serve(nyiso_server(WORLD, Clock("2019-07-01 00:00"), lacking={MAY_2})) as server:
        home = make_home(tmp_path, base_url=server.url)
        report = evfc_json(home, "prices", "fetch", "--from", MAY_1, "--to", MAY_2, expect=1)
        assert [entry["day"] for entry in report["missing"]] == ["2019-05-02"] * 2
        assert days_stored(home, "rt_price") == [MAY_1]
        future = evfc(
            home, "prices", "fetch", "--from", "2150-01-01", "--to", "2150-01-01", expect=1
        )
        assert "not published yet" in future.stderr
    assert (
        "is down" in evfc(home, "prices", "fetch", "--from", MAY_1, "--to", MAY_1, expect=1).stderr
    )


def test_the_scheduled_ingest_catches_up_and_picks_up_corrections(tmp_path):
    world, clock = World.generate("2019-04-20", "2019-06-02", cars=0), Clock("2019-05-10 12:00")
    with serve(nyiso_server(world, clock)) as server:
        home = make_home(tmp_path, "[strategy]\nhistory_days = 5", base_url=server.url, now=clock)
        catch_up_prices(home, Market.REAL_TIME)
        clock.set("2019-05-25 12:00")
        catch_up_prices(home, Market.REAL_TIME)
        hour = next(hour for hour in world.rt if hour.date() == date(2019, 5, 23))
        world.rt[hour] = 500
        catch_up_prices(home, Market.REAL_TIME)
    assert days_stored(home, "rt_price") == days_from(date(2019, 4, 21), date(2019, 5, 24))
    assert query(home, "SELECT hour_start FROM price_hours WHERE rt_price = 500") == [(hour,)]


def test_a_correction_made_during_an_outage_is_picked_up_after_it(tmp_path):
    world, clock = World.generate("2019-05-01", "2019-05-25", cars=0), Clock("2019-05-10 12:00")
    with serve(nyiso_server(world, clock)) as server:
        home = make_home(tmp_path, base_url=server.url, now=clock)
        catch_up_prices(home, Market.REAL_TIME)
        hour = next(hour for hour in world.rt if hour.date() == date(2019, 5, 8))
        world.rt[hour] = 500
        clock.set("2019-05-25 12:00")
        catch_up_prices(home, Market.REAL_TIME)
    assert query(home, "SELECT hour_start FROM price_hours WHERE rt_price = 500") == [(hour,)]


def test_of_the_growing_months_zip_raw_keeps_only_the_days_that_were_taken(tmp_path):
    world = World.generate("2019-05-01", "2019-05-25", cars=0)
    clock = Clock("2019-05-25 12:00")
    with serve(nyiso_server(world, clock)) as server:
        home = make_home(tmp_path, base_url=server.url, now=clock)
        fetch_prices(home, MAY_1, MAY_1)
    kept = {}
    for path in home.root.glob("raw/*/*"):
        with zipfile.ZipFile(path) as archive:
            kept |= {name: archive.read(name) for name in archive.namelist()}
    assert kept == {f"20190501{r}.csv": world.price_file(r, MAY_1) for r in ("damasp", "rtasp")}


def test_a_correction_that_the_server_takes_back_is_taken_back(tmp_path):
    world = World.generate("2019-05-01", "2019-05-01", cars=0)
    hour, seen = min(world.rt), []
    with serve(nyiso_server(world, Clock("2019-07-01 00:00"))) as server:
        home = make_home(tmp_path, base_url=server.url)
        for price in (7, 500, 7):
            world.rt[hour] = price
            fetch_prices(home, MAY_1, MAY_1)
            seen += query(home, "SELECT arg_min(rt_price, hour_start) FROM price_hours")
    assert seen == [(7,), (500,), (7,)]
