"""Columns of numbers: their decimal mark and their unit. Energy has a module of its own."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from evfc.errors import InputError
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.mapping import flag
from evfc.sources.sessions.numbers import (
    KW_IN,
    SECONDS_IN,
    decimal_mark,
    lone_mark,
    parse_durations,
    parse_numbers,
    written_scale,
)
from evfc.sources.sessions.tables import Block, Floats
from evfc.sources.sessions.vocabulary import concepts, known_words

# A column with faults in most rows is still recognised, so that those rows can be named.
_LEAST_NUMERIC_SHARE = 0.25
# No charger's rating is this many kW in most rows, and none is fewer watts.
_LEAST_WATTS = 1000
# A fleet's middle stay, in each unit that a bare number could have. No two ranges meet.
_USUAL_STAY = {"hours": (0.25, 14), "minutes": (45, 900), "seconds": (1800, 86400)}
# More seconds than this are a moment since 1970, not a length.
_LONGEST_DURATION = 1e9
_WHOLE_UNITS = ("minutes", "seconds", "milliseconds")


@dataclass(frozen=True)
class Amount:
    column: int
    mark: str
    scale: float
    unit_column: int | None = None

    def read(self, block: Block) -> Floats:
        """In kWh or kW. A unit in the row wins over the column's."""
        cells = block.text(self.column)
        scale = written_scale(cells)
        if self.unit_column is not None:
            scale = np.where(np.isnan(scale), written_scale(block.text(self.unit_column)), scale)
        return parse_numbers(cells, self.mark) * np.where(np.isnan(scale), self.scale, scale)


@dataclass(frozen=True)
class Duration:
    column: int
    mark: str
    unit: str | None
    # The unit is not in the column's name or size, so a mapping must repeat it.
    is_unit_given: bool = False

    def read(self, block: Block) -> Floats:
        return parse_durations(block.text(self.column), self.unit, self.mark)


def choose_power(chooser: Chooser, is_typed: bool) -> Amount | None:
    sample = chooser.sample
    column = chooser.one_of("charger_kw", lambda at: holds_numbers(sample, at))
    if column is None:
        if (column := chooser.insisted("charger_kw")) is not None:
            next_step = "Name a column of kW, or set charger_kw for the fleet instead."
            raise chooser.misfit(column, "the rating", "is not a number", next_step)
        column = next((at for at in chooser.ranks["charger_kw"] if not chooser.is_filled(at)), None)
        return None if column is None else Amount(column, ".", 1.0)
    words = known_words(chooser.header[column])
    unit = chooser.unit("charger_kw") or next((u for u in KW_IN if u.lower() in words), None)
    if unit is None:
        unit = "W" if np.nanmedian(_numbers(sample.text(column))) >= _LEAST_WATTS else "kW"
    return Amount(column, mark_of(sample.text(column), unit == "W" and not is_typed), KW_IN[unit])


def choose_duration(
    chooser: Chooser, *, is_needed: bool, besides: int | None = None
) -> Duration | None:
    """Where it `is_needed`, bare numbers must show their unit by their size."""
    sample = chooser.sample

    def fits(column: int) -> bool:
        seconds = parse_durations(sample.text(column).drop_null(), "seconds", ".")
        return column != besides and 2 * int((seconds < _LONGEST_DURATION).sum()) > len(seconds)

    ranks = chooser.ranks["duration"]
    column = min(filter(fits, ranks), key=ranks.__getitem__, default=None)
    if column is None:
        if (column := chooser.insisted("duration")) is not None:
            raise not_a_duration(chooser, column)
        return None
    duration = duration_of(chooser, column)
    numbers = parse_numbers(sample.text(column), duration.mark)
    if duration.unit or not is_needed or 2 * (numbers > 0).sum() <= len(sample):
        return duration
    middle = np.median(numbers[numbers > 0])
    unit = next((key for key, (low, top) in _USUAL_STAY.items() if low <= middle <= top), None)
    # Whole numbers could be the minutes of short stays, and fractions the days of a workbook.
    if unit is None or (unit == "hours" and (not np.nansum(numbers % 1) or middle < 1)):
        name = chooser.labels[column]
        raise InputError(
            f"the column {name!r} holds {chooser.example(column)!r}, and does not say its unit.",
            f"Add it, as in {flag('duration', f'{name}:minutes')} ({', '.join(SECONDS_IN)}).",
        )
    return Duration(column, duration.mark, unit)


def not_a_duration(chooser: Chooser, column: int) -> InputError:
    next_step = "Name a column of lengths, such as 8:30:00, 8h 30m or 510."
    return chooser.misfit(column, "the duration", "is not a length of time", next_step)


def duration_of(chooser: Chooser, column: int, unit: str | None = None) -> Duration:
    """In the unit given here or in the map, or else in that of its name."""
    name = chooser.header[column]
    words = concepts(name) or known_words(name)
    given = unit or chooser.unit("duration")
    unit = given or next((unit for unit in (*SECONDS_IN, "minute_clock") if unit in words), None)
    mark = mark_of(chooser.sample.text(column), unit in _WHOLE_UNITS)
    return Duration(column, mark, unit, given is not None)


def holds_numbers(sample: Block, column: int) -> bool:
    is_number = ~np.isnan(_numbers(sample.text(column).drop_null()))
    return bool(len(is_number) and is_number.mean() >= _LEAST_NUMERIC_SHARE)


def mark_of(cells: pa.Array, is_small_unit: bool) -> str:
    """Where the values do not show it: nobody exports thousandths of a Wh or 12,345 kWh."""
    if mark := decimal_mark(cells):
        return mark
    lone = lone_mark(cells)
    return {".": ",", ",": "."}[lone] if lone and is_small_unit else lone or "."


def _numbers(cells: pa.Array) -> Floats:
    return parse_numbers(cells, mark_of(cells, is_small_unit=False))
