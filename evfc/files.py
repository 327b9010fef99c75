"""Reading and writing files so that none is ever seen half-written."""

import csv
import hashlib
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from evfc.errors import InputError

DRAFT_SUFFIX = ".draft"
_PACKAGE = Path(__file__).parent
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def bundled(folder: str) -> Path:
    """`sql`, `dags` or `plugins`: inside an installed wheel, or beside the package in a clone."""
    in_wheel = _PACKAGE / "bundled" / folder
    return in_wheel if in_wheel.is_dir() else _PACKAGE.parent / folder


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_input(path: Path, *, max_bytes: int) -> bytes:
    try:
        size = path.stat().st_size
        if size > max_bytes:
            raise InputError(
                f"{path.name} is {size / 2**20:,.0f} MB, over the limit of "
                f"{max_bytes / 2**20:,.0f} MB.",
                "Split it into smaller files.",
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the path.") from error


@contextmanager
def _replacing(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Readers see the old content or the new, even after a crash or a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Hidden and without the final suffix, so that a watcher of *.csv never picks it up.
    draft = path.with_name(f".{uuid.uuid4().hex}{DRAFT_SUFFIX}")
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def write_atomically(path: Path, content: bytes, *, mode: int = 0o666) -> None:
    with _replacing(path, mode) as file:
        file.write(content)


def clear_drafts(folder: Path) -> None:
    """Removes what a killed writer left. Call it only where no other writer can be at work."""
    for draft in folder.glob(f".*{DRAFT_SUFFIX}"):
        draft.unlink()


def copy_by_checksum(source: Path, folder: Path) -> str:
    """Copies a file of any size to folder/ab/abcd..., atomically, and returns that checksum."""
    with source.open("rb") as original:
        sha256 = hashlib.file_digest(original, "sha256").hexdigest()
        path = folder / sha256[:2] / sha256
        if not path.exists():
            original.seek(0)
            with _replacing(path) as copy:
                shutil.copyfileobj(original, copy, 2**20)
    return sha256


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """CSV in which no text can run as a spreadsheet formula. Pass numbers as numbers."""
    out = io.StringIO()
    writer = csv.writer(out)
    for row in (header, *rows):
        writer.writerow([_cell(value) for value in row])
    return out.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        # Upload tools do not all read 1e-05.
        return f"{value:.9f}".rstrip("0").rstrip(".")
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
