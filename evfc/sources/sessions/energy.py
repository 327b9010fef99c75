"""Which columns give a session's energy, and in what unit."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from evfc.errors import InputError
from evfc.sources.sessions.amounts import Amount, holds_numbers, mark_of
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.columns import refusal
from evfc.sources.sessions.limits import FASTEST_KW
from evfc.sources.sessions.mapping import flag
from evfc.sources.sessions.meters import (
    PROVEN_CHANCE,
    agree,
    lies_just_above,
    mixed_chance,
    rises,
    running_chance,
)
from evfc.sources.sessions.numbers import KWH_IN, LAST_POINT, parse_numbers
from evfc.sources.sessions.tables import Block, Floats
from evfc.sources.sessions.times import Stay
from evfc.sources.sessions.turns import Turns
from evfc.sources.sessions.vocabulary import known_words

# A fleet's middle session. The range is under a thousandfold, so only one unit can fit it.
_LEAST_USUAL_KWH, _MOST_USUAL_KWH = 0.3, 250.0
# A middle value between the two is as likely a bus's kWh as a car's Wh.
_LEAST_UNSTATED_WH = 1000
# Fewer sessions may all be tiny by chance.
_ROWS_TO_DOUBT_WH = 3
# Where the rows of a column are Wh and kWh by turns, no car takes this many kWh.
_MOST_CAR_KWH = 150


@dataclass(frozen=True)
class Energy:
    """A total, or else a meter's last reading less its first."""

    total: Amount | None
    meter_start: Amount | None
    meter_end: Amount | None
    unit: str
    is_unit_stated: bool
    # How likely it is that each charger's totals only happened to rise as they do.
    running_chance: float = 1.0
    # The same for the whole column, as if it mixed the totals of several meters.
    mixed_chance: float = 1.0

    @property
    def is_running(self) -> bool:
        """The total counts on from one session of a charger to the next."""
        return self.running_chance <= PROVEN_CHANCE

    def may_mix_meters(self, chance: float) -> bool:
        """The total seems to run, but cannot be split into sessions or checked by readings."""
        return self.mixed_chance <= chance and not self.is_running and self.meter_end is None

    @property
    def columns(self) -> list[int]:
        """The total, or the last reading and the first."""
        parts = (self.total,) if self.total else (self.meter_end, self.meter_start)
        return [part.column for part in parts if part]

    def label(self, header: list[str]) -> str:
        return " - ".join(header[column] for column in self.columns)

    def read(self, block: Block) -> tuple[Floats, Floats, Floats]:
        """The energy, the first reading and the last."""
        total, start, end = (
            part.read(block) if part else np.full(len(block), np.nan)
            for part in (self.total, self.meter_start, self.meter_end)
        )
        return np.round(np.clip(total if self.total else end - start, -1e15, 1e15), 9), start, end


def choose_energy(chooser: Chooser, stay: Stay, turns: Turns, is_typed: bool) -> Energy:
    total, start, end = _columns(chooser, stay)
    units = _Units(chooser, stay, turns, is_typed)
    if total is None:
        assert start is not None
        assert end is not None
        return units.of_meters(start, end)
    if start is not None and units.is_last_reading(total, start):
        return units.of_meters(start, total)
    energy = units.with_meters(units.of_total(total), start, end)
    # Thousands of kWh on a meter are the very size of a session's Wh.
    is_guessed_wh = energy.unit == "Wh" and not energy.is_unit_stated
    if is_guessed_wh and energy.may_mix_meters(PROVEN_CHANCE):
        label = energy.label(chooser.labels)
        raise InputError(
            f"the values in {label!r}, such as {chooser.example(total)!r}, rise with time as the "
            "lifetime totals of meters do, and too little tells the meters apart.",
            "Export each session's own energy, or more sessions with their charger and port. If "
            f"these are each session's Wh, pass {flag('energy_wh', label)}.",
        )
    return energy


