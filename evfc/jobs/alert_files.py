"""The files under alerts/. While the home takes no writes, they are kept in a spare folder.

No failure to write or to lock is raised: an alert that repeats is better than one never sent.
"""

import json
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from evfc.files import checksum, write_atomically

# Memory comes first, since the temporary folder is often on the disk that is full.
SPARE_PLACES = [Path("/dev/shm"), Path(os.environ.get("TMPDIR") or "/tmp")]


def _spares(root: Path, *, create: bool = False) -> Iterator[Path]:
    name = f"evfc-alerts-{os.getuid()}-{checksum(bytes(root.resolve()))[:16]}"
    for folder in (place / name for place in SPARE_PLACES):
        try:
            if create:
                folder.mkdir(mode=0o700, exist_ok=True)
            found = folder.lstat()
        except OSError:
            continue
        # Anyone may make a folder of this name there.
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid():
            yield folder


def read(root: Path, name: str) -> bytes:
    """The newest copy, or nothing."""
    copies = []
    for rank, folder in enumerate((root / "alerts", *_spares(root))):
        with suppress(OSError):
            copies.append(((folder / name).stat().st_mtime_ns, rank, (folder / name).read_bytes()))
    return max(copies)[-1] if copies else b""


def write(root: Path, name: str, content: bytes) -> None:
    try:
        write_atomically(root / "alerts" / name, content)
    except OSError:
        for folder in _spares(root, create=True):
            with suppress(OSError):
                write_atomically(folder / name, content)
                return
    else:
        for folder in _spares(root):
            with suppress(OSError):
                (folder / name).unlink()


def entries(root: Path, name: str) -> dict[str, Any]:
    try:
        return dict(json.loads(read(root, f"{name}.json")))
    except (ValueError, TypeError):
        return {}


def _lock_folders(root: Path) -> Iterator[Path]:
    yield root
    yield from _spares(root, create=True)


@contextmanager
def editing(root: Path, name: str) -> Iterator[dict[str, Any]]:
    with ExitStack() as stack:
        for folder in _lock_folders(root):
            with suppress(OSError):
                stack.enter_context(filelock.FileLock(folder / f".alerts-{name}.lock"))
                break
        edited = entries(root, name)
        before = json.dumps(edited)
        yield edited
        if json.dumps(edited) != before:
            write(root, f"{name}.json", json.dumps(edited, indent=2).encode())
