import json
from datetime import timedelta

import pytest

from evfc.errors import EvfcError, TransientError, UsageError
from evfc.home import wall_clock
from evfc.jobs import steps
from evfc.jobs.delivery import hand_over, undelivered_fleets
from evfc.jobs.mis.confirm import confirm
from evfc.jobs.mis.fetch import fetch_schedules
from evfc.jobs.mis.standing import standing_of
from evfc.jobs.mis.submit import submit, submit_fleets
from evfc.jobs.runs import Run
from evfc.jobs.watch import watch
from evfc.sources.mis.client import Client
from evfc.warehouse import Warehouse
from tests.mis.helpers import (
    DAY,
    PTID,
    base_row,
    files_holding,
    problems_of,
    put_bid,
    put_offers,
    reopened,
)
from tests.support.certificates import Authority
from tests.support.homes import query
from tests.support.servers import Reply, serve


def standing(home, market="DAM"):
    with Warehouse(home).read() as database:
        return standing_of(home, database, "main", DAY, market)


def test_each_live_revision_is_uploaded_once_and_withdraws_the_last(client, nyiso):
    assert standing(client) is None
    put_bid(client, 0.5)
    assert (standing(client).stage, standing(client).is_failing) == ("published", False)
    assert [upload.revision for upload in submit(client, "main")] == [1]
    put_bid(client, 0.9, kind="replay")
    assert submit(client, "main") == []
    put_bid(client, [0.0] * 12 + [0.3] * 12)
    assert [upload.revision for upload in submit(client, "main")] == [2]
    assert nyiso.held(PTID, "DAM", DAY) == [0.0] * 12 + [0.3] * 12
    assert nyiso.kinds == ["GEN_BID"] * 2
    assert (standing(client).stage, standing(client).held_revision) == ("validated", 2)

    (client.root / "base.txt").write_text(base_row(f6="4.0"))
    assert len(submit(client, "main")) == 1
    assert {bid.fields[5] for bid in nyiso.bids.values()} == {"4.0"}
    client.now.set("2019-05-29 11:10")
    fetch_schedules(client, day=DAY)
    assert standing(client).stage == "awarded"
    assert problems_of(client) == {}


def test_offers_are_uploaded_for_their_open_hours_only(client, nyiso):
    client.now.set("2019-05-29 11:30")
    put_offers(client, 0.4)
    submit(client, "main")
    client.now.set("2019-05-30 09:30")
    put_offers(client, [0.4] * 11 + [0.6] * 13)
    assert standing(client, "HAM").hours[11].held_mw == 0.4
    client.now.set("2019-05-30 09:45")
    assert "not been sent" in problems_of(client)["undelivered"].message
    assert submit(client, "main")[0].rows == 12
    assert nyiso.held(PTID, "HAM", DAY) == [0.4] * 12 + [0.6] * 12
    assert [hour.held_mw for hour in standing(client, "HAM").hours] == nyiso.held(PTID, "HAM", DAY)
    assert standing(client, "HAM").is_failing


@pytest.mark.parametrize(
    ("fault", "told", "kinds"),
    [
        ("error", "UPD-10009 ERROR: The market is being maintained", ["GEN_BID"]),
        (
            "halfway",
            "Credit check failed At data row 13.*only 12 of its 24",
            ["GEN_BID", "GEN_SCH"],
        ),
        ("reject", "14:00: VALIDATION FAILED: Above the limit.*only 23 of", ["GEN_BID"]),
    ],
)
@pytest.mark.slow
def test_a_refusal_is_told_in_nyisos_words_and_tried_again(client, nyiso, fault, told, kinds):
    put_bid(client, 0.5)
    nyiso.faults = [fault]
    nyiso.rejected = {"05/30/2019 14:00": "Above the limit"} if fault == "reject" else {}
    with pytest.raises(EvfcError, match=told) as refusal:
        submit(client, "main")
    assert not isinstance(refusal.value, TransientError)
    assert nyiso.kinds == kinds
    assert (standing(client).stage, standing(client).is_failing) == ("sent", True)
    assert set(problems_of(client)) == {"not_uploaded"}
    client.now.set("2019-05-29 04:00")
    found = problems_of(client)
    assert set(found) == {"not_uploaded", "undelivered"}
    assert told.split(".*")[0] in found["not_uploaded"].message

    nyiso.rejected = {}
    watch(client.root, {}, client.now)
    assert nyiso.held(PTID, "DAM", DAY) == [0.5] * 24
    assert problems_of(client) == {}


@pytest.mark.parametrize(
    ("fault", "kinds"),
    [
        ("hang", ["GEN_BID", "GEN_SCH"]),
        ("drop", ["GEN_BID", "GEN_SCH"]),
        ("short", ["GEN_BID", "GEN_SCH"]),
        ("lose", ["GEN_BID", "GEN_SCH", "GEN_BID"]),
    ],
)
@pytest.mark.slow
def test_with_no_answer_nyiso_is_asked_before_anything_is_sent_again(client, nyiso, fault, kinds):
    if fault == "hang":
        client = reopened(client, "[network]", "[network]\ntimeout_seconds = 2")
    put_bid(client, 0.5)
    nyiso.faults = [fault]
    assert len(submit(client, "main")) == 1
    assert nyiso.kinds == kinds
    assert nyiso.held(PTID, "DAM", DAY) == [0.5] * 24


