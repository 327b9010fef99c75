"""Sessions without a load, or with it again."""

from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow.compute as pc
import pyarrow.parquet as pq

from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.sessions.feed import mark_overtaken
from evfc.jobs.sessions.file import scratch_folder
from evfc.jobs.sessions.rebuild import PULL_NAME, Rebuild
from evfc.jobs.sessions.rereading import read_again
from evfc.jobs.sessions.shift import check_shift
from evfc.settings.exports import FILES
from evfc.sources.sessions.staging import Export
from evfc.warehouse import Database, Row


def change_sessions(home: Home, database: Database, change: Row, warnings: list[str]) -> Row:
    """`change` is the load, already marked as removed or restored. Returns the time changed."""
    span = {key: change[key] for key in ("span_start", "span_end")}
    readings = database.rows("rebuild/readings", **change, pull_name=PULL_NAME)
    if not readings:
        for statement in database.rows("loads/empty_days", **change):
            database.run("coverage/declare_empty", **statement, fleet=change["fleet"])
        return span

    own = next(one for one in readings if one["load_id"] == change["load_id"])
    leaving = next((one for one in readings if one["stood"] and not one["stands"]), None)
    coming = next((one for one in readings if one["stands"] and not one["stood"]), None)
    if coming and coming is not own:
        warnings.append(
            f"The same file had been read in another way as load {coming['load_id']}, which "
            "stands again. Remove that too to be rid of the file."
        )
    database.run("sessions/limit_memory")
    database.run("sessions/tally")
    with scratch_folder(home) as scratch:
        own_export = _last_look(home, database, own, scratch) if change["is_removal"] else None
        if leaving or coming:
            swap = _Swap(home, database, scratch, change)
            span = swap.run(leaving, coming, own_export, warnings) or span
        else:
            database.run("rebuild/take_out", **own)
            warnings.append("A later reading of the same file stands, so no session changed.")
        if own_export and _is_scheduled(own):
            database.run("rebuild/remember", **own | _staged(own_export))
    return span


class _Swap:
    """One reading of a file goes, or one comes, or both."""

    def __init__(self, home: Home, database: Database, scratch: Path, change: Row) -> None:
        self._home, self._database, self._scratch = home, database, scratch
        self._fleet: str = change["fleet"]
        self._change_id: int = change["change_id"]

    def run(
        self, leaving: Row | None, coming: Row | None, removed: Export | None, warnings: list[str]
    ) -> Row | None:
        database, loads = self._database, [load for load in (leaving, coming) if load]
        export = self._read_coming(coming) if coming else None
        if coming and export:
            # Its credits widen the window.
            database.run("rebuild/take_out", **coming)
            database.run("sessions/others", **coming | _staged(export))
        rebuild = Rebuild.around(
            self._home,
            database,
            self._scratch,
            self._fleet,
            [load["load_id"] for load in loads],
            [instant for one in (removed, export) if one for instant in _plug_ins(one)],
        )
        if leaving:
            database.run("rebuild/take_out", **leaving)
        known = {}
        if coming and export:
            export = (rebuild and rebuild.unheld(coming, export)) or export
            # The reading that a removal uncovers had stood beside the others before.
            replaced_id = leaving["load_id"] if leaving else None
            warnings += check_shift(database, export, self._fleet, replaced_id)
            database.run("rebuild/put_back", **coming | _staged(export))
            known[coming["load_id"]] = export
        span = None
        if rebuild:
            standing = rebuild.standing_loads(known)
            span = rebuild.run(standing, rebuild.read(standing, known), self._change_id)
        now = self._home.now()
        for source in {load["source"] for load in loads}:
            database.run("rebuild/feed", fleet=self._fleet, source=source, now=now)
        mark_overtaken(database, self._fleet, now)
        return span

    def _read_coming(self, load: Row) -> Export:
        try:
            return read_again(self._home, self._database, load, self._scratch, is_checked=False)
        except InputError as error:
            if load["options"]:
                raise
            raise InputError(
                error.cause,
                f"Leave load {load['load_id']} removed, or remove it first, and load its file by "
                f"hand with the flags that it needs. raw/ has it as {load['sha256']}.",
            ) from None


def _is_scheduled(load: Row) -> bool:
    return bool(load["is_scheduled"] or load["source"] not in (None, FILES))


def _last_look(home: Home, database: Database, load: Row, scratch: Path) -> Export | None:
    """While a load still has its rows, they show how format 1 read it. None if it is not needed."""
    if load["options"] and not _is_scheduled(load) and not load["has_credits"]:
        return None
    try:
        return read_again(home, database, load, scratch, is_checked=False)
    except InputError:
        # A load that cannot be read is all the more worth removing.
        return None


def _staged(export: Export) -> dict[str, Any]:
    return {
        "ended_file": str(export.ended_file),
        "other_file": str(export.other_file),
        "digest": export.digest,
        "first_plug_in": export.first_plug_in,
        "last_unplug": export.last_unplug,
    }


def _plug_ins(export: Export) -> list[datetime]:
    """The first and last of its sessions, and of those that it cancels."""
    others = pq.read_table(export.other_file, columns=["plug_in", "state"])
    cancelled = others.filter(pc.equal(others["state"], "credit"))["plug_in"]
    ends = [export.first_plug_in, export.last_plug_in, *pc.min_max(cancelled).as_py().values()]
    return list(filter(None, ends))
