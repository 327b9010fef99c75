"""What the tests in a real Airflow share: a home on the wall clock, every route, and a browser."""

import re
import shutil
from contextlib import contextmanager
from datetime import datetime, timedelta

import requests
from playwright.sync_api import sync_playwright

from evfc.dashboard import assets
from evfc.dashboard.app import router
from evfc.jobs.bid import make_bid
from evfc.jobs.reconcile import reconcile_due
from tests.dashboard.server import PASSWORD
from tests.support.homes import make_home
from tests.support.oracle import NEW_YORK
from tests.support.world import World, paper_settings

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]
# The home has no offers and no PTID, and only someone who is let in is told so.
_REFUSED = {"rest": 404, "offers": 404, "upload": 409}


def current_home(root):
    """Returns it with its four settled days. A bid of the day after tomorrow is always live."""
    today = datetime.now(NEW_YORK).date()
    world = World.generate(str(today - timedelta(days=24)), str(today - timedelta(days=1)))
    home = world.load(make_home(root, paper_settings(rest="[fleets.main]\n[fleets.north]")))
    days = [today + timedelta(days=n) for n in (-4, -3, -2, -1, 1, 2)]
    for day in days:
        make_bid(home, "main", day)
    reconcile_due(home, "main")
    return home, days[:4]


def every_address(day):
    """Taken from the router, so that a new route is walked too."""
    addresses = {"/evfc": 200}
    for route in router.routes:
        choices = {
            "text": [f"{day:%Y-%m}" if "statement" in route.path else str(day)],
            "suffix": ["csv", "json"],
            "name": assets.NAMES,
            "rest:path": ["docs", "openapi.json", "redoc"],
        }
        paths = [route.path]
        for name in re.findall("{(.+?)}", route.path):
            paths = [path.replace(f"{{{name}}}", one) for path in paths for one in choices[name]]
        status = next((code for word, code in _REFUSED.items() if word in route.path), 200)
        addresses |= {f"/evfc{path}": status for path in paths}
    return addresses


def check_every_route(server, day, *, allowed, forbidden):
    addresses = every_address(day)
    assert len(addresses) >= 26

    def statuses(session):
        # Airflow's own check would take the DAG to ask about from the query string.
        return {
            path: session.get(f"{server.url}{path}?dag_id=other", timeout=120).status_code
            for path in addresses
        }

    stranger, stale = requests.Session(), requests.Session()
    stale.cookies.set("_token", "left-from-another-airflow")
    for session in (stranger, stale):
        assert statuses(session) == dict.fromkeys(addresses, 401)
    for username in forbidden:
        assert statuses(server.session(username)) == dict.fromkeys(addresses, 403)
    for username in allowed:
        assert statuses(server.session(username)) == addresses
    assert stranger.post(f"{server.url}/evfc/", timeout=120).status_code == 401
    assert server.session(allowed[0]).post(f"{server.url}/evfc/", timeout=120).status_code == 405


@contextmanager
def chromium():
    path = shutil.which("chromium")
    assert path, "The browser tests need Debian's chromium package."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


def new_tab(browser):
    """Far from New York, so that a time in the browser's zone would show."""
    context = browser.new_context(
        viewport={"width": 1366, "height": 850},
        timezone_id="Pacific/Auckland",
        permissions=["clipboard-read", "clipboard-write"],
    )
    context.set_default_timeout(120_000)
    return context.new_page()


def log_in(tab, username):
    tab.fill("[name=username]", username)
    tab.fill("[name=password]", PASSWORD)
    tab.press("[name=password]", "Enter")


def check_shared_link(tab, link, username):
    assert tab.goto(link).status == 401
    tab.get_by_role("link", name="Log in").click()
    log_in(tab, username)
    tab.wait_for_selector("#share")
    assert tab.url == link
