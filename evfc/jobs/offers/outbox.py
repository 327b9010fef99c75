"""Keeps the offers' files and the warehouse in step, as evfc.jobs.outbox does for bids."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from evfc.files import clear_drafts
from evfc.home import Home
from evfc.jobs.cut_short import left_to_publish, revision_folder
from evfc.jobs.mis.routes import record_routes
from evfc.publish.offers import Offers
from evfc.publish.revision import BidKind
from evfc.warehouse import Database, Warehouse


def read_many(database: Database, offer_ids: Sequence[int]) -> dict[int, Offers]:
    rows = database.rows("offers/document", offer_ids=list(offer_ids)) if offer_ids else []
    return {row["offer_id"]: Offers.model_validate(row) for row in rows}


def read_offers(database: Database, offer_id: int) -> Offers:
    return read_many(database, [offer_id])[offer_id]


def standing_offers(database: Database, fleet: str, day: date, kind: BidKind) -> Offers | None:
    rows = database.rows("offers/standing", fleet=fleet, day=day, kind=kind)
    return read_offers(database, rows[0]["offer_id"]) if rows else None


def folder_of(home: Home, fleet: str, kind: BidKind) -> Path:
    return revision_folder(home, fleet, kind, "HAM")


def publish(
    home: Home, database: Database, offer_id: int, offers: Offers, due_at: datetime | None
) -> bool:
    """False if an hour that it changes closed first: that revision is then never published."""
    folder = folder_of(home, offers.fleet, offers.kind)
    clear_drafts(folder)
    if due_at and home.now() >= due_at and not offers.is_in(folder):
        return False
    offers.write(folder)
    database.run("offers/mark_published", offer_id=offer_id, published_at=home.now())
    record_routes(home, database, offers)
    return True


def finish_publishing(home: Home, warehouse: Warehouse, fleets: Sequence[str]) -> None:
    with warehouse.locked():
        with warehouse.read() as database:
            left = [row for row in left_to_publish(home, database) if row["market"] == "HAM"]
        for row in (row for row in left if row["fleet"] in fleets):
            # A folder that cannot be written fails its own fleet's next offers, and no other's.
            with suppress(OSError), warehouse.write() as database:
                offers = read_offers(database, row["revision_id"])
                publish(home, database, row["revision_id"], offers, row["due_at"])
