from datetime import timedelta

import pytest

from evfc.errors import TransientError, UsageError
from evfc.jobs.loads.undo import remove_load
from evfc.jobs.mis import fetch, steps
from evfc.jobs.mis.fetch import fetch_schedules
from evfc.jobs.mis.submit import submit
from evfc.jobs.runs import Run
from tests.mis.helpers import DAY, PTID, base_row, problems_of, put_bid, put_offers, reopened
from tests.support.homes import query
from tests.support.oracle import hours_of

HOURS = hours_of(DAY)


def asked(nyiso):
    found = [
        (request.get("MARKET_TYPE", "RTD"), request["DATE"][:5], request.get("GENERATOR"))
        for request in nyiso.requests
        if "DATE" in request
    ]
    nyiso.requests.clear()
    return found


def with_two_more_fleets(home):
    """NYISO does not know the first."""
    (home.root / "two.txt").write_text(base_row(f1=str(PTID + 1)))
    more = f'[fleets.odd]\nptid = 9\n[fleets.two]\nptid = {PTID + 1}\nbase_bid = "two.txt"\n'
    return reopened(home, "[fleets.main]", f"{more}[fleets.main]")


@pytest.mark.slow
def test_an_outage_is_announced_in_time_and_caught_up(client, nyiso, world):
    put_bid(client, 0.5, price=10.0)
    put_offers(client, 0.4)
    submit(client, "main")
    nyiso.is_down = True
    causes = []
    for now in ("2019-05-29 12:00", "2019-05-29 17:00", "2019-06-06 00:10"):
        client.now.set(now)
        causes.append([problem.cause for problem in problems_of(client).values()])
    assert causes == [[], ["missing_schedules:main"], ["missing_schedules:main:last_call"]]
    assert "before 2019-06-09" in problems_of(client)["missing_schedules"].message
    with pytest.raises(TransientError, match="HTTP 503"):
        steps.schedules(client, Run())

    nyiso.is_down = False
    assert "real-time schedules of fleet main: 2019-05-30" in steps.schedules(client, Run()).summary
    assert query(client, "SELECT award_mw FROM awards ORDER BY hour_start") == [
        (0.5 * (world.da[hour] >= 10),) for hour in HOURS
    ]
    covered = "SELECT sum(epoch(ends_at - starts_at)), min(schedule_mw) FROM schedules"
    assert query(client, f"{covered} WHERE market = 'RTD'") == [(24 * 3600, 0.4)]
    assert problems_of(client) == {}
    asked(nyiso)
    client.now.set("2019-06-06 01:10")
    steps.schedules(client, Run())
    assert asked(nyiso) == []
    client.now.set("2019-06-06 11:10")
    steps.schedules(client, Run())
    assert asked(nyiso) == [("DAM", "06/07", str(PTID))]


@pytest.mark.slow
def test_one_download_serves_all_fleets_unless_it_would_be_cut_off(client, nyiso, monkeypatch):
    home = with_two_more_fleets(client)
    for fleet in ("main", "two"):
        put_bid(home, 0.5, fleet=fleet)
        submit(home, fleet)
    home.now.set("2019-05-31 00:10")
    nyiso.most_rows = 500
    monkeypatch.setattr(fetch, "MOST_ROWS", 500)
    monkeypatch.setitem(fetch._ROWS_OF_A_DAY, "RTD", 100)
    fetched = fetch_schedules(home, day=DAY)
    each = [("RTD", "05/30", ptid) for ptid in (None, "9", str(PTID + 1), str(PTID))]
    assert asked(nyiso) == [*each, ("HAM", "05/30", None), ("DAM", "05/30", None)]
    assert query(
        home, "SELECT fleet, market, count(*) FROM schedules GROUP BY ALL ORDER BY ALL"
    ) == [(fleet, *rows) for fleet in ("main", "two") for rows in (("DAM", 24), ("RTD", 24 * 13))]
    (failure,) = fetched.failures
    assert "fleet odd" in failure
    assert "Invalid generator" in failure


