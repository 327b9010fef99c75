"""The nightly backup, which takes an older one's place only once it has been restored and read."""

import shutil
import tempfile
from pathlib import Path

import filelock

from evfc.errors import EvfcError
from evfc.files import checksum
from evfc.home import Home
from evfc.jobs.backup import back_up, label_of, restore, unpacked_bytes
from evfc.jobs.batches import explained
from evfc.jobs.home_checks import MEGABYTE
from evfc.jobs.runs import Done, Run
from evfc.warehouse import Warehouse


def back_up_nightly(home: Home, run: Run | None = None) -> Done:
    settings = home.settings.housekeeping
    if not settings.backups_kept:
        return Done("No backup is made, since housekeeping.backups_kept is 0.")
    folder = home.root / Path(settings.backup_folder).expanduser()
    # Several homes may share a folder.
    prefix = f"nightly-{checksum(bytes(home.root))[:8]}-"
    name = f"{prefix}{home.now():%Y%m%dT%H%M%SZ}.zip"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(home.root / ".housekeeping.lock"):
            for left_by_a_kill in folder.glob(f".{prefix}*/"):
                shutil.rmtree(left_by_a_kill)
            _require_room(home, folder)
            with tempfile.TemporaryDirectory(prefix=f".{prefix}", dir=folder) as scratch:
                draft = back_up(home, Path(scratch, name), label=name)
                rows = _rows_once_restored(home, draft.file, Path(scratch, "restored"))
                draft.file.replace(folder / name)
            # A backup of the user's has no label, and a renamed copy has another file's.
            older = [
                file
                for file in sorted(folder.glob(f"{prefix}*.zip"), reverse=True)
                if file.name != name and label_of(file) == file.name
            ]
            surplus = older[settings.backups_kept - 1 :]
            for file in surplus:
                file.unlink()
    except OSError as error:
        raise explained(error) from error
    return Done(
        f"Made {folder / name}, and restored its {draft.files:,} files and {rows:,} rows as a "
        f"check. Older nightly backups deleted: {len(surplus)}."
    )


def _require_room(home: Home, folder: Path) -> None:
    """For the backup and its restored copy. Filling the disk would stop the bids."""
    needed_mb = 2 * unpacked_bytes(home) // MEGABYTE + home.settings.alerts.min_free_mb
    free_mb = shutil.disk_usage(folder).free // MEGABYTE
    if free_mb < needed_mb:
        raise EvfcError(
            f"No backup was made: it needs {needed_mb:,} MB free in {folder}, which has "
            f"{free_mb:,} MB.",
            "Free some space, or set housekeeping.backup_folder to another disk.",
        )


def _rows_once_restored(home: Home, file: Path, root: Path) -> int:
    try:
        restore(root, file)
        with Warehouse(Home(root, home.settings)).read() as database:
            tables = database.table_names()
            return sum(database.row("warehouse/read_whole", name=t)["row_count"] for t in tables)
    except EvfcError as error:
        raise EvfcError(
            f"Tonight's backup failed its check, and the older ones are kept. {error.cause}",
            f"The disk or {home.warehouse_file} may be damaged: see `warehouse` in the runbook.",
        ) from error
