"""Reads the small tables that people save, such as awards, in which every row must be right.

The file is opened as an export is, so it may be text in any encoding and with any separator, a
workbook or JSON, with titles above it and totals below. A pydantic model gives the columns.
"""

import csv
import difflib
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import AliasChoices, AwareDatetime, BaseModel, ValidationError
from pydantic.fields import FieldInfo

from evfc.errors import InputError
from evfc.sources.cells import Column, Unreadable, read_cells
from evfc.sources.sessions.columns import refusal
from evfc.sources.sessions.containers import Opener
from evfc.sources.sessions.tables import FULL_HEADER, TOTAL_WORDS, Block, Table
from evfc.sources.sessions.vocabulary import split_words, squash
from evfc.sources.sessions.zones import zone_in_name

MAX_FILE_BYTES = 512 * 2**20
_LINES_NAMED = 10
# How alike an unknown heading and an absent column must be to suspect a slip of the hand.
_MISSPELT = 0.85
_BRACKETS = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")
# What may follow a heading in brackets, besides a zone: dollars, a date's format or "optional".
_HARMLESS = re.compile(r"(usd)?(per)?(mwh?)?|[dmy]{6,8}|optional")
_TOTAL = re.compile(rf"(?i){TOTAL_WORDS}( [km]w| \(.*\))?:?")
_TOTAL_WORD = re.compile(rf"(?i)\b{TOTAL_WORDS}\b")
_UNITS = re.compile(r"(?i)[(\[]?(\$|usd|(\$/|usd/)?mwh?)[)\]]?")
_FOOTNOTE = re.compile(
    r"(?i)#|```|(generated|exported|printed|created|source|notes?|page|end of)\b"
    r"|\d+ (rows|records)\b"
)

RecordT = TypeVar("RecordT", bound=BaseModel)
# A line's number, and what is wrong with it.
Fault = tuple[int, str]


@dataclass(frozen=True)
class Resembles:
    """Annotates an optional field with the words of headings that may mean it."""

    words: str


def read_records(name: str, content: bytes, layout: type[RecordT]) -> Iterator[tuple[int, RecordT]]:
    """Each row with its line number, or one error that names the bad lines."""
    records, faults = check_records(name, content, layout)
    if faults:
        raise bad_lines(name, faults)
    return iter(records)


def check_records(
    name: str, content: bytes, layout: type[RecordT]
) -> tuple[list[tuple[int, RecordT]], list[Fault]]:
    """The good rows and the bad lines, for a caller that has faults of its own to add.

    A column is headed by its field's name or alias, in any case and spacing. An empty cell takes
    the field's default.
    """
    try:
        table, block = _open(content, layout)
        columns = _find_columns(table.header, block, layout)
    except InputError as error:
        raise InputError(f"{name}: {error.cause}", error.next_step) from None
    records: list[tuple[int, RecordT]] = []
    faults = [(line, f"{reason} ({detail})") for line, reason, detail in block.broken]
    rows = read_cells(table, block, columns)
    for position, (line, row) in enumerate(zip(block.lines.tolist(), rows, strict=True)):
        record = _validate(row, layout)
        if not isinstance(record, str):
            records.append((line, record))
            continue
        cells = [column[position].as_py() for column in block.columns]
        if not (_is_filler(cells, table.header) or _is_total_of_hours(cells, columns)):
            faults.append((line, record))
    return records, faults


def bad_lines(name: str, faults: Sequence[Fault]) -> InputError:
    named = sorted(faults)[:_LINES_NAMED]
    cause = " ".join(f"Line {line}: {fault}." for line, fault in named)
    if len(faults) > len(named):
        cause += f" {len(faults) - len(named):,} more lines are bad."
    return InputError(
        f"{name}, l{cause[1:]}", "Correct those lines." if len(faults) > 1 else "Correct that line."
    )


def _open(content: bytes, layout: type[BaseModel]) -> tuple[Table, Block]:
    required = {key for key, field in _fields(layout).items() if field.is_required()}

    def score(cells: Sequence[str]) -> int:
        found = {_key_of(cell, layout) for cell in cells} - {None}
        return len(found) + FULL_HEADER * (required <= found)

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "table"
        path.write_bytes(content)
        try:
            table, *others = Opener(Path(scratch), score).tables(path)
            block = Block.joined(list(table.blocks()), len(table.header))
        except (pa.ArrowException, csv.Error):
            raise InputError("it cannot be read as a table.", "Save it as CSV.") from None
    if others:
        parts = ", ".join(one.part.lstrip("/") for one in (table, *others))
        raise InputError(f"it holds several tables: {parts}.", "Put all the rows in one.")
    return table, block


