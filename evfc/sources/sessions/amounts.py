"""Columns of energy, power and duration: their decimal mark and their unit."""

from dataclasses import dataclass

import numpy as np

from evfc.errors import InputError
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.columns import refusal
from evfc.sources.sessions.limits import FASTEST_KW
from evfc.sources.sessions.numbers import (
    SECONDS_IN,
    decimal_mark,
    lone_mark,
    parse_durations,
    parse_numbers,
    written_scale,
)
from evfc.sources.sessions.tables import Block, Floats
from evfc.sources.sessions.vocabulary import concepts

_KWH_IN = {"kwh": 1.0, "wh": 0.001, "mwh": 1000.0}
_UNIT_NAMES = {1.0: "kWh", 0.001: "Wh", 1000.0: "MWh"}
# A fleet's middle session. The range is under a thousandfold, so only one unit can fit it.
_USUAL_KWH = (0.3, 250.0)
# A middle value between the two is as likely a bus's kWh as a car's Wh.
_LEAST_UNSTATED_WH = 1000
# Likewise for its stay, in each unit that a bare number could have.
_USUAL_STAY = {"hours": (0.25, 14), "minutes": (45, 900), "seconds": (1800, 86400)}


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
class Energy:
    """A total, or a meter's last reading less its first."""

    total: Amount
    meter_start: Amount | None
    is_difference: bool
    note: str

    def read(self, block: Block) -> tuple[Floats, Floats]:
        """The energy and the first reading."""
        start = self.meter_start.read(block) if self.meter_start else np.full(len(block), np.nan)
        energy = self.total.read(block) - (start if self.is_difference else 0)
        return np.round(np.clip(energy, -1e15, 1e15), 9), start


@dataclass(frozen=True)
class Duration:
    column: int
    mark: str
    unit: str | None

    def read(self, block: Block) -> Floats:
        return parse_durations(block.text(self.column), self.unit, self.mark)


def choose_energy(chooser: Chooser, hours: Floats, is_typed: bool) -> Energy:
    header, sample = chooser.header, chooser.sample
    total, start, end = (
        chooser.one_of(field, lambda column: _holds_numbers(sample, column))
        for field in ("energy", "meter_start", "meter_end")
    )
    column = total if total is not None or start is None else end
    if column is None and np.isnan(hours).all():
        # Sessions that are all still open have no energy yet.
        column = next(iter(chooser.ranks["energy"] or chooser.ranks["meter_end"]), None)
    if column is None:
        raise refusal(
            header,
            "no column holds the energy of each session.",
            "Name it with --map energy_kwh=COLUMN or --map energy_wh=COLUMN.",
        )
    words = concepts(header[column])
    stated = chooser.units.get("energy") or next((unit for unit in _KWH_IN if unit in words), None)
    unit_column = chooser.any_of("energy_unit")

    def energy(scale: float) -> Energy:
        def amount(at: int) -> Amount:
            return Amount(at, _mark(sample, at, scale < 1 and not is_typed), scale, unit_column)

        how = "as stated" if stated else "by the size of the values"
        first = None if start is None else amount(start)
        return Energy(amount(column), first, total is None, f"{_UNIT_NAMES[scale]}, {how}")

    def is_plausible(scale: float) -> bool:
        kwh = energy(scale).read(sample)[0]
        rows = (kwh > 0) & (hours > 0)
        return not rows.any() or bool(
            _USUAL_KWH[0] <= np.median(kwh[rows]) <= _USUAL_KWH[1]
            and np.median(kwh[rows] / hours[rows]) <= FASTEST_KW
        )

    if stated:
        # Too much is caught row by row. Too little would pass as a fleet that barely charges.
        kwh = energy(_KWH_IN[stated]).read(sample)[0]
        is_tiny = stated == "wh" and (kwh > 0).sum() >= 3 and np.nanmax(kwh) < _USUAL_KWH[0]
        if not is_tiny or "energy" in chooser.mapped:
            return energy(_KWH_IN[stated])
    else:
        # OCPP meters count Wh, so a small difference of two readings is not taken for kWh.
        is_meter = total is None and start is not None and _is_whole(sample, start, column)
        fitting = [energy(scale) for scale in (0.001, 1.0)[: 2 - is_meter] if is_plausible(scale)]
        if is_meter:
            return (
                energy(0.001) if fitting or not is_plausible(1.0) else _refuse_unit(chooser, column)
            )
        if len(fitting) == 1 and fitting[0].total.scale < 1:
            kwh = fitting[0].read(sample)[0]
            if np.median(kwh[kwh > 0]) < _LEAST_UNSTATED_WH * _KWH_IN["wh"]:
                return _refuse_unit(chooser, column)
        if fitting:
            return fitting[0] if len(fitting) == 1 else _either(chooser, column, fitting)
    return _refuse_unit(chooser, column)


