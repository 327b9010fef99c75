"""Real-time offers on Today and Day."""

import json
from datetime import date

import pytest

from evfc.jobs.offers.run import make_offers
from evfc.jobs.reconcile import reconcile_day
from evfc.jobs.sessions import load_sessions
from tests.dashboard import offered_books as books
from tests.dashboard.books import WORLD
from tests.dashboard.offered_books import TODAY, UNBID_DAY
from tests.dashboard.pages import get, page
from tests.mis.helpers import put_offers, reopened
from tests.support.oracle import hours_of


def report_cars(home):
    """Returns how many are plugged in."""
    now, path = home.now(), home.root / "now.csv"
    starts = [plug_in for plug_in, unplug, _ in WORLD.sessions if plug_in <= now < unplug]
    rows = [f"open{n},{start.isoformat()},," for n, start in enumerate(starts)]
    path.write_text("\n".join(["session_id,plug_in,unplug,energy_kwh", *rows]))
    load_sessions(home, "main", [path])
    return len(starts)


def test_the_pages_tell_the_outboxs_offers_what_they_knew_and_how_the_feed_stands(home):
    reopened(home, "[market]", '[market]\nsettlement = "nyiso"')
    home = reopened(home, "[strategy]", "[fleets.main]\nlive_sessions = true\n[strategy]")
    assert "None is open" in page(home, "/")["next-offer"].text
    cars = report_cars(home)
    make_offers(home, "main")
    file = home.outbox("main") / "offers" / f"{TODAY}.json"
    first_revision, hours = file.read_bytes(), json.loads(file.read_bytes())["hours"]

    today = page(home, "/")
    assert f"Reporting Last at 03:30 EST on Wed 6 Nov. Offers counted {cars} cars" in (
        today["feed"].text
    )
    assert f"Wed 05:00 {hours[0]['offer_mw']:.3f} MW By method live" in today["next-offer"].text
    assert [row[:4] for row in today["coming"].rows] == [
        ["03:00", "no offer"],
        ["04:00", "no offer"],
        *([h["hour_label"], "open", h["method"], f"{h['offer_mw']:.3f}"] for h in hours[:10]),
    ]
    assert {hour["method"] for hour in hours[:10]} == {"live", "history"}
    assert get(home, today.link("Offers CSV")).content == file.with_suffix(".csv").read_bytes()

    home.now.set("2019-11-06 04:45")
    make_offers(home, "main")
    assert "Silent Since 03:30 EST" in page(home, "/")["feed"].text
    day = page(home, f"/day/{TODAY}")
    assert "so offers fall back to history" in day.text
    rows = day["offered"].rows
    assert [row[1:3] for row in rows[5:8]] == [["frozen", "live"]] * 2 + [["open", "history"]]
    assert (rows[5][6], rows[5][7]) == ("Wed 03:30", str(cars))
    revisions = day["offer-revisions"].rows
    assert [row[:2] for row in revisions] == [["2 live", "stands"], ["1 live", "does not stand"]]
    assert get(home, f"/day/{TODAY}/offers.json").content == file.read_bytes() != first_revision
    assert get(home, f"/day/{TODAY}/offers.json?kind=live&revision=1").content == first_revision


def test_a_revision_counts_the_hours_it_changed_and_one_never_published_does_not_stand(offering):
    mw = books.offered(TODAY)
    put_offers(offering, [*mw[:21], 0.5, 0.5, 0.5], TODAY)
    put_offers(offering, 0.9, TODAY, is_published=False)
    day = page(offering, f"/day/{TODAY}")
    assert [(row[1], row[5]) for row in day["offer-revisions"].rows] == [
        ("never published", "24"),
        ("stands", "3"),
        ("does not stand", "24"),
    ]
    schedule = day.traces("Award, schedule and capacity")["Schedule"]
    assert list(schedule.values()) == [*mw[:21], 0.5, 0.5, 0.5]
    get(offering, f"/day/{TODAY}/offers.csv?kind=live&revision=3", 404)


def test_a_day_with_live_offers_and_no_bid_is_shown_and_awaited_by_the_books(offering):
    offering.now.set("2019-11-01 12:30")
    put_offers(offering, 0.2, UNBID_DAY)
    offering.now.set(books.NOW)

    day = page(offering, f"/day/{UNBID_DAY}")
    assert "so the day has no award" in day.text
    assert day["marks"].text == "live unsettled"
    drawn = day.traces("Award, schedule and capacity")
    assert set(drawn["Schedule"].values()) == {0.2}
    assert list(drawn["Schedule not met"].values()) == [
        0.2 if books.WORLD.capacity(hour) < 0.2 else None for hour in hours_of(UNBID_DAY)
    ]
    assert {row[1] for row in day["offered"].rows} == {"frozen"}
    assert [str(UNBID_DAY), "live, unsettled"] in (
        row[:2] for row in page(offering, "/revenue")["days"].rows
    )


@pytest.mark.slow
def test_once_settled_such_a_day_is_live_and_its_replayed_bid_earns_nothing(home):
    day = date(2019, 10, 29)
    home = reopened(home, "[market]", '[market]\nsettlement = "nyiso"')
    home.now.set("2019-10-28 12:30")
    put_offers(home, 0.01, day)
    home.now.set(books.NOW)
    reconcile_day(home, "main", day)

    shown = page(home, f"/day/{day}")
    assert shown["marks"].text == "live final no award NYISO's settlement"
    assert "It was never sent, and earns no award" in shown["bid"].text
    assert shown["lines"].rows[-1][1:4] == ["0.000", "0.000", "0.240"]
    assert "Day-ahead $0.00" in shown["net"].text
