"""Posts a bid or offers to the operator's scheduling agent, signed, once."""

import hmac
import time
from datetime import datetime, timedelta

from evfc import net
from evfc.errors import InputError, ServerDownError
from evfc.files import checksum
from evfc.publish.document import Document, Instant
from evfc.publish.offers import Offers
from evfc.publish.revision import Revision
from evfc.settings.network import NetworkSettings

_MAX_ANSWER_BYTES = 2**20
_RECEIPT_CHARACTERS = 2000
_LONGEST_WAIT_SECONDS = 24 * 3600


class Receipt(Document):
    idempotency_key: str
    attempted_at: Instant
    is_accepted: bool
    http_status: int | None
    receipt: str
    # When the agent asked to be tried again, with Retry-After.
    retry_at: Instant | None = None


def post(bid: Revision, url: str, secret: str, network: NetworkSettings, now: datetime) -> Receipt:
    """The body is the outbox's JSON file, byte for byte. Redirects are not followed."""
    body = bid.json_bytes()
    # The checksum keeps keys apart when a restored warehouse uses a revision number again.
    market = "-offers" if isinstance(bid, Offers) else ""
    key = f"{bid.fleet}-{bid.day}{market}-r{bid.revision}-{checksum(body)[:16]}"
    timestamp = str(int(now.timestamp()))
    signature = hmac.new(secret.encode(), timestamp.encode() + b"." + body, "sha256").hexdigest()
    headers = {
        "Content-Type": "application/json",
        "Idempotency-Key": key,
        "X-Evfc-Timestamp": timestamp,
        "X-Evfc-Signature": f"sha256={signature}",
    }
    status, wait_seconds, began = None, 0.0, time.monotonic()
    try:
        # The caller retries, since only it knows whether the deadline has come.
        once = network.model_copy(update={"attempts": 1})
        answer = net.request(
            "POST",
            url,
            once,
            max_bytes=_MAX_ANSWER_BYTES,
            headers=headers,
            body=body,
            is_verdict=lambda _: True,
        )
        status, text = answer.status, answer.content.decode(errors="replace")
        if net.is_worth_retrying(status):
            wait_seconds = min(net.retry_after(answer.headers), _LONGEST_WAIT_SECONDS)
    except (ServerDownError, InputError) as error:
        text = error.cause
    # The wait counts from the answer.
    retry_at = now + timedelta(seconds=time.monotonic() - began + wait_seconds)
    return Receipt(
        idempotency_key=key,
        attempted_at=now,
        is_accepted=status is not None and 200 <= status < 300,
        http_status=status,
        receipt=text.replace(secret, "***")[:_RECEIPT_CHARACTERS],
        retry_at=retry_at if wait_seconds else None,
    )
