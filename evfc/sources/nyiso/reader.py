"""Reads a daily file, a monthly zip or an OASIS export into one price for each stamp."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property, reduce
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evfc import market_time
from evfc.errors import InputError
from evfc.sources.nyiso import MAX_FILE_BYTES, Market, stamps
from evfc.sources.nyiso.layout import FETCH_AGAIN, read_columns

_OFF_THE_HOUR = re.compile(r":(0[1-9]|[1-5]\d)")
_NUMBER = re.compile(r"-?(\d{1,6}(\.\d*|,(?!\d{3}$)\d+)?|\.\d+)")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
_NYISO_NAME = re.compile(r"(?P<day>(19|20)\d{6})?(?P<report>damasp|rtasp)", re.IGNORECASE)


@dataclass(frozen=True)
class PriceFile:
    name: str
    # As received, which for a zip is the whole zip.
    content: bytes
    market: Market
    # day, stamp, price, movement_price, price_version. A price that is NaN marks a hole.
    rows: pd.DataFrame
    warnings: tuple[str, ...]

    @cached_property
    def days(self) -> set[date]:
        return {day.date() for day in self.rows["day"].unique()}

    def only(self, days: set[date]) -> "PriceFile":
        return replace(self, rows=self.rows[self.rows["day"].isin(pd.to_datetime(list(days)))])


def read_prices(name: str, content: bytes, now: datetime) -> list[PriceFile]:
    """One result for each layout in the file; only a zip can hold several."""
    return _read(name, content, _members(name, content), now)


def read_what_is_good(
    name: str, content: bytes, now: datetime
) -> tuple[list[PriceFile], list[InputError]]:
    """The same without a zip's bad members, and what is wrong with each of those."""
    try:
        return read_prices(name, content, now), []
    except InputError:
        if not content.startswith(b"PK"):
            raise
    good = []
    faults: list[InputError] = []
    for member, text in _members(name, content, faults):
        try:
            read_prices(member, text, now)
            good.append((member, text))
        except InputError as fault:
            faults.append(InputError(f"In {name}, {fault.cause}", fault.next_step))
    return _read(name, content, good, now), faults


def _read(
    name: str, content: bytes, members: list[tuple[str, bytes]], now: datetime
) -> list[PriceFile]:
    if joined := _as_one(members):
        return [_one_price_per_stamp(name, content, *joined, now)]
    layouts: dict[tuple[object, ...], list[pa.Table]] = defaultdict(list)
    for member, text in members:
        table = read_columns(member if member == name else f"{member} in {name}", text)
        layouts[_market_of(member, table), *table.column_names].append(table)
    return [
        _one_price_per_stamp(name, content, Market(str(market)), pa.concat_tables(tables), now)
        for (market, *_), tables in layouts.items()
    ]


def _as_one(members: list[tuple[str, bytes]]) -> tuple[Market, pa.Table] | None:
    """A month's files in one parse, at half the cost. None unless all are whole and alike."""
    parts = [text.partition(b"\n") for _, text in members]
    names = [_NYISO_NAME.search(member) for member, _ in members]
    if (
        len(members) < 2
        or len({named and named["report"].lower() for named in names}) > 1
        or len({header for header, _, _ in parts}) > 1
        or not parts[0][0].lstrip(b'"').startswith(b"Time Stamp")
        or not all(body.endswith(b"\n") and not body.isspace() for _, _, body in parts)
    ):
        return None
    text = b"".join([members[0][1], *(body for _, _, body in parts[1:])])
    try:
        table = read_columns(members[0][0], text)
        market = _market_of(members[0][0], table)
    except InputError:
        return None
    # Without a movement column, only each file's own stamps tell its market.
    is_mixed = (
        "movement" not in table.column_names
        and pc.match_substring_regex(pc.unique(table["stamp"]), _OFF_THE_HOUR.pattern).true_count
    )
    return None if is_mixed or not text.isascii() else (market, table)


