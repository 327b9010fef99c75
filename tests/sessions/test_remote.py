import base64
import json
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest

from evfc.errors import UsageError
from evfc.jobs.sessions import fetch_sessions
from tests.sessions.helpers import cdr, fresh_home, stored
from tests.support.servers import Reply, serve

TOKEN = "s3cret-token"
EXPORT = b"plug_in,unplug,energy_kwh\n2024-03-14T08:00Z,2024-03-14T12:00Z,9\n"


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("NETWORK_TOKEN", TOKEN)


def home_for(folder, kind, url, more=""):
    source = f'kind = "{kind}"\nurl = "{url}"\ntoken_env = "NETWORK_TOKEN"\n{more}'
    return fresh_home(folder, f"[fleets.main.sources.network]\n{source}")


def days(*numbers):
    return [
        cdr(f"C{day}", f"2024-11-{day}T08:00:00", f"2024-11-{day}T12:00:00Z", day)
        for day in numbers
    ]


def envelope(records, code=1000):
    return json.dumps({"data": records, "status_code": code}).encode()


def paging(records, trouble=lambda offset: None):
    def answer(request):
        given = dict(parse_qsl(urlsplit(request.path).query))
        offset = int(given.get("offset", 0))
        found = [
            record
            for record in records
            if given.get("date_from", "") <= record["last_updated"] < given["date_to"]
        ]
        headers = {"X-Total-Count": len(found)}
        if offset + 2 < len(found):
            link = (
                f"http://{request.headers['Host']}/cdrs?{urlencode(given | {'offset': offset + 2})}"
            )
            headers["Link"] = f'<{link}>; rel="next"'
        return trouble(offset) or Reply(body=envelope(found[offset : offset + 2]), headers=headers)

    return answer


def test_ocpi_pages_waits_when_throttled_and_then_pulls_only_what_is_new(tmp_path):
    records = days(20, 21, 22, 23, 24)
    throttles = [Reply(429, headers={"Retry-After": 1})]
    with serve(paging(records, lambda offset: offset and throttles and throttles.pop())) as server:
        home = home_for(tmp_path, "ocpi", f"{server.url}/cdrs")
        assert fetch_sessions(home, "main").energy_kwh == 110
        headers = [request.headers for request in server.requests]
        assert {sent["Authorization"] for sent in headers} == {
            f"Token {base64.b64encode(TOKEN.encode()).decode()}"
        }
        assert len({sent["X-Correlation-ID"] for sent in headers}) == 1
        assert len({sent["X-Request-ID"] for sent in headers}) == 3

        credit = {"id": "X", "credit": True, "credit_reference_id": "C21"}
        records.append(records[1] | credit | {"last_updated": "2024-12-01T17:00:00Z"})
        home.now.set("2024-12-01 13:00")
        report = fetch_sessions(home, "main")
    assert (report.rows, report.credits) == (1, 1)
    assert [kwh for _, _, kwh in stored(home)] == [20, 22, 23, 24]
    assert stored(home)[0][0] == "2024-11-20 08:00"
    assert not any(TOKEN.encode() in path.read_bytes() for path in home.root.glob("*.duckdb"))


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (Reply(500), "HTTP 500"),
        (Reply(body=envelope(days(22)), is_cut_off=True), "cut off"),
        (Reply(body=envelope([], 3000)), "OCPI status 3000"),
        (Reply(body=b"<html>"), "not an OCPI list"),
        (Reply(401), "did not accept the token"),
        (Reply(body=envelope(days(22))), "counted 5 CDRs but sent 3"),
    ],
)
def test_a_pull_that_fails_halfway_loses_nothing(tmp_path, reply, words):
    trouble = {2: reply}
    with serve(paging(days(20, 21, 22, 23, 24), trouble.get)) as server:
        home = home_for(tmp_path, "ocpi", f"{server.url}/cdrs", "base64_token = false")
        report = fetch_sessions(home, "main")
        assert (report.loaded, words in report.failures[0]) == (0, True)
        trouble.clear()
        assert fetch_sessions(home, "main").loaded == 5
    assert server.requests[0].headers["Authorization"] == f"Token {TOKEN}"


def test_one_bad_cdr_does_not_block_the_source(tmp_path):
    with serve(paging([days(20)[0] | {"total_energy": -1}])) as server:
        home = home_for(tmp_path, "ocpi", server.url)
        report = fetch_sessions(home, "main")
        assert (report.rejected, report.failures) == (1, [])
        assert fetch_sessions(home, "main").rows == 0


def test_a_link_to_itself_ends(tmp_path):
    with serve(lambda _: Reply(body=envelope([]), headers={"Link": '</a>; rel="next"'})) as server:
        report = fetch_sessions(home_for(tmp_path, "ocpi", server.url), "main")
    assert "never end" in report.failures[0]


@pytest.mark.parametrize("way", ["Link", "Location"])
def test_an_ocpi_token_never_goes_to_another_server(tmp_path, way):
    with serve(lambda _: Reply(body=envelope([]))) as other:
        reply = Reply(200, envelope(days(20)), {"Link": f'<{other.url}>; rel="next"'})
        if way == "Location":
            reply = Reply(302, headers={"Location": other.url})
        with serve(lambda _: reply) as server:
            report = fetch_sessions(home_for(tmp_path, "ocpi", server.url), "main")
    assert "another host" in report.failures[0]
    assert other.requests == []


def test_an_export_may_be_handed_over_but_its_token_is_not(tmp_path):
    with (
        serve(lambda _: Reply(body=EXPORT)) as storage,
        serve(lambda _: Reply(302, headers={"Location": storage.url})) as server,
    ):
        home = home_for(tmp_path, "export", server.url, 'token_header = "X-Api-Key"')
        assert fetch_sessions(home, "main").loaded == 1
    assert server.requests[0].headers["X-Api-Key"] == TOKEN
    assert TOKEN not in str(storage.requests)


def test_an_unchanged_export_is_not_downloaded_again(tmp_path):
    def answer(request):
        is_known = request.headers.get("If-None-Match") == '"1"'
        return Reply(304) if is_known else Reply(body=EXPORT, headers={"ETag": '"1"'})

    with serve(answer) as server:
        home = home_for(tmp_path, "export", server.url)
        assert [fetch_sessions(home, "main").rows for _ in range(2)] == [1, 0]
    assert server.requests[0].headers["Authorization"] == f"Bearer {TOKEN}"


def test_an_export_is_asked_only_for_recent_days(tmp_path):
    with serve(lambda _: Reply(body=EXPORT)) as server:
        home = home_for(tmp_path, "export", server.url + "/{from}/{to}", "since = 2024-01-01")
        assert [fetch_sessions(home, "main").loaded for _ in range(2)] == [1, 0]
    assert server.paths == ["/2024-01-01/2024-12-02", "/2024-11-23/2024-12-02"]


def test_a_missing_token_is_named_before_any_request(tmp_path, monkeypatch):
    monkeypatch.delenv("NETWORK_TOKEN")
    with serve(lambda _: Reply(body=EXPORT)) as server:
        report = fetch_sessions(home_for(tmp_path, "export", server.url), "main")
    assert "token_env" in report.failures[0]
    assert server.requests == []


def test_a_token_is_not_sent_unencrypted(tmp_path):
    with pytest.raises(UsageError, match="https"):
        home_for(tmp_path, "export", "http://chargers.invalid/export")