@pytest.mark.slow
def test_a_lost_change_of_the_base_bid_is_not_mistaken_for_held(client, nyiso):
    put_bid(client, 0.5)
    submit(client, "main")
    (client.root / "base.txt").write_text(base_row(f6="4.0"))
    nyiso.faults = ["lose"]
    submit(client, "main")
    assert {bid.fields[5] for bid in nyiso.bids.values()} == {"4.0"}


@pytest.mark.slow
def test_a_crash_after_sending_is_cleared_up_even_past_the_deadline(client, nyiso, monkeypatch):
    put_bid(client, 0.5)
    upload = Client.upload
    with monkeypatch.context() as patch:
        patch.setattr(Client, "upload", lambda *arguments: upload(*arguments) and 1 / 0)
        with pytest.raises(ZeroDivisionError):
            submit(client, "main")
    nyiso.is_down = True
    with pytest.raises(TransientError, match="HTTP 503"):
        submit(client, "main")
    client.now.set("2019-05-29 05:00")
    assert "mis confirm 2019-05-30" in problems_of(client)["not_accepted"].message
    nyiso.is_down = False
    submit(client, "main")
    assert nyiso.kinds == ["GEN_BID", "GEN_SCH"]
    assert (standing(client).stage, problems_of(client)) == ("validated", {})


def test_nothing_is_sent_after_the_deadline_or_the_operators_word(client, nyiso):
    put_bid(client, 0.5)
    confirm(client, "main", DAY)
    assert submit(client, "main") == []
    confirm(client, "main", DAY, undo=True)
    client.now.set("2019-05-29 05:00")
    assert submit(client, "main") == []
    assert nyiso.requests == []


def test_generated_data_never_goes_to_a_real_address(client, monkeypatch):
    monkeypatch.setattr("evfc.net.request", lambda *_, **__: pytest.fail("A request was made."))
    monkeypatch.setenv("EVFC_MIS__URL", "https://bids.example.invalid/upload")
    (client.root / "demo.json").write_text("{}")
    demo = reopened(client)
    put_bid(demo, 0.5)
    assert hand_over(demo, "main") == []
    for job in (lambda: submit_fleets(demo, ["main"]), lambda: fetch_schedules(demo)):
        with pytest.raises(UsageError, match="generated data"):
            job()
    (client.root / "demo.json").unlink()
    with pytest.raises(EvfcError, match="generated data"):
        submit(demo, "main")


def test_the_password_is_kept_out_of_errors_and_files(client, nyiso):
    put_bid(client, 0.5)
    nyiso.faults = ["echo", "echo"]
    with pytest.raises(EvfcError, match=r"Cannot parse \*\*\*.*PASSWORD=\*\*\*") as refusal:
        submit(client, "main")
    watch(client.root, {}, client.now)
    assert "Cannot parse" in (client.root / "alerts" / "failures.json").read_text()
    stored = repr(query(client, "FROM uploads") + query(client, "FROM upload_hours"))
    assert "Tr0ub4dor" not in str(refusal.value) + stored
    assert files_holding(client.root, "Tr0ub4dor") == []


@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_not_followed_and_netrc_is_not_read(client, nyiso, monkeypatch, status):
    (client.root / "netrc").write_text("machine 127.0.0.1 login other password elsewhere")
    monkeypatch.setenv("NETRC", str(client.root / "netrc"))
    with (
        serve(lambda _: Reply()) as elsewhere,
        serve(lambda _: Reply(status, headers={"Location": elsewhere.url})) as server,
    ):
        monkeypatch.setenv("http_proxy", elsewhere.url)
        client = reopened(client, nyiso.url, server.url)
        put_bid(client, 0.5)
        with pytest.raises(EvfcError, match=f"redirect \\(HTTP {status}\\)"):
            submit(client, "main")
    assert elsewhere.requests == []
    assert "Authorization" not in server.requests[0].headers


def test_an_error_text_is_read_whatever_its_status(client, nyiso):
    text = b"<html><p>Upload/Download Error<br>UPD-10001 ERROR: Locked</p></html>"
    with serve(lambda _: Reply(500, text)) as server:
        client = reopened(client, nyiso.url, server.url)
        put_bid(client, 0.5)
        with pytest.raises(EvfcError, match="UPD-10001 ERROR: Locked"):
            submit(client, "main")
    assert len(server.requests) == 1