def _members(
    name: str, content: bytes, faults: list[InputError] | None = None
) -> list[tuple[str, bytes]]:
    """Given `faults`, a member that cannot be unpacked is noted there and left out."""
    if not content.startswith(b"PK"):
        return [(name, content)]
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [
                entry
                for entry in sorted(archive.infolist(), key=lambda entry: entry.filename)
                if entry.filename.lower().endswith(".csv")
                and not PurePosixPath(entry.filename).name.startswith(".")
            ]
            if not entries or sum(entry.file_size for entry in entries) > MAX_FILE_BYTES:
                raise InputError(
                    f"{name} holds no CSV file, or unpacks to over {MAX_FILE_BYTES >> 20} MB.",
                    "Use NYISO's monthly _csv.zip; save a workbook as CSV.",
                )
            members = []
            for entry in entries:
                member = PurePosixPath(entry.filename).name
                try:
                    members.append((member, archive.read(entry)))
                except _DAMAGE:
                    if faults is None:
                        raise
                    faults.append(InputError(f"In {name}, {member} is damaged.", FETCH_AGAIN))
            return members
    except _DAMAGE:
        raise InputError(f"{name} is a cut-off or damaged zip.", FETCH_AGAIN) from None


def _market_of(name: str, table: pa.Table) -> Market:
    is_day_ahead = "movement" not in table.column_names and not any(
        _OFF_THE_HOUR.search(stamp) for stamp in table["stamp"].slice(0, 40).to_pylist()
    )
    market = Market.DAY_AHEAD if is_day_ahead else Market.REAL_TIME
    named = _NYISO_NAME.search(name)
    if named and named["report"].lower() != market.report:
        raise InputError(
            f"{name} is named for the other market: it holds {market.label} prices.", FETCH_AGAIN
        )
    return market


def _one_price_per_stamp(
    name: str, content: bytes, market: Market, table: pa.Table, now: datetime
) -> PriceFile:
    if "clock" in table.column_names:
        table = _without_repeats(table)
    text = pa.table({c: pc.utf8_trim_whitespace(table[c]) for c in table.column_names}).to_pandas()
    # Blank rows, and the header again where files were joined.
    is_dated = text["stamp"].str.contains(r"\d")
    if not is_dated.all():
        text = text[is_dated | text["price"].str.contains(r"\d")]
    if text.empty:
        raise InputError(f"{name} has a header but no prices.", FETCH_AGAIN)

    named_day = _named_day(name)
    times = stamps.wall_times(name, text["stamp"], named_day)
    is_irregular = market is Market.REAL_TIME and (times.dt.minute % 5 != 0).any()
    has_seconds = (stamp.count(":") > 1 for stamp in text["stamp"])
    if is_irregular and "west_price" not in text and not any(has_seconds):
        raise InputError(
            f"{name} has lost the seconds of its stamps, as a spreadsheet drops them, so its "
            "intervals cannot be weighted.",
            FETCH_AGAIN,
        )
    rows = pd.DataFrame(
        {
            "stamp": stamps.by_clock_column(name, times, text["clock"])
            if "clock" in text
            else stamps.by_row_order(times, text.get("zone", pd.Series("", text.index))),
            "price": _numbers(name, text, "price"),
            "movement_price": _numbers(name, text, "movement"),
            "price_version": np.nan_to_num(_numbers(name, text, "version"), nan=1).astype(int),
        }
    )
    if "west_price" in text:
        rows = pd.concat([rows, rows.assign(price=_numbers(name, text, "west_price"))])
    rows, warnings = _settle_doubts(name, rows)

    # A real-time stamp ends its interval, so midnight belongs to the day before.
    inside = rows["stamp"] - pd.Timedelta(seconds=1 if market is Market.REAL_TIME else 0)
    rows["day"] = inside.dt.tz_convert(market_time.NEW_YORK).dt.tz_localize(None).dt.normalize()
    _check_against_name(name, named_day, rows)
    if market is Market.DAY_AHEAD and (rows["stamp"] != rows["stamp"].dt.floor("h")).any():
        raise InputError(f"{name} mixes hourly and five-minute prices.", "Load each by itself.")

    # Day-ahead prices run to the end of tomorrow.
    tomorrow_ends = market_time.at(market_time.day_of(now) + 2 * market_time.DAY)
    is_future = rows["stamp"] > now if market is Market.REAL_TIME else inside >= tomorrow_ends
    if is_future.any():
        warnings.append(f"{name}: {is_future.sum()} stamps lie in the future and were left out.")
    return PriceFile(name, content, market, rows[~is_future], tuple(warnings))