def _headings(name: str, field: FieldInfo) -> list[str]:
    """The first is the key under which pydantic takes the value."""
    alias = field.validation_alias
    choices = alias.choices if isinstance(alias, AliasChoices) else [alias]
    return [choice for choice in choices if isinstance(choice, str)] or [name]


def _fields(layout: type[BaseModel]) -> dict[str, FieldInfo]:
    return {_headings(name, field)[0]: field for name, field in layout.model_fields.items()}


def _key_of(heading: str, layout: type[BaseModel]) -> str | None:
    spellings = {squash(heading)}
    note = _BRACKETS.search(heading[:200])
    if note and (_HARMLESS.fullmatch(squash(note[1])) or zone_in_name(note[0], "UTC")):
        spellings.add(squash(heading[: note.start()]))
    for key, field in _fields(layout).items():
        if spellings & set(map(squash, _headings(key, field))):
            return key
    return None


def _find_columns(
    header: Sequence[str], block: Block, layout: type[BaseModel]
) -> dict[str, Column]:
    fields, keys = _fields(layout), [_key_of(heading, layout) for heading in header]
    unknown = {squash(text): text for text, key in zip(header, keys, strict=True) if not key}
    for key, field in fields.items():
        if keys.count(key) > 1:
            raise refusal(header, f"several columns could be {key}.", "Keep one of them.")
        if key in keys:
            continue
        if field.is_required():
            needed = ", ".join(key for key in fields if fields[key].is_required())
            raise refusal(header, f"it has no column {key}.", f"It needs {needed}.")
        # Ignoring "Limit" or "limit (MW)" would quietly lift a limit.
        alike = [text for text in unknown if text == squash(key.rpartition("_")[0] or key)]
        alike += difflib.get_close_matches(squash(key), unknown, 1, _MISSPELT)
        alike += [
            name
            for name, text in unknown.items()
            if _resembles(field, text, block, header.index(text))
        ]
        if alike:
            raise InputError(
                f"the column {unknown[alike[0]]!r} is not known, but looks like {key}.",
                f"Head it {key} if it is that, or else remove it.",
            )
    return {key: Column(at, fields[key].annotation) for at, key in enumerate(keys) if key}


def _resembles(field: FieldInfo, heading: str, block: Block, position: int) -> bool:
    """By its words, and by holding digits where the field is an amount or a day."""
    words = " ".join(split_words(heading[:200])).lower()
    hints = (hint.words for hint in field.metadata if isinstance(hint, Resembles))
    if not any(re.search(rf"\b({hint})\b", words) for hint in hints):
        return False
    cells = block.text(position).drop_null()
    if not Column(position, field.annotation).takes(str):
        cells = cells.filter(pc.match_substring_regex(cells, r"\d"))
    return len(cells) > 0


def _validate(row: Mapping[str, Any], layout: type[RecordT]) -> RecordT | str:
    """The record, or what is wrong with the row."""
    for key, value in row.items():
        if isinstance(value, Unreadable):
            return f"{key} is {value.text[:60]!r}, but {value.reason}"
    try:
        return layout.model_validate(row)
    except ValidationError as error:
        fault = error.errors()[0]
    reason = fault["msg"].removeprefix("Value error, ").replace("Input", "it", 1)
    if not fault["loc"]:
        return reason
    key = str(fault["loc"][0])
    if key not in row:
        return f"{key} is empty"
    return f"{key} is {str(row[key]).removesuffix('.0')[:60]!r}, but {reason}"


def _is_total_of_hours(cells: Sequence[str], columns: Mapping[str, Column]) -> bool:
    """A row that names no hour cannot be mistaken for one, so its label may be worded freely."""
    hours = [cells[one.position].strip() for one in columns.values() if one.takes(AwareDatetime)]
    labels = [cell for cell in hours if cell] or cells
    return bool(hours) and any(map(_TOTAL_WORD.search, labels))


def _is_filler(cells: Sequence[str], header: Sequence[str]) -> bool:
    """A blank row, a total, a note, units or the header again. Asked only of rows that fail."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return (
        not filled
        or _TOTAL.fullmatch(filled[0]) is not None
        or (len(filled) == 1 and _FOOTNOTE.match(filled[0]) is not None)
        or all(_UNITS.fullmatch(cell) for cell in filled)
        or list(map(squash, cells)) == list(map(squash, header))
    )
