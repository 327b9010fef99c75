"""An export in, checked rows out."""

import csv
import uuid
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from evfc.errors import InputError
from evfc.sources.sessions.checks import Checked, check_block
from evfc.sources.sessions.columns import header_score, refusal
from evfc.sources.sessions.containers import Opener
from evfc.sources.sessions.layout import Layout, understand
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.staging import ENDED, OTHER, Export
from evfc.sources.sessions.tables import FULL_HEADER, Block, CutOffError, Table, flags
from evfc.sources.sessions.tally import Tally

SAMPLE_ROWS = 5000
# Enough to tell a count from ids that happen to be small.
_FIRST_IDS = 20
# The file lives for seconds, and is only ever searched by plug-in.
_QUICK_PARQUET = {"compression": None, "use_dictionary": False, "write_statistics": ["plug_in"]}
_DATED = r"^\W*(\d{1,4}[-/.]\w+[-/.]\d|\w{3,9} \d\d?,? \d{4})"


def read_exports(path: Path, name: str, options: Options, scratch: Path) -> list[Export]:
    """One for each table in the file. Their rows are in `scratch`."""
    where = name
    try:
        if not path.is_file():
            raise InputError("it is not a file.", "Name the files themselves.")
        tables = Opener(scratch, header_score(options)).tables(path)
        exports = []
        for table in tables:
            where = name + table.part if len(tables) > 1 else name
            stem = scratch / uuid.uuid4().hex
            exports.append(
                Export(where, table.part, stem.with_suffix(".ended"), stem.with_suffix(".other"))
            )
            _read(table, exports[-1], options)
    except InputError as error:
        raise type(error)(f"{where}: {error.cause}", error.next_step) from None
    except (pa.ArrowException, csv.Error) as error:
        raise InputError(
            f"{where}: it cannot be read as a table ({type(error).__name__}).", "Export it again."
        ) from None
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check its owner.") from None
    return exports


def _read(table: Table, export: Export, options: Options) -> None:
    if options.may_be_unfinished and any(
        reason == "cut off" for block in table.blocks() for _, reason, _ in block.broken
    ):
        raise CutOffError("its last row is cut off.", "Load it once it is complete.")
    sample = _sample(table)
    with (
        pq.ParquetWriter(export.ended_file, ENDED, **_QUICK_PARQUET) as ended,
        pq.ParquetWriter(export.other_file, OTHER) as others,
    ):
        if sample is None:
            if table.header and header_score(options)(table.header) < FULL_HEADER:
                raise refusal(table.header, "it holds no sessions.", "Check the export.")
            export.warnings.append("it holds no sessions, so it covers no day.")
            return
        layout = understand(table, sample, options)
        tally = Tally(export, layout)
        for checked in _checked(table, layout, options.now.timestamp()):
            ended.write_table(checked.ended)
            others.write_table(checked.others)
            tally.add(checked)
    tally.finish(options)
    export.has_row_numbers = _has_row_numbers(table, layout)


def _checked(table: Table, layout: Layout, now: float) -> Iterator[Checked]:
    """Checks one block while the next is being split."""
    blocks = table.blocks()
    if layout.energy.is_running:
        # A row's energy then depends on another, which may be anywhere.
        blocks = iter([Block.joined(list(blocks), len(table.header))])
    with ThreadPoolExecutor(1) as pool:
        pending: deque[Future[Checked]] = deque()
        for block in blocks:
            pending.append(pool.submit(check_block, block, layout, now))
            if len(pending) > 2:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _sample(table: Table) -> Block | None:
    """Rows from all over the first block that has any."""
    broken = []
    for block in table.blocks():
        broken += block.broken[:1]
        filled = sum(flags(pc.not_equal(column, "")).astype(int) for column in block.columns)
        rows = np.flatnonzero(np.asarray(filled) >= min(2, len(block.columns)))
        if not len(rows):
            # A session that has only just begun has nothing but its start.
            dated = [flags(pc.match_substring_regex(cells, _DATED)) for cells in block.columns]
            rows = np.flatnonzero(np.any(dated, axis=0))
        if len(rows) and block.columns and 2 * len(rows) >= len(block.broken):
            sample = block.take(rows[:: len(rows) // SAMPLE_ROWS + 1])
            is_header = flags(pc.equal(sample.text(len(table.header) - 1), table.header[-1]))
            if not is_header.all():
                return sample.take(np.flatnonzero(~is_header))
    if broken:
        raise InputError(
            "its rows do not fit its header. Line {}: {} ({}).".format(*broken[0]),
            "Export it again; a value that holds the separator must be in quotes.",
        )
    return None


def _has_row_numbers(table: Table, layout: Layout) -> bool:
    """Ids that count up from 0 or 1 start again in the next export, on other sessions."""
    if layout.names.columns["session_id"] is None:
        return False
    block = next(table.blocks())
    ids = block.take(np.arange(min(len(block), _FIRST_IDS))).name(
        layout.names.columns["session_id"]
    )
    ids = ids.drop_null().to_pylist()
    stems = [text.rstrip("0123456789") for text in ids]
    numbers = [text[len(stem) :] for text, stem in zip(ids, stems, strict=True)]
    if len(set(stems)) != 1 or not all(0 < len(number) < 19 for number in numbers):
        return False
    first = int(numbers[0])
    return (
        first <= 2
        and (len(ids) >= 3 or not stems[0])
        and [int(number) - first for number in numbers] == list(range(len(ids)))
    )
