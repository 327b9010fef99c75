"""Downloads a range of days from NYISO's public file server."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from itertools import groupby

from evfc import market_time, net
from evfc.errors import InputError, ServerDownError
from evfc.settings import Settings
from evfc.sources.nyiso import MAX_FILE_BYTES, Market
from evfc.sources.nyiso.reader import PriceFile, read_prices

# NYISO keeps daily files for about a week. After that a day is only in its month's zip.
_DAILY_FILES_LAST = timedelta(days=6)
_FIRST_INTERVALS = timedelta(minutes=30)

# Given a market and a file's name, gives the file, or None if there is no such file.
Download = Callable[[Market, str], bytes | None]


@dataclass
class Fetched:
    files: list[PriceFile] = field(default_factory=list)
    # Absent, and not due yet.
    not_published: list[date] = field(default_factory=list)
    # Absent, although due.
    missing: list[date] = field(default_factory=list)


def from_server(settings: Settings) -> Download:
    def download(market: Market, name: str) -> bytes | None:
        url = f"{settings.nyiso.base_url.rstrip('/')}/{market.report}/{name}"
        answer = net.request(
            "GET", url, settings.network, max_bytes=MAX_FILE_BYTES, follow_redirects=True
        )
        if answer.status not in (200, 404):
            raise ServerDownError(
                f"The server {net.host_of(url)} refused {name} with HTTP {answer.status}.",
                "Check nyiso.base_url and any proxy, then try again.",
            )
        return answer.content if answer.status == 200 else None

    return download


def fetch(
    download: Download, market: Market, days: list[date], now: datetime, results_hour: int
) -> Fetched:
    """Asks for each zip at most once, and for a daily file where that is the likelier place."""
    today = market_time.day_of(now)
    last_possible = today + market_time.DAY if market is Market.DAY_AHEAD else today
    fetched = Fetched()
    absent = set(days)

    def take(name: str, wanted: set[date]) -> None:
        content = download(market, name) if wanted else None
        for file in [] if content is None else read_prices(name, content, now):
            if file.market is not market:
                raise InputError(f"{name} holds {file.market.label} prices.", "Try again later.")
            fetched.files.append(replace(file.only(wanted), name=f"{market.report}/{name}"))
            absent.difference_update(file.days & wanted)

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
        for day in sorted(in_month & absent - recent):
            take(daily_name(market, day), {day})

    for day in sorted(absent):
        (fetched.missing if is_due(day) else fetched.not_published).append(day)
    return fetched


def daily_name(market: Market, day: date) -> str:
    return f"{day:%Y%m%d}{market.report}.csv"
