"""Charging sessions into the warehouse: from files, the inbox and remote sources."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import filelock

from evfc.errors import InputError, UsageError, WarehouseBusyError
from evfc.home import Home
from evfc.jobs.coverage import gap_warnings
from evfc.jobs.sessions.feed import report_files
from evfc.jobs.sessions.file import load_file, preview_file
from evfc.jobs.sessions.inbox import Intake, take_inbox
from evfc.jobs.sessions.report import SessionReport, summary, total
from evfc.settings.exports import known_fields, known_zone
from evfc.sources.sessions.options import Options
from evfc.warehouse import Warehouse

__all__ = ["SessionReport", "fetch_sessions", "load_sessions", "summary"]


def load_sessions(
    home: Home,
    fleet: str,
    paths: Iterable[Path],
    *,
    is_generated: bool = False,
    is_dry_run: bool = False,
    is_correction: bool = False,
    timezone: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> SessionReport:
    """Each file is one transaction. A refused file is listed in `failures`, and the rest load."""
    if not (is_generated or is_dry_run):
        home.require_real()
    options = _options(home, fleet, timezone, date_order, dict(columns or {}))
    intake = Intake()
    for path in map(Path, paths):
        try:
            if is_dry_run:
                intake.files += preview_file(path, fleet, options)
            else:
                intake.files += load_file(
                    home,
                    fleet,
                    path,
                    options,
                    is_generated=is_generated,
                    is_correction=is_correction,
                )
        except InputError as error:
            intake.failures.append(str(error))
    report_files(home, fleet, intake.files)
    return _report(home, fleet, intake, is_dry_run=is_dry_run)


def fetch_sessions(home: Home, fleet: str, *, is_generated: bool = False) -> SessionReport:
    """Takes in the fleet's inbox, then whatever is new at its remote sources."""
    # The HTTP client is slow to import, and loading a file does without it.
    from evfc.jobs.sessions.remote import pull_sources

    options = _options(home, fleet, None, None, {})
    intake = Intake()
    home.inbox(fleet).mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(
            home.root / f".fetch-{fleet}.lock", timeout=home.settings.warehouse.wait_seconds
        ):
            take_inbox(home, fleet, options, intake, is_generated=is_generated)
            report_files(home, fleet, intake.files)
            pull_sources(home, fleet, options, intake)
    except filelock.Timeout:
        raise WarehouseBusyError(
            f"Another job is fetching the sessions of fleet {fleet}.", "Let it finish."
        ) from None
    return _report(home, fleet, intake)


def _options(
    home: Home, fleet: str, timezone: str | None, date_order: str | None, columns: dict[str, str]
) -> Options:
    settings = home.settings.fleets[home.settings.choose_fleet(fleet)]
    if date_order not in (None, "dmy", "mdy"):
        raise UsageError(f"{date_order!r} is not a date order.", "Pass --date-order dmy or mdy.")
    try:
        zone = known_zone(timezone or settings.timezone)
    except ValueError as error:
        raise UsageError(f"{timezone!r} is not known: {error}.", "Correct --timezone.") from None
    try:
        known_fields(columns)
    except ValueError as error:
        raise UsageError(f"The map is wrong: {error}.", "Correct --map.") from None
    return Options(home.now(), zone, date_order or settings.date_order, columns, settings.map)


def _report(home: Home, fleet: str, intake: Intake, *, is_dry_run: bool = False) -> SessionReport:
    span = [end for file in intake.files for end in (file.span_start, file.span_end) if end]
    if span and not is_dry_run:
        with Warehouse(home).read() as database:
            intake.warnings += gap_warnings(database, fleet, home.now(), min(span), max(span))
    return total(fleet, intake.files, intake.warnings, intake.failures, is_dry_run=is_dry_run)
