"""One home that runs unattended through drawn faults, and is audited after every day."""

import os
import random
import shutil
import tempfile
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from unittest.mock import patch

from evfc.home import Home
from evfc.jobs.status import check_status
from tests.simulation import faults, home
from tests.simulation.audit import Audit
from tests.simulation.depots import Depots
from tests.simulation.outside import Outside
from tests.simulation.tasks import Tasks
from tests.support.homes import held_by_another_program
from tests.support.oracle import NEW_YORK, hours_of
from tests.support.world import World, days_from

DAY = timedelta(days=1)
_HISTORY, _CALM_DAYS = 30 * DAY, 2
_CLOCK_CHANGES = (date(2019, 3, 10), date(2019, 11, 3), date(2020, 3, 8), date(2020, 11, 1))
# Seeds take turns with these. The feed and the CDRs tell of the same depot.
_SOURCES = (
    ("feed", "cdrs", "export", "inbox"),
    ("feed", "export"),
    ("feed", "cdrs"),
    ("export", "inbox"),
)
_DAGS = {
    "evfc_bid": ("prices", "sessions", "bid", "deliver bid"),
    "evfc_offer": ("sessions", "offer", "deliver"),
    "evfc_mis": ("schedules",),
    "evfc_ingest": ("prices", "sessions"),
    "evfc_reconcile": ("reconcile",),
    "evfc_watch": ("watch",),
    "evfc_housekeeping": ("backup",),
}


def simulate_in_scratch(seed, *sizes):
    """A home that fails is left there, to be looked into."""
    folder = Path(tempfile.mkdtemp(prefix=f"evfc-soak-{seed}-"))
    with simulation_in(folder, seed, *sizes) as simulation:
        simulation.run()
    shutil.rmtree(folder)
    return simulation.figures()


@contextmanager
def simulation_in(folder, seed, days, kills, days_between_faults):
    """A failure names the seed, and the faults so far."""
    with ExitStack() as stack:
        stack.enter_context(patch.dict(os.environ, home.ENVIRONMENT))
        simulation = Simulation(folder / "home", seed, days, kills, days_between_faults, stack)
        try:
            yield simulation
        except Exception as error:
            now = simulation.outside.now
            error.add_note("\n".join(str(f) for f in simulation.outside.faults if f.start <= now))
            error.add_note(
                f"Seed {seed} failed at {now}, in {folder}. To repeat it:\n"
                f"python -m tests.simulation --seeds {seed} --days {days} --kills {kills} "
                f"--days-between-faults {days_between_faults}"
            )
            raise


class Simulation:
    """Its days cross a change of the clocks. The first is calm, since a home that has never bid
    is owed no alert, and so are the last."""

    def __init__(self, root, seed, days, kills, days_between_faults, stack):
        self.root, seeded = root, random.Random(seed)
        first = seeded.choice(_CLOCK_CHANGES) - seeded.randrange(1, days - _CALM_DAYS) * DAY
        self.days = days_from(first, first + (days - 1) * DAY)
        span = str(first - _HISTORY), str(self.days[-1] + 3 * DAY)
        world = World.generate(*span, seed=seed, cars=0)
        start, end = hours_of(first + DAY)[0], hours_of(self.days[-_CALM_DAYS])[0]
        sources = _SOURCES[seed % len(_SOURCES)]
        absent = set(_SOURCES[0]) - set(sources)
        drawn = faults.draw(seeded, start, end, days_between_faults)
        self.outside = Outside(
            world,
            Depots(seeded, world.days, [name for name in sources if name != "cdrs"]),
            [fault for fault in drawn if fault.part not in absent],
            hours_of(first)[0],
            is_agent_bidding=seed % 3 == 2,
        )
        self.home = home.set_up(root, self.outside, sources, stack)
        self.tasks = Tasks(root, self.outside, seeded, home.ENVIRONMENT)
        self.audit = Audit(root, self.outside, self.tasks, self.days)
        self._runs = {day: _runs_of(day, seeded, is_first=day == first) for day in self.days}
        tasks = [
            (instant, job)
            for runs in self._runs.values()
            for instant, dag in runs
            for job in _DAGS[dag]
            if start <= instant < end and not self._is_down_at(instant)
        ]
        # Some kills take a task's last try.
        self._victims = {task: seeded.random() < 0.25 for task in seeded.sample(tasks, kills)}
        self._holder, self._held_by = stack.enter_context(ExitStack()), None

    def run(self):
        for day in self.days:
            self.audit.after(day, *self.live(day))
        self.audit.at_the_end()

    def live(self, day):
        """Whether the watch ended the day and got its alerts out, and what status then says."""
        summary = None
        for instant, dag in self._runs[day]:
            self.outside.move_to(instant)
            # Airflow goes by its machine's clock.
            self.outside.move_to(instant - self.outside.drift)
            self._hold_warehouse()
            summary = None if self._is_down_at(instant) else self._run(instant, dag)
        if summary:
            return True, summary
        return False, check_status(Home.open(self.root, lambda: self.tasks.now)).summary

    def _is_down_at(self, instant):
        return any(f.part == "airflow" and f.start <= instant < f.end for f in self.outside.faults)

    def _hold_warehouse(self):
        kind = self.outside.kind("warehouse")
        if kind != self._held_by:
            self._holder.close()
            if kind:
                read_only = kind == "held by a reader"
                self._holder.enter_context(held_by_another_program(self.home, read_only))
            self._held_by = kind

    def _run(self, instant, dag):
        if "sessions" in _DAGS[dag]:
            self.outside.drop_export(self.home.inbox("main"))
        is_done, outcome = True, None
        for job in _DAGS[dag]:
            # A delivery waits for its bid or offers. The watch would be the next to deliver.
            is_skipped = job.startswith("deliver") and not is_done
            if (instant, job) in self._victims:
                victim = "watch" if is_skipped else job
                is_last_try = self._victims[instant, job] and victim != "watch"
                self.tasks.kill(victim, is_last_try=is_last_try)
                is_skipped |= is_last_try
            is_done, outcome = (False, None) if is_skipped else self.tasks.run(job)
        return outcome if is_done else None

    def figures(self):
        return self.audit.counts + Counter(
            {
                "days": len(self.days),
                "faults": len(self.outside.faults),
                "kills": self.tasks.kills,
                "tasks": self.tasks.runs,
                "tasks that failed": self.tasks.failures,
                "alerts": len(self.outside.alerts),
            }
        )


def _runs_of(day, seeded, *, is_first):
    """The runs that a day cannot do without, and a draw from the others."""

    def at(hour, minute):
        return datetime.combine(day, time(hour, minute), NEW_YORK).astimezone(UTC)

    hour, any_hour = seeded.randrange(11, 22), seeded.choice(hours_of(day))
    runs = {
        (at(3, 0), "evfc_bid"),
        (at(hour, 10), "evfc_mis"),
        (at(hour, 30), "evfc_offer"),
        (at(hour, 35), "evfc_reconcile"),
        (at(23, 55), "evfc_watch"),
    }
    others = (
        (at(4, 5), "evfc_watch"),
        (at(14, 0), "evfc_bid"),
        (any_hour + timedelta(minutes=20), "evfc_ingest"),
        (any_hour + timedelta(minutes=30), "evfc_offer"),
        (any_hour + timedelta(minutes=40), "evfc_watch"),
        (at(23, 50), "evfc_housekeeping"),
    )
    return sorted(runs | {run for run in others if seeded.random() < 0.1 and not is_first})
