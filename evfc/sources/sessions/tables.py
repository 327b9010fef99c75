"""What every kind of file is turned into: a header, and blocks of rows that are all text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc

from evfc.errors import InputError

Floats = npt.NDArray[np.float64]
Flags = npt.NDArray[np.bool_]
Lines = npt.NDArray[np.int64]
# How much a row looks like the header of a table of sessions. 0 is not at all.
HeaderScore = Callable[[Sequence[str]], int]

# The score of a header that names a start, an end and an energy.
FULL_HEADER = 30
HEADER_SEARCH_ROWS = 200
TOTAL_WORDS = r"(grand |sub)?(totals?|sum|summe|gesamt|totaal|totalt|average)"
# What a spreadsheet shows where a formula fails, in any language: #REF!, #DIV/0!, #NAME?, #NV.
SHEET_ERROR = r"#(N/?[ADV]\b|[\w/¡¿]+[!?]|#+$)|Err:\d+"
_BLANKS = pa.array(
    [
        spelling
        for word in ("", "-", "--", "\u2013", "\u2014", "null", "none", "nan", "nat", "n/a", "na")
        for spelling in (word, word.upper(), word.title())
    ]
    + ["NaN", "NaT", "#N/A", "\\N", "(null)", "(blank)", "<NA>", "undefined"]
)
_PADDING = " \t\r\n\u00a0\u202f\u200b\u200e\u200f\ufeff\x00\x1a"
_LONGEST_BLANK = pc.max(pc.binary_length(_BLANKS)).as_py()


class CutOffError(InputError):
    """A file that stops short, as one does that is still being written."""


@dataclass
class Block:
    columns: list[pa.Array]
    lines: Lines
    # Rows that could not be split into columns: line, reason, detail.
    broken: list[tuple[int, str, str]] = field(default_factory=list)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], lines: Sequence[int], width: int) -> "Block":
        cells = zip(*rows, strict=True) if rows else [()] * width
        return cls([pa.array(column, pa.string()) for column in cells], np.array(lines, np.int64))

    @classmethod
    def joined(cls, blocks: Sequence["Block"], width: int) -> "Block":
        blocks = [cls.of_rows([], [], width), *blocks]
        return cls(
            [pa.concat_arrays([block.columns[at] for block in blocks]) for at in range(width)],
            np.concatenate([block.lines for block in blocks]),
            [row for block in blocks for row in block.broken],
        )

    def __len__(self) -> int:
        return len(self.lines)

    def written(self, column: int) -> pa.Array:
        """Trimmed, and otherwise as it stands."""
        cells = self.columns[column]
        if not _bytes_of(cells).isascii() and pc.string_is_ascii(cells).false_count:
            # Full-width digits and no-break spaces become plain ones.
            cells = pc.utf8_trim(pc.utf8_normalize(cells, "NFKC"), _PADDING)
        elif holds_any(cells, "".join(filter(str.isascii, _PADDING))):
            cells = pc.ascii_trim(cells, _PADDING)
        if holds_any(cells, "'\""):
            # How exports keep a spreadsheet from changing a value, and quotes after a space.
            cells = pc.replace_substring_regex(cells, r"""^=?"(.*)"$|^'(.*)$""", r"\1\2")
        return cells

    def text(self, column: int | None) -> pa.Array:
        """Trimmed, and null where the cell is empty or says that it is."""
        if column is None:
            return pa.nulls(len(self), pa.string())
        cells = self.written(column)
        if (pc.min(pc.binary_length(cells)).as_py() or 0) > _LONGEST_BLANK:
            return cells
        is_blank = pc.is_in(cells, _BLANKS)
        return pc.if_else(is_blank, None, cells) if is_blank.true_count else cells

    def name(self, column: int | None) -> pa.Array:
        """An id, without what a spreadsheet does to one that it takes for a number."""
        cells = self.text(column)
        if holds_any(cells, "#"):
            cells = pc.if_else(pc.match_substring_regex(cells, f"^({SHEET_ERROR})$"), None, cells)
        if not holds_any(cells, ".,+ "):
            return cells
        is_grouped = pc.match_substring_regex(cells, r"^[1-9]\d{0,2}([,. ]\d{3})+$")
        cells = pc.if_else(is_grouped, pc.replace_substring_regex(cells, r"\D", ""), cells)
        # 1.23E+11 has lost the digits that told it from its neighbours.
        is_rounded = pc.match_substring_regex(cells, r"^\d([.,]\d+)?[eE]\+\d+$")
        return pc.if_else(
            is_rounded, None, pc.replace_substring_regex(cells, r"^(\d+)[.,]0$", r"\1")
        )

    def take(self, positions: npt.NDArray[Any]) -> "Block":
        return Block([column.take(positions) for column in self.columns], self.lines[positions])


@dataclass
class Table:
    part: str
    kind: str
    header: list[str]
    blocks: Callable[[], Iterator[Block]]
    # Workbooks and JSON hold real numbers, so a point in them is always a decimal point.
    has_typed_numbers: bool = False
    # The rows above the header.
    titles: Sequence[str] = ()
    separator: str | None = None


def holds_any(cells: pa.Array, characters: str) -> bool:
    """A quick test that spares most columns a slow one. It may err towards yes."""
    content = _bytes_of(cells)
    return any(character.encode() in content for character in characters)


def _bytes_of(cells: pa.Array) -> bytes:
    """Of a slice, those of the whole array."""
    data = cells.buffers()[2]
    return b"" if data is None else bytes(data.to_pybytes())


def flags(values: pa.Array) -> Flags:
    """Null is false."""
    return np.asarray(values.fill_null(False).to_numpy(zero_copy_only=False), bool)


def floats(values: pa.Array) -> Floats:
    """Null is NaN."""
    return np.array(values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False), float)


def by_value(cells: pa.Array, read: Callable[[str], float]) -> Floats:
    """Applies slow Python once for each different text. Null is NaN."""
    coded = pc.dictionary_encode(cells)
    values = np.array([*map(read, coded.dictionary.to_pylist()), np.nan], float)
    return np.asarray(values[coded.indices.fill_null(-1).to_numpy()])
