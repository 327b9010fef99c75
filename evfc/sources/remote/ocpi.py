"""The paged lists of OCPI, and the Sender interface of its CDRs module."""

import base64
import hashlib
import json
import uuid
from collections.abc import Container, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlencode, urlsplit

import tenacity

from evfc.errors import InputError, ServerDownError
from evfc.market_time import DAY, at, day_of
from evfc.net import Answer
from evfc.settings.exports import SourceSettings
from evfc.settings.network import NetworkSettings
from evfc.sources.remote.client import elsewhere, get, is_same_server, read_token, resolve
from evfc.sources.remote.spool import Place, Spool
from evfc.sources.sessions.json_records import parse_documents
from evfc.sources.sessions.ocpi import check_envelope, is_unused_reservation, with_details

MOST_PAGE_BYTES = 64 * 2**20
MOST_PAGES = 100_000
# A server's clock may lag ours, and a record may be published some time after its last_updated.
OVERLAP = timedelta(hours=6)
# The server's own fault, a hub's timeout, and an operator that is not connected to its hub.
_PASSING_CODES = ("3000", "4002", "4003")


class _PassingFaultError(ServerDownError):
    """Told inside the body, so the HTTP client has not tried again."""


def looks_far_back(now: datetime, pulled_until: datetime | None) -> bool:
    """OCPI lets an operator publish CDRs as seldom as monthly, with their old last_updated."""
    return pulled_until is None or day_of(pulled_until) != day_of(now)


def download_pages(
    source: SourceSettings,
    network: NetworkSettings,
    *,
    now: datetime,
    pulled_until: datetime | None,
    spool: Spool | None = None,
) -> Iterator[bytes]:
    """Each page that holds CDRs, as received."""
    since = first = at(source.since) if source.since else None
    if pulled_until:
        since = pulled_until - OVERLAP
        if looks_far_back(now, pulled_until):
            far = pulled_until - source.late_days * DAY
            since = min(since, max(far, first or far))
    return download_window(source, network, since, now, "CDRs", spool)


def new_cdrs(
    pages: Iterator[bytes], known: Container[int], seen: set[int], asked_again_from: datetime
) -> Iterator[bytes]:
    """Each CDR whose fingerprint is not `known`, as a line of JSON. Those that a later pull may
    bring again are added to `seen`."""
    oldest = _stamp(asked_again_from - DAY)
    for page in pages:
        for record in records_in(page):
            if not isinstance(record, dict) or is_unused_reservation(with_details(record)):
                continue
            mark = fingerprint(record)
            if str(record.get("last_updated")) >= oldest:
                seen.add(mark)
            if mark not in known:
                yield json.dumps(record).encode()


def fingerprint(record: dict[str, Any]) -> int:
    text = json.dumps(record, sort_keys=True)
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest())


def download_window(
    source: SourceSettings,
    network: NetworkSettings,
    since: datetime | None,
    until: datetime | None,
    module: str,
    spool: Spool | None = None,
) -> Iterator[bytes]:
    """Each page that holds records updated in this time. Raises unless the last was reached."""
    window = {"date_from": since, "date_to": until}
    query = urlencode({key: _stamp(instant) for key, instant in window.items() if instant})
    place = Place(f"{source.url}{'&' if urlsplit(source.url).query else '?'}{query}")
    if spool:
        yield from spool.pages(module)
        place = spool.place(module) or place
    headers = {"X-Correlation-ID": str(uuid.uuid4()), **_routing(source)}
    visited: set[str] = set()
    while place.url:
        if not is_same_server(source.url, place.url):
            raise elsewhere(place.url)
        if place.url in visited or max(len(visited), place.page_count) >= MOST_PAGES:
            raise InputError("the server's pages never end.", "Tell its operator.")
        visited.add(place.url)
        answer, url, count = _page(source, network, place.url, headers, module)
        place = replace(
            place,
            url=resolve(url, answer.links["next"]["url"]) if "next" in answer.links else None,
            received=place.received + count,
            promised=place.promised or answer.headers.get("X-Total-Count", ""),
        )
        if count:
            place = spool.keep(module, answer.content, place) if spool else place
            yield answer.content
    if place.promised.isdecimal() and place.received < int(place.promised):
        raise InputError(
            f"the server counted {int(place.promised):,} {module} but sent {place.received:,}.",
            "Try again; if it lasts, tell its operator that the next link is missing.",
        )


def _routing(source: SourceSettings) -> dict[str, str]:
    headers = {}
    for side, party in (("from", source.ocpi_from), ("to", source.ocpi_to)):
        if party:
            headers[f"OCPI-{side}-country-code"] = party[:2].upper()
            headers[f"OCPI-{side}-party-id"] = party[-3:].upper()
    return headers


def _page(
    source: SourceSettings, network: NetworkSettings, url: str, headers: dict[str, str], module: str
) -> tuple[Answer, str, int]:
    """The answer, where it came from, and how many records it holds."""
    token = read_token(source)
    if token and source.base64_token:
        token = base64.b64encode(token.encode()).decode()

    def attempt() -> tuple[Answer, str, int]:
        answer, origin = get(
            url,
            network,
            headers={"X-Request-ID": str(uuid.uuid4()), **headers},
            secret_headers={"Authorization": f"Token {token}"} if token else {},
            max_bytes=MOST_PAGE_BYTES,
            may_leave_server=False,
        )
        return answer, origin, len(records_in(answer.content, module))

    return tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(_PassingFaultError),
        stop=tenacity.stop_after_attempt(network.attempts),
        wait=tenacity.wait_exponential(multiplier=network.backoff_seconds, max=120),
        reraise=True,
    )(attempt)


def _stamp(instant: datetime) -> str:
    return instant.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def records_in(content: bytes, module: str = "records") -> list[Any]:
    documents = parse_documents(content) if content.lstrip()[:1] != b"<" else []
    envelope = documents[0][1] if len(documents) == 1 else None
    if isinstance(envelope, dict):
        if (code := str(envelope.get("status_code"))) in _PASSING_CODES:
            raise _PassingFaultError(
                f"the answer is OCPI status {code}, not sessions.",
                "The server or its hub has a fault: try again later.",
            )
        check_envelope(envelope)
        records = envelope.get("data") or []
        is_success = str(envelope.get("status_code")) in map(str, range(1000, 2000))
        if is_success and isinstance(records, list):
            return records
    raise InputError(
        f"the answer is not an OCPI list of {module}.",
        f"Check that the url is the {module} endpoint.",
    )
