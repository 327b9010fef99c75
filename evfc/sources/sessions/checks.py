"""Reading a block of rows, and telling ended sessions from open ones, credits and bad rows."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evfc.errors import InputError
from evfc.sources.sessions import limits
from evfc.sources.sessions.layout import Layout
from evfc.sources.sessions.staging import ENDED, INSTANT, OTHER
from evfc.sources.sessions.tables import TOTAL_WORDS, Block, Flags, Floats, flags

# No charging network is older. Unset clocks say 1970, 1980 or 2000.
_EARLIEST = np.datetime64("2005-01-01", "s").astype(float)
# A wrong time zone or a drifting clock puts a real session less than this far ahead.
_FUTURE_SECONDS = 86400
_RATED_KW = (0.5, 5000.0)
_RUNNING = r"(?i)^(in.?progress|ongoing|running|charging|started|open|active)$"
_TOTALS = rf"(?i)^{TOTAL_WORDS}\b"


def check_block(block: Block, layout: Layout, now: float) -> tuple[pa.Table, pa.Table]:
    """The ended sessions, and every other row that is not blank or a repeated header."""
    stay = layout.times.read(block)
    plug_in, unplug = stay.plug_in, stay.unplug
    energy, meter_start = layout.energy.read(block)
    rated = layout.power.read(block) if layout.power else np.full(len(block), np.nan)
    texts = {name: block.name(column) for name, column in layout.texts.items()}
    if layout.texts["evse"] is not None:
        texts["port"] = pc.coalesce(
            pc.binary_join_element_wise(texts["evse"], texts["port"], "/"), texts["port"]
        )
    for place in ("station", "site"):
        if layout.texts[place] is not None and layout.texts["charger_id"] is not None:
            placed = pc.binary_join_element_wise(texts["charger_id"], texts[place], " @ ")
            texts["charger_id"] = pc.coalesce(placed, texts["charger_id"])
    is_credit = flags(texts["cancels"].is_valid())
    is_open = stay.lacks_unplug | _is_running(texts["status"], stay.lacks_unplug)
    is_ended = ~is_open & ~is_credit
    length = unplug - plug_in

    # The first fault that a row has is its reason. Text that could not be read is never quoted:
    # in a shifted row it may be a driver's name or card.
    names = layout.columns
    end_name = names.get("unplug") or names["duration"]
    faults: list[tuple[str, Flags, str]] = [
        ("credit names no record", flags(pc.equal(texts["cancels"], "?")), "it has no reference"),
        ("no plug-in time", stay.lacks_plug_in & ~is_credit, f"{names['plug_in']} is empty"),
        ("unreadable time", np.isnan(plug_in) & ~is_credit, f"in {names['plug_in']} or its zone"),
        ("unreadable time", np.isnan(unplug) & is_ended, f"in {end_name} or its zone"),
        (
            "date too early",
            ~is_credit & (plug_in < _EARLIEST) | is_ended & (unplug < _EARLIEST),
            "",
        ),
        ("date in the future", ~is_credit & (np.fmax(plug_in, unplug) > now + _FUTURE_SECONDS), ""),
        ("unplug not after plug-in", is_ended & (length <= 0), ""),
        ("longer than 7 days", is_ended & (length > limits.LONGEST_STAY_SECONDS), ""),
        ("unreadable energy", is_ended & np.isnan(energy), f"{names['energy']} is not a number"),
        ("negative energy", is_ended & (energy < 0), ""),
        ("absurd energy", is_ended & (energy > limits.MOST_KWH), ""),
        (
            "absurd rated power",
            is_ended & (rated != 0) & ((rated < _RATED_KW[0]) | (rated > _RATED_KW[1])),
            f"{names.get('charger_kw')} is not between {_RATED_KW[0]} and {_RATED_KW[1]:,.0f} kW",
        ),
    ]
    fault = np.select([rows for _, rows, _ in faults], range(len(faults)), -1)
    rows = pa.table(
        {
            "line": block.lines,
            "session_id": texts["session_id"],
            "charger_id": texts["charger_id"],
            "port": texts["port"],
            "plug_in": _instants(plug_in),
            "unplug": _instants(np.where(is_ended, unplug, np.nan)),
            "energy_kwh": pa.array(energy + 0.0, from_pandas=True),
            "charger_kw": pa.array(rated, mask=~(rated > 0)),
            "meter_start": pa.array(meter_start, from_pandas=True),
            "record_id": pc.coalesce(texts["cancels"], texts["record_id"]),
            "updated_at": _instants(_updated_at(block, layout)),
            "site": pc.coalesce(texts["location"], texts["site"], texts["station"]),
            "chain_start": pa.nulls(len(block), INSTANT),
        },
        ENDED,
    )
    is_usable = is_ended & (fault < 0)
    rest = np.flatnonzero(~is_usable)
    rest = rest[
        ~(np.isnan(plug_in[rest]) & ~is_credit[rest] & _is_filler(block.take(rest), layout))
    ]
    others = rows.take(rest)
    states = np.where(fault[rest] >= 0, "rejected", np.where(is_credit[rest], "credit", "open"))
    details = [
        None
        if fault[row] < 0
        else faults[fault[row]][2]
        or _tell(energy[row], plug_in[row], unplug[row], layout.times.own_zone)
        for row in rest.tolist()
    ]
    reasons = [None if fault[row] < 0 else faults[fault[row]][0] for row in rest]
    for name, values in (("state", states.tolist()), ("reason", reasons), ("detail", details)):
        others = others.append_column(name, pa.array(values, pa.string()))
    return (
        rows if is_usable.all() else rows.filter(is_usable),
        pa.concat_tables([others, broken_rows(block)]),
    )


def broken_rows(block: Block) -> pa.Table:
    rows = [
        {"line": line, "state": "rejected", "reason": reason, "detail": detail}
        for line, reason, detail in block.broken
    ]
    return pa.Table.from_pylist(rows, OTHER)


def _is_running(status: pa.Array, lacks_unplug: Flags) -> Flags:
    """Some back ends give a running session the time of the export as its end."""
    if status.null_count == len(status):
        return np.zeros(len(status), bool)
    is_running = flags(pc.match_substring_regex(status, _RUNNING))
    # Where nearly every ended session is "active", the word describes the charger or the account.
    is_active = flags(pc.equal(pc.utf8_lower(status), "active"))
    if (is_active & ~lacks_unplug).sum() > max(1, 0.8 * len(status)):
        return is_running & ~is_active
    return is_running


def _is_filler(block: Block, layout: Layout) -> Flags:
    """Blank rows, notes, totals, a row of units and repeats of the header."""
    times, header = layout.times, layout.header
    used = [times.plug_in.column, layout.energy.total.column]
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
    is_known = (seconds > 0) & (seconds < 2e11)
    return pa.array(np.where(is_known, seconds, 0).astype(np.int64) * 10**6, INSTANT, ~is_known)


def _tell(kwh: float, plug_in: float, unplug: float, zone: str) -> str:
    start, end = (
        f"{datetime.fromtimestamp(seconds, ZoneInfo(zone)):%Y-%m-%d %H:%M:%S}"
        if -6e10 < seconds < 2e11
        else "an unknown time"
        for seconds in (plug_in, unplug)
    )
    return f"{kwh:g} kWh from {start} to {end}, {zone} time".replace("nan kWh ", "")
