"""Keeps the published files and the warehouse in step, through a crash at any point.

A revision is stored, then written to its folder, then marked as published. So the folder never
holds a bid that the warehouse lacks, and `finish_publishing` can always tell what is left to do.
"""

from datetime import date
from pathlib import Path

from evfc import market_time
from evfc.files import clear_drafts
from evfc.home import Home
from evfc.jobs.cut_short import left_to_publish, revision_folder
from evfc.jobs.mis.routes import record_routes
from evfc.publish.bid import Bid
from evfc.warehouse import Database, Warehouse


def read_bid(database: Database, bid_id: int) -> Bid:
    return Bid.model_validate(database.row("bids/document", bid_id=bid_id))


def standing_bid(home: Home, fleet: str, day: date) -> Bid | None:
    with Warehouse(home).read() as database:
        rows = database.rows("bids/standing", fleet=fleet, day=day)
        return read_bid(database, rows[0]["bid_id"]) if rows else None


def folder_of(home: Home, bid: Bid) -> Path:
    return revision_folder(home, bid.fleet, bid.kind, "DAM")


def publish(home: Home, database: Database, bid_id: int) -> Bid | None:
    """None if the deadline came first: that revision then never reaches the outbox."""
    bid = read_bid(database, bid_id)
    clear_drafts(folder_of(home, bid))
    is_frozen = bid.kind == "live" and home.now() >= market_time.deadline(bid.day)
    if is_frozen and not bid.is_in(folder_of(home, bid)):
        return None
    bid.write(folder_of(home, bid))
    database.run("bids/mark_published", bid_id=bid_id, published_at=home.now())
    record_routes(home, database, bid)
    return bid


def finish_publishing(home: Home, fleet: str) -> None:
    warehouse = Warehouse(home)
    with warehouse.locked():
        with warehouse.read() as database:
            left = [row for row in left_to_publish(home, database, fleet) if row["market"] == "DAM"]
        for row in left:
            with warehouse.write() as database:
                publish(home, database, row["revision_id"])
