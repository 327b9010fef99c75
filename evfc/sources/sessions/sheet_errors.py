"""The cells of an xlsx whose formulas failed, which calamine gives as empty ones."""

import re
import zipfile
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

# A program that writes formulas leaves their values to the next spreadsheet that opens the file.
_NOT_CALCULATED = "#NOT_CALCULATED!"
_CELL = re.compile(
    rb'<c\b(?=[^>]*\br="(?P<letters>[A-Z]{1,3})(?P<row>\d{1,9})")'
    rb'(?:[^>]*\bt="e"[^>]*>(?:<f\b[^>]*>(?:[^<]*</f>)?)?<v>(?P<error>[^<]+)</v>'
    rb'|(?![^>]*\bt="(?:str|inlineStr)")[^>]*><f\b[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>)'
)


def column_number(letters: bytes) -> int:
    """A is 1."""
    return int(sum((code - 64) * 26**n for n, code in enumerate(reversed(letters))))


def sheet_errors(path: Path) -> dict[str, dict[tuple[int, int], str]]:
    """By the sheet's name, then by row and column from 1."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        found = {
            PurePosixPath(member).name: errors
            for member in archive.namelist()
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member)
            and (errors := _errors(archive, member))
        }
        if not found:
            return {}
        links, book = (
            ElementTree.fromstring(archive.read(member))
            for member in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml")
        )
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    return {
        sheet.attrib["name"]: found.get(files[link], {})
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _errors(archive: zipfile.ZipFile, member: str) -> dict[tuple[int, int], str]:
    errors, rest = {}, b""
    with archive.open(member) as sheet:
        while chunk := sheet.read(2**22):
            rows, _, rest = (rest + chunk).rpartition(b"</row>")
            if b't="e"' in rows or b"<f" in rows:
                for cell in _CELL.finditer(rows):
                    place = int(cell["row"]), column_number(cell["letters"])
                    errors[place] = (cell["error"] or b"").decode() or _NOT_CALCULATED
    return errors
