"""Hands live bids and offers over, until they are accepted or their deadline comes."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import filelock

from evfc import market_time, net
from evfc.errors import EvfcError, ServerDownError, UsageError
from evfc.home import Home
from evfc.jobs import outbox
from evfc.jobs.batches import explained
from evfc.jobs.failures import joined
from evfc.jobs.mis import routes
from evfc.jobs.mis.submit import submit, waiting_fleets
from evfc.jobs.offers.outbox import read_offers
from evfc.publish import webhook
from evfc.publish.revision import Revision
from evfc.warehouse import Database, Row, Warehouse

# A longer wait is left to the watch.
_LONGEST_SLEEP = timedelta(seconds=30)
# Two rounds of the watch. Whatever the agent asked for, it gets a last try before a deadline.
_LAST_CALL = timedelta(minutes=10)


@dataclass(frozen=True)
class _Pending:
    document: Revision
    name: str
    closes_at: datetime
    # The script that records an attempt, and its key.
    script: str
    key: Row
    market: str

    def next_deadline(self, now: datetime) -> datetime:
        """Offers close hour by hour."""
        if self.market == "DAM":
            return self.closes_at
        return now + (self.closes_at - now) % market_time.HOUR


def is_handing_over(home: Home, fleet: str) -> bool:
    webhooks = home.settings.webhook
    return bool(webhooks.url or webhooks.offers_url) or routes.is_uploaded(home, fleet)


def undelivered_fleets(home: Home, database: Database) -> set[str]:
    """Those for which `hand_over` has anything to do, in a few queries for all."""
    now, webhooks = home.now(), home.settings.webhook
    pending = []
    if webhooks.url:
        open_day = market_time.next_open_day(now)
        pending += database.rows("deliveries/pending", fleet=None, first_day=open_day)
    if webhooks.offers_url:
        today = market_time.day_of(now)
        pending += database.rows("deliveries/pending_offers", fleet=None, now=now, today=today)
    return {row["fleet"] for row in pending} | waiting_fleets(home, database)


def hand_over(
    home: Home, fleet: str, hanging: set[str] | None = None, *, only_bids: bool = False
) -> list[str]:
    """Uploads to NYISO and posts to both webhooks whatever is pending, with a sentence for each
    that was accepted. One failing stops no other: the error comes once all were tried.

    A round over many fleets passes them all one set, and then waits for a silent server only once.
    """

    def posted(receipts: list[webhook.Receipt]) -> list[str]:
        return [f"The webhook accepted {receipt.idempotency_key}." for receipt in receipts]

    ways: dict[str, Callable[[], list[str]]] = {
        "upload": lambda: [upload.summary for upload in submit(home, fleet, only_bids=only_bids)],
        "bids": lambda: posted(deliver(home, fleet)),
        "offers": lambda: [] if only_bids else posted(deliver_offers(home, fleet)),
    }
    hanging = set() if hanging is None else hanging
    accepted, errors = [], []
    for name in [name for name in ways if name not in hanging]:
        began = time.monotonic()
        try:
            accepted += ways[name]()
        except (EvfcError, OSError) as error:
            errors.append(explained(error))
            if time.monotonic() - began >= home.settings.network.timeout_seconds:
                hanging.add(name)
    if errors:
        failure = joined(errors)
        raise type(failure)(" ".join([*accepted, failure.cause]), failure.next_step)
    return accepted


def deliver(home: Home, fleet: str) -> list[webhook.Receipt]:
    """The receipts of the bids that were accepted just now. Calling it again retries the rest."""
    return _post_all(home, fleet, home.settings.webhook.url, _pending_bids)


def deliver_offers(home: Home, fleet: str) -> list[webhook.Receipt]:
    return _post_all(home, fleet, home.settings.webhook.offers_url, _pending_offers)


def _pending_bids(database: Database, fleet: str, now: datetime) -> list[_Pending]:
    open_day = market_time.next_open_day(now)
    return [
        _Pending(
            outbox.read_bid(database, row["bid_id"]),
            f"The bid for {row['day']}",
            market_time.deadline(row["day"]),
            "deliveries/add",
            row,
            "DAM",
        )
        for row in database.rows("deliveries/pending", fleet=fleet, first_day=open_day)
    ]


def _pending_offers(database: Database, fleet: str, now: datetime) -> list[_Pending]:
    today = market_time.day_of(now)
    return [
        _Pending(
            read_offers(database, row["offer_id"]),
            f"Revision {row['revision']} of the offers for {row['day']}",
            row["closes_at"],
            "deliveries/add_offers",
            row,
            "HAM",
        )
        for row in database.rows("deliveries/pending_offers", fleet=fleet, now=now, today=today)
    ]


def _post_all(
    home: Home,
    fleet: str,
    url: str | None,
    pending_of: Callable[[Database, str, datetime], list[_Pending]],
) -> list[webhook.Receipt]:
    if url is None:
        return []
    receipts, errors = [], []
    # One sender at a time, so that an old revision cannot arrive after a newer one.
    with filelock.FileLock(home.root / f".deliver-{fleet}.lock"):
        with Warehouse(home).read() as database:
            queue = pending_of(database, fleet, home.now())
            revisions = routes.open_revisions(home, database, fleet) if queue else []
        routes.record_new_routes(home, revisions)
        for pending in queue:
            try:
                receipts.append(_post_one(home, url, pending))
            except ServerDownError as error:
                errors.append(error)
    if errors:
        raise joined(errors)
    return receipts


def _post_one(home: Home, url: str, pending: _Pending) -> webhook.Receipt:
    network, variable = home.settings.network, home.settings.webhook.secret_env
    secret = os.environ.get(variable)
    if not secret:
        raise UsageError(
            f"{pending.name} is in the outbox but was not posted: {variable} is not set.",
            "Set it to the secret that the scheduling agent checks signatures with.",
        )
    with Warehouse(home).read() as database:
        retry_at = database.row("deliveries/retry_at", market=pending.market)["retry_at"]
    if pending.next_deadline(home.now()) - home.now() <= _LAST_CALL:
        retry_at = None
    why = "the deadline has passed."
    for attempt in range(network.attempts):
        now = home.now()
        asked = max(retry_at - now, timedelta()) if retry_at else timedelta()
        if asked > _LONGEST_SLEEP or (asked and now + asked >= pending.closes_at):
            why = f"it asked to be left alone until {market_time.spoken(now + asked)}."
            break
        backoff = network.backoff_seconds * 2 ** (attempt - 1) if attempt else 0
        time.sleep(max(backoff, asked.total_seconds()))
        if home.now() >= pending.closes_at:
            break
        receipt = webhook.post(pending.document, url, secret, network, home.now())
        with Warehouse(home).write() as database:
            database.run(pending.script, **pending.key, **receipt.model_dump())
        if receipt.is_accepted:
            return receipt
        why, retry_at = receipt.receipt, receipt.retry_at
        if receipt.http_status is not None:
            why = f"it answered HTTP {receipt.http_status}."
            if not net.is_worth_retrying(receipt.http_status):
                break
    raise ServerDownError(
        f"{pending.name} is in the outbox, but the webhook did not accept it: {why}",
        f"Airflow tries again every 5 minutes until {market_time.spoken(pending.closes_at)}; or "
        "hand over the outbox's file and run `evfc mis confirm`.",
    )