def _without_repeats(table: pa.Table) -> pa.Table:
    """Drops each row that equals the one above. Every zone repeats the price, so most do."""
    changes = (pc.not_equal(column[1:], column[:-1]) for column in table.columns)
    return pa.concat_tables([table[:1], table[1:].filter(reduce(pc.or_, changes))])


def _numbers(name: str, text: pd.DataFrame, column: str) -> np.ndarray:
    """Blank is NaN. A comma is a decimal mark unless it could also be grouping thousands."""
    if column not in text:
        return np.full(len(text), np.nan)
    codes, spellings = pd.factorize(text[column])
    values = []
    for code, spelling in enumerate(spellings.tolist()):
        plain = spelling.strip("$ ")
        if "," in plain:
            plain = re.sub(r",(?=\d{3}\.)", "", plain)
        if plain and not _NUMBER.fullmatch(plain):
            stamp = text["stamp"].iloc[int(np.argmax(codes == code))]
            raise InputError(
                f"{name} has the {column.replace('_', ' ')} {spelling!r} at {stamp}, which is "
                "not a plain number.",
                FETCH_AGAIN,
            )
        values.append(float(plain.replace(",", ".") or "nan"))
    return np.asarray(values)[codes]


def _settle_doubts(name: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Keeps each stamp's highest version. A stamp that still has two prices becomes a hole."""
    warnings: list[str] = []
    if rows["stamp"].is_monotonic_increasing and rows["stamp"].is_unique:
        return rows, warnings
    if rows["stamp"].isna().any():
        warnings.append(f"{name}: the two autumn 01:00 hours cannot be told apart; left out.")
    rows = rows.dropna(subset="stamp").drop_duplicates(["stamp", "price", "price_version"])
    if rows["stamp"].duplicated().any():
        rows = rows[
            rows["price_version"] == rows.groupby("stamp")["price_version"].transform("max")
        ]
        is_disputed = rows["stamp"].duplicated(keep=False)
        disputed = rows["stamp"][is_disputed].drop_duplicates()
        if len(disputed) > rows["stamp"].nunique() / 2:
            raise InputError(
                f"{name} gives different regulation prices for one time, as at "
                f"{market_time.spoken(disputed.min())}, but all zones share one price.",
                "Use NYISO's unedited file; if NYISO now prices by zone, evfc needs an update.",
            )
        if len(disputed):
            warnings.append(
                f"{name}: {len(disputed)} stamps have conflicting prices, the first at "
                f"{market_time.spoken(disputed.min())}. They were not used."
            )
        rows = rows.assign(price=rows["price"].mask(is_disputed)).drop_duplicates("stamp")
    return rows.sort_values("stamp", ignore_index=True), warnings


def _named_day(name: str) -> date | None:
    named = _NYISO_NAME.search(name)
    try:
        return date.fromisoformat(named["day"]) if named and named["day"] else None
    except ValueError:
        return None


def _check_against_name(name: str, named_day: date | None, rows: pd.DataFrame) -> None:
    if named_day is None or rows.empty or name.lower().endswith(".zip"):
        return
    if not (rows["day"] == pd.Timestamp(named_day)).any():
        raise InputError(
            f"{name} is named for {named_day} but holds prices of {rows['day'].min().date()}.",
            "Download it again, or rename it if its stamps are right.",
        )
