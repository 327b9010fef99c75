"""The inputs that were taken in."""

from typing import Literal

from evfc.errors import UsageError
from evfc.home import Home
from evfc.publish.document import Document, Instant
from evfc.warehouse import Database, Row, Warehouse

KINDS = {
    "sessions": ["sessions"],
    "prices": ["day_ahead", "real_time"],
    "day_ahead": ["day_ahead"],
    "real_time": ["real_time"],
    "awards": ["awards"],
    "schedules": ["schedules"],
    "sites": ["sites"],
}


class Load(Document):
    load_id: int
    kind: str
    # None for what all fleets share, and "*" for a shared export.
    fleet: str | None
    file: str
    sha256: str
    loaded_at: Instant
    row_count: int
    # The time that it changed when it came.
    span_start: Instant | None
    span_end: Instant | None
    is_generated: bool
    # "read again": a later reading of the same file stands in its place.
    status: Literal["loaded", "removed", "read again"]
    removed_at: Instant | None

    @classmethod
    def of(cls, row: Row) -> "Load":
        return cls(**{key: row[key] for key in cls.model_fields})


class Loads(Document):
    # Before the limit.
    load_count: int
    loads: list[Load]


def list_loads(
    home: Home, *, fleet: str | None = None, kind: str | None = None, limit: int | None = None
) -> Loads:
    if kind is not None and kind not in KINDS:
        raise UsageError(f"{kind!r} is no kind of load.", f"Pass one of: {', '.join(KINDS)}.")
    with Warehouse(home).read() as database:
        rows = database.rows(
            "loads/list",
            load_id=None,
            fleet=fleet and home.settings.choose_fleet(fleet),
            kinds=KINDS.get(kind or ""),
            most=limit,
        )
    return Loads(load_count=rows[0]["load_count"] if rows else 0, loads=list(map(Load.of, rows)))


def find_load(database: Database, load_id: int) -> Row:
    for row in database.rows("loads/list", load_id=load_id, fleet=None, kinds=None, most=1):
        return row
    raise UsageError(f"No input has the id {load_id}.", "`evfc loads list` shows the ids.")
