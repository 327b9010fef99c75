"""A refused login is rested, so that the account is not locked."""

from datetime import timedelta

import pytest

from evfc.errors import EvfcError
from evfc.jobs.batches import side_by_side
from evfc.jobs.mis import logins, steps
from evfc.jobs.mis.submit import submit, submit_fleets
from evfc.jobs.runs import Run
from evfc.sources.mis.reply import LoginRefusedError, login_refusal
from tests.mis.helpers import DAY, PTID, base_row, files_holding, put_bid, reopened
from tests.support.bidding_system import PASSWORD
from tests.support.oracle import NEW_YORK
from tests.support.servers import Reply, serve


def download(home):
    logins.open_client(home, home.settings.network).download("DAM", DAY, PTID)


def test_one_refusal_rests_every_fleet_until_the_login_is_corrected(client, nyiso, monkeypatch):
    (client.root / "two.txt").write_text(base_row(f1=str(PTID + 1)))
    two = f'[fleets.two]\nptid = {PTID + 1}\nbase_bid = "two.txt"\n[fleets.main]'
    home, fleets = reopened(client, "[fleets.main]", two), ["main", "two"]
    for fleet in fleets:
        put_bid(home, 0.5, fleet=fleet)
    monkeypatch.setenv("EVFC_MIS_PASSWORD", "mistyped")
    for now in ("2019-05-29 03:00", "2019-05-29 03:05"):
        home.now.set(now)
        for error in side_by_side(lambda fleet: submit(home, fleet), fleets).values():
            assert "Invalid user id or password" in str(error)
            assert "not sent again before 2019-05-29 03:15" in str(error)
    with pytest.raises(EvfcError, match="Invalid user id or password"):
        steps.schedules(home, Run())
    assert len(nyiso.requests) == 1
    assert len(submit_fleets(home, ["main"]).failures) == 1
    assert len(nyiso.requests) == 2
    assert files_holding(home.root, "mistyped") == []

    monkeypatch.setenv("EVFC_MIS_PASSWORD", PASSWORD)
    submit(home, "two")
    assert nyiso.held(PTID + 1, "DAM", DAY) == [0.5] * 24


def test_rests_double_but_leave_a_last_try_before_the_deadline(client, nyiso):
    tried = []

    def answer(_):
        tried.append(f"{client.now().astimezone(NEW_YORK):%H:%M}")
        return Reply(401)

    with serve(answer) as server:
        client = reopened(client, nyiso.url, server.url)
        client.now.set("2019-05-28 14:00")
        for _ in range(16 * 4):
            with pytest.raises(LoginRefusedError, match="HTTP 401"):
                download(client)
            client.now.instant += timedelta(minutes=15)
    assert tried == ["14:00", "14:15", "14:45", "15:45", "17:45", "21:45", "01:45", "04:45"]


@pytest.mark.parametrize(
    ("said", "is_refusal"),
    [
        ("UPD-10001 ERROR: Invalid user id or password", True),
        ("CBM-20001 ERROR: The account is locked", True),
        ("UPD-10010 ERROR: Cannot parse USERID=login&\nPASSWORD=***&", False),
        ("CBM-20002 ERROR: This login may not bid for 9\nAt data row 251", False),
        ("UPD-10007 ERROR: User is not authorized for generator 9", False),
    ],
)
def test_only_an_error_about_the_login_is_a_refusal(said, is_refusal):
    assert bool(login_refusal(f"Upload/Download Error\n{said}\n")) is is_refusal
