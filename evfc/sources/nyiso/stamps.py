"""Turns NYISO's wall-clock stamps into instants."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evfc.errors import InputError
from evfc.market_time import NEW_YORK
from evfc.sources.nyiso.layout import FETCH_AGAIN

_HOURS_BEHIND_UTC = {"EST": 5, "EDT": 4}
_STAMP = re.compile(
    r"(?P<first>\d{1,4})(?P<mark>[-/.])\d{1,2}[-/.](?P<last>\d{1,4})(?P<gap>[ T])"
    r"\d{1,2}:\d\d(?P<seconds>:\d\d)?(?P<half> ?[AP]M)?"
)


def wall_times(name: str, stamps: pd.Series, named_day: date | None) -> pd.Series:
    """Reads NYISO's own spellings, and those that a spreadsheet leaves when it saves the file."""
    spelling = _STAMP.fullmatch(stamps.iloc[0])
    # Spreadsheets drop the time from midnight.
    if spelling is None and len(stamps) > 1:
        spelling = _STAMP.fullmatch(stamps.iloc[-1])
    if spelling is None:
        raise _not_a_time(name, stamps.iloc[0])
    readings = []
    for formats in _formats(spelling):
        readings.append(times := _read(stamps, formats))
        if times.notna().all() and times.min().date() == named_day:
            return times
    # min keeps the first of equals, which is NYISO's own order.
    best = min(
        readings,
        key=lambda times: (
            times.isna().sum(),
            times.isna().all() or times.min().date() != named_day,
            times.max() - times.min(),
        ),
    )
    if best.isna().any():
        raise _not_a_time(name, stamps[best.isna()].iloc[0])
    return best


def _read(stamps: pd.Series, formats: list[str]) -> pd.Series:
    """NaT where none of the formats fits."""
    texts = pa.array(stamps)
    reading = pa.nulls(len(texts), pa.timestamp("us"))
    for spelling in formats:
        if reading.null_count:
            reading = pc.coalesce(reading, pc.strptime(texts, spelling, "us", error_is_null=True))
    times = pd.Series(reading.to_numpy(zero_copy_only=False), index=stamps.index)
    # Arrow is several times faster than pandas, but reads 30 February as 2 March.
    for day in stamps[times.dt.day <= 3].str.replace(r"[ T].*", "", regex=True).unique():
        if pd.isna(pd.to_datetime(day, format=formats[-1], errors="coerce")):
            times[stamps.str.startswith(day)] = pd.NaT
    return times


def _formats(spelling: re.Match[str]) -> list[list[str]]:
    """For each possible order of day and month, its formats. The last of them has no time."""
    year = "%y" if len(spelling["last"]) == 2 else "%Y"
    if len(spelling["first"]) == 4:
        orders = [("%Y", "%m", "%d")]
    elif spelling["mark"] == ".":
        orders = [("%d", "%m", year)]
    else:
        orders = [("%m", "%d", year), ("%d", "%m", year)]
    hour, half = ("%I", " %p") if spelling["half"] else ("%H", "")
    times = [f"{spelling['gap']}{hour}:%M{seconds}{half}" for seconds in (":%S", "")]
    times = times if spelling["seconds"] else times[::-1]
    return [[spelling["mark"].join(order) + time for time in (*times, "")] for order in orders]


def _not_a_time(name: str, stamp: str) -> InputError:
    return InputError(f"{name} has the time stamp {stamp!r}, which is not a time.", FETCH_AGAIN)


def by_clock_column(name: str, times: pd.Series, clocks: pd.Series) -> pd.Series:
    codes, names = pd.factorize(clocks)
    for clock in names:
        if clock.upper() not in _HOURS_BEHIND_UTC:
            raise InputError(f"{name} has the time zone {clock!r}, not EST or EDT.", FETCH_AGAIN)
    hours = np.array([_HOURS_BEHIND_UTC[clock.upper()] for clock in names], "timedelta64[h]")
    return pd.Series(times.to_numpy() + hours[codes], times.index).dt.tz_localize("UTC")


def by_row_order(times: pd.Series, zones: pd.Series) -> pd.Series:
    """With no clock column, autumn's second 01:00 hour starts where a zone's times run back.

    Stamps whose side of the change cannot be told become NaT, and so leave a hole.
    """
    is_daylight = np.ones(len(times), dtype=bool)
    # Old spring files close the last standard-time interval at 02:00, which is 03:00 EDT.
    hour = pd.Timedelta(hours=1)
    plain = times.dt.tz_localize(NEW_YORK, ambiguous="NaT", nonexistent=hour)
    is_unknown = np.zeros(len(times), dtype=bool)
    repeated = times[plain.isna()]
    for _, run in repeated.groupby([zones[plain.isna()], repeated.dt.date]):
        rows = times.index.get_indexer(run.index)
        turns = (run <= run.shift()).cumsum().to_numpy()
        if turns[-1] == 1:
            is_daylight[rows] = turns == 0
        elif turns[-1] > 0 or times.max() > run.max():
            is_unknown[rows] = True
    instants = times.dt.tz_localize(NEW_YORK, ambiguous=is_daylight, nonexistent=hour)
    return pd.Series(instants.dt.tz_convert("UTC").mask(is_unknown))
