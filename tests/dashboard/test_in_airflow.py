"""The dashboard in a real Airflow and a real browser, under a base-URL prefix."""

import pytest
from playwright.sync_api import expect

from tests.dashboard import walk
from tests.dashboard.server import api_server
from tests.support.homes import query

pytestmark = pytest.mark.slow
expect.set_options(timeout=120_000)

PAGES = ("Today", "Day", "Revenue", "Risk", "Data", "Portfolio")
ARE_DRAWN = "() => [...document.querySelectorAll('.plot')].every(plot => plot.querySelector('svg'))"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home, days = walk.current_home(tmp_path_factory.mktemp("home"))
    with api_server(home.root, prefix="/team/airflow") as server:
        yield server, home, days


@pytest.fixture(scope="module")
def browser():
    with walk.chromium() as browser:
        yield browser


@pytest.fixture
def tab(site, browser):
    """Logged in. The test fails on any console error, or any request outside the prefix."""
    server, faults = site[0], []
    tab = walk.new_tab(browser)
    own = (server.url, "data:", "blob:")
    tab.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    # Not by way of the home page, whose own calls log a 401 before it asks for the login.
    tab.goto(f"{server.url}/auth/login")
    walk.log_in(tab, "viewer")
    tab.get_by_role("link", name="evfc").wait_for()
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error))
    yield tab
    tab.context.close()
    assert faults == []


def framed(tab):
    tab.get_by_role("link", name="evfc").click()
    frame = tab.wait_for_selector("iframe").content_frame()
    frame.wait_for_selector(".plot svg")
    return frame


def open_page(frame, name):
    with frame.expect_navigation():
        frame.locator("nav").get_by_role("link", name=name, exact=True).press("Enter")
    expect(frame.locator("nav [aria-current]")).to_have_text(name)
    frame.wait_for_function(ARE_DRAWN)


def drawn(frame, name):
    """What Plotly holds for the first series of that name."""
    return frame.evaluate(
        """name => [...document.querySelectorAll('.plot')]
            .flatMap(plot => plot.data).find(trace => trace.name === name).y""",
        name,
    )


def test_every_route_needs_a_login_and_the_permission(site):
    server, _, days = site
    walk.check_every_route(server, days[0], allowed=["viewer"], forbidden=["nobody"])


def test_an_operator_reads_every_page_from_the_navigation_bar(site, tab):
    _, home, days = site
    frame = framed(tab)

    ((bid_id, day, expected),) = query(
        home,
        "SELECT bid_id, day, expected_revenue FROM bids WHERE kind = 'live' ORDER BY day LIMIT 1",
    )
    expect(frame.locator("#next-bid")).to_contain_text("Published")
    expect(frame.locator("#outlook .value")).to_have_text(f"${expected:.2f}")
    hours = query(home, f"SELECT bid_mw FROM bid_hours WHERE bid_id = {bid_id} ORDER BY hour_start")
    assert drawn(frame, "Bid") == [mw for (mw,) in hours]
    assert frame.locator(".xtick").first.text_content() == "00:00"
    for suffix in ("csv", "json"):
        with tab.expect_download() as download:
            frame.get_by_role("link", name=f"Bid {suffix.upper()}").click()
        outbox_file = home.outbox("main") / f"{day}.{suffix}"
        assert download.value.path().read_bytes() == outbox_file.read_bytes()

    nets = [net for (net,) in query(home, "SELECT net FROM settlements ORDER BY day")]
    open_page(frame, "Day")
    expect(frame.locator("h1")).to_contain_text(f"{days[-1].day} {days[-1]:%B %Y}")
    expect(frame.locator("#net .value")).to_have_text(f"${nets[-1]}")

    open_page(frame, "Revenue")
    expect(frame.locator("#net .value")).to_have_text(f"${sum(nets)}")
    assert drawn(frame, "Realised")[-1] == float(sum(nets))

    open_page(frame, "Risk")
    ((short, awarded),) = query(
        home,
        "SELECT count_if(award_mw > capacity_mw), count(*) FROM settlement_hours JOIN settlements "
        "USING (settlement_id) WHERE status = 'final' AND award_mw > 0",
    )
    expect(frame.locator("#shares")).to_contain_text(f"{short} of {awarded} awarded hours")

    open_page(frame, "Data")
    files = query(home, "SELECT file_name FROM loads ORDER BY load_id DESC")
    expect(frame.locator("#loads td.wrap")).to_have_text([name for (name,) in files])

    frame.get_by_label("Fleet").select_option("north")
    frame.get_by_role("button", name="Switch").press("Enter")
    expect(frame.locator("#loads td.wrap")).to_have_count(len(files) - 1)


def test_the_charts_follow_airflows_theme_while_the_page_is_open(tab):
    frame = framed(tab)
    colours = {}
    for theme in ("dark", "light"):
        tab.get_by_role("button", name="User").click()
        tab.get_by_role("menuitem", name="Appearance").click()
        tab.get_by_role("menuitemradio", name=f"{theme} mode").click()
        expect(frame.locator("html")).to_have_attribute("data-theme", theme)
        colours[theme] = frame.evaluate("document.querySelector('.plot').layout.paper_bgcolor")
    assert colours == {"dark": "#171e30", "light": "#ffffff"}


def test_a_copied_link_leads_a_stranger_through_the_login_to_the_same_page(site, tab, browser):
    server, _, days = site
    frame = framed(tab)
    open_page(frame, "Day")
    frame.get_by_role("link", name="Copy link").click()
    expect(frame.locator("#share")).to_contain_text("Copied")
    link = tab.evaluate("navigator.clipboard.readText()")
    assert link == f"{server.url}/evfc/day/{days[-1]}?fleet=main"

    other = walk.new_tab(browser)
    walk.check_shared_link(other, link, "viewer")
    other.get_by_role("link", name="Open in Airflow").click()
    heading = other.frame_locator("iframe").locator("h1")
    expect(heading).to_contain_text(f"{days[-1].day} {days[-1]:%B %Y}")
    other.context.close()


def test_no_page_is_wider_than_a_phone(site, tab):
    tab.set_viewport_size({"width": 320, "height": 700})
    tab.goto(f"{site[0].url}/evfc")
    for name in PAGES:
        open_page(tab.main_frame, name)
        assert tab.evaluate("document.documentElement.scrollWidth") == 320, name
