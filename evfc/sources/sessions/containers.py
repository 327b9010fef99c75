"""From a file to its tables. The kind of file is told by its content, never by its name."""

import errno
import gzip
import lzma
import re
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from evfc.errors import InputError
from evfc.sources.sessions import limits
from evfc.sources.sessions.delimited import delimited_table
from evfc.sources.sessions.json_records import json_table
from evfc.sources.sessions.tables import CutOffError, HeaderScore, Table
from evfc.sources.sessions.workbooks import workbook_tables
from evfc.sources.text import decode, wide_encoding

_CHUNK_BYTES = 2**20
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOTES = (".md", ".pdf", ".html", ".htm", ".png", ".jpg", ".docx", ".sha256", ".md5")
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    UnicodeError,
    NotImplementedError,
)
_EXPORT_AGAIN = "Export it as CSV, xlsx or JSON."


@dataclass
class Opener:
    scratch: Path
    score: HeaderScore
    # What may still be unpacked, shared by all archives inside one file.
    room_bytes: int = 0
    limit_bytes: int = 0
    member_count: int = 0

    def tables(self, path: Path) -> list[Table]:
        size = path.stat().st_size
        limits.check_size("the file", size, limits.FILE_BYTES)
        self.room_bytes = self.limit_bytes = min(
            limits.UNPACKED_BYTES, max(limits.ALWAYS_UNPACKED_BYTES, limits.PACKING_RATIO * size)
        )
        try:
            return list(self._open(path, "", 0))
        except (OSError, *_DAMAGE) as error:
            # A damaged zip sends the reader to before the start of the file. A full disk is not it.
            if getattr(error, "errno", None) not in (None, errno.EINVAL):
                raise
            raise CutOffError("the file is damaged or cut off.", "Export it again.") from None

    def _open(self, path: Path, part: str, depth: int) -> Iterator[Table]:
        if depth > limits.ARCHIVE_DEPTH:
            raise InputError(
                f"archives are nested more than {limits.ARCHIVE_DEPTH} deep.", "Unpack them first."
            )
        with path.open("rb") as file:
            head = file.read(2**16)
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                unpacked = self._unpack(packed)
            yield from self._open(unpacked, part, depth + 1)
        elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._open_zip(path, part, depth)
        elif head.startswith(b"\xd0\xcf\x11\xe0"):
            limits.check_size("the workbook", path.stat().st_size, limits.WORKBOOK_BYTES)
            yield from workbook_tables(path, part, self.score)
        elif encoding := wide_encoding(head):
            yield self._open_text(self._transcode(path, encoding), part)
        else:
            yield self._open_text(path, part)

    def _open_zip(self, path: Path, part: str, depth: int) -> Iterator[Table]:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            self._check_room(size)
            if _WORKBOOK_MEMBERS & set(archive.namelist()):
                limits.check_size("the unpacked workbook", size, limits.WORKBOOK_BYTES)
                yield from workbook_tables(path, part, self.score)
                return
            members = [member for member in archive.infolist() if _may_be_export(member)]
            self.member_count += len(members)
            if not members or self.member_count > limits.ARCHIVE_FILES:
                raise InputError(
                    f"the archive holds {len(members):,} exports.",
                    f"Pack between 1 and {limits.ARCHIVE_FILES:,} in it.",
                )
            for position, member in enumerate(members):
                try:
                    with archive.open(member) as packed:
                        unpacked = self._unpack(packed)
                except (RuntimeError, NotImplementedError):
                    raise InputError(
                        f"{member.filename} has a password or an unusual compression.",
                        "Unpack it first.",
                    ) from None
                name = f"{part}/{member.filename}"
                if archive.getinfo(member.filename) is not member:
                    name += f" ({position + 1})"
                try:
                    yield from self._open(unpacked, name, depth + 1)
                except InputError as error:
                    raise InputError(f"in {name[1:]}, {error.cause}", error.next_step) from None

    def _open_text(self, path: Path, part: str) -> Table:
        with path.open("rb") as file:
            head = file.read(2**18)
        for magic, what in _OTHER_FORMATS.items():
            if head.startswith(magic):
                raise InputError(f"the file is {what}.", _EXPORT_AGAIN)
        if head.rstrip(b"\0").count(0) > 3 + len(head) // 1000:
            raise InputError("the file is not text, a workbook, a zip or a gz.", _EXPORT_AGAIN)
        start = decode(head).lstrip(" \t\r\n\x1e")
        if not start:
            raise CutOffError("the file is empty.", "Export it again.")
        if start.startswith("<"):
            raise InputError(
                "the file is a web page or XML, such as a login or error page.", _EXPORT_AGAIN
            )
        if re.match(r"(```|//|/\*).*\s+[\[{]", start):
            raise InputError(
                "the JSON starts with a comment or a code fence.", "Remove what is not data."
            )
        if start[0] == "{" or (start[0] == "[" and start[1:].lstrip()[:1] in '{["]'):
            return json_table(path, part, self.score)
        return delimited_table(path, part, self.score)

    def _check_room(self, size: int) -> None:
        if size > self.room_bytes:
            raise InputError(
                f"it unpacks to more than {self.limit_bytes / 2**20:,.0f} MB, the limit for an "
                "archive of its size.",
                "If it is a real export, unpack it first.",
            )

    def _unpack(self, packed: IO[bytes] | gzip.GzipFile) -> Path:
        path = self.scratch / uuid.uuid4().hex
        with path.open("wb") as file:
            while chunk := packed.read(_CHUNK_BYTES):
                self._check_room(len(chunk))
                self.room_bytes -= file.write(chunk)
        return path

    def _transcode(self, source: Path, encoding: str) -> Path:
        path = self.scratch / uuid.uuid4().hex
        with (
            source.open(encoding=encoding, newline="") as wide,
            path.open("w", encoding="utf-8", newline="") as narrow,
        ):
            while chunk := wide.read(_CHUNK_BYTES):
                narrow.write(chunk)
        return path


def _may_be_export(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename.lower())
    return not (
        member.is_dir()
        or member.file_size == 0
        or path.suffix in _NOTES
        or path.stem in ("readme", "license", "licence", "manifest", "metadata", "thumbs")
        or any(name.startswith((".", "__macosx")) and name != ".." for name in path.parts)
    )
