"""Reads what every reply of the bidding system shares: an error, or header lines and rows."""

import csv
import math
import re
from dataclasses import dataclass
from datetime import datetime

from evfc.errors import InputError
from evfc.sources.mis import stamps

ERROR_MARK = "Upload/Download Error"
VALIDATION_FAILED = "VALIDATION FAILED"

_ERROR_LINE = re.compile(rf"(?im)(?:^|>)[ \t]*({ERROR_MARK})")
_HEADER_LINE = re.compile(r" *([A-Z_]+) *=(.*)")
_HEADER_NAMES = re.compile(r"(?m)^ *(TIME_STAMP|BID_TYPE|DATA_ROWS|USERID|PASSWORD|QUERY_TYPE) *=")
# The guide gives no code for a refused login, so it is told by its words.
_LOGIN_WORDS = re.compile(
    r"(?i)password|\blog[ -]?[io]n\b|authenticat|credential|invalid user|account.{0,20}locked"
)
_REPEATED_LINE = re.compile(r"\w+ *=[^&\r\n]*")
_MESSAGE_CHARACTERS = 600
# Fields that the reply to an upload and both downloads have in the same place.
_PTID, _START, _MARKET = 2, 3, 4
_REGULATION = {46: "regulation MW", 47: "capacity price", 48: "movement price"}


class ErrorReplyError(InputError):
    """NYISO answered with its error text."""

    def __init__(self, cause: str, next_step: str, *, rejects_whole_file: bool = False) -> None:
        super().__init__(cause, next_step)
        self.rejects_whole_file = rejects_whole_file


class LoginRefusedError(ErrorReplyError):
    """NYISO did not let the user in, and so took nothing."""

    def __init__(self, cause: str, next_step: str) -> None:
        super().__init__(cause, next_step, rejects_whole_file=True)


@dataclass(frozen=True)
class ReplyRow:
    # As in "saved.txt, line 5".
    where: str
    fields: list[str]

    def text(self, position: int) -> str:
        return self.fields[position - 1].strip()

    def number(self, position: int, name: str, *, lowest: float = 0.0) -> float | None:
        try:
            number = float(self.text(position)) if self.text(position) else None
        except ValueError:
            number = math.nan
        if number is not None and not lowest <= number <= 100_000:
            raise self.wrong(position, name)
        return number

    def wrong(self, position: int, name: str) -> InputError:
        return InputError(
            f"{self.where}: the {name} (field {position}) cannot be {self.text(position)[:40]!r}.",
            "Download it again, and load it as saved.",
        )

    @property
    def ptid(self) -> int:
        if not re.fullmatch(r"[0-9]{1,12}", self.text(_PTID)):
            raise self.wrong(_PTID, "PTID")
        return int(self.text(_PTID))

    @property
    def clock_time(self) -> datetime:
        if local := stamps.clock_time(self.text(_START)):
            return local
        raise self.wrong(_START, "start")

    @property
    def market(self) -> str:
        if self.text(_MARKET) not in ("DAM", "HAM", "RTD"):
            raise self.wrong(_MARKET, "market")
        return self.text(_MARKET)

    @property
    def regulation(self) -> tuple[float | None, ...]:
        """NYISO's copy of the offer: MW, capacity price and movement price."""
        return tuple(self.number(position, name) for position, name in _REGULATION.items())


@dataclass(frozen=True)
class Reply:
    name: str
    bid_type: str
    # None where the header's time is in no form that is known.
    made_at: datetime | None
    rows: list[ReplyRow]


def is_error(text: str) -> bool:
    return bool(_ERROR_LINE.search(text))


def _error_in(text: str) -> str:
    error = _ERROR_LINE.search(text)
    return re.sub(r"</?[a-zA-Z]+ */?>", " ", text[error.start(1) :]) if error else ""


def login_refusal(text: str) -> str | None:
    """NYISO's words, if the error is about the login. It may repeat the request's lines."""
    said = _error_in(text)[:5000]
    is_of_login = "At data row" not in said and _LOGIN_WORDS.search(_REPEATED_LINE.sub("", said))
    return shortened(said) if is_of_login else None


def is_mis_file(text: str) -> bool:
    return bool(_HEADER_NAMES.search(text[:2000])) or is_error(text[:20_000])


def shortened(message: str) -> str:
    """On one line, and short enough for an alert."""
    printable = "".join(char if char.isprintable() else " " for char in message[:5000])
    return " ".join(printable.split())[:_MESSAGE_CHARACTERS]


def read_reply(name: str, text: str, *, least_fields: int) -> Reply:
    """The guide's lists of fields and its examples differ in their tails, so more may follow."""
    if said := _error_in(text):
        raise ErrorReplyError(
            f'{name} is an error: "{shortened(said)}".',
            "Correct what NYISO names, and try again.",
            # Any other code leaves in place the batches of rows that came before it.
            rejects_whole_file="UPD-" in said and "CBM-" not in said,
        )
    lines = re.split(r"\r\n|\r|\n", text)
    header: dict[str, str] = {}
    skipped = 0
    for line in lines:
        if found := _HEADER_LINE.fullmatch(line):
            header[found[1]] = found[2].strip(" &,")
        elif line.strip():
            break
        skipped += 1
    if not re.fullmatch(r"[0-9]{1,9}", header.get("DATA_ROWS", "")):
        raise InputError(
            f"{name} has no DATA_ROWS line, so it is no reply of NYISO's bidding system.",
            "Check the address, or save the download with its header lines.",
        )
    reader = csv.reader(
        (f"{line}\n" for line in lines[skipped:]), skipinitialspace=True, strict=True
    )
    try:
        rows = [
            ReplyRow(f"{name}, line {skipped + reader.line_num}", fields)
            for fields in reader
            if any(field.strip() for field in fields)
        ]
    except csv.Error as fault:
        raise InputError(f"{name} is damaged or cut off: {fault}.", "Download it again.") from None
    if len(rows) != int(header["DATA_ROWS"]):
        raise InputError(
            f"{name} has {len(rows):,} rows, but its DATA_ROWS line says {header['DATA_ROWS']}.",
            "It was cut off or edited: download it again.",
        )
    for row in rows:
        if len(row.fields) < least_fields:
            raise InputError(
                f"{row.where} has {len(row.fields)} fields between commas, not {least_fields}.",
                "It was cut off or edited: download it again.",
            )
    made_at = stamps.instant(header.get("TIME_STAMP", ""))
    return Reply(name, header.get("BID_TYPE", ""), made_at, rows)
