"""Which revisions were stored but never marked as published, and can still be."""

from pathlib import Path

from evfc import market_time
from evfc.home import Home
from evfc.publish.revision import BidKind, written_revision
from evfc.warehouse import Database, Row


def revision_folder(home: Home, fleet: str, kind: BidKind, market: str) -> Path:
    """Offers have a folder of their own, since whatever watches the outbox expects bids."""
    folder = home.outbox(fleet) if kind == "live" else home.replays(fleet)
    return folder if market == "DAM" else folder / "offers"


def left_to_publish(home: Home, database: Database, fleet: str | None = None) -> list[Row]:
    """Oldest first. None that a deadline or a later revision overtook before it was written."""
    rows = database.rows("deliveries/cut_short", fleet=fleet)
    return [row for row in rows if _is_open(home, row) or _is_written(home, row)]


def _is_open(home: Home, row: Row) -> bool:
    is_live_bid = (row["market"], row["kind"]) == ("DAM", "live")
    due_at = market_time.deadline(row["day"]) if is_live_bid else row["due_at"]
    return row["is_latest"] and (due_at is None or home.now() < due_at)


def _is_written(home: Home, row: Row) -> bool:
    folder = revision_folder(home, row["fleet"], row["kind"], row["market"])
    try:
        return bool(written_revision(folder, row["day"]) == row["revision"])
    except OSError:
        # Publishing it will name the fault, for this fleet alone.
        return True
