"""The pages of a home with offers and many fleets in a real browser, without Airflow."""

import pytest
from playwright.sync_api import expect

from tests.dashboard import walk
from tests.dashboard.offered_books import LONG_DAY, TODAY
from tests.dashboard.pages import client
from tests.support.homes import NO_SERVER

pytestmark = pytest.mark.slow


@pytest.fixture
def tab(offering):
    """The test fails on any console error."""
    with (offering.root / "evfc.toml").open("a") as settings:
        settings.writelines(f"\n[fleets.node-{number:03}]" for number in range(199))
    app, faults = client(offering), []

    def answer(route):
        reply = app.get(route.request.url.removeprefix(NO_SERVER))
        kept = ("content-type", "content-security-policy")
        headers = {name: reply.headers[name] for name in kept if name in reply.headers}
        route.fulfill(status=reply.status_code, headers=headers, body=reply.content)

    with walk.chromium() as browser:
        tab = walk.new_tab(browser)
        tab.route("**/*", answer)
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("pageerror", lambda error: faults.append(error))
        yield tab
    assert faults == []


def test_every_chart_is_drawn_and_no_page_is_wider_than_a_phone(tab):
    tab.set_viewport_size({"width": 320, "height": 700})
    days = (f"day/{LONG_DAY}", f"day/{TODAY}")
    for path in ("", *days, "revenue", "revenue/statement/2019-11/sites", "risk", "portfolio"):
        tab.goto(f"{NO_SERVER}/{path}")
        for plot in tab.locator(".plot").all():
            plot.locator("svg").first.wait_for()
        assert tab.evaluate("document.documentElement.scrollWidth") == 320, path


def test_one_of_200_fleets_is_found_by_typing(tab):
    tab.goto(f"{NO_SERVER}/portfolio")
    tab.get_by_role("searchbox").fill("Node-17")
    expect(tab.locator("#fleets tbody tr:not(.total):visible")).to_have_count(10)

    tab.locator("[name=fleet]").press_sequentially("node-170")
    with tab.expect_navigation():
        tab.keyboard.press("Enter")
    assert tab.title() == "Today · node-170 · evfc"
