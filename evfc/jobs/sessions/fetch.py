"""Taking in whatever waits in the inboxes and at the remote sources."""

from collections.abc import Iterable
from datetime import timedelta

import filelock

from evfc.errors import TransientError, WarehouseBusyError
from evfc.home import Home
from evfc.jobs.sessions import feed, places
from evfc.jobs.sessions.awaited import await_sources
from evfc.jobs.sessions.inbox import take_inbox, waiting_files
from evfc.jobs.sessions.intake import Intake
from evfc.jobs.sessions.report import SessionReport, SessionReports, total
from evfc.settings import NETWORK

# When each fleet has a task of its own, the first pulls the shared sources for all of them.
_ONE_RUN = timedelta(minutes=10)


def fetch_sessions(home: Home, fleet: str, *, is_generated: bool = False) -> SessionReport:
    """Takes in the inbox of one fleet or of NETWORK, then what is new at its remote sources."""
    feed.forget_sources(home)
    await_sources(home)
    return _fetch(home, fleet, is_generated=is_generated)


def fetch_all(
    home: Home, fleets: Iterable[str] | None = None, *, is_one_of_many: bool = False
) -> SessionReports:
    """What the fleets share, once, and what each has of its own. A failure stops no other.

    `is_one_of_many` leaves out a shared source that another task of the same run has pulled.
    """
    # Loading a file does without all that this imports.
    from evfc.jobs.batches import explained, side_by_side

    names = [home.settings.choose_fleet(name) for name in fleets or home.settings.fleets]
    feed.forget_sources(home)
    await_sources(home)

    def fetch(fleet: str) -> SessionReport:
        is_spared = is_one_of_many and fleet == NETWORK
        return _fetch(home, fleet, pulled_within=_ONE_RUN if is_spared else None)

    outcomes = side_by_side(fetch, [NETWORK, *names] if _has_shared(home) else names)
    reports = {
        fleet: total(
            fleet, [], [], [str(explained(one))], is_worth_retrying=isinstance(one, TransientError)
        )
        if isinstance(one, Exception)
        else one
        for fleet, one in outcomes.items()
    }
    return SessionReports(shared=reports.pop(NETWORK, None), fleets=list(reports.values()))


def fetch_with_shared(home: Home, fleet: str, *, is_one_of_many: bool = False) -> SessionReport:
    """All that can reach one fleet, or with NETWORK any fleet, in one report."""
    if fleet == NETWORK:
        return fetch_all(home).as_one(fleet)
    if not _has_shared(home):
        return fetch_sessions(home, fleet)
    return fetch_all(home, [fleet], is_one_of_many=is_one_of_many).as_one(fleet)


def _has_shared(home: Home) -> bool:
    return bool(home.settings.exports.sources or waiting_files(home, NETWORK))


def _fetch(
    home: Home, fleet: str, *, is_generated: bool = False, pulled_within: timedelta | None = None
) -> SessionReport:
    # The HTTP client is slow to import, and loading a file does without it.
    from evfc.jobs.sessions.remote import pull_sources

    options = places.reading_options(home, fleet)
    inbox, intake = places.inbox_of(home, fleet), Intake()
    inbox.mkdir(parents=True, exist_ok=True)
    is_shared = fleet == NETWORK
    if is_shared and not places.is_routed(home):
        intake.warnings.append(
            f"Files in {inbox} itself and [exports.sources] are for all fleets, and wait for a "
            "list of sites. Load one with `evfc sites load`, or give them to one fleet."
        )
        return intake.report(home, fleet)
    lock = home.root / (".fetch.lock" if is_shared else f".fetch-{fleet}.lock")
    try:
        with filelock.FileLock(lock, timeout=home.settings.warehouse.wait_seconds):
            take_inbox(home, fleet, options, intake, is_generated=is_generated)
            feed.report_files(home, fleet, intake.files)
            pull_sources(home, fleet, options, intake, pulled_within)
    except filelock.Timeout:
        whose = "all fleets" if is_shared else f"fleet {fleet}"
        raise WarehouseBusyError(
            f"Another job is fetching the sessions of {whose}.", "Let it finish."
        ) from None
    return intake.report(home, fleet)
