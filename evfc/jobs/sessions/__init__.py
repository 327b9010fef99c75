"""Charging sessions into the warehouse: from files, the inbox and remote sources."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from evfc.errors import InputError, UsageError
from evfc.home import Home
from evfc.jobs.sessions.feed import report_files
from evfc.jobs.sessions.fetch import fetch_all, fetch_sessions, fetch_with_shared
from evfc.jobs.sessions.file import load_file, preview_file
from evfc.jobs.sessions.intake import Intake
from evfc.jobs.sessions.places import choose_fleet, is_routed, reading_options
from evfc.jobs.sessions.report import SessionReport, SessionReports, summary
from evfc.settings import NETWORK

__all__ = [
    "SessionReport",
    "SessionReports",
    "choose_fleet",
    "fetch_all",
    "fetch_sessions",
    "fetch_with_shared",
    "load_sessions",
    "summary",
]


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
    """Each file is one transaction. A refused file is listed in `failures`, and the rest load.

    `fleet` is NETWORK for exports that the list of sites shares out.
    """
    if not (is_generated or is_dry_run):
        home.require_real()
    if fleet == NETWORK and not is_routed(home):
        raise UsageError(
            "There is no list of sites to tell whose each session is.",
            "Load one with `evfc sites load`, or pass --fleet.",
        )
    options = reading_options(home, fleet, timezone, date_order, columns)
    intake = Intake()
    for path in map(Path, paths):
        try:
            if is_dry_run:
                intake.files += preview_file(path, fleet, options, home)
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
    return intake.report(home, fleet, is_dry_run=is_dry_run)