def _either(chooser: Chooser, column: int, readings: list[Energy]) -> Energy:
    """12,345 is the same energy as Wh with a thousands mark and as kWh with a decimal one."""
    as_wh, as_kwh = (reading.read(chooser.sample)[0] for reading in readings)
    differing = as_kwh[np.abs(as_wh - as_kwh) > 1e-9]
    return readings[0] if len(differing) and np.median(differing) > 150 else readings[1]


def _refuse_unit(chooser: Chooser, column: int) -> Energy:
    name = chooser.header[column]
    raise InputError(
        f"the size of the values in {name!r} leaves in doubt whether they are kWh or Wh.",
        "Say which with --map energy_kwh=COLUMN or --map energy_wh=COLUMN; for meter readings, "
        "add (kWh) or (Wh) to their names.",
    )


def choose_power(chooser: Chooser, is_typed: bool) -> Amount | None:
    sample = chooser.sample
    column = chooser.one_of("charger_kw", lambda at: _holds_numbers(sample, at))
    if column is None:
        column = next((at for at in chooser.ranks["charger_kw"] if not chooser.is_filled(at)), None)
        return None if column is None else Amount(column, ".", 1.0)
    words = concepts(chooser.header[column])
    is_watts = "w" in words or bool(
        "kw" not in words and np.nanmedian(parse_numbers(sample.text(column))) >= 1000
    )
    return Amount(
        column, _mark(sample, column, is_watts and not is_typed), 0.001 if is_watts else 1.0
    )


def choose_duration(chooser: Chooser, *, is_needed: bool) -> Duration | None:
    sample = chooser.sample

    def fits(column: int) -> bool:
        seconds = parse_durations(sample.text(column).drop_null(), "seconds", ".")
        return 2 * int((seconds < 1e9).sum()) > len(seconds)

    ranks = chooser.ranks["duration"]
    column = min(filter(fits, ranks), key=ranks.__getitem__, default=None)
    if column is None:
        return None
    name = chooser.header[column]
    units = [unit for unit in (*SECONDS_IN, "minute_clock") if unit in concepts(name)]
    unit = chooser.units.get("duration") or next(iter(units), None)
    mark = _mark(sample, column, unit in ("seconds", "minutes", "milliseconds"))
    numbers = parse_numbers(sample.text(column), mark)
    if unit is None and is_needed and 2 * (numbers > 0).sum() > len(sample):
        middle = np.median(numbers[numbers > 0])
        unit = next((key for key, (low, top) in _USUAL_STAY.items() if low <= middle <= top), None)
        # Whole numbers could be the minutes of short stays, and fractions the days of a workbook.
        if unit is None or (unit == "hours" and (_is_whole(sample, column) or middle < 1)):
            raise InputError(
                f"the column {name!r} does not say its unit.",
                f'Add it, as in --map "duration={name}:minutes" ({", ".join(SECONDS_IN)}).',
            )
    return Duration(column, mark, unit)


def _holds_numbers(sample: Block, column: int) -> bool:
    numbers = parse_numbers(sample.text(column).drop_null())
    return len(numbers) > 0 and 4 * int((~np.isnan(numbers)).sum()) >= len(numbers)


def _is_whole(sample: Block, *columns: int) -> bool:
    return not any(np.nan_to_num(parse_numbers(sample.text(at)) % 1).any() for at in columns)


def _mark(sample: Block, column: int, is_small_unit: bool) -> str:
    """Where the values do not show it: nobody exports thousandths of a Wh or 12,345 kWh."""
    cells = sample.text(column)
    if mark := decimal_mark(cells):
        return mark
    lone = lone_mark(cells)
    return {".": ",", ",": "."}[lone] if lone and is_small_unit else lone or "."
