"""Many fleets or days in one process, where one's failure stops no other."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from evfc.errors import EvfcError
from evfc.jobs.lookback import Lookback
from evfc.warehouse import Database, Warehouse

ItemT = TypeVar("ItemT")
T = TypeVar("T")

# Enough to repay opening the warehouse, and few enough that other jobs wait only for seconds.
_BATCH_ITEMS = 16
_MOST_THREADS = 4
_WAITING_THREADS = 8


def in_batches(items: Sequence[ItemT], *, is_growing: bool = False) -> Iterator[Sequence[ItemT]]:
    """Batches that are growing start from one item, so that progress shows at once."""
    start = 0
    while start < len(items):
        size = min(max(start, 1), _BATCH_ITEMS) if is_growing else _BATCH_ITEMS
        yield items[start : start + size]
        start += size


def attempt(work: Callable[..., T], *arguments: object) -> T | Exception:
    try:
        return work(*arguments)
    except Exception as error:
        return error


def result(outcome: T | Exception) -> T:
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def explained(error: Exception) -> EvfcError:
    """For a failure that is reported beside other fleets' results."""
    if isinstance(error, EvfcError):
        return error
    if isinstance(error, OSError):
        where = f" ({error.filename})" if error.filename else ""
        return EvfcError(
            f"{error.strerror}{where}.", "Check the path, its permissions and the disk space."
        )
    logging.getLogger(__name__).error("An unexpected failure:", exc_info=error)
    return EvfcError(f"An unexpected {type(error).__name__} stopped it.", "See the log.")


def side_by_side(work: Callable[[str], T], fleets: Sequence[str]) -> dict[str, T | Exception]:
    """For work that waits on servers, so that one that hangs starves no other fleet."""
    if len(fleets) < 2:
        return {fleet: attempt(work, fleet) for fleet in fleets}
    with ThreadPoolExecutor(_WAITING_THREADS) as pool:
        return dict(zip(fleets, pool.map(lambda name: attempt(work, name), fleets), strict=True))


def read_each(
    warehouse: Warehouse, items: Sequence[ItemT], read: Callable[[Lookback, ItemT], T]
) -> list[T | Exception]:
    """Under one hold of the warehouse. Neighbouring items share a thread, and so their tables."""

    def read_run(database: Database, run: Sequence[ItemT]) -> list[T | Exception]:
        with database.beside() as own:
            lookback = Lookback(own)
            return [attempt(read, lookback, item) for item in run]

    with warehouse.read() as database:
        threads = min(len(items) // 2, os.cpu_count() or 1, _MOST_THREADS)
        if threads < 2:
            return read_run(database, items)
        size = -(-len(items) // threads)
        runs = [items[start : start + size] for start in range(0, len(items), size)]
        with ThreadPoolExecutor(threads) as pool:
            return [out for run in pool.map(read_run, [database] * len(runs), runs) for out in run]
