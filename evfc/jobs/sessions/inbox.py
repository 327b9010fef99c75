"""An inbox. A file leaves it only after it is stored, or with the reason why not."""

import fcntl
import itertools
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from evfc.errors import InputError
from evfc.files import write_atomically
from evfc.home import Home
from evfc.jobs.sessions.awaited import note_inbox
from evfc.jobs.sessions.feed import Arrival
from evfc.jobs.sessions.file import load_file, signature
from evfc.jobs.sessions.intake import Intake
from evfc.jobs.sessions.places import (
    LOADED_FOLDER,
    REFUSED_FOLDER,
    export_settings,
    inbox_of,
    tray_of,
)
from evfc.settings import NETWORK
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.tables import CutOffError

__all__ = ["LOADED_FOLDER", "REFUSED_FOLDER", "Intake", "take_inbox", "waiting_files"]

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download", "~")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_LONGEST_WAIT_SECONDS = 5.0
# A file that stops short is given this long to be resumed.
_UPLOAD_PAUSE_SECONDS = 600


def take_inbox(
    home: Home, fleet: str, options: Options, intake: Intake, *, is_generated: bool
) -> None:
    seen = waiting_files(home, fleet)
    if seen and not is_generated:
        home.require_real()
    quiet_seconds = 0.0 if is_generated else export_settings(home, fleet).inbox_quiet_seconds
    # File times are real time, whatever the home's clock says.
    newest = max((modified / 1e9 for _, _, modified in seen.values()), default=0.0)
    pause = min(quiet_seconds, newest + quiet_seconds - time.time())
    if 0 < pause <= _LONGEST_WAIT_SECONDS:
        time.sleep(pause)

    for path, before in seen.items():
        age = time.time() - before[2] / 1e9
        waits = f"{path.name} seems to be still being written, and waits for the next run."
        if 0 <= age < quiet_seconds - 0.05 or _has_changed(path, before) or _is_being_written(path):
            intake.warnings.append(waits)
            continue
        options = replace(options, may_be_unfinished=abs(age) < _UPLOAD_PAUSE_SECONDS)
        arrival = Arrival.of_file(before[2], options.now, is_scheduled=True)
        try:
            files = load_file(
                home, fleet, path, options, is_generated=is_generated, arrival=arrival
            )
        except InputError as error:
            is_unfinished = options.may_be_unfinished and isinstance(error, CutOffError)
            if is_unfinished or _has_changed(path, before):
                intake.warnings.append(waits)
                continue
            target = _free_name(tray_of(home, fleet, REFUSED_FOLDER), path)
            write_atomically(target.with_name(f"{target.name}.reason.txt"), f"{error}\n".encode())
            path.rename(target)
            intake.failures.append(f"{error} The file was moved to {target.parent}.")
            intake.set_aside += 1
        else:
            intake.files += files
            if export_settings(home, fleet).wait_for_inbox:
                note_inbox(home, fleet, files, arrival.reported_at)
            if not _has_changed(path, before):
                path.rename(_free_name(tray_of(home, fleet, LOADED_FOLDER), path))


def waiting_files(home: Home, fleet: str) -> dict[Path, tuple[int, int, int]]:
    """Oldest first, so that of two equal claims the later file wins."""
    found = {}
    inbox = inbox_of(home, fleet)
    # The folders of the shared inbox are the fleets' own.
    for path in inbox.glob("*" if fleet == NETWORK else "**/*"):
        parts = path.relative_to(inbox).parts
        if (
            parts[0] not in (LOADED_FOLDER, REFUSED_FOLDER)
            and not any(part.startswith((".", "~$")) for part in parts)
            and not path.name.lower().endswith(_UNFINISHED)
            and path.name.lower() not in _SYSTEM_FILES
            and path.is_file()
        ):
            try:
                found[path] = signature(path)
            except InputError:
                continue  # Renamed by its writer just now.
    return dict(sorted(found.items(), key=lambda item: (item[1][2], item[0])))


def _has_changed(path: Path, before: tuple[int, int, int]) -> bool:
    try:
        return signature(path) != before
    except InputError:
        return True


def _is_being_written(path: Path) -> bool:
    """Catches a stalled upload: Linux grants no read lease on a file that is open for writing."""
    if sys.platform != "linux":
        return False
    try:
        with path.open("rb") as file:
            # A writer who comes during the lease raises a signal, and the default one kills.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _free_name(folder: Path, path: Path) -> Path:
    folder.mkdir(exist_ok=True)
    name = path.name.encode(errors="replace")[-200:].decode(errors="ignore")
    names = itertools.chain([name], (f"{n}-{name}" for n in itertools.count(2)))
    return next(folder / name for name in names if not (folder / name).exists())
