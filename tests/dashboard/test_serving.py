"""What holds for every page: refusals, fleets, marks, and leaving the warehouse alone."""

import json
import subprocess
import sys
from decimal import Decimal
from importlib import resources
from pathlib import Path

import duckdb
import pytest

from evfc.dashboard import app
from evfc.files import bundled
from evfc.home import Home
from evfc.jobs.backup import restore
from evfc.sources.generated import Demo
from evfc.warehouse import Warehouse
from tests.dashboard.pages import amount, get, page
from tests.support.homes import Clock, held_by_another_program, make_home

PAGES = ("/", "/day", "/revenue", "/risk", "/data", "/portfolio")


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("/", "The warehouse is empty"),
        ("/day", "No bid stands"),
        ("/revenue", "Revenue appears once"),
        ("/risk", "no delivery to judge"),
        ("/data", "The warehouse is empty"),
        ("/portfolio", "The fleets have not been checked"),
        ("/revenue/statement/2019-11/sites", "no payout to share"),
    ],
)
def test_an_empty_home_says_so_and_stays_empty(tmp_path, path, words):
    shown = page(make_home(tmp_path), path)
    assert words in shown.text
    assert "$0.00" not in shown.text
    assert [file.name for file in tmp_path.iterdir()] == ["evfc.toml"]


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/?fleet=<b>north", 404, "There is no fleet '<b>north'. Choose one of: main."),
        ("/day/2019-02-30", 400, "'2019-02-30' is not a day"),
        ("/day/20191103", 400, "is not a day"),
        ("/day/9999-12-31", 400, "is not a day"),
        ("/day/2019-10-20/bid.csv", 404, "no such published bid"),
        ("/day/2019-11-03/bid.xml", 404, "comes as .csv or .json"),
        ("/day/2019-11-03/bid.csv?revision=1", 400, "Give kind too"),
        ("/day/2019-11-07/settlement.csv", 404, "no such settlement"),
        ("/revenue?from=2019-11-03&to=2019-11-01", 400, "after its end"),
        ("/risk?from=1999-01-01&to=2019-11-01", 400, "over ten years"),
        ("/risk?kind=paper", 400, "Give live or replay"),
        ("/revenue/statement/2019-13.csv", 400, "is not a month"),
        ("/revenue/statement/2019-01.csv", 404, "no day to account for"),
        ("/revenue/statement/2019-01/sites.csv", 404, "no such settled day"),
        ("/day/2019-11-03/offers.csv", 404, "no such published offers"),
        ("/day/2019-11-03/upload.txt?market=RTD", 400, "Give DAM or HAM"),
        ("/day/2019-11-03/upload.txt", 409, "has no ptid and no base_bid"),
        ("/data?feed=prices", 400, "Give one of: day_ahead"),
        ("/data?page=-1", 400, "whole number"),
        ("/static/theme.js", 404, "no such file"),
        ("/docs", 404, "no such page"),
        ("/openapi.json", 404, "no such page"),
    ],
)
def test_a_bad_address_gets_its_cause_in_words(books, path, status, words):
    assert words in page(books, path, status).text


@pytest.mark.parametrize("day", ["1999-01-01", "2199-12-31"])
def test_the_ends_of_the_calendar_are_pages_too(books, day):
    assert "No bid stands" in page(books, f"/day/{day}").text
    for path in PAGES[2:5]:
        assert f"to={day}" in page(books, f"{path}?to={day}")["share"].attributes["href"]


@pytest.mark.slow
def test_a_busy_warehouse_is_said_plainly_and_today_still_tells_of_the_outbox(home):
    with held_by_another_program(home):
        today = page(home, "/", 503)
    assert "The warehouse is busy" in today.text
    assert "The outbox holds a bid of fleet main for 2019-11-07" in today.text
    with Warehouse(home).write():
        headers = get(home, "/revenue", 503).headers
    assert (headers["Retry-After"], headers["Refresh"]) == ("10", "10")


