"""Scores strategies on past days, each day seeing only what was known at its cutoff.

`prepare` copies what is needed to a folder, `run_piece` bids some days with nothing but that
folder, and `finish` settles them and writes the report. `run_backtest` does all three here.
"""

import os
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import date
from itertools import count
from pathlib import Path
from threading import Event

import pyarrow as pa

from evfc.errors import UsageError
from evfc.home import Home
from evfc.jobs.backtest import snapshot
from evfc.jobs.backtest.bidding import run_piece
from evfc.jobs.backtest.order import BacktestOrder, prepare
from evfc.jobs.backtest.own import OwnStrategy
from evfc.jobs.backtest.scores import finish, score
from evfc.publish.backtest import Backtest

__all__ = ["finish", "prepare", "run_backtest", "run_piece", "try_strategies"]

# Each has its own copy of the sessions.
_MOST_THREADS = 4


class _StoppedError(Exception):
    pass


def run_backtest(
    home: Home,
    fleet: str,
    first: date,
    last: date,
    strategies: Sequence[str] = (),
    *,
    hours_file: Path | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Backtest:
    if hours_file and hours_file.exists() and not hours_file.is_file():
        raise UsageError(f"{hours_file} is not a file.", "Pass --hours the name of a CSV file.")
    with tempfile.TemporaryDirectory(prefix="evfc-backtest-") as name:
        folder = Path(name)
        prepare(home, fleet, first, last, strategies, folder)
        _run_pieces(folder, progress)
        return finish(home, folder, hours_file)


def try_strategies(
    home: Home, fleet: str, first: date, last: date, ours: Sequence[str], own: Sequence[OwnStrategy]
) -> tuple[Backtest, pa.Table]:
    """With every bid and its outcome. It writes nothing in the home, not even a report."""
    with tempfile.TemporaryDirectory(prefix="evfc-backtest-") as name:
        folder = Path(name)
        pieces = prepare(home, fleet, first, last, ours, folder)
        if own:
            # One day after another, so that a function with a memory cannot know a later day.
            for piece in pieces:
                run_piece(folder, piece, own=own)
        else:
            _run_pieces(folder, lambda done, total: None)
        return score(folder, own)


def _run_pieces(folder: Path, progress: Callable[[int, int], None]) -> None:
    order = BacktestOrder.read(folder)
    done, stop = count(1), Event()

    def after_each_day() -> None:
        if stop.is_set():
            raise _StoppedError
        progress(next(done), len(order.days))

    is_large = snapshot.is_large(folder)
    with ThreadPoolExecutor(1 if is_large else min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        runs = [pool.submit(run_piece, folder, piece, after_each_day) for piece in order.pieces]
        try:
            for run in as_completed(runs):
                run.result()
        finally:
            # After a failure or Ctrl-C the other pieces end with their current day.
            stop.set()
            pool.shutdown(cancel_futures=True)