@pytest.mark.slow
def test_a_server_error_for_one_fleet_stops_no_other(client, nyiso, monkeypatch):
    home = with_two_more_fleets(client)
    put_bid(home, 0.5)
    submit(home, "main")
    home.now.set("2019-05-31 00:10")
    nyiso.broken = (9, PTID + 1)
    monkeypatch.setattr(fetch, "MOST_ROWS", 900)
    fetched = fetch_schedules(home, day=DAY)
    assert [(day.fleet, day.market) for day in fetched.days] == [("main", "DAM"), ("main", "RTD")]
    (failure,) = fetched.failures
    assert "fleet odd for 2019-05-30 and 1 more" in failure


def test_a_wrong_login_is_not_tried_for_every_day_and_fleet(client, nyiso, monkeypatch):
    monkeypatch.setenv("EVFC_MIS_PASSWORD", "mistyped")
    (failure,) = fetch_schedules(with_two_more_fleets(client)).failures
    assert "Invalid user id or password" in failure
    assert len(nyiso.requests) == 1
    with pytest.raises(UsageError, match="from 10 days back"):
        fetch_schedules(client, day=DAY - timedelta(days=12))
    monkeypatch.delenv("EVFC_MIS_PASSWORD")
    with pytest.raises(UsageError, match="EVFC_MIS_PASSWORD is not set"):
        fetch_schedules(client)


@pytest.mark.slow
def test_a_bid_changed_at_nyiso_is_an_alert_but_one_on_its_way_is_not(client, nyiso):
    def differs(now):
        client.now.set(now)
        fetch_schedules(client, day=DAY, only_due=True)
        return problems_of(client).get("offer_differs")

    put_bid(client, 0.5)
    submit(client, "main")
    assert differs("2019-05-29 03:10") is None
    client.now.set("2019-05-29 03:15")
    put_bid(client, 0.6)
    submit(client, "main")
    assert problems_of(client) == {}
    nyiso.bids[PTID, "DAM", HOURS[3]].fields[44] = "4.00"
    assert "At 03:00 it has 0.6 MW at $4.00" in differs("2019-05-29 03:20").message
    nyiso.bids.clear()
    assert "in 24 of its hours. At 00:00 it has no bid" in differs("2019-05-29 03:30").message


@pytest.mark.slow
def test_a_download_does_not_bring_a_removed_load_back(client, nyiso):
    put_bid(client, 0.5)
    submit(client, "main")
    client.now.set("2019-05-29 11:10")
    fetch_schedules(client, day=DAY)
    ((load_id,),) = query(client, "SELECT DISTINCT load_id FROM awards")
    remove_load(client, load_id)
    (warning,) = fetch_schedules(client, day=DAY, only_due=True).warnings
    assert f"`evfc loads restore {load_id}`" in warning
    assert query(client, "FROM awards") == query(client, "FROM schedules") == []

    nyiso.bids[PTID, "DAM", HOURS[3]].fields[43] = "0.2"
    fetch_schedules(client, day=DAY)
    assert query(client, "SELECT count(*), min(award_mw) FROM awards") == [(24, 0.2)]


def test_the_task_does_nothing_without_an_address(home):
    assert "without mis.url" in steps.schedules(home, Run()).summary


def test_real_time_schedules_that_end_early_are_whole_once_they_have_stayed_so(client, nyiso):
    put_bid(client, 0.5)
    submit(client, "main")
    client.now.set("2019-05-29 11:10")
    fetch_schedules(client, day=DAY)
    for hour in HOURS[20:]:
        del nyiso.bids[PTID, "DAM", hour]
    is_asked = []
    for now in ("2019-05-31 00:10", "2019-05-31 12:10", "2019-06-01 00:10"):
        client.now.set(now)
        fetch_schedules(client, day=DAY, only_due=True)
        is_asked.append(("RTD", "05/30", str(PTID)) in asked(nyiso))
    assert is_asked == [True, True, False]
    assert "missing_schedules" not in problems_of(client)
