"""Looks for what is wrong with the home as a whole: its disk, its warehouse and its books."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from evfc import market_time
from evfc.errors import EvfcError
from evfc.files import DRAFT_SUFFIX
from evfc.home import Home
from evfc.publish.status import Problem
from evfc.warehouse import Database, Warehouse

MEGABYTE = 2**20


def disk_problems(root: Path, min_free_mb: int) -> Iterator[Problem]:
    folder = root
    try:
        for folder in (root, *filter(Path.exists, (root / "alerts", root / "outbox"))):
            with tempfile.NamedTemporaryFile(dir=folder, prefix=".", suffix=DRAFT_SUFFIX) as probe:
                probe.write(bytes(4096))
                probe.flush()
        free_mb = shutil.disk_usage(root).free // MEGABYTE
    except OSError as error:
        yield Problem(
            kind="disk",
            subject="unwritable",
            message=f"Nothing can be written in {folder}: {error.strerror}. Bids and offers need "
            "it. Free some space, or correct the folder's permissions or its mount.",
        )
        return
    if free_mb < min_free_mb:
        yield Problem(
            kind="disk",
            subject="low",
            message=f"The disk of {root} has {free_mb:,} MB free, under alerts.min_free_mb = "
            f"{min_free_mb}. Free some space: a full disk stops all bids and offers.",
        )


def blocked_writes(warehouse: Warehouse) -> Iterator[Problem]:
    """A program that only reads lets every check through, and no job."""
    try:
        warehouse.require_writable()
    except EvfcError as error:
        yield Problem(kind="warehouse", message=f"No job can store anything. {error}")


def unsettled_days(home: Home, database: Database) -> Iterator[Problem]:
    days = home.settings.alerts.provisional_days
    last_day = market_time.day_of(home.now()) - (days + 1) * market_time.DAY
    for row in database.rows("status/unsettled", last_day=last_day):
        yield Problem(
            kind="unsettled",
            subject=row["fleet"],
            fleet=row["fleet"],
            message=f"Over {days} days on, the books of fleet {row['fleet']} are not final for "
            f"{market_time.describe_days(row['days'])}. They wait for "
            f"{' and '.join(row['waiting_for'])}. Load what is missing, and run `evfc reconcile`.",
        )
