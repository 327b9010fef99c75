"""A folder with all that a backtest or a study reads, so that any machine can run a piece of it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.errors import EvfcError, UsageError
from evfc.files import write_atomically
from evfc.publish.document import Document
from evfc.settings import FleetSettings, MarketSettings, StrategySettings
from evfc.warehouse import Database, open_in_memory

_TABLES = (
    "sessions",
    "open_sessions",
    "session_counts",
    "session_sources",
    "site_routes",
    "site_list_rows",
    "price_hour_versions",
    "loads",
)
_ORDER_FILE = "order.json"
_RESULTS = "results"
_LONGEST_DAYS = 3660
_LARGE_BYTES = 20 * 2**20


class Order(Document):
    """What was asked for, and the settings of that moment. Sources and addresses are left out."""

    fleet: str
    is_generated: bool
    made_at: datetime
    market: MarketSettings
    strategy: StrategySettings
    fleet_settings: dict[str, Any]
    pieces: list[str]

    @property
    def terms(self) -> Terms:
        return Terms(self.market, self.strategy, FleetSettings(**self.fleet_settings))

    def write(self, folder: Path) -> None:
        """Call it last: a folder with an order in it is ready."""
        write_atomically(folder / _ORDER_FILE, self.json_bytes())

    @classmethod
    def read(cls, folder: Path) -> Self:
        try:
            return cls.model_validate_json((folder / _ORDER_FILE).read_bytes())
        except (FileNotFoundError, ValueError):
            raise EvfcError(
                f"{folder} holds no snapshot for this job.",
                "Prepare it again, in a folder that every worker can read.",
            ) from None

    def result_file(self, folder: Path, piece: str) -> Path:
        if piece not in self.pieces:
            raise UsageError(
                f"The snapshot in {folder} has no piece {piece!r}.",
                f"Its pieces are: {', '.join(self.pieces)}.",
            )
        return folder / _RESULTS / f"{piece}.json"

    def results(self, folder: Path) -> list[bytes]:
        files = {piece: self.result_file(folder, piece) for piece in self.pieces}
        if missing := [piece for piece, file in files.items() if not file.exists()]:
            raise EvfcError(
                f"No report was written, as these pieces have no result: {', '.join(missing)}.",
                "Run them, then finish again.",
            )
        return [file.read_bytes() for file in files.values()]


def settings_of(terms: Terms) -> dict[str, Any]:
    """The fields of an Order that hold `terms`."""
    return {
        "market": terms.market,
        "strategy": terms.strategy,
        "fleet_settings": terms.record["fleet"],
    }


def check_range(first: date, last: date) -> None:
    market_time.check_range(first, last)
    if (last - first).days >= _LONGEST_DAYS:
        raise UsageError(f"{first} to {last} is more than ten years.", "Check the years.")


def clear(folder: Path) -> None:
    """Results of an earlier run must not pass for this one's."""
    (folder / _ORDER_FILE).unlink(missing_ok=True)
    if (folder / _RESULTS).exists():
        shutil.rmtree(folder / _RESULTS)
    folder.mkdir(parents=True, exist_ok=True)


def save(
    database: Database, folder: Path, fleet: str, first_day: date | None, known_by: datetime
) -> None:
    """With the sessions from `first_day` on, or all of them."""
    database.run(
        "backtest/save_snapshot",
        **_files(folder),
        fleet=fleet,
        sessions_from=first_day and market_time.at(first_day),
        known_by=known_by,
    )


@contextmanager
def opened(folder: Path, *, keep_ratings: bool = True) -> Iterator[Database]:
    with open_in_memory() as database:
        if not is_large(folder):
            database.run("backtest/use_one_thread")
        database.run("backtest/load_snapshot", **_files(folder), keep_ratings=keep_ratings)
        yield database


def is_large(folder: Path) -> bool:
    """Whether there are enough sessions for DuckDB to keep every core busy by itself."""
    return Path(_files(folder)["sessions"]).stat().st_size > _LARGE_BYTES


def _files(folder: Path) -> dict[str, str]:
    return {table: str(folder.resolve() / f"{table}.parquet") for table in _TABLES}
