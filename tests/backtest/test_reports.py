"""The HTML reports in a real browser."""

import csv
import shutil
from datetime import date

import pytest
from playwright.sync_api import sync_playwright

from evfc.jobs.backtest import run_backtest
from evfc.jobs.study import run_study
from evfc.publish.backtest_report import write_backtest
from evfc.sources.generated import Demo
from tests.dashboard.pages import parse

CHROMIUM = shutil.which("chromium")
QUIET = (
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "no-first-run",
)


@pytest.mark.slow
def test_reports_draw_every_chart_offline_and_say_what_is_generated(home_with):
    home = home_with('product = "split"\ncontract = "fixed"')
    Demo().mark(home)
    folder, hours_file = home.reports / "main", home.root / "hours.csv"
    scored = run_backtest(home, "main", date(2019, 3, 12), date(2019, 3, 14), hours_file=hours_file)
    studied = run_study(home, "main", powers_kw=[3, 7])
    for path in (hours_file, folder / studied.power_csv, folder / studied.risk_csv):
        rows = csv.DictReader(path.read_text().splitlines())
        assert {row["is_generated"] for row in rows} == {"true"}
    markup = "<i>a & b</i>"
    write_backtest(scored.model_copy(update={"fleet": markup}), folder)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=[f"--{flag}" for flag in QUIET]
        )
        page, requests, errors = browser.new_page(offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        addresses = [(folder / result.report).as_uri() for result in (studied, scored)]
        for address in addresses:
            page.goto(address)
            charts = page.locator(".chart").all()
            assert len(charts) == 5
            for chart in charts:
                chart.locator(".scatterlayer .trace").first.wait_for(state="attached")
                assert "(" in chart.locator(".ytitle").text_content()
            text = page.locator("main").inner_text()
            assert "GENERATED DATA" in text
            assert "NYISO's one price" in text
        assert markup in page.locator("h1").inner_text()
        page.emulate_media(color_scheme="dark")
        page.wait_for_function("document.querySelector('.chart').layout.plot_bgcolor != '#ffffff'")
    assert (requests, errors) == (addresses, [])


@pytest.mark.parametrize("settlement", ["paper", "nyiso"])
def test_a_backtests_report_follows_its_settlement(home_with, settlement):
    home = home_with(f'settlement = "{settlement}"')
    hours_file = home.root / "hours.csv"
    day = date(2019, 3, 14)
    result = run_backtest(home, "main", day, day, ["paper", "spot"], hours_file=hours_file)
    report = (home.reports / "main" / result.report).read_text()
    shown = parse(report[report.index("<main>") : report.index("<footer>")])
    is_nyiso = settlement == "nyiso"
    assert ("Balancing is an upper bound" in shown.text) != is_nyiso
    assert ("Movement (est.) Charge (est.)" in shown.text) == is_nyiso
    if is_nyiso:
        with hours_file.open() as lines:
            hours = [row for row in csv.DictReader(lines) if row["strategy"] == "spot"]
        schedule, capacity = (
            [float(h[key]) for h in hours] for key in ("schedule_mw", "capacity_mw")
        )
        drawn = shown.traces("Awards, schedule and capacity by hour")
        assert list(drawn["schedule"].values()) == pytest.approx(schedule)
        performance = 100 * sum(map(min, schedule, capacity)) / sum(schedule)
        assert shown.traces("Performance by day") == {
            "performance": {str(day): pytest.approx(performance)},
            "floor 0.95": {str(day): 95},
        }
