"""Takes in a list of sites, which replaces the one in force."""

from pathlib import Path

from evfc.errors import InputError
from evfc.files import checksum, read_input
from evfc.home import Home
from evfc.jobs.sites import listing, routing
from evfc.publish.document import Document
from evfc.sources.records import MAX_FILE_BYTES
from evfc.sources.sites import read_sites
from evfc.warehouse import Warehouse


class ListReport(Document):
    file: str
    # Of the list that is in force now.
    load_id: int
    is_new: bool
    rows: int
    sites: int
    fleets: list[str]
    # Those whose stored sessions count otherwise than before, on some day.
    changed_fleets: list[str]
    warnings: list[str]

    @property
    def summary(self) -> str:
        counted = (
            f"{self.file}: {self.sites:,} site{'s' * (self.sites > 1)} in "
            f"{len(self.fleets):,} fleet{'s' * (len(self.fleets) > 1)}"
        )
        if not self.is_new:
            return f"{counted}, as before. It is in force as load {self.load_id}."
        changes = (
            f" It changes {listing.some(self.changed_fleets)}: run `evfc bid` for a day that is "
            "still open, and `evfc reconcile` for past ones."
        )
        return f"{counted}, in force as load {self.load_id}.{changes * bool(self.changed_fleets)}"


def load_sites(home: Home, path: Path, *, is_generated: bool = False) -> ListReport:
    if not is_generated:
        home.require_real()
    content = read_input(path, max_bytes=MAX_FILE_BYTES)
    try:
        spells = read_sites(path.name, content, home.settings.fleets)
    except InputError as error:
        raise InputError(error.cause, f"{error.next_step} Nothing was changed.") from None
    rows = len(spells["line"].unique())
    changed = []
    with Warehouse(home).write() as database, database.given(incoming_sites=spells):
        standing = database.row("sites/standing")
        load_id, is_new = standing["load_id"], standing["is_new"]
        # Another file that says the same is a load too, and stands if the earlier one is removed.
        if is_new or standing["sha256"] != checksum(content):
            load_id = database.row(
                "loads/add",
                kind="sites",
                fleet=None,
                file_name=path.name,
                sha256=home.keep_raw(content),
                loaded_at=home.now(),
                row_count=rows,
                span_start=None,
                span_end=None,
                is_generated=is_generated,
            )["load_id"]
            database.run("sites/add", load_id=load_id)
        if is_new:
            (routing.route if standing["load_id"] is None else routing.reroute)(home, database)
            changes = database.rows("sites/record_changes", load_id=load_id)
            changed = [row["fleet"] for row in changes]
        warnings = [*listing.unlisted_warnings(database), *listing.unseen_warnings(database)]
    return ListReport(
        file=path.name,
        load_id=load_id,
        is_new=is_new,
        rows=rows,
        sites=len(spells["site"].unique()),
        fleets=sorted(spells["fleet"].unique().to_pylist()),
        changed_fleets=changed,
        warnings=warnings,
    )
