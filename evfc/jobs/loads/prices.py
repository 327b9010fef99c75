"""Prices without a load, or with it again: its days are merged anew from the standing files."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import pyarrow as pa

from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.prices.store import incoming, store_compared
from evfc.jobs.raw import raw_copy
from evfc.market_time import days_between
from evfc.sources.nyiso.reader import PriceFile, read_what_is_good
from evfc.warehouse import Database, Row


def rebuild_prices(home: Home, database: Database, load: Row) -> list[date]:
    """Returns the days."""
    market = load["kind"]
    _note_days(home, database, market, load_id=load["load_id"], first_day=None, last_day=None)
    days = [row["day"] for row in database.rows("prices/load_days", **load)]
    _note_days(home, database, market, load_id=None, first_day=days[0], last_day=days[-1])

    # Files go in together unless they share a day, and then in the order in which they came.
    turns: dict[tuple[int, bool], list[tuple[int, PriceFile]]] = defaultdict(list)
    last_turn: dict[date, int] = defaultdict(int)
    for other in database.rows("prices/clear", market=market, days=days):
        for whole in _read(home, other, market):
            if (file := whole.only(set(other["days"]))).days:
                turn = 1 + max(last_turn[day] for day in file.days)
                last_turn |= dict.fromkeys(file.days, turn)
                turns[turn, other["is_forced"]].append((other["load_id"], file))
    for (_, is_forced), members in sorted(turns.items()):
        ids = {"file_number": range(len(members)), "load_id": [number for number, _ in members]}
        with incoming(database, [file for _, file in members]) as rules:
            database.rows("prices/compare", force=is_forced, **rules)
            store_compared(database, pa.table(ids), rules)
    return days


def _read(home: Home, load: Row, market: str) -> list[PriceFile]:
    name = load["file_name"]
    files, _ = read_what_is_good(
        name.rpartition("/")[2], raw_copy(home, load).read_bytes(), load["loaded_at"]
    )
    return [replace(file, name=name) for file in files if file.market == market and len(file.rows)]


def _note_days(home: Home, database: Database, market: str, **which: int | date | None) -> None:
    for load in database.rows("prices/unnoted", market=market, **which):
        try:
            files = _read(home, load, market)
        except InputError:
            if load["is_needed"] is False:
                continue
            raise
        # Only the days that were asked for are taken from a downloaded zip.
        if whole := [file for file in files if len(file.rows) == load["row_count"]]:
            files = whole
        else:
            changed = set(days_between(load["first_day"], load["last_day"]))
            files = [file.only(changed) for file in files if file.days & changed]
        for file in files:
            with incoming(database, [file]):
                database.run("prices/note_days", **load, market=market)
