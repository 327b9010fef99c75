"""Offers made as the hours come, from history and from the cars plugged in."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from evfc.errors import EvfcError, TransientError, UsageError
from evfc.jobs.offers import outbox
from evfc.jobs.offers.run import make_offers
from evfc.jobs.status import check_status
from evfc.publish.offers import Offers
from tests.offers.fleets import by_hour, copied, lately, loaded_home, report, settings, world
from tests.support.homes import Clock, make_home, new_york, query
from tests.support.oracle import HOUR, hours_of

TODAY, TOMORROW = date(2019, 5, 29), date(2019, 5, 30)
CUTOFF, NEXT = new_york("2019-05-29 20:30"), new_york("2019-05-29 22:00")


@pytest.fixture(scope="module")
def usual(evening, tmp_path_factory):
    return make_offers(copied(evening, tmp_path_factory.mktemp("usual") / "home"), "main")


def written(home, day):
    return json.loads((home.outbox("main") / "offers" / f"{day}.json").read_text())


def kinds(home):
    return {problem.kind for problem in check_status(home).problems}


def test_the_coming_hours_are_live_and_history_covers_the_rest(usual):
    assert list(by_hour(usual)) == hours_of(TODAY)[22:] + hours_of(TOMORROW)
    assert [line.method for line in usual.hours] == ["live"] * 4 + ["history"] * 22
    plugged_in = sum(start <= CUTOFF < end for start, end, _ in world().sessions)
    assert (usual.hours[0].plugged_in, usual.hours[0].known_by) == (plugged_in, CUTOFF)
    assert usual.hours[-1].known_by == new_york("2019-05-29 03:00")
    offered, capacity = np.array([(mw, world().capacity(h)) for h, mw in by_hour(usual).items()]).T
    assert np.minimum(offered, capacity).sum() > 0.85 * max(offered.sum(), capacity.sum())


def test_tomorrow_waits_for_its_results_but_not_for_ever(tmp_path):
    made = world()
    home = make_home(tmp_path, settings(live=False), now=(clock := Clock("2019-05-29 10:30")))
    made.load_prices(home, [day for day in made.days if day <= TODAY])
    report(home, dict(enumerate(made.sessions)))
    for now, last_day in (("10:30", TODAY), ("11:30", TODAY), ("20:30", TOMORROW)):
        clock.set(f"2019-05-29 {now}")
        assert make_offers(home, "main").last_day == last_day
    clock.set("2019-05-30 10:30")
    made.load_prices(home)
    with pytest.raises(EvfcError, match="are not in"):
        make_offers(home, "main", date(2019, 5, 31))
    clock.set("2019-05-30 11:00")
    assert len(make_offers(home, "main", date(2019, 5, 31)).hours) == 24


def test_an_offer_reads_nothing_that_was_unknown_at_its_cutoff(usual, afterwards, tmp_path):
    random, changed = np.random.default_rng(1), {}
    for number, (start, end, kwh) in enumerate(world().sessions):
        if start > CUTOFF:
            if number % 3:
                changed[number] = (start + HOUR, end + 3 * HOUR, kwh / 2)
        elif end > CUTOFF:
            changed[number] = (start, CUTOFF + random.uniform(0.1, 30) * HOUR, kwh / 20)
        else:
            changed[number] = (start, end, kwh)
    other = loaded_home(tmp_path / "other", world(), "2019-06-04 12:00", sessions=changed)
    replays = [
        by_hour(make_offers(home, "main", TODAY))
        for home in (copied(afterwards, tmp_path / "same"), other)
    ]
    assert replays[0][NEXT] == replays[1][NEXT] == by_hour(usual)[NEXT] > 0
    assert replays[0][NEXT + HOUR] != replays[1][NEXT + HOUR]


def test_a_run_after_the_cutoff_still_counts_the_cars_of_the_cutoff(home, usual):
    home.now.set("2019-05-29 20:44")
    report(home, lately(world(), home))
    first, second, *_ = make_offers(home, "main").hours
    assert (first.offer_mw, first.known_by) == (by_hour(usual)[NEXT], CUTOFF)
    assert second.known_by > CUTOFF


def test_a_closed_hour_is_frozen_and_only_a_change_is_a_revision(home):
    before = by_hour(make_offers(home, "main"))
    make_offers(home, "main")
    assert written(home, TODAY)["revision"] == 1
    home.now.set("2019-05-29 20:45")
    report(home, {n: s for n, s in lately(world(), home).items() if n % 2})
    run = make_offers(home, "main")
    assert run.hours[0].hour_start == NEXT + HOUR
    revised = written(home, TODAY)
    assert (revised["revision"], revised["market"]) == (2, "real_time")
    assert revised["hours"][0]["offer_mw"] == before[NEXT]
    assert revised["hours"][1]["offer_mw"] < 0.7 * before[NEXT + HOUR]
    assert not list(home.outbox("main").glob("*.*"))


@pytest.mark.parametrize("left", [0.5, 0])
def test_cars_that_vanish_lower_the_next_offers_at_once(home, left):
    home.now.set("2019-05-29 21:20")
    cars = lately(world(), home)
    report(home, cars)
    before = by_hour(make_offers(home, "main"))[NEXT + HOUR]
    home.now.set("2019-05-29 21:25")
    gone = new_york("2019-05-29 21:21")
    report(
        home,
        {
            n: (a, b if n % 2 < 2 * left else min(b, gone), e)
            for n, (a, b, e) in cars.items()
            if a < gone
        },
    )
    line = make_offers(home, "main").hours[0]
    assert line.method == "live"
    assert line.offer_mw <= (left + 0.1 * bool(left)) * before


@pytest.mark.parametrize("age_hours", [15, 20, 30, 100])
def test_sessions_that_are_never_closed_inflate_no_offer(home, usual, age_hours):
    start = CUTOFF - age_hours * HOUR
    stuck = {-n: (start + timedelta(seconds=n), CUTOFF + 999 * HOUR, 0) for n in range(1, 200)}
    report(home, lately(world(), home) | stuck)
    assert by_hour(make_offers(home, "main"))[NEXT] <= 1.01 * by_hour(usual)[NEXT]


def test_an_old_feed_falls_back_to_history_and_is_then_an_alert(home, evening, tmp_path):
    plain = copied(evening, tmp_path / "plain", settings(live=False))
    for each in (home, plain):
        each.now.set("2019-05-29 21:31")
    run = make_offers(home, "main")
    assert {line.method for line in run.hours} == {"history"}
    assert by_hour(run) == by_hour(make_offers(plain, "main"))
    assert "over an hour ago" in run.warnings[0]
    assert "stale_feed" not in kinds(home)
    home.now.set("2019-05-29 23:35")
    assert "stale_feed" in kinds(home)


def test_a_feed_that_repeats_an_old_picture_is_not_believed(home):
    home.now.set("2019-05-29 22:30")
    cars = {n: s for n, s in lately(world(), home).items() if s[0] < CUTOFF - 1.1 * HOUR}
    report(home, cars)
    run = make_offers(home, "main")
    assert run.hours[0].method == "history"
    assert "may be frozen" in run.warnings[0]


def test_a_day_without_standing_offers_is_an_alert(home):
    make_offers(home, "main")
    home.now.set("2019-05-30 20:59")
    assert "no_offer" not in kinds(home)
    home.now.set("2019-05-30 21:05")
    assert "no_offer" in kinds(home)


def test_old_sessions_give_offers_of_zero(home):
    home.now.set("2019-06-20 09:00")
    run = make_offers(home, "main")
    assert {(line.offer_mw, line.reason) for line in run.hours} == {(0, "stale_data")}


def test_publishing_that_was_cut_short_is_finished_or_stranded(home, monkeypatch):
    def fail(self, folder):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Offers, "write", fail)
        with pytest.raises(OSError, match="No space"):
            make_offers(home, "main")
    home.now.set("2019-05-29 20:50")
    outbox.finish_publishing(home, outbox.Warehouse(home), ["main"])
    assert query(home, "SELECT day FROM standing_offers") == [(TOMORROW,)]
    make_offers(home, "main")
    assert [line["hour_label"] for line in written(home, TODAY)["hours"]] == ["23:00"]


def test_an_hour_that_closes_while_publishing_keeps_what_stood(home, monkeypatch):
    read_many = outbox.read_many

    def slowly(database, offer_ids):
        if offer_ids:
            home.now.set("2019-05-29 20:45")
        return read_many(database, offer_ids)

    monkeypatch.setattr(outbox, "read_many", slowly)
    with pytest.raises(TransientError, match="closed while"):
        make_offers(home, "main")
    assert not (home.outbox("main") / "offers" / f"{TODAY}.json").exists()


@pytest.mark.parametrize(
    "text", ["", settings('contract = "fixed"'), settings(strategy="real_time_offers = false")]
)
def test_other_terms_make_no_offers(tmp_path, text):
    with pytest.raises(UsageError, match="no real-time offers"):
        make_offers(make_home(tmp_path, text), "main")
