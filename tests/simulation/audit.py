"""What must hold after every day."""

import re
from collections import Counter
from datetime import timedelta

from tests.simulation import truth
from tests.simulation.home import BACKUPS_KEPT
from tests.support.oracle import HOUR, hours_of
from tests.support.world import days_from

DAY = timedelta(days=1)
# raw/ keeps the data once, and the outbox and the reports tell of it again. A past month's zip
# comes in one piece.
_FILES_TO_DATA, _FILES_SPARE = 3, 2 * 2**20
# DuckDB takes a quarter of a megabyte at a time for each table.
_WAREHOUSE_TO_DATA, _WAREHOUSE_SPARE = 2, 8 * 2**20
# What is left once faults clear: the day's aftermath, and what only a person can put away.
_LINGERING = {
    *truth.OF_A_MISS,
    *("refused_export", "stale_feed", "job_failed", "low_performance", "unusual_bid"),
}


class Audit:
    def __init__(self, root, outside, tasks, days):
        self.root, self.outside, self.tasks, self.days = root, outside, tasks, days
        self.counts = Counter()
        self._right_books, self._first_sizes, self._summary = {}, None, ""

    def after(self, day, is_watched, summary):
        is_well, self._summary = "All is well" in summary, summary
        self.counts["days on which all was well"] += is_well
        self._misses_are_named(is_watched, is_well)
        self._books_are_right(day, is_well)
        self._disk_follows_data(day)

    def at_the_end(self):
        kinds = set(re.findall(r"^PROBLEM \((\w+)\)", self._summary, re.MULTILINE))
        assert kinds <= _LINGERING, f"Faults have cleared, but {self._summary}"
        assert set(self._right_books) >= set(self.days[1:-2])
        missed = self._missed()
        self.counts["days missed"] = sum(each in self.outside.world.days for each in missed)
        self.counts["hours missed"] = len(missed) - self.counts["days missed"]
        self.counts["days recomputed"] = sum(map(bool, self._right_books.values()))

    def _missed(self):
        return truth.missed(self.outside, self.days[1], min(self.outside.now, self.tasks.now))

    def _misses_are_named(self, is_watched, is_well):
        outside, named = self.outside, truth.named_in(self.outside.alerts)
        unnamed = [str(each) for each in self._missed() if each not in named]
        if not unnamed:
            return
        assert not is_well, f"All is well, but no alert names {unnamed}"
        if is_watched:
            # What was accepted is known only to the warehouse. It is named once that opens.
            assert outside.kind("warehouse") == "held by a writer", f"No alert names {unnamed}"
            told = [kind for at, kind, _ in outside.alerts if at >= self._last_quiet_watch()]
            assert "warehouse" in told, f"Neither {unnamed} nor the warehouse was announced"
        else:
            is_mute = outside.fault("alert channel") or self.tasks.last_run < outside.now
            assert is_mute, f"The watch failed, and no alert names {unnamed}"
            assert outside.last_heartbeat < outside.now, f"The monitor is not told of {unnamed}"

    def _last_quiet_watch(self):
        """A problem is announced once, however many faults in a row keep it up."""
        return max(at for at, summary in self.tasks.watched if "(warehouse)" not in summary)

    def _books_are_right(self, day, is_well):
        since, now = hours_of(day - DAY)[0], self.outside.now
        is_calm = self.tasks.last_loss < since and not any(
            fault.start <= now and fault.end > since for fault in self.outside.faults
        )
        if not (is_calm or is_well):
            return
        # While faults last, status gives the books a week.
        for past in days_from(self.days[1], day - (2 if is_calm else 8) * DAY):
            settled = truth.settlement_of(self.root, past)
            if self._right_books.get(past, "unchecked") != settled:
                ended = hours_of(past + DAY)[0]
                in_reach = (ended + HOUR < at < ended + 9 * DAY for at in self.tasks.downloads)
                fault = truth.fault_in_books(self.outside, past, settled, any(in_reach))
                assert not fault, f"{'It is calm' if is_calm else 'All is well'}, but {fault}"
                self._right_books[past] = settled

    def _disk_follows_data(self, day):
        sizes = Counter()
        for path in filter(lambda path: path.is_file(), self.root.rglob("*")):
            top = path.relative_to(self.root).parts[0].partition(".duckdb")[0]
            sizes[top if top in ("warehouse", "backups") else "files"] += path.stat().st_size
        assert len(list(self.root.glob("backups/nightly/*.zip"))) <= BACKUPS_KEPT + 1
        if self._first_sizes is None:
            self._first_sizes = sizes
            return
        self.counts["bytes of data"] += truth.bytes_of_data(self.outside, day)
        for name, ratio, spare in (
            ("files", _FILES_TO_DATA, _FILES_SPARE),
            ("warehouse", _WAREHOUSE_TO_DATA, _WAREHOUSE_SPARE),
        ):
            grown, data = sizes[name] - self._first_sizes[name], self.counts["bytes of data"]
            self.counts[f"bytes added to the {name}"] = grown
            assert grown <= ratio * data + spare, f"The {name} grew by {grown} for {data} of data"
