"""Reads the base bid: the operator's validated rows, on which regulation rides.

Its header lines may hold a login, so no message quotes a line, and only its rows are ever kept.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from evfc import market_time
from evfc.errors import InputError
from evfc.sources.mis import stamps, template

_HEADER_LINE = re.compile(r"\s*[A-Za-z_]+ *=")
_FIELD = re.compile(r' *"(?:[^"]|"")*" *|[^,"]*')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)", re.ASCII)
_CLOCK_HOURS = [f"{hour:02}:00" for hour in range(24)]
_NEXT_STEP = "Correct the base bid, starting from rows that NYISO has validated."


@dataclass(frozen=True)
class _Row:
    line: int
    start: datetime
    expiration: datetime | None
    # As typed, quotes and spaces included.
    fields: tuple[str, ...]


@dataclass(frozen=True)
class BaseBid:
    # By NYISO's label of the hour.
    rows: dict[str, _Row]

    def fields_for(self, hour_start: datetime) -> dict[int, str]:
        """By position, with the expiration moved along with the day."""
        row = self.rows.get(market_time.hour_label(hour_start)) or self.rows["01:00"]
        fields = dict(enumerate(row.fields, 1))
        if row.expiration:
            days = market_time.day_of(hour_start) - row.start.date()
            # By way of UTC, so that a time which the spring day lacks becomes one that it has.
            moved = (row.expiration + days).astimezone(UTC).astimezone(market_time.NEW_YORK)
            fields[template.EXPIRATION] = re.sub(
                r"[\d/]+ +\d+", f"{moved:%m/%d/%Y %H}", fields[template.EXPIRATION], count=1
            )
        return fields


def without_header(text: str) -> str:
    """The rows alone, on the lines where they were."""
    return "".join("\n" if _HEADER_LINE.match(line) else f"{line}\n" for line in text.splitlines())


def read_base_bid(name: str, text: str, ptid: int) -> BaseBid:
    lines = enumerate(without_header(text).splitlines(), 1)
    rows = [_read_row(name, number, line, ptid) for number, line in lines if line.strip(", \t")]
    _check_header(name, text, len(rows))
    if not rows:
        raise InputError(f"The base bid {name} has no rows.", _NEXT_STEP)
    if len(rows) == 1:
        return BaseBid(dict.fromkeys(_CLOCK_HOURS, rows[0]))

    by_hour: dict[str, _Row] = {}
    for row in rows:
        first = by_hour.setdefault(market_time.hour_label(row.start), row)
        if first is not row:
            raise _wrong(name, row.line, template.START, f"repeats the hour of line {first.line}")
        if _value(row.fields[0]) not in (str(ptid), _name_in(rows)):
            raise _wrong(name, row.line, template.RESOURCE, "differs from that of the other rows")
    if absent := [hour for hour in _CLOCK_HOURS if hour not in by_hour]:
        raise InputError(
            f"The base bid {name} has {len(rows)} rows, but none with a "
            f"{template.field_name(template.START)} of {absent[0]}.",
            "Give it one row for all hours, or one for each of the 24 clock hours.",
        )
    return BaseBid(by_hour)


def _name_in(rows: list[_Row]) -> str | None:
    names = (_value(row.fields[0]) for row in rows)
    return next((name for name in names if _is_name(name)), None)


def _is_name(resource: str) -> bool:
    """A PTID that a spreadsheet has respelt, as 323,002, is no name."""
    return any(char.isalpha() for char in resource)


def _check_header(name: str, text: str, rows: int) -> None:
    for key, right in (("BID_TYPE", "GEN_BID"), ("DATA_ROWS", str(rows))):
        found = re.search(rf"(?im)(?:^|&) *{key} *= *([^&\s]*)", text)
        if found and found[1].upper() != right:
            raise InputError(
                f"The {key} line of the base bid {name} should say {right}.", _NEXT_STEP
            )


def _read_row(name: str, number: int, line: str, ptid: int) -> _Row:
    fields = _split(line)
    if fields is None or len(fields) != template.FIELDS:
        fault = f"{len(fields)} fields" if fields else "a stray quotation mark"
        raise InputError(
            f"The base bid {name}, line {number} has {fault}; a GEN_BID row has "
            f"{template.FIELDS} fields, with commas between.",
            "Use the rows of an upload, not those of a reply or a download.",
        )
    values = dict(enumerate(map(_value, fields), 1))

    def wrong(position: int, should: str) -> InputError:
        return _wrong(name, number, position, f"is {values[position][:40]!r}, {should}")

    resource, mode = values[template.RESOURCE], values[template.BID_MODE]
    if not _is_name(resource) and resource != str(ptid):
        raise wrong(template.RESOURCE, f"but the fleet's PTID is {ptid}")
    start = stamps.clock_time(values[template.START])
    if start is None or start.minute or start.second:
        raise wrong(template.START, "but it should be an hour, as MM/DD/YYYY HH:00")
    if not re.fullmatch(r"0*[1-9][0-9]*", values[template.DURATION]):
        raise wrong(template.DURATION, "but it should be a number of hours")
    if values[template.MARKET] not in ("DAM", "HAM"):
        raise wrong(template.MARKET, "but it should be DAM or HAM")
    expiration = stamps.clock_time(values[template.EXPIRATION])
    if values[template.EXPIRATION] and expiration is None:
        raise wrong(template.EXPIRATION, "but it should be empty or MM/DD/YYYY HH:MM")
    if mode not in template.FLEXIBLE_MODES:
        kind = "a fixed mode, " * (mode in template.FIXED_MODES)
        raise wrong(template.BID_MODE, f"{kind}but regulation needs a flexible one, 3 or 4")
    for position, value in values.items():
        if position in template.NUMBERS and value and not _NUMBER.fullmatch(value):
            raise wrong(position, "but it should be a number or empty")
        if position != template.RESOURCE and not (value.isascii() and value.isprintable()):
            raise wrong(position, "but it should be plain text")
    return _Row(number, start, expiration, tuple(fields))


def _wrong(name: str, line: int, position: int, fault: str) -> InputError:
    return InputError(
        f"The base bid {name}, line {line}: the {template.field_name(position)} {fault}.",
        _NEXT_STEP,
    )


def _split(line: str) -> list[str] | None:
    """Unlike the csv module, this keeps each field as it was typed."""
    fields, position = [], 0
    while found := _FIELD.match(line, position):
        fields.append(found[0])
        if found.end() == len(line):
            return fields
        if line[found.end()] != ",":
            break
        position = found.end() + 1
    return None


def _value(field: str) -> str:
    return field.strip().strip('"').strip()
