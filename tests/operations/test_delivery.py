import hashlib
import hmac

import pytest

from evfc.errors import ServerDownError, UsageError
from evfc.jobs.bid import make_bid
from evfc.jobs.delivery import deliver
from evfc.jobs.status import check_status
from evfc.jobs.watch import watch
from tests.support.homes import Clock, make_home, new_york, query
from tests.support.servers import Reply, serve
from tests.support.world import World, paper_settings

WORLD = World.generate("2019-05-10", "2019-05-30")
SECRET = "a-test-secret"


class Agent:
    def __init__(self):
        self.replies = []

    def __call__(self, request):
        reply = self.replies.pop(0) if self.replies else Reply(body=b"receipt 17")
        return reply() if callable(reply) else reply


@pytest.fixture
def setup(tmp_path, monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", SECRET)
    agent = Agent()
    with serve(agent) as server:
        settings = paper_settings(rest=f'[webhook]\nurl = "{server.url}/bids"')
        home = WORLD.load(make_home(tmp_path, settings, now=Clock("2019-05-29 03:00")))
        make_bid(home, "main")
        yield home, agent, server.requests


def test_the_outbox_file_is_posted_once_signed_and_its_receipts_kept(setup):
    home, agent, requests = setup
    agent.replies = [Reply(503, b"in maintenance"), Reply(body=f"receipt for {SECRET}".encode())]
    assert len(deliver(home, "main")) == 1
    assert deliver(home, "main") == []

    failed, posted = requests
    assert posted.body == (home.outbox("main") / "2019-05-30.json").read_bytes()
    assert posted.headers["Idempotency-Key"] == failed.headers["Idempotency-Key"]
    assert posted.headers["X-Evfc-Timestamp"] == str(int(new_york("2019-05-29 03:00").timestamp()))
    signed = posted.headers["X-Evfc-Timestamp"].encode() + b"." + posted.body
    digest = hmac.new(SECRET.encode(), signed, hashlib.sha256).hexdigest()
    assert posted.headers["X-Evfc-Signature"] == f"sha256={digest}"
    receipts = query(home, "SELECT is_accepted, http_status, receipt FROM deliveries")
    assert receipts == [(False, 503, "in maintenance"), (True, 200, "receipt for ***")]


def test_a_short_retry_after_is_waited_for(setup, monkeypatch):
    home, agent, _ = setup
    pauses = []
    monkeypatch.setattr("evfc.jobs.delivery.time.sleep", pauses.append)
    agent.replies = [Reply(429, b"slow down", {"Retry-After": 7})]
    assert len(deliver(home, "main")) == 1
    assert max(pauses) >= 7
    assert (429, "slow down") in query(home, "SELECT http_status, receipt FROM deliveries")


@pytest.mark.parametrize(
    ("seconds", "too_soon", "in_time"), [(1200, "03:19", "03:21"), (9000, "04:49", "04:50")]
)
def test_a_long_retry_after_holds_until_it_ends_or_the_deadline_is_near(
    setup, seconds, too_soon, in_time
):
    home, agent, requests = setup
    agent.replies = [Reply(503, headers={"Retry-After": seconds})]
    for now in ("03:00", too_soon):
        home.now.set(f"2019-05-29 {now}")
        with pytest.raises(ServerDownError, match="left alone until"):
            deliver(home, "main")
    assert len(requests) == 1
    home.now.set(f"2019-05-29 {in_time}")
    assert len(deliver(home, "main")) == 1


def test_a_new_revision_has_a_new_key_and_a_replay_is_never_posted(setup, monkeypatch):
    home, _, requests = setup
    deliver(home, "main")
    monkeypatch.setenv("EVFC_STRATEGY__CAP_QUANTILE", "0.9")
    home = home.open(home.root, home.now)
    make_bid(home, "main", as_replay=True)
    assert deliver(home, "main") == []
    make_bid(home, "main")
    deliver(home, "main")
    assert len({request.headers["Idempotency-Key"] for request in requests}) == len(requests) == 2


def test_the_watch_retries_until_the_agent_accepts(setup):
    home, agent, _ = setup
    agent.replies = [Reply(500)] * 8
    for now in ("2019-05-29 03:05", "2019-05-29 04:00"):
        home.now.set(now)
        watch(home.root, {}, home.now)
    assert {problem.kind for problem in check_status(home).problems} == {
        "undelivered",
        "job_failed",
    }
    watch(home.root, {}, home.now)
    assert check_status(home).problems == []


def test_nothing_is_posted_once_the_deadline_has_come(setup):
    home, agent, requests = setup
    agent.replies = [lambda: home.now.set("2019-05-29 05:00") or Reply(500)]
    with pytest.raises(ServerDownError):
        deliver(home, "main")
    assert deliver(home, "main") == []
    assert len(requests) == 1


def test_a_redirect_is_not_followed(setup):
    home, agent, _ = setup
    with serve(lambda request: Reply()) as elsewhere:
        agent.replies = [Reply(307, headers={"Location": elsewhere.url})]
        with pytest.raises(ServerDownError, match="HTTP 307"):
            deliver(home, "main")
    assert elsewhere.requests == []


def test_nothing_is_posted_unsigned(setup, monkeypatch):
    home, _, requests = setup
    monkeypatch.delenv("EVFC_WEBHOOK_SECRET")
    with pytest.raises(UsageError, match="EVFC_WEBHOOK_SECRET is not set"):
        deliver(home, "main")
    assert requests == []