@pytest.mark.slow
def test_both_ends_must_show_a_certificate(client, nyiso, authority, tmp_path, monkeypatch):
    put_bid(client, 0.5)
    stranger = Authority(tmp_path, "stranger")
    for key, path, told in (
        ("CERTIFICATE", stranger.issue("other"), "mis.certificate"),
        ("CA_BUNDLE", stranger.file, "TLS certificate was not accepted"),
        ("CERTIFICATE", authority.issue("locked", passphrase=b"x"), "unencrypted key"),
        ("KEY", tmp_path / "absent", "Cannot read mis.key"),
    ):
        with monkeypatch.context() as patch:
            patch.setenv(f"EVFC_MIS__{key}", str(path))
            with pytest.raises(EvfcError, match=told):
                submit(reopened(client), "main")
    assert nyiso.requests == []
    client.now.instant = wall_clock() + timedelta(days=340)
    assert "certificate for NYISO expires" in problems_of(client)["mis_setup"].message


@pytest.mark.slow
def test_the_webhooks_and_the_upload_fail_apart(client, nyiso, monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "s")
    statuses = {"/bids": 400, "/offers": 200}
    with serve(lambda request: Reply(statuses[request.path])) as agent:
        hooks = f'[webhook]\nurl = "{agent.url}/bids"\noffers_url = "{agent.url}/offers"\n[mis]'
        client = reopened(client, "[mis]", hooks)
        put_bid(client, 0.5)
        put_offers(client, 0.4)
        with pytest.raises(EvfcError, match="HTTP 400"):
            hand_over(client, "main")
        assert (
            nyiso.held(PTID, "DAM", DAY) + nyiso.held(PTID, "HAM", DAY) == [0.5] * 24 + [0.4] * 24
        )
        statuses["/bids"], nyiso.is_down = 200, True
        put_bid(client, 0.6)
        with pytest.raises(TransientError, match=r"accepted main-2019-05-30-r2.*HTTP 503"):
            hand_over(client, "main")
    posted = [(r.path, json.loads(r.body).get("market")) for r in agent.requests]
    assert posted == [("/bids", None), ("/offers", "real_time"), ("/bids", None)]
    assert standing(client).held_revision == 1


def test_the_watch_finishes_offers_that_were_cut_short_and_sees_an_edited_base_bid(client, nyiso):
    put_offers(client, 0.4, is_published=False)
    watch(client.root, {}, client.now)
    assert nyiso.held(PTID, "HAM", DAY) == [0.4] * 24
    with Warehouse(client).read() as database:
        assert undelivered_fleets(client, database) == set()
        (client.root / "base.txt").write_text(base_row(f6="4.0"))
        assert undelivered_fleets(client, database) == {"main"}


@pytest.mark.slow
def test_one_fleets_failure_stops_no_other(client):
    others = f'[fleets.lost]\n[fleets.two]\nptid = {PTID + 1}\nbase_bid = "two.txt"\n[fleets.main]'
    home = reopened(client, "[fleets.main]", others)
    (home.root / "two.txt").write_text(base_row(f1="EV POOL 2"))
    for fleet in home.settings.fleets:
        put_bid(home, 0.2, fleet=fleet)
    result = submit_fleets(home, list(home.settings.fleets))
    assert [upload.fleet for upload in result.uploads] == ["two", "main"]
    assert "Fleet lost has no ptid" in result.failures[0]
    assert "Fleet lost has no ptid" in problems_of(home, "lost")["base_bid"].message
    with pytest.raises(UsageError, match=r"mis\.submit = true"):
        submit_fleets(reopened(home, "submit = true", ""), ["main"])


@pytest.mark.slow
def test_a_round_waits_for_a_silent_server_only_once(client, nyiso):
    client = reopened(client, "[network]", "[network]\ntimeout_seconds = 1\nattempts = 1")
    put_bid(client, 0.5)
    nyiso.faults, nyiso.rejected = ["hang"], {"05/30/2019 14:00": "Above the limit"}
    hanging = set()
    with pytest.raises(TransientError, match="no answer in 1 s"):
        hand_over(client, "main", hanging)
    assert hand_over(client, "main", hanging) == []
    assert hanging == {"upload"}


def test_the_task_that_delivers_a_bid_does_not_fail_for_a_refused_offer(client, nyiso):
    put_bid(client, 0.5)
    put_offers(client, 0.4, DAY - timedelta(days=1))
    nyiso.rejected = {"05/29/2019 14:00": "Above the limit"}
    assert "validated revision 1 of the day-ahead bid" in steps.deliver_bid(client, Run()).summary
    with pytest.raises(EvfcError, match="Above the limit"):
        steps.deliver(client, Run())


def test_a_file_that_was_refused_whole_leaves_an_earlier_upload_in_doubt(client, nyiso):
    put_bid(client, 0.5)
    answer = nyiso.answer

    def commit_and_close_for_maintenance(body):
        nyiso.faults = ["drop"]
        nyiso.answer = lambda _: (200, "Upload/Download Error\nUPD-10009 ERROR: Maintenance\n")
        return answer(body)

    nyiso.answer = commit_and_close_for_maintenance
    with pytest.raises(EvfcError, match="Maintenance"):
        submit(client, "main")
    nyiso.answer = answer
    client.now.set("2019-05-29 05:05")
    submit(client, "main")
    assert (standing(client).held_revision, problems_of(client)) == (1, {})
