"""The language of --map, which the settings, known layouts and the dry run speak too.

COLUMN          by its name in any case and spacing, or by its place as in #3
DATE + TIME     for plug_in and unplug
END - START     for energy, from two meter readings
...:UNIT        for a duration, an energy, a meter reading or a rating
(nothing)       the field is left out
"""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from evfc.errors import InputError
from evfc.sources.sessions.known import find_layout
from evfc.sources.sessions.numbers import KW_IN, KWH_IN, SECONDS_IN
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.vocabulary import concepts, squash

_UNITS: dict[str, Mapping[str, float]] = {
    "duration": SECONDS_IN,
    "charger_kw": KW_IN,
    **dict.fromkeys(("energy", "meter_start", "meter_end"), KWH_IN),
}
_JOINS = {"plug_in": "+", "unplug": "+", "energy": "-"}
_FIELD_UNITS = {"energy_kwh": "kWh", "energy_wh": "Wh"}


@dataclass(frozen=True)
class Mapped:
    columns: tuple[int, ...]
    unit: str | None = None


def resolve(header: Sequence[str], field: str, text: str) -> dict[str, Mapped] | None:
    """The columns of each field that an entry settles. None if the header lacks one."""
    unit = _FIELD_UNITS.get(field)
    field = "energy" if unit else field
    name, _, suffix = text.rpartition(":")
    if name and text not in header and (written := _unit(field, suffix)):
        text, unit = name.strip(), written
    columns = _columns(header, text, _JOINS.get(field)) if text else ()
    if columns is None:
        return None
    if field == "energy" and len(columns) == 2:
        end, start = (Mapped((column,), unit) for column in columns)
        return {"energy": Mapped((), unit), "meter_end": end, "meter_start": start}
    return {field: Mapped(columns, unit)}


def maps_for(header: Sequence[str], options: Options) -> list[Mapping[str, str]]:
    """The weakest first."""
    known = find_layout(header, options.layouts)
    return [known[1].map if known else {}, options.usual_columns, options.columns]


def resolve_all(
    header: Sequence[str], entries: Mapping[str, str], *, is_lenient: bool = False
) -> dict[str, Mapped]:
    """Of the entries whose columns are there."""
    mapped: dict[str, Mapped] = {}
    for field, text in entries.items():
        try:
            mapped |= resolve(header, field, text) or {}
        except InputError:
            if not is_lenient:
                raise
    return mapped


def forms(field: str) -> str:
    """How a field can be mapped, for a message."""
    field = "energy" if field in _FIELD_UNITS else field
    joined = {"+": ' or "DATE + TIME"', "-": ' or "END - START"'}.get(_JOINS.get(field, ""), "")
    units = f", and after a colon one of {', '.join(_UNITS[field])}" if field in _UNITS else ""
    return f"a column's name{joined}{units}"


def labels(header: Sequence[str]) -> list[str]:
    """What names each column beyond doubt."""
    return [
        name if name and header.count(name) == 1 else f"#{place}"
        for place, name in enumerate(header, start=1)
    ]


def flag(field: str, text: str) -> str:
    """Ready to be pasted into a shell."""
    return f"--map {field}={shlex.quote(text)}"


def find_column(header: Sequence[str], name: str) -> int | None:
    columns = _columns(header, name, None)
    return columns[0] if columns else None


def _unit(field: str, text: str) -> str | None:
    spellings = {text.replace(" ", "").lower(), *concepts(text)}
    return next((unit for unit in _UNITS.get(field, ()) if unit.lower() in spellings), None)


def _columns(header: Sequence[str], text: str, join: str | None) -> tuple[int, ...] | None:
    # A name may hold the joining sign itself, as "Start (UTC+1)" does.
    cuts = [at for at, sign in enumerate(text) if sign == join]
    ways = [(text,), *((text[:at].strip(), text[at + 1 :].strip()) for at in cuts)]
    for is_exact in (True, False):
        for names in ways:
            found = [_find(header, name, is_exact) for name in names]
            if None not in found:
                return tuple(column for column in found if column is not None)
    return None


def _find(header: Sequence[str], name: str, is_exact: bool) -> int | None:
    spell = str if is_exact else squash
    places = [at for at, other in enumerate(header) if spell(name) and spell(other) == spell(name)]
    if len(places) > 1:
        raise InputError(
            f"several columns are named {name!r}.",
            f"Name one by its place: {' or '.join(f'#{at + 1}' for at in places)}.",
        )
    if not places and re.fullmatch(r"#[1-9]\d{0,3}", name) and int(name[1:]) <= len(header):
        return int(name[1:]) - 1
    return places[0] if places else None
