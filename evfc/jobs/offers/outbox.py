"""Keeps the offers' files and the warehouse in step, as evfc.jobs.outbox does for bids."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from evfc.files import clear_drafts
from evfc.home import Home
from evfc.jobs.mis.routes import record_routes
from evfc.publish.offers import Offers
from evfc.publish.revision import BidKind, written_revision
from evfc.warehouse import Database, Warehouse

# A folder of their own, since whatever watches the outbox expects bids.
_FOLDER = "offers"


def read_many(database: Database, offer_ids: Sequence[int]) -> dict[int, Offers]:
    rows = database.rows("offers/document", offer_ids=list(offer_ids)) if offer_ids else []
    return {row["offer_id"]: Offers.model_validate(row) for row in rows}


def read_offers(database: Database, offer_id: int) -> Offers:
    return read_many(database, [offer_id])[offer_id]


def standing_offers(database: Database, fleet: str, day: date, kind: BidKind) -> Offers | None:
    rows = database.rows("offers/standing", fleet=fleet, day=day, kind=kind)
    return read_offers(database, rows[0]["offer_id"]) if rows else None


def folder_of(home: Home, fleet: str, kind: BidKind) -> Path:
    return (home.outbox(fleet) if kind == "live" else home.replays(fleet)) / _FOLDER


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
    """One that its deadline has stranded is passed over."""
    with warehouse.locked():
        with warehouse.read() as database:
            cut_short = [
                row
                for row in database.rows("offers/unpublished", fleets=list(fleets))
                if not row["due_at"]
                or home.now() < row["due_at"]
                or written_revision(folder_of(home, row["fleet"], "live"), row["day"])
                == row["revision"]
            ]
        for row in cut_short:
            # A folder that cannot be written fails its own fleet's next offers, and no other's.
            with suppress(OSError), warehouse.write() as database:
                offers = read_offers(database, row["offer_id"])
                publish(home, database, row["offer_id"], offers, row["due_at"])
