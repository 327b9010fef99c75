"""Copies a home into one zip file and back, while its jobs keep running."""

import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from evfc import __version__
from evfc.errors import EvfcError, InputError, UsageError
from evfc.files import DRAFT_SUFFIX
from evfc.home import DEMO_MARKER, SETTINGS_FILE, WAREHOUSE_FILE, Home, locate, wall_clock
from evfc.jobs.events import record as event_record
from evfc.jobs.mis.upload_file import base_bids_to_back_up
from evfc.publish.document import Document, Instant
from evfc.settings import Settings
from evfc.warehouse import Warehouse

_MANIFEST = "evfc-backup.json"
# These change together with the warehouse, so they are copied under its lock.
_WITH_THE_WAREHOUSE = ("outbox", "replays")
# raw/ only grows, so a later copy of it holds all that the warehouse names.
_AFTERWARDS = ("raw", "reports", event_record.FILE, SETTINGS_FILE, DEMO_MARKER)


class Backup(Document):
    file: Path
    home: Path
    made_at: Instant
    files: int


def back_up(home: Home, target: Path | None, *, label: str | None = None) -> Backup:
    now = home.now()
    name = f"evfc-{now:%Y%m%dT%H%M%SZ}.zip"
    target = target or home.root / "backups" / name
    target = (target / name if target.is_dir() else target).resolve()
    if target.exists():
        raise UsageError(f"{target} exists already.", "Name a new file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
        copy, draft = Path(scratch, "home"), Path(scratch, name)
        with zipfile.ZipFile(
            draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            # First, so that a file loaded meanwhile is in the inbox, the warehouse or both.
            _add(archive, home.root, ("inbox",))
            _copy_under_lock(home, copy)
            _add(archive, copy, (WAREHOUSE_FILE, *_WITH_THE_WAREHOUSE))
            _add(archive, home.root, _AFTERWARDS)
            for base_bid, content in base_bids_to_back_up(home).items():
                archive.writestr(base_bid, content)
            files = len(archive.namelist())
            manifest = {"made_at": now.isoformat(), "evfc": __version__, "label": label}
            archive.writestr(_MANIFEST, json.dumps(manifest))
        # Raw exports may name drivers.
        draft.chmod(0o600)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    return Backup(file=target, home=home.root, made_at=now, files=files)


def label_of(file: Path) -> str | None:
    try:
        with zipfile.ZipFile(file) as archive:
            return str(json.loads(archive.read(_MANIFEST))["label"] or "") or None
    except (OSError, zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError):
        return None


def unpacked_bytes(home: Home) -> int:
    """Roughly what a backup holds, before compression."""
    total = 0
    for path in _files(home.root, (WAREHOUSE_FILE, "inbox", *_WITH_THE_WAREHOUSE, *_AFTERWARDS)):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def _copy_under_lock(home: Home, copy: Path) -> None:
    """A plain copy, so that the slow compression happens after the lock is released."""
    copy.mkdir()
    warehouse = Warehouse(home)
    with warehouse.locked():
        warehouse.copy_to(copy / WAREHOUSE_FILE)
        for folder in _WITH_THE_WAREHOUSE:
            if (home.root / folder).is_dir():
                shutil.copytree(home.root / folder, copy / folder)


def _files(root: Path, names: tuple[str, ...]) -> Iterator[Path]:
    for name in names:
        for path in (root / name, *sorted((root / name).rglob("*"))):
            if path.is_file() and not path.name.endswith(DRAFT_SUFFIX):
                yield path


def _add(archive: zipfile.ZipFile, root: Path, names: tuple[str, ...]) -> None:
    for path in _files(root, names):
        try:
            archive.write(path, path.relative_to(root))
        except FileNotFoundError:
            continue  # Taken from the inbox just now.


def restore(root: Path | None, source: Path) -> Backup:
    """Checks the whole backup before it changes the home, and never replaces a warehouse."""
    root = locate(root)
    if (root / WAREHOUSE_FILE).exists():
        raise EvfcError(
            f"{root} has a warehouse, which a restore would replace.",
            f"Restore into a new home with --home, or move {WAREHOUSE_FILE} away first.",
        )
    root.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=root) as scratch:
        unpacked = Path(scratch)
        made_at = _unpack(source, unpacked)
        names = sorted({path.name for path in unpacked.iterdir()} - {_MANIFEST, WAREHOUSE_FILE})
        # Refuses a newer format, and upgrades an older one.
        with Warehouse(Home(unpacked, Settings())).read():
            pass
        # The warehouse comes last, so that a restore that was cut short can be run again.
        files = list(_files(unpacked, (*names, WAREHOUSE_FILE)))
        for file in files:
            _put(file, root / file.relative_to(unpacked))
    return Backup(file=source.resolve(), home=root, made_at=made_at, files=len(files))


def _unpack(source: Path, folder: Path) -> datetime:
    try:
        with zipfile.ZipFile(source) as archive:
            made_at = datetime.fromisoformat(json.loads(archive.read(_MANIFEST))["made_at"])
            archive.getinfo(WAREHOUSE_FILE)
            # This checks each file's CRC, and keeps every path inside the folder.
            archive.extractall(folder)
            return made_at
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError):
        raise InputError(
            f"{source} is not a whole evfc backup. Nothing was restored.",
            "Use a file that `evfc backup` wrote.",
        ) from None


def _put(file: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    if destination.exists() and destination.read_bytes() != file.read_bytes():
        destination.replace(f"{destination}.before-restore-{wall_clock():%Y%m%dT%H%M%SZ}")
    file.replace(destination)
