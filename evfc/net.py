"""HTTP with timeouts, a size limit and retries, for every server that evfc talks to."""

import ipaddress
import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests
import tenacity
from requests.adapters import HTTPAdapter
from requests.utils import get_environ_proxies
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from evfc import __version__
from evfc.errors import InputError, ServerDownError
from evfc.settings.network import NetworkSettings

_RETRIED_STATUSES = {408, 425, 429}
_LONGEST_PAUSE_SECONDS = 120.0
# A server that drips bytes never trips the read timeout, so the whole reply has a limit too.
_TIMEOUTS_PER_REPLY = 10


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    content: bytes
    links: Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class Tls:
    """PEM files. Without a key, the certificate's file holds it."""

    certificate: Path | None = None
    key: Path | None = None
    ca_bundle: Path | None = None


class _Session(requests.Session):
    """Sends only the credentials that it is given. requests would add those of ~/.netrc."""

    def __init__(self) -> None:
        super().__init__()
        self.auth = lambda request: request

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        """Chooses the proxy afresh for each redirect. Loopback never has one: it is unencrypted,
        and to a proxy it means another machine."""
        url = str(request.url)
        options["proxies"] = {} if is_loopback(url) else get_environ_proxies(url)
        return super().send(request, **options)

    def rebuild_proxies(self, *_: Any, **__: Any) -> dict[str, str]:
        """requests would put the proxy's login in a request that `send` takes elsewhere."""
        return {}

    def rebuild_auth(
        self, prepared_request: requests.PreparedRequest, response: requests.Response
    ) -> None:
        target = prepared_request.url
        if self.should_strip_auth(response.url, target):  # type: ignore[no-untyped-call]
            prepared_request.headers.pop("Authorization", None)


class _Cuttable(HTTPAdapter):
    """Lets another thread cut its connections, in the handshake, the headers or the body."""

    def __init__(self) -> None:
        super().__init__()
        self.is_cut = False
        self._sockets: list[socket.socket] = []

    def get_connection_with_tls_context(self, *arguments: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **options)
        usual = type(pool).ConnectionCls

        def connect(connection: Any) -> socket.socket:
            opened: socket.socket = usual._new_conn(connection)
            # TLS takes the original over.
            self._sockets.append(opened.dup())
            if self.is_cut:
                self.cut()
            return opened

        pool.ConnectionCls = type(usual.__name__, (usual,), {"_new_conn": connect})
        return pool

    def cut(self) -> None:
        self.is_cut = True
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        super().close()
        for each in self._sockets:
            each.close()


@contextmanager
def _session_for(seconds: float) -> Iterator[_Session]:
    adapter = _Cuttable()
    timer = threading.Timer(seconds, adapter.cut)
    timer.daemon = True
    with _Session() as session:
        session.mount("http://", adapter)
        session.mount("https://", adapter)
        timer.start()
        try:
            yield session
        except requests.RequestException:
            if not adapter.is_cut:
                raise
        finally:
            timer.cancel()
    # A reply of no stated length looks whole when it is cut.
    if adapter.is_cut:
        raise _TryAgainError(f"the download was too slow, at over {seconds:g} s")


class _TryAgainError(Exception):
    def __init__(self, reason: str, pause_seconds: float = 0.0) -> None:
        super().__init__(reason)
        self.pause_seconds = pause_seconds


def host_of(url: str) -> str:
    """For messages: a URL's path, query and user part may hold a secret."""
    return urlsplit(url).netloc.rpartition("@")[2]


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_worth_retrying(status: int) -> bool:
    return status >= 500 or status in _RETRIED_STATUSES


def request(
    method: str,
    url: str,
    network: NetworkSettings,
    *,
    max_bytes: int,
    headers: Mapping[str, str] | None = None,
    body: bytes | None = None,
    follow_redirects: bool = False,
    tls: Tls | None = None,
    is_verdict: Callable[[bytes], bool] | None = None,
) -> Answer:
    """Retries timeouts, broken transfers, 429 and 5xx. Any other status is the caller's, and so is
    a body that `is_verdict`, whatever its status.

    tenacity does the retrying because urllib3's Retry stops at the headers and so misses a
    download that is cut off.
    """
    backoff = tenacity.wait_exponential(multiplier=network.backoff_seconds)
    tls = tls or Tls()
    identity = (str(tls.certificate), str(tls.key or tls.certificate)) if tls.certificate else None

    def pause(state: tenacity.RetryCallState) -> float:
        failure = state.outcome.exception() if state.outcome else None
        asked = failure.pause_seconds if isinstance(failure, _TryAgainError) else 0.0
        return min(max(asked, backoff(state)), _LONGEST_PAUSE_SECONDS)

    def attempt() -> Answer:
        try:
            with (
                _session_for(_TIMEOUTS_PER_REPLY * network.timeout_seconds) as session,
                session.request(
                    method,
                    url,
                    headers={"User-Agent": f"evfc/{__version__}", **(headers or {})},
                    data=body,
                    timeout=network.timeout_seconds,
                    allow_redirects=follow_redirects,
                    stream=True,
                    cert=identity,
                    verify=str(tls.ca_bundle) if tls.ca_bundle else True,
                ) as response,
            ):
                if not is_worth_retrying(response.status_code):
                    return _receive(response, max_bytes)
                if is_verdict:
                    answer = _receive(response, max_bytes)
                    if is_verdict(answer.content):
                        return answer
                raise _TryAgainError(f"HTTP {response.status_code}", retry_after(response.headers))
        # The exceptions' own texts repeat the URL, which may hold a secret.
        except requests.Timeout:
            raise _TryAgainError(f"no answer in {network.timeout_seconds:g} s") from None
        except requests.exceptions.SSLError:
            raise _TryAgainError("its TLS certificate was not accepted") from None
        except requests.RequestException:
            raise _TryAgainError("the connection failed or was cut off") from None

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(_TryAgainError),
        stop=tenacity.stop_after_attempt(network.attempts),
        wait=pause,
        reraise=True,
    )
    try:
        return retrying(attempt)
    except _TryAgainError as failure:
        raise ServerDownError(
            f"The server {host_of(url)} is down or unreachable: {failure} "
            f"({network.attempts} {'try' if network.attempts == 1 else 'tries'}).",
            "Try again later; if it lasts, check the address and this machine's network.",
        ) from None


def _receive(response: requests.Response, max_bytes: int) -> Answer:
    content = bytearray()
    for chunk in response.iter_content(2**14):
        content += chunk
        if len(content) > max_bytes:
            raise InputError(
                f"{host_of(response.url)} sent more than the limit of {max_bytes / 2**20:,.0f} MB.",
                "Check that the address is the right one.",
            )
    return Answer(response.status_code, response.headers, bytes(content), response.links)


def retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that a server asks us to wait."""
    try:
        return Retry().parse_retry_after(headers.get("Retry-After", "0"))
    except (InvalidHeader, ValueError, OverflowError):
        return 0.0