def test_a_newer_warehouse_and_broken_settings_are_refused(home):
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute("INSERT INTO schema_versions VALUES (999, now())")
    for path in PAGES:
        assert "from a newer evfc" in page(home, path, 500).text
    (home.root / "evfc.toml").write_text('[strategy]\n"<b>gama" = 0.9')
    for path in PAGES:
        shown = page(home, path, 500)
        assert "The settings cannot be read" in shown.text
        assert "<b>gama" in shown.text


@pytest.mark.slow
def test_a_home_of_format_1_shows_its_books_once_it_is_upgraded(tmp_path):
    restore(tmp_path, Path(__file__).parents[1] / "fixtures" / "format-1.zip")
    home = Home.open(tmp_path, Clock("2019-05-31 12:00"))
    published = json.loads((home.reports / "main/reconciliation/2019-05-30.json").read_bytes())
    with Warehouse(home).write():
        pass
    for path in (*PAGES, "/revenue/statement/2019-05/sites"):
        get(home, path)
    assert amount(page(home, "/day")["lines"].rows[-1][10]) == Decimal(str(published["net"]))
    assert f"${published['net']:.2f}" in page(home, "/portfolio")["yesterday"].text


def test_pages_change_nothing_and_let_go_of_the_warehouse_before_rendering(home, monkeypatch):
    before, rendered, render = home.warehouse_file.read_bytes(), [], app.render

    def render_while_holding_the_warehouse(request, template, *more):
        with Warehouse(home, wait_seconds=0).locked():
            rendered.append(template)
            return render(request, template, *more)

    monkeypatch.setattr(app, "render", render_while_holding_the_warehouse)
    for path in (*PAGES, "/day/2019-11-07"):
        get(home, path)
    assert rendered == ["today", "day", "revenue", "risk", "data", "portfolio", "day"]
    assert home.warehouse_file.read_bytes() == before


def test_a_fleet_sees_only_its_own_books_and_keeps_its_name_in_every_link(home):
    with (home.root / "evfc.toml").open("a") as settings:
        settings.write("\n[fleets.main]\n[fleets.north]\n")
    for path in PAGES[:5]:
        shown = page(home, f"{path}?fleet=north")
        assert [option.text for option in shown["fleet-form"].all("option")] == ["main", "north"]
        assert "$" not in "".join(one.text for one in shown.all("section"))
        assert "export.csv" not in shown.text
        links = [link.attributes["href"] for link in shown.all("a")]
        assert [link for link in links if "fleet=north" not in link] == ["#main"]


def test_every_page_of_a_demo_says_that_its_data_is_generated(home):
    assert not any("GENERATED DATA" in page(home, path).text for path in PAGES)
    Demo().mark(home)
    assert all("GENERATED DATA" in page(home, path).text for path in PAGES)


def test_plotly_comes_from_its_package_compressed_and_is_kept_by_the_browser(books):
    scripts = page(books, "/").all("script")
    (address,) = filter(None, (script.attributes.get("data-plotly") for script in scripts))
    answer = get(books, address)
    assert answer.content == (resources.files("plotly") / "package_data/plotly.min.js").read_bytes()
    assert answer.headers["Content-Encoding"] == "gzip"
    assert answer.headers["Cache-Control"] == "private, max-age=31536000, immutable"


def test_the_plugin_imports_nothing_heavy(tmp_path):
    script = (
        "import runpy, sys, airflow.plugins_manager, airflow.sdk; before = set(sys.modules);"
        "runpy.run_path(sys.argv[1]); print(*set(sys.modules) - before)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, bundled("plugins") / "evfc_plugin.py"],
        env={"AIRFLOW_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    imported = set(done.stdout.split())
    assert "evfc.dashboard.mounting" in imported
    assert not imported & {"duckdb", "pandas", "numpy", "plotly", "fastapi", "evfc.jobs"}
