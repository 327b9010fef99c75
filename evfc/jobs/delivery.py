"""Delivers live bids to the webhook, until the agent accepts them or the deadline comes."""

import os
import time

import filelock

from evfc import market_time
from evfc.errors import ServerDownError, UsageError
from evfc.home import Home
from evfc.jobs import outbox
from evfc.publish import webhook
from evfc.publish.bid import Bid
from evfc.warehouse import Warehouse


def deliver(home: Home, fleet: str) -> list[webhook.Receipt]:
    """The receipts of the bids that were accepted just now. Calling it again retries the rest."""
    url = home.settings.webhook.url
    if url is None:
        return []
    # One sender at a time, so that an old revision cannot arrive after a newer one.
    with filelock.FileLock(home.root / f".deliver-{fleet}.lock"):
        with Warehouse(home).read() as database:
            open_day = market_time.next_open_day(home.now())
            pending = {
                row["bid_id"]: outbox.read_bid(database, row["bid_id"])
                for row in database.rows("deliveries/pending", fleet=fleet, first_day=open_day)
            }
        return [_deliver_one(home, url, bid_id, bid) for bid_id, bid in pending.items()]


def _deliver_one(home: Home, url: str, bid_id: int, bid: Bid) -> webhook.Receipt:
    network, variable = home.settings.network, home.settings.webhook.secret_env
    secret = os.environ.get(variable)
    if not secret:
        raise UsageError(
            f"The bid for {bid.day} is in the outbox but was not posted: {variable} is not set.",
            "Set it to the secret that the scheduling agent checks signatures with.",
        )
    why = "the deadline has passed."
    for attempt in range(network.attempts):
        time.sleep(network.backoff_seconds * 2 ** (attempt - 1) if attempt else 0)
        if home.now() >= market_time.deadline(bid.day):
            break
        receipt = webhook.post(bid, url, secret, network, home.now())
        with Warehouse(home).write() as database:
            database.run("deliveries/add", bid_id=bid_id, **receipt.model_dump())
        if receipt.is_accepted:
            return receipt
        why = receipt.receipt
        if receipt.http_status is not None:
            why = f"it answered HTTP {receipt.http_status}."
            break
    raise ServerDownError(
        f"The bid for {bid.day} is in the outbox, but the webhook did not accept it: {why}",
        f"Airflow tries again every 5 minutes until "
        f"{market_time.spoken(market_time.deadline(bid.day))}; or hand over the outbox's file.",
    )
