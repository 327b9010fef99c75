"""Dates and times of day, read from text without yet deciding on date order or time zone."""

import calendar
import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evfc.sources.sessions.numbers import parse_numbers
from evfc.sources.sessions.tables import Flags, Floats, by_value, flags, floats
from evfc.sources.sessions.vocabulary import squash

DAY = 86400
_EXCEL_DAYS_BEFORE_1970 = 25569
_STAMP = (
    r"^(?P<date>.*?)(?:(?:^|[Tt\s,_@-]+)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[AaPp]\.?\s?[Mm]\.?)?\s*(?P<zone>.*))?$"
)
# Rarer spellings, each rewritten to one that _STAMP reads.
_RESPELLINGS = (
    (r"^(\d{4})(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+].*)?$", r"\1-\2-\3 \4:\5:\6\7"),
    (r":(Z|[-+].*)?$", r"\1"),
    (r"(^|[ T])(\d\d?)[.h](\d\d)$", r"\1\2:\3"),
    (r"([ T])(\d\d?)[.-](\d\d)[.-](\d\d)$", r"\1\2:\3:\4"),
    (r"(?i)(^| )(\d\d?) ?([ap]m)$", r"\1\2:00 \3"),
    (r"^(\D+ \d\d?) (\d\d:\d\d:\d\d.*) (\d{4})$", r"\1 \3 \2"),
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (\d+[-/.]\w+[-/.]\d+)$", r"\2 \1"),
    (r"(?i) uhr$", ""),
)
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            *("jan ene", "feb fev", "mar mrz mrt maa", "apr avr abr", "may mai mei maj"),
            *("jun juin", "jul juil", "aug aou ago", "sep", "oct okt", "nov", "dec dez des dic"),
        ),
        start=1,
    )
    for name in names.split()
}
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass
class Stamps:
    """Seconds since 1970 on the export's own clock. NaN is unreadable."""

    # Where the year comes first, `month_first` is as written and `day_first` has the two swapped.
    month_first: Floats
    day_first: Floats
    is_year_first: Flags
    # Seconds since midnight; NaN where there is only a date.
    time: Floats
    # What follows the time, such as an offset. Null where nothing does.
    zones: pa.Array
    is_blank: Flags

    def clock(self, order: str) -> Floats:
        return self.day(order) + self.time

    def day(self, order: str) -> Floats:
        """`order` is "mdy", "dmy", "ymd", which leaves any doubtful date unread, or "ydm" for
        year-first dates with day and month swapped."""
        if order == "ymd":
            is_clear = self.is_year_first | (self.month_first == self.day_first)
            return np.where(is_clear, self.month_first, np.nan)
        if order == "mdy":
            return self.month_first
        is_day_first = self.is_year_first if order == "ydm" else ~self.is_year_first
        return np.where(is_day_first, self.day_first, self.month_first)


def parse_stamps(cells: pa.Array) -> Stamps:
    return _parse_iso(cells) or _parse_any(cells)


def parse_times_of_day(cells: pa.Array) -> Stamps:
    """For the time beside a date column, which may also be a fraction of a day or 1430."""
    fractions = parse_numbers(cells)
    stamps = _parse_any(pc.replace_substring_regex(cells, r"^(\d\d)(\d\d)$", r"\1:\2"))
    is_fraction = (fractions >= 0) & (fractions < 1)
    # 0.30 is half past midnight in a column that also holds 14.30.
    if not (fractions > 1).any():
        stamps.time = np.where(is_fraction, np.round(fractions * DAY), stamps.time)
    return stamps


def _parse_iso(cells: pa.Array) -> Stamps | None:
    """The fast way, for a block that is all ISO 8601 with offsets, or all without."""
    if (pc.min(pc.binary_length(cells)).as_py() or 0) < len("2019-01-01 00:00"):
        return None
    for zone in ("UTC", None):
        try:
            # Trying a few first spares a long failure.
            cells.slice(0, 20).cast(pa.timestamp("us", zone))
            micros = cells.cast(pa.timestamp("us", zone)).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        seconds = np.round(floats(micros) / 1e6)
        if (seconds < -2e10).any():
            return None
        days = np.floor(seconds / DAY) * DAY
        swapped = days if zone else _swap_day_and_month(days)
        zones = pa.repeat(pa.scalar(zone, pa.string()), len(cells))
        is_blank = np.isnan(seconds)
        return Stamps(days, swapped, ~is_blank, seconds - days, zones, is_blank)
    return None


def _swap_day_and_month(days: Floats) -> Floats:
    coded = pc.dictionary_encode(pa.array(days, from_pandas=True))
    texts = coded.dictionary.cast(pa.int64()).cast(pa.timestamp("s")).cast(pa.date32())
    swapped = by_value(texts.cast(pa.string()), lambda text: _dates(text)[1])
    return np.asarray(np.append(swapped, np.nan)[coded.indices.fill_null(-1).to_numpy()])


