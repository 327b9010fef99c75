"""The only code that opens DuckDB.

DuckDB lets one process at a time write, and turns the others away at once. So evfc's processes
queue on a lock file and hold the warehouse only for a query or a transaction, never while they
download or solve.
"""

import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
import filelock

from evfc.errors import EvfcError, WarehouseBusyError
from evfc.home import Home
from evfc.warehouse.database import Database, Row
from evfc.warehouse.journal import Journal
from evfc.warehouse.migrations import latest_version, migrate, stored_version

__all__ = ["Database", "Row", "Warehouse", "open_in_memory"]

_POLL_SECONDS = 0.01
_CONFIG: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


class Warehouse:
    def __init__(self, home: Home, *, wait_seconds: float | None = None) -> None:
        self._path = home.warehouse_file
        self._wait_seconds = (
            home.settings.warehouse.wait_seconds if wait_seconds is None else wait_seconds
        )
        self._lock = filelock.FileLock(home.root / ".warehouse.lock")
        self._queue = filelock.FileLock(home.root / ".warehouse.queue")
        self._journal = Journal(self._path)
        self._kept: duckdb.DuckDBPyConnection | None = None

    @contextmanager
    def locked(self, *, is_reading: bool = False) -> Iterator[None]:
        """Keeps other evfc processes out. `read` and `write` of this object may nest in it.

        Where the lock files cannot be made, a reader goes on under DuckDB's own lock.
        """
        if self._kept:
            yield
            return
        with ExitStack() as stack:
            try:
                if self._lock.is_locked:
                    stack.enter_context(self._lock)
                else:
                    # Whoever waits holds the queue, so a busy loop cannot keep retaking the lock.
                    with self._queue.acquire(self._wait_seconds, _POLL_SECONDS):
                        stack.enter_context(self._lock.acquire(self._wait_seconds, _POLL_SECONDS))
            except filelock.Timeout:
                raise self._busy("another evfc job") from None
            except OSError as error:
                if not is_reading:
                    raise self._unwritable(error) from None
            yield

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Like `locked`, but the file is opened only once, which is most of a small write's cost.

        Meanwhile other threads may `read` too. They must have finished when it ends.
        """
        with self.locked(), ExitStack() as stack:
            if not self._kept and self._path.exists():
                self._check_log()
                self._kept = stack.enter_context(self._connect(read_only=False))
                stack.callback(setattr, self, "_kept", None)
            yield

    @contextmanager
    def read(self, *, may_upgrade: bool = True) -> Iterator[Database]:
        """A home with no warehouse yet reads as an empty one."""
        if not self._path.exists():
            with open_in_memory() as database:
                yield database
            return
        with self.locked(is_reading=True):
            with self._connect(read_only=True) as connection:
                database = Database(connection)
                if stored_version(database, self._path) == latest_version():
                    yield database
                    return
            if not may_upgrade:
                raise EvfcError(
                    "The warehouse has an older format, and waits to be upgraded.",
                    "The next job upgrades it, and so does `evfc status`.",
                )
            with self.write():
                pass
            with self._connect(read_only=True) as connection:
                yield Database(connection)

    @contextmanager
    def write(self) -> Iterator[Database]:
        """One transaction: all of it is stored, or none."""
        with self.locked():
            if not self._path.exists():
                self._create()
            elif not self._kept:
                self._check_log()
            with self._connect(read_only=False) as connection:
                database = Database(connection)
                self._save_blocks(database)
                version = stored_version(database, self._path)
                connection.begin()
                migrate(database, version)
                yield database
                connection.commit()

    def create(self) -> None:
        """Makes an empty warehouse where there is none. The first `write` would do so too."""
        if not self._path.exists():
            with self.locked():
                if not self._path.exists():
                    self._create()

    def require_writable(self) -> None:
        """Fails as a write would, and stores nothing. Call it once `read` has succeeded."""
        if self._path.exists():
            with self.locked(), self._connect(read_only=False):
                pass

    def copy_to(self, target: Path) -> None:
        """A copy that is whole in its one file."""
        with self.locked():
            # Closing after a write folds the log into the file, and a reader keeps writers out.
            with self.write():
                pass
            with self.read():
                shutil.copyfile(self._path, target)

    def _check_log(self) -> None:
        """Opening to write folds the log into the file, even if its format is then refused."""
        if self._has_log():
            with self._connect(read_only=True) as connection:
                stored_version(Database(connection), self._path)

    def _has_log(self) -> bool:
        return self._path.with_name(f"{self._path.name}.wal").exists()

    def _save_blocks(self, database: Database) -> None:
        with self._as_unwritable():
            self._journal.save(database)

    def _create(self) -> None:
        draft = self._path.with_name(".warehouse.draft")
        for leftover in draft.parent.glob(f"{draft.name}*"):
            leftover.unlink()
        with duckdb.connect(draft, config=_CONFIG) as connection:
            connection.begin()
            migrate(Database(connection), 0)
            connection.commit()
        draft.replace(self._path)

    @contextmanager
    def _connect(self, *, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            with ExitStack() as stack:
                if not self._kept:
                    self._journal.roll_back()
                    if not read_only:
                        with self._as_unwritable():
                            stack.enter_context(self._journal.kept())
                connection = stack.enter_context(self._open(read_only))
                # Closing folds in a log that an earlier writer left, even if this one adds nothing.
                if not read_only and not self._kept and self._has_log():
                    self._save_blocks(Database(connection))
                yield connection
        # A full disk shows as any of these, the last when a commit cannot write its log.
        except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
            raise self._damaged(error) from None

    def _open(self, read_only: bool) -> duckdb.DuckDBPyConnection:
        give_up_at = time.monotonic() + self._wait_seconds
        while True:
            try:
                if self._kept:
                    return self._kept.cursor()
                return duckdb.connect(self._path, read_only=read_only, config=_CONFIG)
            except duckdb.Error as error:
                if "Could not set lock" not in str(error):
                    raise self._damaged(error) from None
                if time.monotonic() >= give_up_at:
                    raise self._busy("another program, such as a DuckDB shell") from None
                time.sleep(10 * _POLL_SECONDS)

    @contextmanager
    def _as_unwritable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._unwritable(error, "written") from None

    def _busy(self, holder: str) -> WarehouseBusyError:
        return WarehouseBusyError(
            f"The warehouse {self._path} is busy: it is held by {holder}.",
            "Close that or let it finish, then try again.",
        )

    def _unwritable(self, error: OSError, verb: str = "locked") -> EvfcError:
        return EvfcError(
            f"The warehouse {self._path} cannot be {verb}: {error.strerror}.",
            "Check the disk's space and the home's permissions.",
        )

    def _damaged(self, error: duckdb.Error) -> EvfcError:
        return EvfcError(
            f"The warehouse {self._path} cannot be used: {str(error).splitlines()[0]}",
            "Check the disk's space and permissions; if the file is damaged, restore a backup.",
        )


@contextmanager
def open_in_memory() -> Iterator[Database]:
    """A private, empty warehouse. It blocks nobody."""
    with duckdb.connect(config=_CONFIG) as connection:
        database = Database(connection)
        migrate(database, 0)
        yield database
