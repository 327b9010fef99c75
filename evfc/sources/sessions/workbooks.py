"""Excel and OpenDocument workbooks. Each sheet that has a header of sessions is a table."""

import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import python_calamine

from evfc.errors import InputError
from evfc.sources.sessions import limits
from evfc.sources.sessions.sheet_errors import column_number, sheet_errors
from evfc.sources.sessions.tables import FULL_HEADER, HEADER_SEARCH_ROWS, Block, HeaderScore, Table


def workbook_tables(path: Path, part: str, score: HeaderScore) -> list[Table]:
    _check_extent(path)
    try:
        errors = sheet_errors(path)
        with path.open("rb") as file, python_calamine.load_workbook(file) as workbook:
            sheets = [
                (
                    sheet.visible == python_calamine.SheetVisibleEnum.Visible,
                    *_table(
                        _with_errors(
                            workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False),
                            errors.get(sheet.name, {}),
                        ),
                        f"{part}/{sheet.name}",
                        score,
                    ),
                )
                for sheet in workbook.sheets_metadata
                if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
            ]
    except (python_calamine.CalamineError, OverflowError, ValueError, KeyError, ParseError):
        sheets = []
    if not sheets:
        raise InputError(
            "the workbook is damaged or has a password.", "Save it again as plain xlsx or CSV."
        )
    full = [table for is_visible, points, table in sheets if is_visible and points >= FULL_HEADER]
    return full or [max(sheets, key=lambda sheet: (sheet[1], len(sheet[2].header)))[2]]


def _check_extent(path: Path) -> None:
    """A sheet is held as a full grid, so one far-off cell in a tiny file could fill the memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            width = height = 0
            with archive.open(name) as sheet:
                while chunk := sheet.read(2**22) + sheet.readline(2**10):
                    cells = re.findall(rb'\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>', chunk)
                    for letters in {letters for letters, _ in cells}:
                        width = max(width, column_number(letters))
                    height = max(height, max((int(row) for _, row in cells), default=0))
            if width * height > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"a sheet spans more than {limits.WORKBOOK_CELLS:,} cells.", "Save it as CSV."
                )


def _with_errors(grid: list[list[Any]], errors: Mapping[tuple[int, int], str]) -> list[list[Any]]:
    for (row, column), text in errors.items():
        if 0 < row <= len(grid) and column <= len(grid[row - 1]):
            grid[row - 1][column - 1] = text
    return grid


def _table(grid: Sequence[Sequence[object]], part: str, score: HeaderScore) -> tuple[int, Table]:
    top = [[_text(cell, False) for cell in row] for row in grid[:HEADER_SEARCH_ROWS]] or [[]]
    ranks = [(score(row), 0 if score(row) else sum(map(bool, row))) for row in top]
    start = ranks.index(max(ranks))
    body = grid[start + 1 :]
    # A cell at midnight arrives as a plain date; its column shows whether it has a time of day.
    has_times = [datetime in map(type, column) for column in zip(*body, strict=True)]
    rows = [list(map(_text, row, has_times)) for row in body]
    block = Block.of_rows(rows, range(start + 2, len(grid) + 1), len(top[start]))
    kind = f"workbook, header in row {start + 1}"
    header = [name.strip() for name in top[start]]
    is_typed = any(isinstance(cell, float) and cell % 1 for row in body for cell in row)
    titles = [",".join(row) for row in top[:start]]
    return ranks[start][0], Table(part, kind, header, lambda: iter([block]), is_typed, titles)


def _text(cell: object, has_times: bool) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, date):
        return cell.isoformat() + ("T00:00:00" if has_times else "")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)
