"""The paged lists of OCPI 2.2.1, and the Sender interface of its CDRs module."""

import base64
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlencode, urlsplit

from evfc.errors import InputError
from evfc.market_time import at
from evfc.settings.exports import SourceSettings
from evfc.settings.network import NetworkSettings
from evfc.sources.remote.client import elsewhere, get, is_same_server, read_token, resolve
from evfc.sources.sessions.json_records import parse_documents
from evfc.sources.sessions.ocpi import check_envelope

MOST_PAGE_BYTES = 64 * 2**20
MOST_PAGES = 100_000
# A server's clock may lag ours, and a record may be published some time after its last_updated.
OVERLAP = timedelta(hours=6)


def download_pages(
    source: SourceSettings,
    network: NetworkSettings,
    *,
    now: datetime,
    pulled_until: datetime | None,
) -> Iterator[bytes]:
    """Each page that holds CDRs, as received."""
    first = at(source.since) if source.since else None
    since = pulled_until - OVERLAP if pulled_until else first
    return download_window(source, network, since, now, "CDRs")


def download_window(
    source: SourceSettings,
    network: NetworkSettings,
    since: datetime | None,
    until: datetime | None,
    module: str,
) -> Iterator[bytes]:
    """Each page that holds records updated in this time. Raises unless the last was reached."""
    window = {"date_from": since, "date_to": until}
    query = urlencode({key: _stamp(instant) for key, instant in window.items() if instant})
    url = f"{source.url}{'&' if urlsplit(source.url).query else '?'}{query}"
    token = read_token(source)
    if token and source.base64_token:
        token = base64.b64encode(token.encode()).decode()
    correlation_id = str(uuid.uuid4())
    visited: set[str] = set()
    received, promised = 0, None
    while url not in visited and len(visited) < MOST_PAGES:
        visited.add(url)
        answer, url = get(
            url,
            network,
            headers={"X-Request-ID": str(uuid.uuid4()), "X-Correlation-ID": correlation_id},
            secret_headers={"Authorization": f"Token {token}"} if token else {},
            max_bytes=MOST_PAGE_BYTES,
            may_leave_server=False,
        )
        count = len(records_in(answer.content, module))
        received += count
        promised = promised or answer.headers.get("X-Total-Count", "")
        if count:
            yield answer.content
        if "next" not in answer.links:
            if promised.isdecimal() and received < int(promised):
                raise InputError(
                    f"the server counted {int(promised):,} {module} but sent {received:,}.",
                    "Try again; if it lasts, tell its operator that the next link is missing.",
                )
            return
        url = resolve(url, answer.links["next"]["url"])
        if not is_same_server(source.url, url):
            raise elsewhere(url)
    raise InputError("the server's pages never end.", "Tell its operator.")


def _stamp(instant: datetime) -> str:
    return instant.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def records_in(content: bytes, module: str = "records") -> list[Any]:
    documents = parse_documents(content) if content.lstrip()[:1] != b"<" else []
    envelope = documents[0][1] if len(documents) == 1 else None
    if isinstance(envelope, dict):
        check_envelope(envelope)
        records = envelope.get("data") or []
        is_success = str(envelope.get("status_code")) in map(str, range(1000, 2000))
        if is_success and isinstance(records, list):
            return records
    raise InputError(
        f"the answer is not an OCPI list of {module}.",
        f"Check that the url is the {module} endpoint.",
    )
