"""Taking in one file: all of it, or none."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.sessions.feed import Arrival
from evfc.jobs.sessions.placing import copy_list, place
from evfc.jobs.sessions.rebuild import recover_repeats
from evfc.jobs.sessions.report import FileReport
from evfc.jobs.sessions.store import store
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.reader import read_exports
from evfc.warehouse import Warehouse, open_in_memory


def signature(path: Path) -> tuple[int, int, int]:
    """Changes when the file does."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the path.") from None
    return status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def scratch_folder(home: Home) -> Iterator[Path]:
    """In the home, since the system's may be in memory. Clears what killed jobs left there."""
    root = home.root / ".scratch"
    root.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(root / "sweep.lock"):
        for leftover in root.glob("job-*"):
            try:
                with filelock.FileLock(leftover / "lock", timeout=0):
                    shutil.rmtree(leftover, ignore_errors=True)
            except (filelock.Timeout, FileNotFoundError):
                continue
        folder = Path(tempfile.mkdtemp(prefix="job-", dir=root))
        in_use = filelock.FileLock(folder / "lock")
        in_use.acquire()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        in_use.release()


def preview_file(
    path: Path, fleet: str, options: Options, home: Home | None = None
) -> list[FileReport]:
    """What loading the file into a warehouse with no sessions would give."""
    signature(path)
    with tempfile.TemporaryDirectory() as scratch, open_in_memory() as database:
        reports = [
            store(
                database,
                export,
                fleet=fleet,
                sha256="",
                options=options,
                is_generated=False,
                is_correction=False,
            )
            for export in read_exports(path, path.name, options, Path(scratch))
        ]
        if home:
            copy_list(home, database)
            reports = [place(home, database, fleet, one, is_generated=False) for one in reports]
    return [report.model_copy(update={"load_id": None}) for report in reports]


def load_file(
    home: Home,
    fleet: str,
    path: Path,
    options: Options,
    *,
    is_generated: bool = False,
    is_correction: bool = False,
    arrival: Arrival | None = None,
) -> list[FileReport]:
    """One report for each table in the file."""
    before = signature(path)
    arrival = arrival or Arrival.of_file(before[2], options.now)
    with scratch_folder(home) as scratch:
        exports = read_exports(path, path.name, options, scratch)
        sha256 = home.keep_raw_file(path)
        if signature(path) != before:
            raise InputError(
                f"{path.name} changed while it was being read.", "Load it once it is complete."
            )
        with Warehouse(home).write() as database:
            database.run("sessions/limit_memory")
            reports = []
            for export in exports:
                file = {"fleet": fleet, "sha256": sha256}
                earlier = database.rows("sessions/earlier_reading", **file, part=export.part)
                report = store(
                    database,
                    export,
                    **file,
                    options=options,
                    is_generated=is_generated,
                    is_correction=is_correction,
                    arrival=arrival,
                )
                if earlier and report.load_id and report.load_id != earlier[0]["load_id"]:
                    ids = earlier[0]["load_id"], report.load_id
                    report = report.warned(recover_repeats(home, database, scratch, fleet, *ids))
                reports.append(report)
            return [place(home, database, fleet, one, is_generated=is_generated) for one in reports]
