"""Where a bid stands on its way to NYISO, and its upload file."""

import pytest

from evfc.errors import EvfcError
from evfc.jobs.awards import load_awards
from evfc.jobs.delivery import hand_over
from evfc.jobs.mis.submit import submit
from evfc.jobs.reconcile import reconcile_day
from tests.dashboard import offered_books as books
from tests.dashboard.offered_books import OPEN_DAY, TODAY, UNBID_DAY, put_bid
from tests.dashboard.pages import get, page
from tests.mis.helpers import PTID, base_row, reopened, rows_of, save_download, schedule_row
from tests.support.bidding_system import PASSWORD, USER, BiddingSystem, serve_over_tls
from tests.support.certificates import Authority
from tests.support.oracle import hours_of
from tests.support.servers import Reply, serve

BID = f"dam-{OPEN_DAY}"


@pytest.fixture
def agent(monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "a-test-secret")
    with serve(lambda _: Reply(server.status)) as server:
        monkeypatch.setenv("EVFC_WEBHOOK__URL", server.url)
        yield server


def steps(shown, name=BID):
    return [step.text for step in shown[name].all("li")]


def test_the_upload_files_have_every_open_hour_and_never_a_login(offering, monkeypatch):
    monkeypatch.setenv("EVFC_MIS_USER", USER)
    monkeypatch.setenv("EVFC_MIS_PASSWORD", PASSWORD)
    header = f"BID_TYPE=GEN_BID&\nUSERID={USER}&\nPASSWORD={PASSWORD}&\nDATA_ROWS=1&\n"
    (offering.root / "base.txt").write_text(f"{header}{base_row()}\n")
    today = page(offering, "/")
    assert "5 hours have closed, and are left out" in today[f"ham-{TODAY}"].text

    for label, market, count in (("Day-ahead upload", "DAM", 24), ("Real-time upload", "HAM", 19)):
        answer = get(offering, today.link(f"{label} file"))
        assert answer.text.splitlines()[1:3] == ["USERID=&", "PASSWORD=&"]
        assert [(len(row), row[3]) for row in rows_of(answer.text)] == [(66, market)] * count
        assert f"{market}-r1.txt" in answer.headers["Content-Disposition"]


def test_a_refused_upload_is_explained_in_place_of_its_button(offering):
    (offering.root / "base.txt").write_text(base_row(f1="999"))
    for path in ("/", f"/day/{OPEN_DAY}"):
        row = page(offering, path)[BID]
        assert "No upload file can be built" in row.text
        assert "999" in row.text
        assert not list(row.all("a"))
    assert "999" in page(offering, f"/day/{OPEN_DAY}/upload.txt", 409).text


@pytest.mark.slow
def test_a_bid_goes_from_published_to_validated_to_awarded(offering, tmp_path, monkeypatch):
    assert steps(page(offering, "/"))[:3] == [
        "✓ Published Wed 03:00",
        "Sent by hand",
        "Validated not checked",
    ]
    monkeypatch.setenv("EVFC_MIS_USER", USER)
    monkeypatch.setenv("EVFC_MIS_PASSWORD", PASSWORD)
    authority, system = Authority(tmp_path), BiddingSystem(offering.now, {}, {PTID: "EV POOL"})
    with serve_over_tls(system, authority) as nyiso:
        client = (
            f'[mis]\nurl = "{nyiso.url}"\nsubmit = true\nca_bundle = "{authority.file}"\n'
            f'certificate = "{authority.issue("client")}"\n[market]'
        )
        home = reopened(offering, "[market]", client)
        put_bid(home, 0.3, OPEN_DAY)
        assert page(home, "/portfolio")["fleets"].rows[1][4] == "published, not accepted yet"
        submit(home, "main")
    assert steps(page(home, "/"))[1:] == [
        "✓ Sent Wed 03:30",
        "✓ Validated Wed 03:30",
        "Awarded not loaded",
    ]
    assert page(home, "/portfolio")["fleets"].rows[1][4] == "validated"

    home.now.set("2019-11-06 11:40")
    awards = [schedule_row(hour, 0.2, offer=0.3) for hour in hours_of(OPEN_DAY)]
    load_awards(home, None, save_download(home, awards, at="2019-11-06 11:35"))
    assert steps(page(home, f"/day/{OPEN_DAY}"))[3] == "✓ Awarded Wed 11:40"
    assert page(home, "/portfolio")["fleets"].rows[1][2] == "awarded"


def test_with_none_accepted_no_award_is_assumed_before_or_after_settlement(offering, agent):
    home, agent.status = reopened(offering), 400
    home.now.set("2019-11-01 03:00")
    put_bid(home, 0.3, UNBID_DAY)
    with pytest.raises(EvfcError):
        hand_over(home, "main")
    said = "None accepted, so no award is assumed"
    assert said not in page(home, f"/day/{UNBID_DAY}").text

    home.now.set("2019-11-01 05:00")
    row = page(home, "/")[f"dam-{UNBID_DAY}"]
    assert said in row.text
    assert "HTTP 400" in row.text
    assert page(home, "/portfolio")["fleets"].rows[1][2] == "none accepted"
    drawn = page(home, f"/day/{UNBID_DAY}").traces("Award, schedule and capacity")
    assert set(drawn["Award (assumed)"].values()) == {0}

    home.now.set(books.NOW)
    reconcile_day(home, "main", UNBID_DAY)
    day = page(home, f"/day/{UNBID_DAY}")
    assert said in day["handover"].text
    assert day["lines"].rows[-1][1:3] == ["0.000", "0.000"]
    assert f"No bid was accepted for {UNBID_DAY}" in page(home, "/revenue").text


@pytest.mark.slow
def test_a_day_settled_on_an_earlier_revision_shows_that_revisions_lines(offering, agent):
    home, agent.status = reopened(offering), 200
    home.now.set("2019-11-01 03:00")
    put_bid(home, 0.3, UNBID_DAY)
    hand_over(home, "main")
    put_bid(home, 0.6, UNBID_DAY)
    home.now.set(books.NOW)
    reconcile_day(home, "main", UNBID_DAY)

    day = page(home, f"/day/{UNBID_DAY}")
    assert "The market holds revision 1" in day["handover"].text
    assert day["lines"].rows[-1][1:3] == ["7.200", "7.200"]
