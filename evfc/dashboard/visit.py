"""One request: its home, its fleet and its checked parameters."""

import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, TypeVar

from evfc import market_time
from evfc.dashboard.refusals import bad_address
from evfc.errors import UsageError
from evfc.home import Home
from evfc.publish.revision import BidKind
from evfc.warehouse import Database, Warehouse

# What a template is given.
Page = dict[str, Any]
T = TypeVar("T")

KINDS: tuple[BidKind, ...] = ("live", "replay")
# Longer than a bid's transaction, and short enough that nobody stares at a blank page.
_WAIT_SECONDS = 2.0
_FIRST_DAY, _LAST_DAY = date(1999, 1, 1), date(2199, 12, 31)
_LONGEST_RANGE_DAYS = 3660
_PRESET_DAYS = (7, 30, 90, 365)


def parse_day(text: str) -> date:
    with suppress(ValueError):
        day = date.fromisoformat(text)
        if str(day) == text and _FIRST_DAY <= day <= _LAST_DAY:
            return day
    raise bad_address(
        f"{text[:40]!r} is not a day. Write one as YYYY-MM-DD, from {_FIRST_DAY.year} to "
        f"{_LAST_DAY.year}."
    )


def parse_month(text: str) -> date:
    """The month's first day."""
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", text):
        raise bad_address(f"{text[:40]!r} is not a month. Write one as YYYY-MM.")
    return parse_day(f"{text}-01")


@dataclass(frozen=True)
class DayRange:
    first: date
    last: date

    @classmethod
    def ending(cls, last: date, days: int) -> "DayRange":
        return cls(max(last - (days - 1) * market_time.DAY, _FIRST_DAY), last)

    @property
    def days(self) -> list[date]:
        return market_time.days_between(self.first, self.last)

    @property
    def query(self) -> dict[str, date]:
        return {"from": self.first, "to": self.last}


def presets(first: date | None, last: date) -> dict[str, DayRange]:
    """The ranges on offer, where there is data from `first` to `last`."""
    lengths = {f"{days} days": days for days in _PRESET_DAYS}
    if first and first <= last:
        lengths["All"] = min((last - first).days + 1, _LONGEST_RANGE_DAYS)
    return {label: DayRange.ending(last, days) for label, days in lengths.items()}


@contextmanager
def aside(database: Database, read: Callable[[Database], T]) -> Iterator[Future[T]]:
    """Runs `read` meanwhile. A page's time goes to planning small queries, which takes one core."""
    with database.beside() as own, ThreadPoolExecutor(1) as pool:
        yield pool.submit(read, own)


@dataclass(frozen=True)
class Visit:
    home: Home
    fleet: str
    now: datetime
    parameters: Mapping[str, str]

    @property
    def today(self) -> date:
        return market_time.day_of(self.now)

    def read(self) -> AbstractContextManager[Database]:
        """Use it once, for queries alone: a bid waits while it is held."""
        return Warehouse(self.home, wait_seconds=_WAIT_SECONDS).read(may_upgrade=False)

    def day(self, name: str) -> date | None:
        text = self.parameters.get(name)
        return parse_day(text) if text else None

    def number(self, name: str) -> int | None:
        text = self.parameters.get(name)
        if text and not re.fullmatch(r"[1-9][0-9]{0,6}", text):
            raise bad_address(f"`{name}` is {text[:40]!r}. Give a whole number from 1.")
        return int(text) if text else None

    def kinds(self) -> list[BidKind]:
        kind = self.parameters.get("kind")
        if kind and kind not in KINDS:
            raise bad_address(f"`kind` is {kind[:40]!r}. Give `live` or `replay`, or leave it out.")
        return [one for one in KINDS if one == kind or not kind]

    def range(self, usual_last: date, usual_days: int) -> DayRange:
        first = self.day("from")
        last = self.day("to") or max(usual_last, first or usual_last)
        if first is None:
            return DayRange.ending(last, usual_days)
        try:
            market_time.check_range(first, last)
        except UsageError as error:
            raise bad_address(str(error)) from None
        if (last - first).days >= _LONGEST_RANGE_DAYS:
            raise bad_address(f"{first} to {last} is over ten years. Choose a shorter range.")
        return DayRange(first, last)