def _columns(chooser: Chooser, stay: Stay) -> tuple[int | None, int | None, int | None]:
    """The total and the two readings. Either the first or both of the others are found."""

    def find(*fields: str) -> list[int | None]:
        for field in fields:
            column = chooser.insisted(field)
            if column is not None and not holds_numbers(chooser.sample, column):
                raise _not_numbers(chooser, column)
        return [
            chooser.one_of(field, lambda column: holds_numbers(chooser.sample, column))
            for field in fields
        ]

    total, start, end = find("energy", "meter_start", "meter_end")
    if total is not None or (start is not None and end is not None):
        return total, start, end
    named = [
        at for field in ("energy", "meter_end", "likely_energy") for at in chooser.ranks[field]
    ]
    if named and np.isnan(stay.unplug).all():
        # Sessions that are all still open have no energy yet.
        return named[0], None, None
    if "energy" not in chooser.mapped:
        if (total := find("likely_energy")[0]) is not None:
            if "energy" not in known_words(chooser.header[total]):
                chooser.warnings.append(
                    f"{chooser.labels[total]!r} is taken as each session's energy, by its unit "
                    f"alone. If it is, confirm that with {flag('energy', chooser.labels[total])}."
                )
            return total, start, end
        start, end = find("likely_meter_start", "likely_meter_end")
        if start is not None and end is not None:
            return None, start, end
    if chooser.ranks["energy"]:
        column = chooser.any_of("energy")
        raise _not_numbers(chooser, named[0] if column is None else column)
    raise refusal(
        chooser.header,
        "no column holds the energy of each session.",
        "Name it with --map energy_kwh=COLUMN or --map energy_wh=COLUMN, or two meter readings "
        'with --map energy="END - START".',
    )


def _not_numbers(chooser: Chooser, column: int) -> InputError:
    next_step = "Name another column with --map, or export the energy as a plain number."
    return chooser.misfit(column, "the energy", "is not a number", next_step)