def _parse_any(cells: pa.Array) -> Stamps:
    coded = pc.dictionary_encode(cells)
    texts = pa.concat_arrays([coded.dictionary, pa.array([""])])
    stamps = _parse_texts(texts)
    is_odd = np.isnan(stamps.time + np.fmin(stamps.month_first, stamps.day_first))
    if is_odd[:-1].any() or stamps.zones.null_count < len(texts):
        for pattern, replacement in _RESPELLINGS:
            texts = pc.replace_substring_regex(texts, pattern, replacement)
        stamps = _parse_texts(texts)
    rows = coded.indices.fill_null(len(texts) - 1).to_numpy()
    return Stamps(
        stamps.month_first[rows],
        stamps.day_first[rows],
        stamps.is_year_first[rows],
        stamps.time[rows],
        stamps.zones.take(rows),
        stamps.is_blank[rows],
    )


def _parse_texts(texts: pa.Array) -> Stamps:
    parts = pc.extract_regex(texts, _STAMP)

    def part(name: str) -> pa.Array:
        values = pc.struct_field(parts, name)
        return pc.if_else(pc.equal(values, ""), None, values)

    hour, minute = floats(part("hour")), floats(part("minute"))
    second = np.nan_to_num(floats(pc.replace_substring(part("second"), ",", ".")))
    half = by_value(part("half"), lambda text: 12.0 * (text[0] in "pP"))
    # "15:00 PM" is only redundant, but "15:00 AM" contradicts itself.
    hour = np.where(np.isnan(half), hour, np.where(hour > 12 + half, np.nan, hour % 12 + half))
    time = np.round(hour * 3600 + minute * 60 + second)
    time[(minute > 59) | (second >= 61) | (time > DAY)] = np.nan

    numbers = parse_numbers(
        pc.replace_substring_regex(part("date"), r"^/Date\((\d+)([-+]\d{4})?\)/$", r"\1")
    )
    is_serial = (numbers > 20_000) & (numbers < 80_000)
    is_epoch = ((numbers >= 1e8) | (numbers == 0)) & np.isnan(hour)
    spelt = pc.if_else(is_serial | is_epoch, None, part("date"))
    month_first, day_first, is_year_first = (
        by_value(spelt, lambda text, place=place: _dates(text)[place])  # type: ignore[misc]
        for place in range(3)
    )
    # Epoch numbers come in seconds, or in thousandths, millionths or billionths of one.
    per_second = 1000.0 ** np.digitize(np.nan_to_num(numbers), (1e11, 1e14, 1e17))
    seconds = np.round(
        np.where(is_serial, (numbers - _EXCEL_DAYS_BEFORE_1970) * DAY, numbers / per_second)
    )
    is_number = is_serial | is_epoch
    days = np.floor(seconds / DAY) * DAY
    return Stamps(
        np.where(is_number, days, month_first),
        np.where(is_number, days, day_first),
        is_number | (is_year_first == 1),
        np.where(is_number & np.isnan(hour), seconds - days, time),
        pc.if_else(is_epoch, "UTC", part("zone")),
        flags(pc.or_(pc.equal(texts, ""), pc.starts_with(texts, "0000-00-00"))),
    )


@lru_cache(maxsize=2**16)
def _dates(text: str) -> tuple[float, float, float]:
    """The date read month first and day first, and 1 if its year comes first."""
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text[:60])
    numbers = re.findall(r"[0-9]+", text)
    words = [squash(word) for word in re.findall(r"[^\W\d_]{3,}", text)]
    months = [month for word in words if (month := _MONTHS.get(word[:4]) or _MONTHS.get(word[:3]))]
    if months and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _seconds(year, months[-1], int(day)), _seconds(year, months[-1], int(day)), 0
    if months or len(numbers) != 3 or any(len(number) > 4 for number in numbers):
        return np.nan, np.nan, 0
    if len(numbers[0]) == 4:
        year, month, day_number = numbers[0], int(numbers[1]), int(numbers[2])
        written = _seconds(year, month, day_number)
        return written, _seconds(year, day_number, month) if day_number <= 12 else written, 1
    first, second, year = int(numbers[0]), int(numbers[1]), numbers[2]
    return _seconds(year, first, second), _seconds(year, second, first), 0


def _seconds(year_text: str, month: int, day: int) -> float:
    year = int(year_text[:5])
    # "19" and "0019" are both 2019, but 0001-01-01 is what .NET writes for no date.
    if year < 100 and (year, month, day) != (1, 1, 1):
        year += 2000 if year < 69 else 1900
    if not (year <= 9999 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        return np.nan
    return float((date(year, month, day).toordinal() - _EPOCH) * DAY)
