"""Checking a block of rows, and telling ended sessions from open ones, credits and bad rows."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evfc.errors import InputError
from evfc.sources.sessions.layout import Layout
from evfc.sources.sessions.plausibility import RULES
from evfc.sources.sessions.rows import Rows
from evfc.sources.sessions.staging import ENDED, INSTANT, OTHER
from evfc.sources.sessions.tables import TOTAL_WORDS, Block, Flags, Floats, Lines, flags

_TOTALS = rf"(?i)^{TOTAL_WORDS}\b"
# The seconds since 1970 that a date can be written for.
_FIRST_SECOND, _LAST_SECOND = -6e10, 2e11


@dataclass
class Checked:
    ended: pa.Table
    # Every other row that is not blank, a total or a repeated header.
    others: pa.Table
    # The lines that each warning is about.
    warnings: dict[str, Lines]


def check_block(block: Block, layout: Layout, now: float) -> Checked:
    rows = Rows(block, layout, now)
    for rule in RULES:
        rule(rows)
    table, is_usable = _staged(block, rows), rows.is_usable
    rest = np.flatnonzero(~is_usable)
    is_timeless = np.isnan(rows.plug_in[rest]) & ~rows.is_credit[rest]
    rest = rest[~(is_timeless & _is_filler(block.take(rest), layout))]
    others = table.take(rest)
    verdicts = [_verdict(rows, row) for row in rest.tolist()]
    for place, name in enumerate(("state", "reason", "detail")):
        others = others.append_column(name, pa.array([one[place] for one in verdicts], pa.string()))
    return Checked(
        table if is_usable.all() else table.filter(is_usable),
        pa.concat_tables([others, broken_rows(block)]),
        rows.verdicts.warnings,
    )


def broken_rows(block: Block) -> pa.Table:
    rows = [
        {"line": line, "state": "rejected", "reason": reason, "detail": detail}
        for line, reason, detail in block.broken
    ]
    return pa.Table.from_pylist(rows, OTHER)


def _staged(block: Block, rows: Rows) -> pa.Table:
    names = rows.names
    columns = {
        "line": block.lines,
        **{name: names[name] for name in ("session_id", "charger_id", "port", "site")},
        "plug_in": _instants(rows.plug_in),
        "unplug": _instants(np.where(rows.is_ended, rows.unplug, np.nan)),
        "energy_kwh": pa.array(rows.kwh + 0.0, from_pandas=True),
        "charger_kw": pa.array(rows.rated_kw, mask=~(rows.rated_kw > 0)),
        "meter_start": pa.array(rows.meter_start, from_pandas=True),
        "record_id": pc.coalesce(names["cancels"], names["record_id"])
        if rows.is_credit.any()
        else names["record_id"],
        "updated_at": _instants(_updated_at(block, rows.layout)),
        "chain_start": _instants(rows.chain_start),
    }
    return pa.table(columns, ENDED)


def _verdict(rows: Rows, row: int) -> tuple[str, str | None, str | None]:
    """The state, reason and detail of a row that is no usable session."""
    if (fault := rows.verdicts.fault[row]) < 0:
        return "credit" if rows.is_credit[row] else "open", None, None
    reason, detail = rows.verdicts.faults[fault]
    return "rejected", reason, detail or _tell(rows, row)


def _tell(rows: Rows, row: int) -> str:
    zone = rows.layout.times.own_zone
    start, end = (
        f"{datetime.fromtimestamp(seconds, ZoneInfo(zone)):%Y-%m-%d %H:%M:%S}"
        if _FIRST_SECOND < seconds < _LAST_SECOND
        else "an unknown time"
        for seconds in (rows.plug_in[row], rows.unplug[row])
    )
    return f"{rows.kwh[row]:g} kWh from {start} to {end}, {zone} time".replace("nan kWh ", "")


def _is_filler(block: Block, layout: Layout) -> Flags:
    """Blank rows, notes, totals, a row of units and repeats of the header."""
    times, header = layout.times, layout.header
    used = [times.plug_in.column, layout.energy.columns[0]]
    used += [part.column for part in (times.unplug or times.duration,) if part]
    cells = [block.text(column) for column in used]
    is_header = np.all(
        [
            flags(pc.equal(pc.utf8_lower(text), header[column].lower()))
            for text, column in zip(cells, used, strict=True)
        ],
        axis=0,
    )
    names = pa.array([name.lower() for name in header if name], pa.string())
    is_name = [flags(pc.is_in(pc.utf8_lower(text), names)) for text in cells]
    if (is_moved := (np.sum(is_name, axis=0) >= 2) & ~is_header).any():
        raise InputError(
            f"line {block.lines[is_moved][0]} starts another table, with its columns in another "
            "order.",
            "Save each table as a file of its own.",
        )
    is_blank = np.all([flags(text.is_null()) for text in cells], axis=0)
    filled = np.sum([flags(block.text(at).is_valid()) for at in range(len(header))], axis=0)
    is_note = (filled == 1) & ~flags(pc.match_substring_regex(block.text(0), r"^\d"))
    is_total = flags(pc.match_substring_regex(block.text(0), _TOTALS))
    is_units = flags(pc.match_substring_regex(cells[1], r"(?i)^\W*([km]?wh|unit)\W*$"))
    return np.asarray(
        is_header | is_blank | is_total | is_units | (is_note & flags(block.text(0).is_valid()))
    )


def _updated_at(block: Block, layout: Layout) -> Floats:
    if layout.updated_at is None:
        return np.full(len(block), np.nan)
    stamps = layout.updated_at.stamps(block)
    clock = stamps.clock(layout.times.order)
    return layout.updated_at.instants(block, stamps, clock, layout.times.own_zone)[0]


def _instants(seconds: Floats) -> pa.Array:
    is_known = (seconds > 0) & (seconds < _LAST_SECOND)
    if not is_known.any():
        return pa.nulls(len(seconds), INSTANT)
    return pa.array(np.where(is_known, seconds, 0).astype(np.int64) * 10**6, INSTANT, ~is_known)
