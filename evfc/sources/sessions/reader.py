"""An export in, checked rows out."""

import csv
import uuid
import zlib
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from evfc.errors import InputError
from evfc.sources.sessions.checks import check_block
from evfc.sources.sessions.columns import header_score, refusal
from evfc.sources.sessions.containers import Opener
from evfc.sources.sessions.layout import Layout, understand
from evfc.sources.sessions.limits import LONGEST_STAY_SECONDS
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.precision import Precision
from evfc.sources.sessions.staging import ENDED, OTHER, Export
from evfc.sources.sessions.tables import FULL_HEADER, Block, CutOffError, Table, flags

SAMPLE_ROWS = 5000
# Repeated rows can explain a few.
_MOST_CARS_ON_A_PORT = 20
_DATED = r"^\W*(\d{1,4}[-/.]\w+[-/.]\d|\w{3,9} \d\d?,? \d{4})"
_ADVICE = {
    "absurd energy": "If the energy is in Wh, say so with --map energy_wh=COLUMN.",
    "date in the future": "Check --date-order and this machine's clock.",
}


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
        pq.ParquetWriter(export.ended_file, ENDED, compression=None, use_dictionary=False) as ended,
        pq.ParquetWriter(export.other_file, OTHER) as others,
    ):
        if sample is None:
            if table.header and header_score(options)(table.header) < FULL_HEADER:
                raise refusal(table.header, "it holds no sessions.", "Check the export.")
            export.warnings.append("it holds no sessions, so it covers no day.")
            return
        layout = understand(table, sample, options)
        export.columns, export.understood = layout.columns, layout.understood
        export.warnings += layout.warnings
        faults: Counter[str] = Counter()
        examples: dict[str, str] = {}
        precision = Precision(has_duration=layout.times.is_by_duration)
        named = dict(layout.columns)
        if "charger_id" not in named:
            named.pop("site", None)
        digest = zlib.crc32(repr(named).encode())
        for usable, rest in _checked(table, layout, options.now.timestamp()):
            if not export.ended:
                _check_ports(usable)
            ended.write_table(usable)
            others.write_table(rest)
            _count(export, usable, rest)
            precision.add(usable)
            for row in rest.select(["line", "reason", "detail"]).drop_null().to_pylist():
                faults[row["reason"]] += 1
                examples.setdefault(row["reason"], "Line {line}: {reason} ({detail})".format(**row))
            for values in (usable["plug_in"], usable["unplug"], usable["energy_kwh"]):
                digest = zlib.crc32(values.to_numpy().tobytes(), digest)
            digest = zlib.crc32(rest["plug_in"].to_numpy().tobytes(), digest)
    export.digest = f"{export.rows}-{digest:08x}"
    export.energy_step_kwh, export.time_step_seconds, export.stay_step_seconds = precision.steps
    export.has_row_numbers = _has_row_numbers(table, layout)
    if 2 * export.open > export.rows >= 10:
        export.warnings.append(f"{export.open:,} of its {export.rows:,} sessions have not ended.")
    if 2 * export.rejected > export.rows and not options.may_be_mostly_bad:
        reason = faults.most_common(1)[0][0]
        raise InputError(
            f"{export.rejected:,} of {export.rows:,} rows are bad, so none was loaded. "
            f"{examples[reason]}.",
            _ADVICE.get(
                reason, f"The columns used were {layout.columns}; --map FIELD=COLUMN changes one."
            ),
        )


def _checked(table: Table, layout: Layout, now: float) -> Iterator[tuple[pa.Table, pa.Table]]:
    """Checks one block while the next is being split."""
    with ThreadPoolExecutor(1) as pool:
        pending: deque[Future[tuple[pa.Table, pa.Table]]] = deque()
        for block in table.blocks():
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


def _check_ports(rows: pa.Table) -> None:
    """A site and a plug type can pass for a charger and a port, and then all sessions clash."""
    rows = rows.select(["charger_id", "port", "plug_in", "unplug"]).drop_null()
    starts, ends = (rows[name].cast(pa.int64()) for name in ("plug_in", "unplug"))
    stays = rows.append_column("stay", pc.subtract(ends, starts)).group_by(["charger_id", "port"])
    ports = stays.aggregate([("stay", "sum"), ("plug_in", "min"), ("unplug", "max")])
    spans = pc.subtract(ports["unplug_max"], ports["plug_in_min"]).cast(pa.int64())
    if (ports["stay_sum"].to_numpy() > _MOST_CARS_ON_A_PORT * spans.to_numpy()).any():
        raise InputError(
            f"what it calls a port holds over {_MOST_CARS_ON_A_PORT} cars at once.",
            "Name the right columns with --map charger_id=COLUMN, or leave it out: --map port=.",
        )


def _count(export: Export, usable: pa.Table, rest: pa.Table) -> None:
    states = Counter(rest["state"].to_pylist())
    export.ended += len(usable)
    export.open += states["open"]
    export.credits += states["credit"]
    export.rejected += states["rejected"]
    if len(usable):
        micros = usable["plug_in"].cast(pa.int64()).to_numpy()
        before = export.last_plug_in.timestamp() * 1e6 if export.last_plug_in else 0
        behind = np.maximum(np.maximum.accumulate(micros), before) - micros
        export.is_in_order &= bool(behind.max() <= LONGEST_STAY_SECONDS * 1e6)
    running = rest.filter(pc.equal(rest["state"], "open"))
    starts = [export.first_plug_in, export.last_plug_in]
    for rows in (usable, running):
        starts += pc.min_max(rows["plug_in"]).as_py().values()
    export.first_plug_in = min(filter(None, starts), default=None)
    export.last_plug_in = max(filter(None, starts), default=None)
    ends = (export.last_unplug, export.last_plug_in, pc.max(usable["unplug"]).as_py())
    export.last_unplug = max(filter(None, ends), default=None)


def _has_row_numbers(table: Table, layout: Layout) -> bool:
    """Ids that count up from 0 or 1 start again in the next export, on other sessions."""
    if layout.texts["session_id"] is None:
        return False
    block = next(table.blocks())
    ids = block.take(np.arange(min(len(block), 20))).name(layout.texts["session_id"])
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
