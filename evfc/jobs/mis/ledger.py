"""Which of NYISO's downloads can be had, and which are still owed."""

from collections.abc import Iterable
from datetime import date, datetime

from evfc import market_time
from evfc.home import Home
from evfc.jobs.mis.schedules import Key, key_of
from evfc.sources.mis.schedules import REACH_DAYS
from evfc.warehouse import Database


def first_day_in_reach(now: datetime) -> date:
    return market_time.day_of(now) - REACH_DAYS * market_time.DAY


def final_from(home: Home, market: str, day: date) -> datetime:
    """When NYISO should have decided all of it."""
    if market == "DAM":
        return market_time.at(day - market_time.DAY, home.settings.nyiso.results_hour)
    return market_time.at(day + market_time.DAY)


def in_reach(now: datetime) -> list[tuple[str, date]]:
    """Markets and days, the oldest first."""
    today = market_time.day_of(now)
    last_days = {
        "DAM": market_time.next_open_day(now),
        "HAM": today + market_time.DAY,
        "RTD": today,
    }
    return [
        (market, day)
        for day in market_time.days_between(first_day_in_reach(now), last_days["DAM"])
        for market, last_day in last_days.items()
        if day <= last_day
    ]


class Ledger:
    """What has been downloaded, against what NYISO is taken to hold."""

    def __init__(self, home: Home, database: Database, fleet: str | None = None) -> None:
        self._home, self._now = home, home.now()
        scope = {"fleet": fleet, "first_day": first_day_in_reach(self._now)}
        # Whether NYISO should have rows.
        self._wanted = {key_of(r): r["is_expected"] for r in database.rows("mis/wanted", **scope)}
        self._seen = {
            key_of(row): row
            for row in database.rows("mis/downloaded", **scope)
            if row["fleet"] in home.settings.fleets
            and row["ptid"] == home.settings.fleets[row["fleet"]].ptid
        }

    def missing(self) -> list[Key]:
        return sorted(key for key in self._wanted if not self._is_whole(key))

    def _is_whole(self, key: Key) -> bool:
        """Decided in full, or shown to be empty where nothing was expected."""
        seen = self._seen.get(key)
        if seen is None:
            return False
        is_late_enough = seen["seen_at"] >= final_from(self._home, *key[1:])
        if seen["has_rows"]:
            return bool(seen["is_complete"] and (is_late_enough or key[1] == "DAM"))
        return is_late_enough and not self._wanted.get(key)

    def due(self, fleets: Iterable[str], market: str, day: date) -> list[str]:
        return [fleet for fleet in fleets if self._is_due((fleet, market, day))]

    def _is_due(self, key: Key) -> bool:
        _, market, day = key
        if self._now < final_from(self._home, market, day):
            # Bids are looked at early, to compare NYISO's copy while there is time to correct it.
            return market != "RTD" and key in self._wanted and not self._is_whole(key)
        # A whole day is downloaded once more, in case it was corrected.
        recheck_at = market_time.at(day + 3 * market_time.DAY)
        return not self._is_whole(key) or self._seen[key]["seen_at"] < recheck_at <= self._now
