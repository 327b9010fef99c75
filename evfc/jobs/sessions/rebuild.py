"""Merging some days of a fleet's sessions again, one standing export after another.

A repeat is not stored, so the rows that an export gave up to one that has since gone are read
again from raw/.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.sessions.feed import LONGEST_STAY
from evfc.jobs.sessions.held_back import hold_back
from evfc.jobs.sessions.merge import close_ended, merge
from evfc.jobs.sessions.rereading import options_of, read_again
from evfc.jobs.sessions.store import SLICE_ROWS
from evfc.settings.exports import FILES
from evfc.sources.sessions.staging import ENDED, Export
from evfc.warehouse import Database, Row

# Format 1 shows a source only in the names that it gave to its pulls.
PULL_NAME = r"^(.+)-\d{8}T\d{6}-\d+"


@dataclass(frozen=True)
class Rebuild:
    """Needs the temporary tables of sql/sessions/tally.sql."""

    home: Home
    database: Database
    scratch: Path
    fleet: str
    window_start: datetime
    window_end: datetime
    # Loads from this one on may be judged otherwise than when they came.
    first_changed_id: int

    @classmethod
    def around(
        cls,
        home: Home,
        database: Database,
        scratch: Path,
        fleet: str,
        load_ids: list[int],
        plug_ins: Iterable[datetime] = (),
    ) -> "Rebuild | None":
        """Of the days that these loads bear on, if any. Ask while they still have their rows."""
        window = database.row(
            "rebuild/window", fleet=fleet, load_ids=load_ids, plug_ins=list(plug_ins)
        )
        if window["window_start"] is None:
            return None
        return cls(home, database, scratch, fleet, **window, first_changed_id=min(load_ids))

    @property
    def _window(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("fleet", "window_start", "window_end")}

    def standing_loads(self, coming_ids: Iterable[int] = ()) -> list[Row]:
        self.database.run("rebuild/stash", **self._window)
        return self.database.rows(
            "rebuild/exports",
            **self._window,
            pull_name=PULL_NAME,
            files=FILES,
            coming_ids=list(coming_ids),
        )

    def read(self, loads: list[Row], known: Mapping[int, Export]) -> dict[int, Export]:
        """Those that must be read again. It changes no session, so it may safely fail."""
        exports = dict(known)
        for load in loads:
            if load["load_id"] in known or not (
                load["has_lost_rows"] or load["may_have_open_rows"]
            ):
                continue
            try:
                export = read_again(self.home, self.database, load, self.scratch)
            except InputError:
                if load["has_lost_rows"]:
                    raise
                continue
            if rest := self.unheld(load, export):
                exports[load["load_id"]] = rest
        return exports

    def unheld(self, load: Row, export: Export) -> Export | None:
        """Without what was left out of it when it came, for a removal that still holds."""
        if not load["is_scheduled"] or load["source"] == FILES:
            return export
        source, load_id = load["source"], load["load_id"]
        return hold_back(self.database, export, self.fleet, source, "", before_id=load_id)[0]

    def run(self, loads: list[Row], exports: Mapping[int, Export], change_id: int) -> Row:
        """Returns the time that may have changed."""
        no_rows = self.scratch / "no-rows.parquet"
        pq.write_table(ENDED.empty_table(), no_rows)
        last_unplug = self.database.row("rebuild/clear", **self._window)["last_unplug"]
        for load in loads:
            export = exports.get(load["load_id"])
            self._merge_again(load, export.ended_file if export else no_rows)
            if export and export.open:
                self.database.run("sessions/open", **load, other_file=str(export.other_file))
        # Rows just outside the window may have given way to one that has gone.
        edges = [
            {"first_plug_in": self.window_start, "last_plug_in": self.window_start},
            {"first_plug_in": self.window_end, "last_plug_in": last_unplug},
        ]
        nobody = {"load_id": change_id, "options": None, "loaded_at": self.home.now()}
        merge(self.database, edges, self._parameters(nobody, no_rows))
        # An export's open rows were all shown again, also those outside the window.
        firsts = [export.first_plug_in for export in exports.values() if export.open]
        lasts = [export.last_plug_in for export in exports.values() if export.open]
        close_ended(
            self.database,
            self.fleet,
            min([self.window_start - LONGEST_STAY, *filter(None, firsts)]),
            max([last_unplug, *filter(None, lasts)]),
        )
        return self.database.row("rebuild/finish", **self._window, change_id=change_id)

    def _merge_again(self, load: Row, read_file: Path) -> None:
        given = self._parameters(load, self.scratch / "rows.parquet")
        self.database.run("rebuild/rows", **given, read_file=str(read_file))
        if load["is_inside"] and load["load_id"] >= self.first_changed_id:
            self.database.run("rebuild/reset_reach", **given)
            given["ended_count"] = load["ended_count"]
        slices = self.database.rows(
            "sessions/slices",
            **given,
            has_credits=False,
            slice_rows=SLICE_ROWS,
        )
        merge(self.database, slices, given)

    def _parameters(self, load: Row, ended_file: Path) -> dict[str, Any]:
        return self._window | {
            "load_id": load["load_id"],
            "ended_file": str(ended_file),
            "zone": options_of(self.home, load | {"fleet": self.fleet}).timezone,
            "is_in_order": True,
            "withdrawn_id": None,
            # Unless it is given, the export is not tried for a list of corrections.
            "ended_count": None,
        }


def recover_repeats(
    home: Home, database: Database, scratch: Path, fleet: str, withdrawn_id: int, load_id: int
) -> list[str]:
    """Brings back what other exports gave up to a reading that `load_id` has replaced."""
    rebuild = Rebuild.around(home, database, scratch, fleet, [withdrawn_id])
    loads = rebuild.standing_loads() if rebuild else []
    if not rebuild or not any(one["has_lost_rows"] and one["load_id"] != load_id for one in loads):
        return []
    try:
        exports = rebuild.read(loads, {})
    except InputError as error:
        return [f"sessions that its earlier reading shared with other files may be gone. {error}"]
    database.run("sessions/tally")
    database.run("loads/widen_span", load_id=load_id, **rebuild.run(loads, exports, load_id))
    return []
