"""Downloads NYISO's schedules: for all fleets in one request, where they fit in one."""

from dataclasses import dataclass, field
from datetime import date

import filelock

from evfc import market_time
from evfc.errors import EvfcError, InputError, ServerDownError, UsageError
from evfc.home import Home
from evfc.jobs.mis import ledger, logins, routes, schedules
from evfc.publish.mis import SCHEDULE_NAMES, Fetched, StoredDay
from evfc.sources.mis.client import Client
from evfc.sources.mis.reply import ErrorReplyError, LoginRefusedError, read_reply
from evfc.sources.mis.schedules import MOST_ROWS, REACH_DAYS, Download, Schedule, read_download
from evfc.warehouse import Warehouse

# A day has 288 real-time intervals, and a few more where NYISO dispatches in between.
_ROWS_OF_A_DAY = {"DAM": 25, "HAM": 25, "RTD": 330}


def fleets_with_ptid(home: Home) -> list[str]:
    return [name for name, fleet in home.settings.fleets.items() if fleet.ptid]


def fetch_schedules(
    home: Home, fleet: str | None = None, day: date | None = None, *, only_due: bool = False
) -> Fetched:
    """Of every fleet and every day that NYISO still has, unless one is named."""
    routes.require_reach(home)
    client = logins.open_client(home, home.settings.network)
    fleets = [name for name in fleets_with_ptid(home) if fleet in (None, name)]
    if not fleets:
        raise UsageError(
            f"{f'Fleet {fleet} has no' if fleet else 'No fleet has a'} ptid to download for.",
            f"Set it under [fleets.{fleet or 'NAME'}] in evfc.toml.",
        )
    wanted = [pair for pair in ledger.in_reach(home.now()) if day in (None, pair[1])]
    if not wanted:
        raise UsageError(
            f"NYISO has no schedules for {day}: they run from {REACH_DAYS} days back to the next "
            "open day.",
            "Load a download that was saved in time with `evfc awards load`.",
        )
    if not only_due:
        logins.forget_refusals(home)
    run = _Run(home, client)
    with filelock.FileLock(home.root / ".download.lock"):
        with Warehouse(home).read() as database:
            known = ledger.Ledger(home, database, fleet)
        try:
            # The newest first, as the offers and the books wait for those.
            for market, its_day in reversed(wanted):
                due = known.due(fleets, market, its_day) if only_due else fleets
                run.fetch(due, market, its_day)
        except (InputError, ServerDownError) as error:
            run.failures[str(error)] = []
    return run.report()


@dataclass
class _Run:
    home: Home
    client: Client
    downloads: int = 0
    is_login_good: bool = False
    days: list[StoredDay] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Each cause with the downloads that it stopped.
    failures: dict[str, list[str]] = field(default_factory=dict)

    def fetch(self, fleets: list[str], market: str, day: date) -> None:
        may_fit = len(fleets_with_ptid(self.home)) * _ROWS_OF_A_DAY[market] < MOST_ROWS
        # With the login's other resources it may yet be too large, or have a row that is broken.
        if len(fleets) > 1 and may_fit and self._fetch(fleets, market, day):
            return
        for fleet in fleets:
            self._fetch([fleet], market, day)

    def _fetch(self, fleets: list[str], market: str, day: date) -> bool:
        ptid = self.home.settings.fleets[fleets[0]].ptid if len(fleets) == 1 else None
        # Before the request, so that the copy is never taken for newer than it is.
        seen_at = self.home.now()
        try:
            text = self.client.download(market, day, ptid)
            download = read_download("NYISO's reply", text)
        except LoginRefusedError:
            raise
        except (InputError, ServerDownError) as error:
            if isinstance(error, ServerDownError) or not self.is_login_good:
                self._probe()
            # NYISO may count its ten days so that the oldest has just gone.
            is_oldest = day == ledger.first_day_in_reach(seen_at)
            if ptid and not (is_oldest and isinstance(error, ErrorReplyError)):
                self._fail(error, fleets[0], market, day)
            return False
        self.is_login_good = True
        self.downloads += 1
        if download.row_count >= MOST_ROWS:
            return False
        if days := self._days(download, fleets, market, day):
            query = "GEN_RTD" if market == "RTD" else f"GEN_SCH {market}"
            incoming = schedules.Incoming(f"{query} {day}", text.encode(), seen_at, days)
            with Warehouse(self.home).write() as database:
                stored, warnings = schedules.store(self.home, database, incoming, is_by_hand=False)
            self.days += stored
            self.warnings += warnings
        return True

    def _probe(self) -> None:
        """Raises if the plainest request fails too. The fault is then not one fleet's or day's, and
        going on would only waste the hour or lock the account."""
        text = self.client.download("DAM", market_time.day_of(self.home.now()), None)
        read_reply("NYISO's reply", text, least_fields=0)
        self.is_login_good = True

    def _days(
        self, download: Download, fleets: list[str], market: str, day: date
    ) -> dict[schedules.Key, list[Schedule]]:
        days = {}
        for fleet in fleets:
            try:
                found = schedules.days_of(self.home, download, fleet)
            except InputError as error:
                self._fail(error, fleet, market, day)
                continue
            days[fleet, market, day] = found.get((fleet, market, day), [])
        return days

    def _fail(self, error: EvfcError, fleet: str, market: str, day: date) -> None:
        what = f"{SCHEDULE_NAMES[market]} of fleet {fleet} for {day}"
        self.failures.setdefault(str(error), []).append(what)

    def report(self) -> Fetched:
        failures = [
            f"The {stopped[0]}{f' and {len(stopped) - 1} more' * (len(stopped) > 1)} could not be "
            f"downloaded. {cause}"
            if stopped
            else cause
            for cause, stopped in self.failures.items()
        ]
        days = sorted(self.days, key=lambda day: (day.day, day.market, day.fleet))
        return Fetched(
            downloads=self.downloads, days=days, warnings=self.warnings, failures=failures
        )
