"""An address that answers with an export."""

from datetime import datetime, timedelta

from evfc.market_time import DAY, day_of
from evfc.settings.exports import SourceSettings
from evfc.settings.network import NetworkSettings
from evfc.sources.remote.client import get, read_token

MOST_BYTES = 2**30
FIRST_PULL = timedelta(days=120)
# An export may be cut by plug-in time, and a car that plugged in a week ago may just have left.
_OVERLAP = timedelta(days=8)


def download_export(
    source: SourceSettings,
    network: NetworkSettings,
    *,
    now: datetime,
    pulled_until: datetime | None,
    etag: str | None,
) -> tuple[bytes | None, str | None]:
    """The export, or None if the server has nothing new, and its ETag."""
    first = source.since or day_of(now - FIRST_PULL)
    if pulled_until:
        first = max(
            day_of(pulled_until - _OVERLAP), source.since or day_of(pulled_until - _OVERLAP)
        )
    # Tomorrow, since servers differ on whether the last day is included.
    url = source.url.replace("{from}", str(first)).replace("{to}", str(day_of(now) + DAY))
    secret_headers = {}
    if token := read_token(source):
        is_bare = source.token_header.lower() == "authorization" and " " not in token
        secret_headers[source.token_header] = f"Bearer {token}" if is_bare else token
    answer, _ = get(
        url,
        network,
        # An ETag belongs to one address, and an address with days in it keeps changing.
        headers={"If-None-Match": etag} if etag and url == source.url else {},
        secret_headers=secret_headers,
        max_bytes=MOST_BYTES,
        may_leave_server=True,
    )
    if answer.status != 200:
        return None, etag
    return answer.content, answer.headers.get("ETag")
