"""Runs the DAGs' steps as Airflow would, on a disk that may be full, and kills some of them."""

import contextlib
import io
import multiprocessing
import os
import resource
import signal
import threading
from datetime import timedelta
from unittest.mock import patch

from evfc import net, warehouse
from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs import alert_files, alerts, steps
from evfc.jobs.housekeeping.backups import back_up_nightly
from evfc.jobs.mis.steps import schedules
from evfc.jobs.watch import report_failure, watch
from evfc.warehouse import Database

# Alerts know a task by the first word.
STEPS = {
    "prices": steps.fetch_prices,
    "sessions": steps.fetch_sessions,
    "bid": steps.bid,
    "offer": steps.offer,
    "deliver": steps.deliver,
    "deliver bid": steps.deliver_bid,
    "schedules": schedules,
    "reconcile": steps.reconcile,
    "backup": back_up_nightly,
}
_OF_NO_FLEET = ("prices", "schedules", "backup")
# Where state changes: statements, renames and requests. Commits follow the last statement.
_POINTS = ((Database, "run"), (Database, "table"), (os, "replace"), (net, "request"))

_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload([__name__])


@contextlib.contextmanager
def _at_each_point(act):
    def watched(function):
        def call(*arguments, **options):
            act()
            result = function(*arguments, **options)
            act()
            return result

        return call

    with contextlib.ExitStack() as stack:
        for owner, name in _POINTS:
            stack.enter_context(patch.object(owner, name, watched(getattr(owner, name))))
        yield


@contextlib.contextmanager
def _disk(root, room):
    """No file can be written past `room` bytes. That stops root too, as permissions do not."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    with (
        patch.object(alert_files, "SPARE_PLACES", [root.parent]),
        # A soak runs a home on each core.
        patch.dict(warehouse._CONFIG, threads=1),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        resource.setrlimit(resource.RLIMIT_FSIZE, usual if room is None else (room, usual[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def _work(root, job, now, hear):
    if job == "watch":
        return watch(root, {"simulated": hear}, lambda: now)
    fleet = None if job in _OF_NO_FLEET else "main"
    STEPS[job](Home.open(root, lambda: now), steps.Run(logical_date=now, fleet=fleet))
    return alerts.record_success(root, job.split()[0], fleet)


def _work_until_killed(root, job, now, room, point, delay, sent, environment):
    """Dies at that point, or `delay` seconds after it and so perhaps inside DuckDB."""
    os.environ.update(environment)
    passed = 0

    def die():
        os.kill(os.getpid(), signal.SIGKILL)

    def count():
        nonlocal passed
        passed += 1
        if passed == point:
            threading.Timer(delay, die).start() if delay else die()

    def hear(problem):
        if sent is None:
            raise ConnectionError
        sent.send(problem)

    try:
        with _disk(root, room), _at_each_point(count):
            _work(root, job, now, hear)
    finally:
        die()


class Tasks:
    def __init__(self, root, outside, seeded, environment):
        self.root, self.outside, self.seeded, self.environment = root, outside, seeded, environment
        self.runs = self.failures = self.kills = 0
        self.last_run = self.last_loss = outside.now - timedelta(days=9)
        # When schedules were downloaded, and when the watch got its alerts out and what it said.
        self.downloads, self.watched = [], []
        self._points = {}

    @property
    def now(self):
        return self.outside.now + self.outside.drift

    @property
    def room(self):
        fault = self.outside.fault("disk")
        return fault and (0 if fault.kind == "full" else int(2 ** (12 + 10 * fault.degree)))

    def run(self, job):
        """Whether it succeeded, and what it gave. A fault outlasts the retries, so none is made."""
        self.runs, self.last_run, passed = self.runs + 1, self.outside.now, []
        with _disk(self.root, self.room):
            try:
                with _at_each_point(lambda: passed.append(None)):
                    outcome = _work(self.root, job, self.now, self.outside.hear)
            except (EvfcError, OSError) as error:
                if isinstance(error, OSError) and self.room is None:
                    raise
                self.failures += 1
                self._report(job, error)
                return False, error
            finally:
                self._points[job] = len(passed)
        if job == "schedules":
            self.downloads.append(self.outside.now)
        elif job == "watch":
            self.watched.append((self.outside.now, outcome))
        return True, outcome

    def kill(self, job, *, is_last_try):
        """At any of the points that its last run passed."""
        point = self.seeded.randint(1, self._points.get(job) or 20)
        delay = self.seeded.choice([0, self.seeded.uniform(0, 0.03)])
        heard, sent = _processes.Pipe(duplex=False)
        channel = None if self.outside.fault("alert channel") else sent
        arguments = (self.root, job, self.now, self.room, point, delay, channel, self.environment)
        child = _processes.Process(target=_work_until_killed, args=arguments)
        child.start()
        sent.close()
        with heard, contextlib.suppress(EOFError, OSError):
            while True:
                self.outside.hear(heard.recv())
        child.join()
        assert child.exitcode == -signal.SIGKILL
        self.kills += 1
        if is_last_try:
            self.last_loss = self.outside.now
            with _disk(self.root, self.room):
                self._report(job, "Its process died.")

    def _report(self, job, error):
        if job != "watch":
            fleet = None if job in _OF_NO_FLEET else "main"
            with contextlib.suppress(alerts.UnsentError):
                channels = {"simulated": self.outside.hear}
                report_failure(self.root, job.split()[0], fleet, error, channels, self.now)