@dataclass
class _Units:
    """Tries each unit on the sample."""

    chooser: Chooser
    stay: Stay
    turns: Turns
    is_typed: bool

    def of_total(self, column: int) -> Energy:
        stated = self._stated("energy", column)
        readings = {
            unit: Energy(self._amount(column, unit), None, None, unit, stated is not None)
            for unit in ((stated,) if stated else ("Wh", "kWh"))
        }
        chance = self._running_chance(readings[stated or "kWh"])
        mixed = mixed_chance(self._kwh(readings[stated or "kWh"]), self.stay.plug_in)
        readings = {
            unit: replace(one, running_chance=chance, mixed_chance=mixed)
            for unit, one in readings.items()
        }
        return self._confirmed(readings[stated]) if stated else self._by_size(readings)

    def of_meters(self, start: int, end: int) -> Energy:
        stated = self.chooser.unit("energy") or self._stated("meter_end", end)
        if stated:
            as_stated, as_saved = self._meters(start, end, stated, is_stated=True)
            is_mangled = not self._is_usual(as_stated) and self._is_usual(as_saved)
            return self._confirmed(as_saved if is_mangled else as_stated)
        readings = {unit: self._meters(start, end, unit)[0] for unit in ("Wh", "kWh")}
        cells = self._cells(start, end)
        if np.nansum(parse_numbers(cells, mark_of(cells, is_small_unit=False)) % 1):
            return self._by_size(readings)
        # OCPP meters count whole Wh, so a small difference of two readings is not taken for kWh.
        if self._is_usual(readings["kWh"]) and not self._is_usual(readings["Wh"]):
            raise self._doubt(readings["kWh"])
        return readings["Wh"]

    def with_meters(self, energy: Energy, start: int | None, end: int | None) -> Energy:
        """Readings beside a total, in the unit in which most rows agree with it."""
        if start is None:
            return energy
        stated = self._stated("meter_start", start)
        if end is None:
            return replace(energy, meter_start=self._amount(start, stated or energy.unit))
        units = (stated,) if stated else dict.fromkeys((energy.unit, "Wh", "kWh"))
        meters = [one for unit in units for one in self._meters(start, end, unit, bool(stated))]
        kwh = self._kwh(energy)
        best = max(meters, key=lambda one: (self._is_usual(one), agree(kwh, self._kwh(one)).sum()))
        if energy.is_running and self._is_usual(best) and (self._kwh(best) > 0).any():
            return best
        return replace(energy, meter_start=best.meter_start, meter_end=best.meter_end)

    def is_last_reading(self, total: int, start: int) -> bool:
        """A total that is always a little above the first reading is the meter's own."""
        first, last = (self._amount(at, "kWh", total, start) for at in (start, total))
        return lies_just_above(last.read(self.chooser.sample), first.read(self.chooser.sample))

    def _stated(self, field: str, column: int) -> str | None:
        words = known_words(self.chooser.header[column])
        return self.chooser.unit(field) or next((u for u in KWH_IN if u.lower() in words), None)

    def _cells(self, *columns: int) -> pa.Array:
        return pa.concat_arrays([self.chooser.sample.text(column) for column in columns])

    def _amount(self, column: int, unit: str, *beside: int) -> Amount:
        mark = mark_of(self._cells(column, *beside), KWH_IN[unit] < 1 and not self.is_typed)
        return Amount(column, mark, KWH_IN[unit], self.chooser.any_of("energy_unit"))

    def _meters(self, start: int, end: int, unit: str, is_stated: bool = False) -> list[Energy]:
        """As written, and as a spreadsheet of another country saves 1663.564: as 1.663.564."""
        first, last = self._amount(start, unit, end), self._amount(end, unit, start)
        return [
            Energy(None, replace(first, mark=mark), replace(last, mark=mark), unit, is_stated)
            for mark in (first.mark, LAST_POINT)
        ]

    def _kwh(self, energy: Energy) -> Floats:
        kwh = energy.read(self.chooser.sample)[0]
        return rises(kwh, self.stay, self.turns) if energy.is_running else kwh

    def _middle(self, energy: Energy) -> float:
        kwh = self._kwh(energy)
        return float(np.median(kwh[kwh > 0])) if (kwh > 0).any() else np.nan

    def _is_usual(self, energy: Energy) -> bool:
        kwh, hours = self._kwh(energy), (self.stay.unplug - self.stay.plug_in) / 3600
        rows = (kwh > 0) & (hours > 0)
        if not rows.any():
            return bool(np.isnan(hours).all() or not np.isnan(kwh).all())
        return bool(
            _LEAST_USUAL_KWH <= np.median(kwh[rows]) <= _MOST_USUAL_KWH
            and np.median(kwh[rows] / hours[rows]) <= FASTEST_KW
        )

    def _running_chance(self, energy: Energy) -> float:
        if not self._middle(replace(energy, running_chance=0)) >= _LEAST_USUAL_KWH:
            return 1.0
        most_kwh = _MOST_USUAL_KWH if energy.is_unit_stated else np.inf
        return running_chance(self._kwh(energy), self.stay, self.turns, most_kwh)

    def _confirmed(self, energy: Energy) -> Energy:
        """Too much is caught row by row. Too little would pass as a fleet that barely charges."""
        kwh = self._kwh(energy)
        is_tiny = (kwh > 0).sum() >= _ROWS_TO_DOUBT_WH and np.nanmax(kwh) < _LEAST_USUAL_KWH
        if energy.unit == "Wh" and is_tiny and not self.chooser.unit("energy"):
            raise self._doubt(energy)
        return energy

    def _by_size(self, readings: dict[str, Energy]) -> Energy:
        as_wh, as_kwh = readings["Wh"], readings["kWh"]
        fits_wh, fits_kwh = self._is_usual(as_wh), self._is_usual(as_kwh)
        if fits_wh and fits_kwh:
            # 12,345 is the same as Wh with a thousands mark and as kWh with a decimal one.
            kwh = self._kwh(as_kwh)
            differing = kwh[np.abs(self._kwh(as_wh) - kwh) > 1e-9]
            return as_wh if len(differing) and np.median(differing) > _MOST_CAR_KWH else as_kwh
        if fits_kwh:
            return as_kwh
        if fits_wh and self._middle(as_wh) >= _LEAST_UNSTATED_WH * KWH_IN["Wh"]:
            return as_wh
        raise self._doubt(as_kwh)

    def _doubt(self, energy: Energy) -> InputError:
        label, example = energy.label(self.chooser.labels), self.chooser.example(energy.columns[0])
        return InputError(
            f"the size of the values in {label!r}, such as {example!r}, leaves in doubt whether "
            "they are kWh or Wh.",
            f"Say which with {flag('energy_kwh', label)} or {flag('energy_wh', label)}.",
        )
