"""Leaving out of a pulled export the lines that the pull before it brought.

Each pull repeats over a week of sessions, and raw/ would hold every copy.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.sessions.file import scratch_folder
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.reader import read_exports
from evfc.sources.sessions.staging import Export
from evfc.warehouse import Warehouse

# Below this, a whole export packs into about one block of the disk. Above that, memory runs short.
_LEAST_BYTES, _MOST_BYTES = 2**14, 2**28
_TRAITS = ("has_row_numbers", "energy_step_kwh", "time_step_seconds", "stay_step_seconds")


@dataclass(frozen=True)
class Trimmed:
    content: bytes
    # Of the ended sessions in the whole export.
    fingerprints: Collection[int] = ()
    is_whole: bool = True


def trim(home: Home, content: bytes, options: Options, known: Collection[int]) -> Trimmed:
    """The export stays whole unless the rest of it reads just as it did among all the lines."""
    if not _LEAST_BYTES < len(content) < _MOST_BYTES:
        return Trimmed(content)
    with scratch_folder(home) as scratch:
        whole = _read(content, options, scratch)
        if whole is None or 2 * whole.rejected > whole.rows:
            return Trimmed(content)
        records = pa.table({"fingerprint": pa.array(list(known), "uint64")})
        with Warehouse(home).read() as database, database.given(known_records=records):
            found = database.row("sessions/repeated_lines", ended_file=str(whole.ended_file))
        repeated = set(found["lines"])
        if 2 * len(repeated) > whole.ended:
            lines = enumerate(content.splitlines(keepends=True), start=1)
            rest = b"".join(text for line, text in lines if line not in repeated)
            reading = _read(rest, options, scratch)
            if reading and _agrees(reading, whole, found["lines"]):
                return Trimmed(rest, found["fingerprints"], is_whole=False)
    return Trimmed(content, found["fingerprints"])


def _read(content: bytes, options: Options, scratch: Path) -> Export | None:
    path = scratch / "export"
    path.write_bytes(content)
    try:
        exports = read_exports(path, path.name, options, scratch)
    except InputError:
        return None
    return exports[0] if len(exports) == 1 else None


def _agrees(rest: Export, whole: Export, left_out: list[int]) -> bool:
    def rows(path: Path, without: list[int]) -> pa.Table:
        table = pq.ParquetFile(path).read()
        kept = pc.invert(pc.is_in(table["line"], pa.array(without, pa.int64())))
        return table.filter(kept).sort_by("line").drop_columns("line")

    return (
        all(getattr(rest, trait) == getattr(whole, trait) for trait in _TRAITS)
        and rows(rest.ended_file, []).equals(rows(whole.ended_file, left_out))
        and rows(rest.other_file, []).equals(rows(whole.other_file, []))
    )
