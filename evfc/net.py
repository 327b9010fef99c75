"""HTTP with timeouts, a size limit and retries, for every server that evfc talks to."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import requests
import tenacity
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from evfc import __version__
from evfc.errors import InputError, ServerDownError
from evfc.settings.network import NetworkSettings

_LOOPBACK_HOSTS = {"localhost", "127.0.0.1", "::1"}
_RETRIED_STATUSES = {408, 425, 429}
_LONGEST_PAUSE_SECONDS = 120.0
# A server that drips bytes never trips the read timeout, so the whole body has a limit too.
_TIMEOUTS_PER_BODY = 10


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

    def rebuild_auth(
        self, prepared_request: requests.PreparedRequest, response: requests.Response
    ) -> None:
        target = prepared_request.url
        if self.should_strip_auth(response.url, target):  # type: ignore[no-untyped-call]
            prepared_request.headers.pop("Authorization", None)


class _TryAgainError(Exception):
    def __init__(self, reason: str, pause_seconds: float = 0.0) -> None:
        super().__init__(reason)
        self.pause_seconds = pause_seconds


def host_of(url: str) -> str:
    """For messages: a URL's path, query and user part may hold a secret."""
    return urlsplit(url).netloc.rpartition("@")[2]


def is_loopback(url: str) -> bool:
    return urlsplit(url).hostname in _LOOPBACK_HOSTS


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
    # Loopback may be unencrypted, so its secrets must not go by way of a proxy.
    proxies = {"no_proxy": urlsplit(url).hostname or ""} if is_loopback(url) else None

    def pause(state: tenacity.RetryCallState) -> float:
        failure = state.outcome.exception() if state.outcome else None
        asked = failure.pause_seconds if isinstance(failure, _TryAgainError) else 0.0
        return min(max(asked, backoff(state)), _LONGEST_PAUSE_SECONDS)

    def attempt() -> Answer:
        try:
            with (
                _Session() as session,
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
                    proxies=proxies,
                ) as response,
            ):
                if response.status_code < 500 and response.status_code not in _RETRIED_STATUSES:
                    return _receive(response, network, max_bytes)
                if is_verdict:
                    answer = _receive(response, network, max_bytes)
                    if is_verdict(answer.content):
                        return answer
                raise _TryAgainError(f"HTTP {response.status_code}", _retry_after(response))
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


def _receive(response: requests.Response, network: NetworkSettings, max_bytes: int) -> Answer:
    give_up_at = time.monotonic() + _TIMEOUTS_PER_BODY * network.timeout_seconds
    content = bytearray()
    for chunk in response.iter_content(2**14):
        content += chunk
        if len(content) > max_bytes:
            raise InputError(
                f"{host_of(response.url)} sent more than the limit of {max_bytes / 2**20:,.0f} MB.",
                "Check that the address is the right one.",
            )
        if time.monotonic() > give_up_at:
            raise _TryAgainError("the download was too slow")
    return Answer(response.status_code, response.headers, bytes(content), response.links)


def _retry_after(response: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0.0
