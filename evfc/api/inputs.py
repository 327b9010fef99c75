"""Days and tables as Python users hold them, turned into what the jobs take."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from evfc import market_time
from evfc.days import parse_day
from evfc.errors import InputError, UsageError

Day = str | date | np.datetime64
Source = str | os.PathLike[str] | pd.DataFrame

FRAME_NAME = "DataFrame"


def as_day(day: Day) -> date:
    moment = pd.Timestamp(day) if isinstance(day, np.datetime64) else day
    if not isinstance(moment, str | date) or pd.isna(moment):
        raise UsageError(f"{day!r} is not a day.", "Pass YYYY-MM-DD, a date or a Timestamp.")
    if not isinstance(moment, datetime):
        return parse_day(str(moment))
    if moment.tzinfo and market_time.day_of(moment) != moment.date():
        raise UsageError(
            f"{moment} is on {market_time.day_of(moment)} in New York, so it could mean two days.",
            "Pass the day as YYYY-MM-DD.",
        )
    return parse_day(str(moment.date()))


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise UsageError(
            f"A {type(path).__name__} cannot be read.", "Pass a file's path or a pandas DataFrame."
        )
    return Path(path).expanduser()


@contextmanager
def as_files(sources: Sequence[Source]) -> Iterator[list[Path]]:
    """A DataFrame goes in as a CSV file, so it is checked, kept and undone like any other."""
    if not sources:
        raise UsageError("There is nothing to load.", "Pass a file's path or a pandas DataFrame.")
    with tempfile.TemporaryDirectory(prefix="evfc-frames-") as folder:
        paths = []
        for number, source in enumerate(sources, 1):
            if isinstance(source, pd.DataFrame):
                paths.append(Path(folder, f"{FRAME_NAME}{f'-{number}' * (len(sources) > 1)}.csv"))
                paths[-1].write_bytes(_as_csv(source))
            else:
                paths.append(as_path(source))
        try:
            yield paths
        except InputError as error:
            if FRAME_NAME in error.cause:
                error.add_note("Line 2 of a DataFrame is its first row, iloc[0].")
            raise


def _as_csv(frame: pd.DataFrame) -> bytes:
    if frame.columns.nlevels > 1:
        raise InputError(f"The {FRAME_NAME} has several levels of columns.", "Flatten them.")
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    if len(frame.columns):
        frame = pd.concat([_with_whole_numbers(column) for _, column in frame.items()], axis=1)
    return frame.to_csv(index=False, lineterminator="\n").encode()


def _with_whole_numbers(column: pd.Series) -> pd.Series:
    """One blank makes floats of a column of ids, and charger 7.0 is not charger 7."""
    if column.dtype.kind != "f":
        return column
    known = column.dropna()
    is_whole = ((known == known.round()) & (known.abs() < 2**53)).all()
    return column.astype("Int64") if is_whole else column
