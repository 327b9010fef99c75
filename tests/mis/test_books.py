"""The books follow what the market holds."""

from datetime import timedelta

import pytest

from evfc.errors import EvfcError, UsageError
from evfc.jobs.awards import load_awards
from evfc.jobs.delivery import hand_over
from evfc.jobs.mis.confirm import confirm
from evfc.jobs.mis.fetch import fetch_schedules
from evfc.jobs.mis.standing import standing_of
from evfc.jobs.prices import load_prices
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.warehouse import Warehouse
from tests.mis import recomputed
from tests.mis.helpers import (
    DAY,
    problems_of,
    put_bid,
    put_offers,
    reopened,
    save_download,
    schedule_row,
)
from tests.support.homes import query
from tests.support.oracle import HOUR, cents, hours_of
from tests.support.servers import Reply, serve
from tests.support.world import rt_file

HOURS = hours_of(DAY)
LATER = "2019-06-05 12:00"


@pytest.fixture
def agent(monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "s")
    with serve(lambda _: Reply(server.status)) as server:
        server.status = 200
        server.settings = f'[webhook]\nurl = "{server.url}/b"\noffers_url = "{server.url}/o"\n'
        yield server


def hooked(home, agent):
    return reopened(home, "[fleets.main]", f"{agent.settings}[fleets.main]")


def refused(home):
    with pytest.raises(EvfcError):
        hand_over(home, "main")


def settled(home):
    home.now.set(LATER)
    (day,) = reconcile_due(home, "main").days
    return day


def column(settlement, name):
    return [getattr(hour, name) for hour in settlement.hours]


def test_with_no_revision_accepted_no_award_is_assumed_until_the_operator_says(home, agent, world):
    home, agent.status = hooked(home, agent), 400
    put_bid(home, 0.5)
    refused(home)
    day = settled(home)
    assert (day.kind, day.da_revenue, day.net, day.is_bid_held) == ("live", 0, 0, False)
    assert "No revision of the bid for 2019-05-30 was accepted" in day.warnings[0]
    assert reconcile_due(home, "main").days == []

    assert "now counts as handed over" in confirm(home, "main", DAY).summary
    day = settled(home)
    assert day.da_revenue == sum(cents(0.5 * world.da[hour]) for hour in HOURS)
    assert not any("accepted" in warning for warning in day.warnings)
    with pytest.raises(UsageError, match="one of: 1"):
        confirm(home, "main", DAY, revision=2)
    confirm(home, "main", DAY, undo=True)
    assert settled(home).da_revenue == 0

    load_awards(home, None, save_download(home, [schedule_row(hour, 0.3) for hour in HOURS]))
    day = settled(home)
    assert (column(day, "award_mw"), day.is_bid_held) == ([0.3] * 24, True)
    assert not any("accepted" in text or "exceeds" in text for text in day.warnings)


def test_the_last_accepted_revision_is_settled_whatever_is_set_later(home, agent):
    home = hooked(home, agent)
    put_bid(home, 0.3)
    hand_over(home, "main")
    # Nothing ever tries to deliver this one.
    put_bid(home, 0.6)
    day = settled(home)
    assert (day.bid_revision, day.unaccepted_revision) == (1, 2)
    assert column(day, "award_mw") == [0.3] * 24
    assert "Revision 2 of the bid for 2019-05-30 was not accepted" in day.warnings[0]
    assert reconcile_due(home, "main").days == []
    assert reconcile_day(reopened(home, agent.settings, ""), "main", DAY) == day


def test_a_webhook_counts_only_for_what_was_open_when_it_was_set(home, agent):
    put_bid(home, 0.5)
    put_bid(home, 0.5, DAY + timedelta(days=1))
    home.now.set("2019-05-29 15:00")
    home, agent.status = hooked(home, agent), 400
    refused(home)
    home.now.set(LATER)
    earlier, later = reconcile_due(home, "main").days
    assert (column(earlier, "award_mw"), column(later, "award_mw")) == ([0.5] * 24, [0] * 24)


@pytest.mark.slow
def test_each_hour_is_scheduled_at_the_last_offer_accepted_before_it_closed(home, agent):
    home = hooked(home, agent)
    put_bid(home, 0.5)
    hand_over(home, "main")
    home.now.set("2019-05-29 11:30")
    put_offers(home, 0.4)
    # The hours from 00:00 and 01:00 close before it is accepted.
    home.now.set("2019-05-29 23:45")
    assert "has not accepted the real-time offers" in problems_of(home)["undelivered"].message
    hand_over(home, "main")
    home.now.set("2019-05-30 09:30")
    put_offers(home, [0.4] * 11 + [0.1] * 13)
    home.now.set("2019-05-30 10:30")
    put_offers(home, [0.4] * 11 + [0.1] + [0.2] * 12)
    assert "undelivered" in problems_of(home)
    hand_over(home, "main")
    day = settled(home)
    assert column(day, "schedule_mw") == [0.5] * 2 + [0.4] * 10 + [0.2] * 12
    assert "not accepted for 3 hours" in day.warnings[0]
    confirm(home, "main", DAY, "HAM", revision=2)
    assert column(settled(home), "schedule_mw") == [0.4] * 11 + [0.1] + [0.2] * 12


