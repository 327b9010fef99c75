import csv
import io
from dataclasses import replace
from datetime import date

from evfc.jobs.loads.undo import remove_load
from evfc.jobs.sessions import load_sessions
from evfc.jobs.sites.load import load_sites
from evfc.settings import NETWORK
from tests.dashboard.pages import get, page
from tests.support.homes import Clock, make_home
from tests.support.oracle import NEW_YORK, hours_of
from tests.support.world import World

FILE_NAME = "=<img src=x onerror=alert(1)>.csv"


def test_the_calendar_marks_each_gap_with_a_sign_and_in_words(tmp_path):
    world = World.generate("2019-05-03", "2019-05-30", cars=60)
    lost_hour, lost_day = hours_of(date(2019, 5, 8))[5], hours_of(date(2019, 5, 10))
    world = replace(
        world,
        da={hour: price for hour, price in world.da.items() if hour not in lost_day},
        rt={hour: price for hour, price in world.rt.items() if hour != lost_hour},
    )
    home = make_home(tmp_path, now=Clock("2019-05-30 10:00"))
    world.load_prices(home)
    kept = [one for one in world.sessions if one[0].astimezone(NEW_YORK).day <= 20]
    world.load_sessions(
        home, sessions=[one for one in kept if one[1] < hours_of(date(2019, 5, 21))[0]]
    )

    data = page(home, "/data?from=2019-05-01&to=2019-05-31")
    signs = {row[0]: "".join(row[1:]) for row in data["calendar"].rows}
    missing = "\N{MULTIPLICATION X}"
    assert signs["Day-ahead prices"] == "··" + "✓" * 7 + missing + "✓" * 20 + "…"
    assert signs["Real-time prices"] == "··" + "✓" * 5 + "½" + "✓" * 21 + "…" * 2
    assert signs["Sessions"] == "··" + "✓" * 18 + missing * 8 + "…" * 3
    for words in ("Missing: 2019-05-10", "missing: 2019-05-08", "2019-05-21 to 2019-05-28"):
        assert words in data["feeds"].text


def test_tomorrows_prices_are_missed_only_an_hour_after_the_results_hour(home, monkeypatch):
    def tomorrows_sign():
        calendar = page(home, "/data?from=2019-11-07&to=2019-11-07")["calendar"]
        return next("".join(row[1:]) for row in calendar.rows if row[0] == "Day-ahead prices")

    home.now.set("2019-11-06 12:30")
    assert tomorrows_sign() == "\N{MULTIPLICATION X}"
    monkeypatch.setenv("EVFC_NYISO__RESULTS_HOUR", "12")
    assert tomorrows_sign() == "…"


def test_shared_exports_lists_of_sites_and_removed_loads_are_told_apart(home):
    sites, export = home.root / "sites.csv", home.root / "network.csv"
    sites.write_text("site,fleet\nElm Street,main\n")
    rows = [f"n{n},Elm Street,2019-10-05 08:{n:02},2019-10-05 17:00,5" for n in range(30)]
    bad = "bad,Elm Street,2019-10-05 18:00,2019-10-05 09:00,5"
    export.write_text("\n".join(["session_id,site,plug_in,unplug,energy_kwh", *rows, bad]))
    load_sites(home, sites)
    load_sessions(home, NETWORK, [export])

    data = page(home, "/data")
    shared, listed = data["loads"].rows[:2]
    assert (shared[1:3], shared[-1]) == (["Sessions shared", "network.csv"], "1")
    assert listed[1:3] == ["List of sites", "sites.csv"]
    assert [row[:2] for row in data["rejected"].rows] == [["network.csv", "32"]]
    assert "from=2019-10-0" in data["main"].link("All")
    assert [row[2] for row in page(home, "/data?feed=sites")["loads"].rows] == ["sites.csv"]

    remove_load(home, int(shared[5]))
    data = page(home, "/data")
    removal, removed = data["loads"].rows[:2]
    assert (removal[2], removal[5]) == ("removed: network.csv", shared[5])
    assert removed[1:3] == ["Sessions shared removed", "network.csv"]
    assert "No row of this fleet's own or shared exports" in data["rejects"].text


def test_rejected_rows_are_listed_by_reason_with_file_and_line_and_stay_text(home):
    good = [f"g{n},2019-09-01 08:{n:02},2019-09-01 17:00,5" for n in range(60)] * 3
    backwards = [f"b{n},2019-09-02 18:{n:02},2019-09-02 09:00,5" for n in range(55)]
    unreadable = ["u,2019-09-03 08:00,2019-09-03 17:00,lots"]
    path = home.root / FILE_NAME
    header = "session_id,plug_in,unplug,energy_kwh"
    path.write_text("\n".join([header, *unreadable, *backwards, *good]))
    assert load_sessions(home, "main", [path]).rejected == 56

    data = page(home, "/data")
    assert [(row[1], row[3]) for row in data["reasons"].rows] == [
        (FILE_NAME, "55"),
        (FILE_NAME, "1"),
    ]
    assert (data["loads"].rows[0][2], data["loads"].rows[0][-1]) == (FILE_NAME, "56")
    assert [row[:2] for row in data["rejected"].rows] == [[FILE_NAME, str(n)] for n in range(2, 52)]
    assert "energy_kwh" in data["rejected"].rows[0][3]
    assert [image.attributes["alt"] for image in data.all("img")] == [""]

    commonest = next(data["reasons"].all("a")).attributes["href"].removesuffix("#rejects")
    rest = page(home, f"{commonest}&page=2")["rejected"].rows
    assert [row[1] for row in rest] == ["53", "54", "55", "56", "57"]
    rows = list(csv.DictReader(io.StringIO(get(home, "/data/rejects.csv").text)))
    assert [(row["file_name"], row["line"]) for row in rows] == [
        (f"'{FILE_NAME}", str(line)) for line in range(2, 58)
    ]
