"""Numbers and lengths of time, as they are written in different countries."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evfc.sources.sessions.tables import Floats, by_value, flags, floats, holds_any

SECONDS_IN = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1, "milliseconds": 0.001}
KWH_IN = {"kWh": 1.0, "Wh": 0.001, "MWh": 1000.0, "0.1Wh": 0.0001}
KW_IN = {"W": 0.001, "kW": 1.0}
# A decimal mark: of the points in 1.663.564, the last.
LAST_POINT = ".."
_AROUND = r"(?i)^[~≈]\s*|\s*[km]?wh?$"
_GAPS = "[ '\u2019\u00a0\u202f\u2009]"
# Three digits after a lone mark could be decimals or thousands.
_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_PART = re.compile(r"(\d+(?:[.,]\d+)?)\s*(d|h|ms|m|s)[a-z]*\.?(?:\(s\))?[\s,:]*")
_CLOCK = re.compile(r"(?:(\d+)(?:\s*d[a-z]*,?\s*|[. ]))?(\d+):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?")
_PART_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}


def _bare(cells: pa.Array) -> pa.Array:
    cells = pc.replace_substring_regex(cells, _AROUND, "")
    cells = pc.replace_substring(cells, "\u2212", "-")
    is_spaced = pc.match_substring_regex(cells, rf"^[-+]?\d+({_GAPS}\d{{3}})+([.,]\d*)?$")
    if not is_spaced.true_count:
        return cells
    return pc.if_else(is_spaced, pc.replace_substring_regex(cells, _GAPS, ""), cells)


def decimal_mark(cells: pa.Array) -> str | None:
    """The mark that the column's own values prove, if any does."""
    cells = _bare(cells.drop_null())
    telling = cells.filter(pc.invert(pc.match_substring_regex(cells, _EITHER_WAY)))
    points, commas = (
        pc.match_substring_regex(telling, pattern).true_count
        for pattern in (
            r"^[-+]?[\d,]*\.\d+$|^\d{1,3}(,\d{3}){2,}$",
            r"^[-+]?[\d.]*,\d+$|^\d{1,3}(\.\d{3}){2,}$",
        )
    )
    return "." if points > commas else "," if commas > points else None


def lone_mark(cells: pa.Array) -> str | None:
    """The mark in values such as 12,345, which do not show what it means."""
    cells = _bare(cells.drop_null())
    unclear = cells.filter(pc.match_substring_regex(cells, _EITHER_WAY))
    commas = pc.match_substring(unclear, ",").true_count
    return None if not len(unclear) else "," if 2 * commas > len(unclear) else "."


def parse_numbers(cells: pa.Array, mark: str = ".") -> Floats:
    """NaN where a cell is blank or no number."""
    if mark == LAST_POINT:
        cells, mark = pc.replace_substring_regex(cells, r"^(\d+)\.(\d{3}\.\d{3})$", r"\1\2"), "."
    try:
        values = floats(cells) if mark == "." else None
    except pa.ArrowInvalid:
        values = None
    if values is None:
        group = "," if mark == "." else "."
        cells = _bare(cells)
        is_grouped = pc.match_substring_regex(
            cells, rf"^[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{mark}]\d*)?$"
        )
        cells = pc.if_else(is_grouped, pc.replace_substring(cells, group, ""), cells)
        cells = pc.utf8_ltrim(pc.replace_substring(cells, ",", "."), "+")
        is_number = pc.match_substring_regex(cells, r"^-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
        values = floats(pc.if_else(is_number, cells, None))
    return np.where(np.isfinite(values), values, np.nan)


def written_scale(cells: pa.Array) -> Floats:
    """For cells such as "850 Wh", what turns them into kWh or kW. NaN where no unit is written."""
    scale = np.full(len(cells), np.nan)
    if holds_any(cells, "Ww"):
        for unit, factor in (("", 0.001), ("k", 1.0), ("m", 1000.0)):
            scale[flags(pc.match_substring_regex(cells, rf"(?i)(^|[\d\s\pZ]){unit}wh?$"))] = factor
    return scale


def parse_durations(cells: pa.Array, unit: str | None, mark: str) -> Floats:
    """Seconds. A bare number needs `unit`; 1:02:03, 1h 20m and PT1H20M explain themselves."""
    numbers = parse_numbers(cells, mark)
    spelt = pc.if_else(np.isnan(numbers), cells, None)
    seconds = by_value(spelt, lambda text: _spelt_seconds(text.lower(), unit == "minute_clock"))
    return np.where(np.isnan(numbers), seconds, numbers * SECONDS_IN.get(unit or "", np.nan))


def _spelt_seconds(text: str, starts_with_minutes: bool) -> float:
    if len(text) > 60:
        return np.nan
    if clock := _CLOCK.fullmatch(text.removesuffix("h").strip()):
        days, hours, minutes, seconds = (
            float((part or "0").replace(",", ".")) for part in clock.groups()
        )
        if starts_with_minutes and clock[4] is None:
            return hours * 60 + minutes
        return days * 86400 + hours * 3600 + minutes * 60 + seconds
    # A workbook shows a length of over a day as a date just after its calendar begins.
    if long := re.fullmatch(r"1900-01-(\d\d)t(.+)", text):
        return int(long[1]) * 86400 + _spelt_seconds(long[2], False)
    text = re.sub(r"^p(\d+d)?t?", r"\1", text)
    if not text or _PART.sub("", text):
        return np.nan
    return sum(
        float(amount.replace(",", ".")) * _PART_SECONDS[unit]
        for amount, unit in _PART.findall(text)
    )
