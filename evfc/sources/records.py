"""Reads evfc's own small CSV layouts, in which every row must be right."""

import csv
import io
from collections.abc import Iterator
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from evfc.errors import InputError
from evfc.sources.text import decode

MAX_FILE_BYTES = 512 * 2**20

RecordT = TypeVar("RecordT", bound=BaseModel)


def read_records(name: str, content: bytes, layout: type[RecordT]) -> Iterator[tuple[int, RecordT]]:
    """Each row with its line number. The layout's fields are the columns."""
    text = decode(content)
    separator = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    try:
        header = [title.strip().lower() for title in next(reader, [])]
        required = [key for key, field in layout.model_fields.items() if field.is_required()]
        if absent := [column for column in required if column not in header]:
            raise InputError(
                f"{name} has no column {absent[0]}. Its columns are: {', '.join(header)[:300]}.",
                f"It needs {', '.join(required)}.",
            )
        for cells in reader:
            if not any(cell.strip() for cell in cells):
                continue
            where = f"{name}, line {reader.line_num}"
            if len(cells) != len(header):
                raise InputError(
                    f"{where} has {len(cells)} values for {len(header)} columns.", "Correct it."
                )
            values = {key: cell.strip() for key, cell in zip(header, cells, strict=True)}
            try:
                yield reader.line_num, layout.model_validate(values)
            except ValidationError as error:
                fault = error.errors()[0]
                reason = fault["msg"].removeprefix("Value error, ").replace("Input", "it", 1)
                raise InputError(
                    f"{where}: {fault['loc'][0]} is {fault['input']!r}, but {reason}.",
                    "Correct that line.",
                ) from None
    except csv.Error as error:
        raise InputError(f"{name} is not a CSV file: {error}.", "Save it as CSV.") from None
