"""Takes in a download that someone saved from NYISO's web page."""

from dataclasses import dataclass

from evfc import market_time
from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.mis import schedules
from evfc.jobs.mis.differences import differences
from evfc.publish.mis import SCHEDULE_NAMES, StoredDay
from evfc.sources.mis.login import without_password
from evfc.sources.mis.schedules import MOST_ROWS, Download, Schedule, read_download
from evfc.warehouse import Warehouse


@dataclass(frozen=True)
class SavedDownload:
    days: list[StoredDay]
    rows: int
    skipped_rows: int
    undecided_rows: int
    warnings: list[str]


def load_download(home: Home, only: str | None, name: str, text: str) -> SavedDownload:
    """For every fleet whose PTID it has, or `only` for one. It is stored whole or not at all."""
    text = without_password(text, home.settings.mis)
    download = read_download(name, text)
    fleets = {
        fleet: settings.ptid
        for fleet, settings in home.settings.fleets.items()
        if settings.ptid in download.rows_by_ptid and only in (None, fleet) and settings.ptid
    }
    if not fleets:
        raise _for_nobody(download, only)
    days = {
        key: rows
        for fleet in fleets
        for key, rows in schedules.days_of(home, download, fleet).items()
    }
    seen_at = min(download.made_at or home.now(), home.now())
    incoming = schedules.Incoming(name, text.encode(), seen_at, days)
    with Warehouse(home).write() as database:
        stored, warnings = schedules.store(home, database, incoming, is_by_hand=True)
        for fleet in fleets:
            its_days = [day.day for day in stored if day.fleet == fleet]
            warnings += differences(home, database, fleet, min(its_days), max(its_days)).values()
            warnings += [
                f"Fleet {fleet} has no bid for {day}, so it is not settled until it has one."
                for day in sorted(set(its_days))
                if not database.rows("bids/standing", fleet=fleet, day=day)
            ]
    warnings += [gap for key, rows in days.items() if (gap := _gaps(key, rows))]
    if download.row_count >= MOST_ROWS:
        warnings.append(f"{name} is as long as a download can be, so it may lack rows.")
    rows = sum(len(download.rows_by_ptid[ptid]) for ptid in fleets.values())
    undecided = sum(
        row.schedule_mw is None and bool(row.status) for its in days.values() for row in its
    )
    return SavedDownload(stored, rows, download.row_count - rows, undecided, warnings)


def _for_nobody(download: Download, only: str | None) -> InputError:
    if not download.rows_by_ptid:
        return InputError(f"{download.name} has no rows.", "Check the day that was downloaded.")
    ptids = [str(ptid) for ptid in sorted(download.rows_by_ptid)]
    return InputError(
        f"{download.name} has {download.row_count:,} rows, but none for "
        f"{f'fleet {only}' if only else 'any fleet'}. Its PTIDs are {', '.join(ptids[:10])}"
        f"{' and more' * (len(ptids) > 10)}.",
        f"Set ptid under [fleets.{only or 'NAME'}] in evfc.toml.",
    )


def _gaps(key: schedules.Key, rows: list[Schedule]) -> str | None:
    fleet, market, day = key
    what = f"The {SCHEDULE_NAMES[market]} of fleet {fleet} for {day}"
    decided = [row for row in rows if row.schedule_mw is not None]
    if market == "DAM" and any(not row.status for row in decided):
        return f"{what} are listed in part: the other hours count as not awarded."
    seconds = sum((row.ends_at - row.starts_at).total_seconds() for row in decided)
    if market == "RTD" and seconds < 3600 * len(market_time.hours_of(day)):
        return f"{what} cover {seconds / 3600:.2f} hours. For the rest, offers and awards stand."
    return None
