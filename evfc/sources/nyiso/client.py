"""Downloads a range of days from NYISO's public file server."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from itertools import groupby

from evfc import market_time, net
from evfc.errors import EvfcError, InputError, ServerDownError
from evfc.settings import Settings
from evfc.sources.nyiso import MAX_FILE_BYTES, Market
from evfc.sources.nyiso.reader import PriceFile, read_what_is_good

# NYISO keeps daily files for about a week. After that a day is only in its month's zip.
_DAILY_FILES_LAST = timedelta(days=6)
_FIRST_INTERVALS = timedelta(minutes=30)
# A server that fails on file after file for this long is down, and the rest are not asked for.
_PATIENCE_SECONDS = 20

# Given a market and a file's name, gives the file, or None if there is no such file.
Download = Callable[[Market, str], bytes | None]


class RefusedFileError(InputError, ServerDownError):
    """Worth asking for again, but it says nothing of the server's other files."""


@dataclass
class Fetched:
    files: list[PriceFile] = field(default_factory=list)
    # Absent, and not due yet.
    not_published: list[date] = field(default_factory=list)
    # Absent, although due.
    missing: list[date] = field(default_factory=list)
    # Those of the missing whose file was refused or could not be read, and the causes.
    unreadable: list[date] = field(default_factory=list)
    faults: list[EvfcError] = field(default_factory=list)


def from_server(settings: Settings) -> Download:
    def download(market: Market, name: str) -> bytes | None:
        url = f"{settings.nyiso.base_url.rstrip('/')}/{market.report}/{name}"
        answer = net.request(
            "GET", url, settings.network, max_bytes=MAX_FILE_BYTES, follow_redirects=True
        )
        if answer.status not in (200, 404):
            raise RefusedFileError(
                f"The server {net.host_of(url)} refused {name} with HTTP {answer.status}.",
                "Check nyiso.base_url and any proxy, then try again.",
            )
        return answer.content if answer.status == 200 else None

    return download


def fetch(
    download: Download, market: Market, days: list[date], now: datetime, results_hour: int
) -> Fetched:
    """Asks for each zip at most once, and for a daily file where that is the likelier place.

    A bad file costs only its own days, which are then looked for in the other place.
    """
    today = market_time.day_of(now)
    last_possible = today + market_time.DAY if market is Market.DAY_AHEAD else today
    fetched = Fetched()
    absent = set(days)
    spoilt: set[date] = set()
    # When each of the latest requests began, as long as they all failed.
    failing: list[float] = []

    def take(name: str, wanted: set[date]) -> None:
        if not wanted:
            return
        if len(failing) > 1 and time.monotonic() - failing[0] > _PATIENCE_SECONDS:
            spoilt.update(wanted)
            return
        faults: list[EvfcError] = []
        try:
            failing.append(time.monotonic())
            content = download(market, name)
            failing.clear()
            files, bad = ([], []) if content is None else read_what_is_good(name, content, now)
            faults += bad
        except (InputError, ServerDownError) as fault:
            files, faults = [], [fault]
            if isinstance(fault, InputError):
                failing.clear()
        for file in files:
            if file.market is market:
                fetched.files.append(replace(file.only(wanted), name=f"{market.report}/{name}"))
                absent.difference_update(file.days & wanted)
            else:
                faults.append(
                    InputError(f"{name} holds {file.market.label} prices.", "Try again later.")
                )
        if faults and wanted & absent:
            spoilt.update(wanted)
            fetched.faults += faults

    def is_due(day: date) -> bool:
        if market is Market.DAY_AHEAD:
            return now >= market_time.at(day - market_time.DAY, results_hour)
        return now >= market_time.at(day) + _FIRST_INTERVALS

    possible = sorted(day for day in days if day <= last_possible)
    for month, grouped in groupby(possible, key=lambda day: day.replace(day=1)):
        in_month = set(grouped)
        recent = {day for day in in_month if day >= today - _DAILY_FILES_LAST}
        for day in sorted(recent):
            take(daily_name(market, day), {day})
        take(f"{month:%Y%m%d}{market.report}_csv.zip", set(filter(is_due, in_month & absent)))
        # A server that does not answer for the zip is not asked for files that it has long dropped.
        for day in [] if failing else sorted(in_month & absent - recent):
            take(daily_name(market, day), {day})
        if failing:
            spoilt.update(in_month - recent)

    for day in sorted(absent):
        (fetched.missing if is_due(day) else fetched.not_published).append(day)
    fetched.unreadable = [day for day in fetched.missing if day in spoilt]
    return fetched


def daily_name(market: Market, day: date) -> str:
    return f"{day:%Y%m%d}{market.report}.csv"
