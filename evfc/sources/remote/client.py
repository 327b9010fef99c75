"""Requests that carry a token, which goes to the configured server and to no other."""

import os
from collections.abc import Mapping
from urllib.parse import urljoin, urlsplit

from evfc import net
from evfc.errors import InputError
from evfc.settings.exports import SourceSettings
from evfc.settings.network import NetworkSettings

_REDIRECTS = (301, 302, 303, 307, 308)
_MOST_REDIRECTS = 5


def read_token(source: SourceSettings) -> str | None:
    if source.token_env is None:
        return None
    token = os.environ.get(source.token_env, "").strip()
    if not token or not token.isascii() or not token.isprintable():
        raise InputError(
            "the environment variable that token_env names is not set, or holds no usable token.",
            "Set it to the token, on one line, where evfc runs.",
        )
    return token


def resolve(base: str, link: str) -> str:
    try:
        url = urljoin(base, link)
        _origin(url)
    except ValueError:
        raise InputError("the server sent a broken link.", "Tell its operator.") from None
    return url


def is_same_server(one: str, other: str) -> bool:
    return _origin(one) == _origin(other)


def _origin(url: str) -> tuple[str, str, int]:
    parts = urlsplit(url)
    # HTTP libraries disagree on where the host starts in such addresses.
    if "@" in parts.netloc or "\\" in parts.netloc:
        raise ValueError(url)
    return (
        parts.scheme,
        parts.hostname or "",
        parts.port or (443 if parts.scheme == "https" else 80),
    )


def get(
    url: str,
    network: NetworkSettings,
    *,
    headers: Mapping[str, str],
    secret_headers: Mapping[str, str],
    max_bytes: int,
    may_leave_server: bool,
) -> tuple[net.Answer, str]:
    """The answer and where it came from. Exports are often handed over to a storage service, so a
    redirect may leave the server; the token then stays behind for good."""
    for _ in range(_MOST_REDIRECTS + 1):
        answer = net.request(
            "GET", url, network, max_bytes=max_bytes, headers={**headers, **secret_headers}
        )
        if answer.status not in _REDIRECTS or "Location" not in answer.headers:
            _check_status(answer, url)
            return answer, url
        target = resolve(url, answer.headers["Location"])
        if not is_same_server(url, target):
            is_safe = urlsplit(target).scheme == "https" or _origin(target)[:2] == _origin(url)[:2]
            if not (may_leave_server and is_safe):
                raise elsewhere(target)
            secret_headers = {}
        url = target
    raise InputError("the server redirects in a circle.", "Check the source's url.")


def elsewhere(url: str) -> InputError:
    return InputError(
        f"the server points to another host or to an unencrypted address ({net.host_of(url)}), "
        "which was not followed.",
        "If that is the right server, put it in the source's url.",
    )


def _check_status(answer: net.Answer, url: str) -> None:
    if answer.status in (401, 403):
        raise InputError(
            f"{net.host_of(url)} did not accept the token (HTTP {answer.status}).",
            "Check the token; for OCPI, check base64_token too.",
        )
    if answer.status not in (200, 204, 304):
        raise InputError(
            f"{net.host_of(url)} answered HTTP {answer.status}.", "Check the source's url."
        )
