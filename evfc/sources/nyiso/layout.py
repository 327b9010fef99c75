"""Finds the columns of a price CSV in any of NYISO's layouts, and reads them as text."""

import csv
import re
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from evfc.errors import InputError
from evfc.sources.text import decode

FETCH_AGAIN = "Download it again from NYISO."

_EXACT_NAMES = {
    "timestamp": "stamp",
    "easterndatehour": "stamp",
    "endtimestamp": "stamp",
    "timezone": "clock",
    "easterndatehourtimezone": "clock",
    "name": "zone",
    "zonename": "zone",
    "aspriceversion": "version",
}
# Old files cut names short, so each has the least that must be left of it.
_PRICE_NAMES = (
    ("nycaregulationc", "nycaregulationcapacitymwhr", "price"),
    ("nycaregulationm", "nycaregulationmovementmw", "movement"),
    ("regulationm", "regulationmovementmw", "movement"),
    ("eastreg", "eastregulationmwhr", "price"),
    ("eastreg", "eastregulationcapacitymwhr", "price"),
    ("westreg", "westregulationmwhr", "west_price"),
    ("westreg", "westregulationcapacitymwhr", "west_price"),
)
_TITLE_ROWS = 20


def read_columns(name: str, content: bytes) -> pa.Table:
    """`stamp` and `price`, and those of `clock` or else `zone`, `west_price`, `movement` and
    `version` that the layout has."""
    text = decode(content)
    if text[:200].lstrip().startswith("<"):
        raise InputError(f"{name} is a web page, not a price file.", FETCH_AGAIN)
    body, separator, roles = _split_header(name, text)
    # Zones are needed only to tell autumn's two 01:00 hours apart, which a clock does better.
    unused = {"zone"} if "clock" in roles else set()
    wanted = [role for role in roles if not role.isdigit() and role not in unused]

    def on_odd_row(row: pyarrow.csv.InvalidRow) -> str:
        return "error" if row.text.strip(f"{separator} \t\x1a") else "skip"

    if not body or body.isspace():
        raise InputError(f"{name} has a header but no prices.", FETCH_AGAIN)
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(body.encode()),
            pyarrow.csv.ReadOptions(column_names=roles, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, invalid_row_handler=on_odd_row),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
            ),
        )
    except pa.ArrowInvalid as error:
        raise InputError(f"{name} is cut off or damaged ({error}).", FETCH_AGAIN) from None
    if "zone" in roles and not body.endswith(("\n", "\r")):
        _refuse_if_cut_off(name, table)
    return table


def _split_header(name: str, text: str) -> tuple[str, str, list[str]]:
    """The text below the header, the separator, and each column's role (or its number)."""
    first_line = ""
    for _, line in zip(range(_TITLE_ROWS), re.finditer(r"[^\r\n]+", text), strict=False):
        first_line = first_line or line[0].strip()
        separator = max(",;\t|", key=line[0].count)
        titles = next(csv.reader([line[0][:5000]], delimiter=separator))
        roles = [_role(title) or str(position) for position, title in enumerate(titles)]
        if "stamp" not in roles:
            continue
        if "price" not in roles or len(set(roles)) < len(roles):
            raise InputError(
                f"{name} needs exactly one regulation price column, such as 'NYCA Regulation "
                f"Capacity ($/MWHr)'. Its columns are: {', '.join(titles)}.",
                "Use NYISO's unedited ancillary-services file; if NYISO renamed the column, "
                "evfc needs an update.",
            )
        return text[line.end() :], separator, roles
    found = f"It begins {first_line[:200]!r}." if first_line else "It is empty."
    raise InputError(
        f"{name} is not a NYISO price file: it has no 'Time Stamp' column. {found}",
        "Use a damasp or rtasp file, a monthly zip of them, or an OASIS export.",
    )


@lru_cache(maxsize=256)
def _role(title: str) -> str | None:
    plain = re.sub(r"^(dam|rtd)", "", re.sub(r"[^a-z0-9]", "", title.lower()))
    for least, whole, role in _PRICE_NAMES:
        if plain.startswith(least) and whole.startswith(plain):
            return role
    return _EXACT_NAMES.get(plain)


def _refuse_if_cut_off(name: str, table: pa.Table) -> None:
    """A file that stops inside a number still parses, but its last stamp lacks zones."""
    last_stamp = table["stamp"][-1]
    rows_at_last = pc.sum(pc.equal(table["stamp"], last_stamp)).as_py()
    rows_at_first = pc.sum(pc.equal(table["stamp"], table["stamp"][0])).as_py()
    if last_stamp.as_py() and rows_at_last < rows_at_first:
        raise InputError(f"{name} is cut off at {last_stamp}.", FETCH_AGAIN)
