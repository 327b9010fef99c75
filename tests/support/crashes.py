"""A day's jobs in a child process that kills itself at a chosen point."""

import os
import signal
import sys
import threading
from datetime import date

from evfc.home import Home
from evfc.jobs.bid import make_bid
from evfc.jobs.prices import load_prices
from evfc.jobs.reconcile import reconcile_day
from evfc.jobs.sessions import fetch_sessions
from tests.support.homes import Clock

NOW = "2019-05-29 03:00"
JOBS = {
    "load": lambda home: (
        load_prices(home, sorted(home.root.glob("new-*.zip"))),
        fetch_sessions(home, "main"),
    ),
    "bid": lambda home: make_bid(home, "main"),
    "reconcile": lambda home: reconcile_day(home, "main", date(2019, 5, 26)),
}
# Where state changes: statements, commits, file writes and renames.
_WATCHED = {"run", "table", "write", "_connect", "write_atomically", "replace", "unlink"}


def run(root, job, kill_at, delay, points):
    """Dies at point `kill_at`, or `delay` seconds after it and so perhaps inside DuckDB."""

    def die():
        os.kill(os.getpid(), signal.SIGKILL)

    def count(frame, event, _):
        code = frame.f_code
        is_ours = "/evfc/" in code.co_filename or "pathlib" in code.co_filename
        if event in ("call", "return") and code.co_name in _WATCHED and is_ours:
            points.value += 1
            if points.value == kill_at:
                threading.Timer(delay, die).start() if delay else die()

    home = Home.open(root, Clock(NOW))
    sys.setprofile(count)
    JOBS[job](home)
