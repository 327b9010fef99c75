"""The cells of a small table as the numbers, days and instants that its layout asks for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any, NewType, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import AwareDatetime

from evfc.market_time import NEW_YORK
from evfc.sources.sessions.moments import named_zone
from evfc.sources.sessions.numbers import decimal_mark, lone_mark, parse_numbers
from evfc.sources.sessions.stamps import Stamps, parse_stamps
from evfc.sources.sessions.stated_zone import zone_in_titles
from evfc.sources.sessions.tables import SHEET_ERROR, Block, Floats, Table
from evfc.sources.sessions.zones import find_zone

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DOLLARS = r"^(-?)\s*\$\s*|\s*\$$"
_IN_BRACKETS = r"^\((.*)\)$"
_FAILED = re.compile(rf"(?i){SHEET_ERROR}|nan|nat|<na>|undefined")
# Of an amount, this may as well mean that nobody knows it as that there is none.
_NOT_AVAILABLE = re.compile(r"(?i)n/?a")

# Text that is taken as it stands, since it need match no name in an export.
Label = NewType("Label", str)


@dataclass(frozen=True)
class Unreadable:
    text: str
    reason: str


@dataclass(frozen=True)
class Column:
    position: int
    annotation: Any

    def takes(self, *kinds: Any) -> bool:
        return any(part in kinds for part in _parts(self.annotation))


def read_cells(
    table: Table, block: Block, columns: Mapping[str, Column]
) -> Iterator[dict[str, Any]]:
    """For each row, the value of each cell that is not empty, or an `Unreadable`."""
    texts = {key: block.text(column.position) for key, column in columns.items()}
    numbers = {key: _bare(texts[key], key) for key in columns if columns[key].takes(float, int)}
    stamps = {
        key: parse_stamps(texts[key])
        for key, column in columns.items()
        if column.takes(date, datetime, AwareDatetime)
    }
    # One spreadsheet wrote the whole table, so any column can show its conventions.
    mark = _mark(table, numbers)
    days = _days(stamps)
    values = {}
    for key, column in columns.items():
        cells, written = texts[key].to_pylist(), block.written(column.position).to_pylist()
        if column.takes(Label):
            values[key] = [text or None for text in written]
            continue
        if key in numbers:
            values[key] = _numbers(cells, numbers[key], mark)
        elif column.takes(date):
            values[key] = list(map(_day, cells, days[key], stamps[key].time))
        elif key in stamps:
            zone = named_zone([table.header[column.position]], NEW_YORK.key)
            zone = zone or zone_in_titles(table.titles, NEW_YORK.key)
            parts = zip(cells, days[key], stamps[key].time, stamps[key].zones, strict=True)
            values[key] = [_instant(*part[:3], part[3].as_py(), zone) for part in parts]
        else:
            values[key] = _words(cells, block.name(column.position).to_pylist(), column)
        pairs = zip(written, values[key], strict=True)
        values[key] = [_failure(text, key in numbers) or value for text, value in pairs]
    for row in range(len(block)):
        yield {key: cells[row] for key, cells in values.items() if cells[row] is not None}


def _failure(text: str, is_amount: bool) -> Unreadable | None:
    """Taken for empty, it would lift a limit or leave a membership without its end."""
    if _FAILED.fullmatch(text) or (is_amount and _NOT_AVAILABLE.fullmatch(text)):
        return Unreadable(text, "that stands for a missing value: fill it in, or empty the cell")
    return None


def _parts(annotation: Any) -> list[Any]:
    """The types and the literal values in an annotation."""
    return [annotation, *(part for inner in get_args(annotation) for part in _parts(inner))]


def _bare(cells: pa.Array, key: str) -> pa.Array:
    """Without dollars and the unit that the key ends in. Any other unit leaves no number."""
    cells = pc.replace_substring_regex(cells, _IN_BRACKETS, r"-\1")
    cells = pc.replace_substring_regex(cells, _DOLLARS, r"\1")
    if unit := re.search(r"_([km]wh?)$", key):
        cells = pc.replace_substring_regex(cells, rf"(?i)\s*{unit[1]}$", "")
    return pc.if_else(pc.match_substring_regex(cells, r"(?i)wh?$|^~|^≈"), "", cells)


def _mark(table: Table, columns: Mapping[str, pa.Array]) -> str | None:
    """The decimal mark. None where 1,234 could be either of two numbers."""
    cells = pa.concat_arrays([pa.array([], pa.string()), *columns.values()])
    if mark := "." if table.has_typed_numbers else decimal_mark(cells):
        return mark
    # Megawatts often have three decimals, but 1.200 kW may well be a large site's limit.
    if table.separator == ";" and any(key.endswith("_kw") for key in columns):
        return None
    if lone_mark(cells) != ",":
        return "."
    # Spreadsheets separate by semicolons where the comma is the decimal mark.
    return "," if table.separator == ";" else None


def _numbers(texts: Sequence[str | None], bare: pa.Array, mark: str | None) -> list[Any]:
    def value(text: str | None, number: float, other: float) -> Any:
        if text is None:
            return None
        if np.isnan(number):
            return Unreadable(text, "it should be a number")
        if number != other:
            return Unreadable(text, "its mark could be one of decimals or thousands")
        return number

    one, other = (parse_numbers(bare, mark or guess).tolist() for guess in ".,")
    return list(map(value, texts, one, other))


def _days(stamps: Mapping[str, Stamps]) -> dict[str, Floats]:
    """Midnight of each date, in the one order that fits them all. Infinite where in doubt."""
    orders = {
        order
        for column in stamps.values()
        for order, other in (("mdy", "dmy"), ("dmy", "mdy"))
        if (~np.isnan(column.day(order)) & np.isnan(column.day(other))).any()
    }
    order = orders.pop() if len(orders) == 1 else "ymd"
    days = {}
    for key, column in stamps.items():
        is_date = ~np.isnan(np.fmin(column.day("mdy"), column.day("dmy")))
        days[key] = np.where(is_date & np.isnan(column.day(order)), np.inf, column.day(order))
    return days


def _clock(text: str, seconds: float, example: str) -> datetime | Unreadable:
    if np.isinf(seconds):
        return Unreadable(text, f"the day or the month could come first: write it as {example}")
    try:
        return _EPOCH + timedelta(seconds=float(seconds))
    except (ValueError, OverflowError):
        return Unreadable(text, f"it should be written as {example}")


def _day(text: str | None, midnight: float, time: float) -> date | Unreadable | None:
    if text is None:
        return None
    day = _clock(text, np.nan if time > 0 else midnight, "2025-03-01")
    return day if isinstance(day, Unreadable) else day.date()


def _instant(
    text: str | None, midnight: float, time: float, written: str | None, usual: tzinfo | None
) -> datetime | Unreadable | None:
    if text is None:
        return None
    example = "2025-05-20T14:00:00-04:00"
    clock = _clock(text, midnight + time, example)
    if isinstance(clock, Unreadable):
        return clock
    zone = find_zone(written[:80], NEW_YORK.key) if written else usual
    if zone is None:
        return Unreadable(text, f"it should name its time zone, as {example} does")
    instant = clock.replace(tzinfo=zone)
    if instant.utcoffset() != instant.replace(fold=1).utcoffset():
        return Unreadable(text, f"the clocks change in that hour: give its offset, as in {example}")
    return instant


def _words(texts: Sequence[str | None], names: Sequence[str | None], column: Column) -> list[Any]:
    """Names as an export's are read, so that the two match, and choices in any case."""
    choices = {part.lower(): part for part in _parts(column.annotation) if isinstance(part, str)}
    return [
        choices.get(name.lower(), name)
        if name is not None
        else text and Unreadable(text, "a spreadsheet has rounded it: format the column as text")
        for text, name in zip(texts, names, strict=True)
    ]