@pytest.mark.slow
def test_a_partly_committed_upload_is_settled_hour_by_hour(client, nyiso):
    put_bid(client, 0.3)
    hand_over(client, "main")
    put_bid(client, 0.6)
    nyiso.faults = ["halfway"]
    refused(client)
    span = {"days": [DAY], "first_day": DAY, "last_day": DAY}
    with Warehouse(client).read() as database:
        beside_offers = database.rows("offers/awards", fleets=["main"], kind="live", **span)
    day = settled(client)
    assert {row["hour_start"]: row["award_mw"] for row in beside_offers} == {
        hour.hour_start: hour.award_mw for hour in day.hours
    }
    assert (day.bid_revision, column(day, "award_mw")) == (1, [0.6] * 12 + [0.3] * 12)


@pytest.mark.slow
def test_a_client_that_only_downloads_assumes_the_bid_until_nyiso_shows_none(client):
    client = reopened(client, "submit = true", "")
    put_bid(client, 0.5)
    assert column(settled(client), "award_mw") == [0.5] * 24
    fetch_schedules(client, day=DAY)
    assert column(settled(client), "award_mw") == [0] * 24


def test_real_time_is_settled_interval_by_interval_and_gaps_keep_the_offer(home, world):
    put_bid(home, 0.3)
    put_offers(home, 0.4)
    home.now.set(LATER)
    ends = [HOURS[0] + timedelta(seconds=s) for s in range(240, 86_401, 240)]
    prices = [(end - timedelta(seconds=240), end, n * 37 % 101) for n, end in enumerate(ends)]
    (home.root / "20190530rtasp.csv").write_bytes(rt_file([row[1:] for row in prices]))
    load_prices(home, [home.root / "20190530rtasp.csv"])
    # Every 7 minutes and 10 seconds from 08:00 to 14:19:50, which then lasts until 14:20.
    starts = [HOURS[8] + n * timedelta(seconds=430) for n in range(54)]
    stops = [*starts[1:], HOURS[14] + timedelta(minutes=20)]
    spans = [(start, stops[n], n % 7 / 10) for n, start in enumerate(starts)]
    rows = [schedule_row(start, mw, market="RTD") for start, _, mw in spans]
    rows[20] = schedule_row(starts[20], 9, market="RTD", flag="Y")
    del spans[20]
    rows.append(schedule_row(HOURS[20], 0.1, market="HAM"))
    spans.append((HOURS[20], HOURS[20] + HOUR, 0.1))
    load_awards(home, None, save_download(home, rows))
    # A file that was saved earlier in the day takes nothing away.
    load_awards(home, None, save_download(home, rows[:3]))

    day = settled(home)
    for hour, line in zip(HOURS, day.hours, strict=True):
        assert tuple(getattr(line, name) for name in recomputed.LINES) == recomputed.settle_hour(
            0.3,
            world.da[hour],
            world.capacity(hour),
            recomputed.each_second(hour, spans, otherwise=0.4),
            recomputed.each_second(hour, prices),
            [0.25] * 3600,
        ), hour
    assert day.performance_charge > 0
    assert (
        "".join(source[0] for source in column(day, "schedule_source"))
        == "oooooooonnmnnnmooooonooo"
    )
    assert "cover only part of 2019-05-30" in day.warnings[0]
    assert query(home, "SELECT count(*) FROM routes") == [(0,)]


def test_a_word_given_during_the_day_does_not_cover_hours_that_had_closed(home, agent):
    home = hooked(home, agent)
    put_bid(home, 0.5)
    hand_over(home, "main")
    home.now.set("2019-05-29 11:30")
    put_offers(home, 0.4)
    home.now.set("2019-05-30 09:30")
    put_offers(home, [0.4] * 11 + [0.1] * 13)
    confirm(home, "main", DAY, "HAM")
    with Warehouse(home).read() as database:
        held = [hour.held_mw for hour in standing_of(home, database, "main", DAY, "HAM").hours]
        span = {"first_day": DAY, "since": HOURS[0] - 2 * HOUR, "now": HOURS[12]}
        missed = database.rows("status/missed_hours", fleets=["main"], **span)
    assert held == [None] * 11 + [0.1] * 13
    in_view = query(home, "SELECT hour_start FROM held_hours WHERE market = 'HAM' ORDER BY ALL")
    assert in_view == [(hour,) for hour in HOURS[11:]]
    assert sorted(row["hour_start"] for row in missed) == HOURS[:11]
    assert column(settled(home), "schedule_mw") == [0.5] * 11 + [0.1] * 13
