"""CSV and its relatives, streamed in blocks.

Arrow splits a block when each of its lines is one whole row, which is nearly always. Any other
block goes through the csv module, so that every row keeps its true line number.
"""

import csv
import io
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from evfc.errors import InputError
from evfc.sources.sessions import limits
from evfc.sources.sessions.chunks import chunks, line_count
from evfc.sources.sessions.tables import HEADER_SEARCH_ROWS, SHEET_ERROR, Block, HeaderScore, Table
from evfc.sources.text import decode

BLOCK_BYTES = 2**23
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# "#2 Garage" is a name.
_COMMENT = re.compile(rf"(?!(?:{SHEET_ERROR})(?<!#))#(?!\d)")


def delimited_table(path: Path, part: str, score: HeaderScore) -> Table:
    lines = next(chunks(path, min(BLOCK_BYTES, 2**18))).split(b"\n")[:HEADER_SEARCH_ROWS]
    text = [decode(line) + "\n" for line in lines]
    best: tuple[tuple[int, int], str, list[str], int, int] = ((-1, 0), ",", [], 0, 0)
    for start in range(len(text)):
        for separator in _SEPARATORS:
            cells, length = _split(text, start, separator)
            if len(cells) > limits.COLUMNS:
                raise InputError(f"it has over {limits.COLUMNS:,} columns.", "Export fewer.")
            points = score(cells) if len(cells) > 1 else 0
            rank = (points, 0 if points else sum(map(bool, cells)))
            if rank > best[0]:
                best = (rank, separator, cells, start, start + length)
    _, separator, header, header_start, header_end = best

    def split(skips: int = 0) -> Iterator[Block]:
        line = 1
        for chunk in chunks(path, BLOCK_BYTES):
            while line <= header_end and chunk:
                chunk, line = chunk.partition(b"\n")[2], line + 1
            if chunk:
                count = line_count(chunk)
                if skips <= 0:
                    fast = _split_fast(chunk, line, count, separator, len(header))
                    yield fast or _split_slowly(chunk, line, separator, len(header))
                line, skips = line + count, skips - 1

    # The first block is asked for several times, and often alone.
    first = cache(lambda: next(split(), None))

    def blocks() -> Iterator[Block]:
        if (block := first()) is not None:
            yield block
            yield from split(skips=1)

    kind = f"text separated by {_SEPARATORS[separator]}, header on line {header_end}"
    names = [name.strip() for name in header]
    return Table(part, kind, names, blocks, titles=text[:header_start], separator=separator)


def _split_fast(chunk: bytes, line: int, count: int, separator: str, width: int) -> Block | None:
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(chunk),
            pyarrow.csv.ReadOptions(
                column_names=names, block_size=len(chunk) + 1, use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != count:
        return None
    # Combining copies even a single chunk.
    columns = [one.chunk(0) if one.num_chunks == 1 else one.combine_chunks() for one in table]
    return Block(columns, np.arange(line, line + count))


def _split_slowly(chunk: bytes, first_line: int, separator: str, width: int) -> Block:
    text = list(io.StringIO(chunk.decode(), newline="\n"))
    rows, lines, broken = [], [], []
    position = 0
    while position < len(text):
        cells, length = _split(text, position, separator, width)
        line, position = first_line + position, position + length
        if not "".join(cells).strip() or (len(cells) < width and _COMMENT.match(cells[0])):
            continue
        if "".join(cells[width:]).strip():
            broken.append((line, "too many fields", f"{len(cells)} where the header has {width}"))
        elif len(cells) < width and not text[position - 1].endswith("\n") and _is_data(cells):
            broken.append((line, "cut off", f"the file ends in field {len(cells)} of {width}"))
        else:
            rows.append(cells[:width] + [""] * (width - len(cells)))
            lines.append(line)
    block = Block.of_rows(rows, lines, width)
    block.broken = broken
    return block


def _is_data(cells: list[str]) -> bool:
    """As against a closing note or a total."""
    return not re.match(r"(?i)totals?\b|[^\W\d]+:? ", cells[0]) or len(cells) > 2


def _split(text: list[str], start: int, separator: str, width: int = 0) -> tuple[list[str], int]:
    """The row at a line, and how many lines it takes. A stray quote swallows no later row."""
    alone = text[start].rstrip("\n").split(separator)
    if '"' not in text[start]:
        return alone, 1
    following = (text[position] for position in range(start, len(text)))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        holds_rows = reader.line_num > 1 and len(alone) >= width > 0 and alone[-1][:1] != '"'
        if not holds_rows or text[start + reader.line_num - 1].count(separator) < width - 1:
            return cells, reader.line_num
    except csv.Error:
        pass
    if text[start].count('"') % 2 or len(text[start]) > csv.field_size_limit():
        return [cell.strip('"') for cell in alone], 1
    return next(csv.reader([text[start]], delimiter=separator, skipinitialspace=True)), 1
