"""Proxies, .netrc and servers that drip."""

import os
import socket
import threading
import urllib.request
from contextlib import suppress

import httpx
import pytest

from evfc import net
from evfc.errors import ServerDownError
from evfc.jobs.up.local_airflow import LocalAirflow
from evfc.settings.network import NetworkSettings
from evfc.sources.remote import client
from tests.support.servers import Reply, serve

ONCE = NetworkSettings(attempts=1)
# The proxy answers for this name itself, and it is never looked up.
NYISO = "http://nyiso.invalid/prices"


@pytest.fixture(autouse=True)
def without_this_machines_proxy(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize("variable", ["http_proxy", "HTTP_PROXY", "all_proxy"])
def test_only_calls_that_leave_this_machine_use_the_proxy(monkeypatch, variable):
    def near(request):
        return Reply(302, headers={"Location": NYISO}) if request.path == "/out" else Reply()

    with (
        serve(near) as local,
        serve(lambda _: Reply(302, headers={"Location": f"{local.url}/back"})) as proxy,
    ):
        monkeypatch.setenv(variable, proxy.url.replace("//", "//user:secret@"))
        monkeypatch.setenv("no_proxy", "intranet.invalid")
        answer = net.request("GET", f"{local.url}/out", ONCE, max_bytes=99, follow_redirects=True)
    assert (answer.status, local.paths, proxy.paths) == (200, ["/out", "/back"], [NYISO])
    assert "Proxy-Authorization" in proxy.requests[0].headers
    assert not any("Proxy-Authorization" in request.headers for request in local.requests)


@pytest.mark.parametrize("variable", ["no_proxy", "NO_PROXY", "No_Proxy"])
def test_the_same_holds_in_the_airflow_of_evfc_up(monkeypatch, tmp_path, variable):
    with serve(lambda _: Reply()) as local, serve(lambda _: Reply()) as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv(variable, "intranet.invalid")
        monkeypatch.setattr(os, "environ", LocalAirflow(tmp_path, 8080).environment())
        # Tasks call the API with httpx, and Slack with urllib.
        for url in (local.url, local.url.replace("127.0.0.1", "localhost"), NYISO):
            httpx.get(url)
            urllib.request.build_opener().open(url).close()
        assert urllib.request.proxy_bypass("intranet.invalid")
    assert (len(local.requests), proxy.paths) == (4, [NYISO] * 2)


def test_netrc_does_not_replace_a_sources_token(monkeypatch, tmp_path):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login other password elsewhere")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    token = {"Authorization": "Bearer ours"}
    with serve(lambda _: Reply()) as source:
        client.get(
            source.url, ONCE, headers={}, secret_headers=token, max_bytes=99, may_leave_server=False
        )
    assert source.requests[0].headers["Authorization"] == "Bearer ours"


@pytest.mark.slow
@pytest.mark.parametrize(
    "start", [b"X-Slow: ", b"Content-Length: 9000\r\n\r\n", b"Connection: close\r\n\r\n"]
)
def test_a_reply_that_drips_is_cut_off(start):
    """The server has 10 s of drops and the limit is 2 s, so it must never get to the last."""
    drops_left = list(range(1000))

    def drip(listener):
        with listener.accept()[0] as connection, suppress(OSError):
            connection.recv(9999)
            connection.sendall(b"HTTP/1.1 200 OK\r\n" + start)
            while drops_left.pop():
                connection.sendall(b"x")
                threading.Event().wait(0.01)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=drip, args=(listener,))
        server.start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        with pytest.raises(ServerDownError, match="too slow"):
            net.request(
                "GET", url, NetworkSettings(attempts=1, timeout_seconds=0.2), max_bytes=9999
            )
        server.join()
    assert drops_left
