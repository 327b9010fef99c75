"""The generators' bid template, GEN_BID. Positions count from 1, as in NYISO's guide."""

from typing import Literal

# Day-ahead and real-time bids.
BidMarket = Literal["DAM", "HAM"]

FIELDS = 66
RESOURCE, START, DURATION, MARKET, EXPIRATION = 1, 2, 3, 4, 5
BID_MODE = 11
REGULATION_MW, CAPACITY_PRICE, MOVEMENT_PRICE = 44, 45, 46
DAY_AHEAD_ONLY = (EXPIRATION, 58)
NUMBERS = (6, 7, 9, 10, *range(12, 44), *range(47, 58), 62)

FLEXIBLE_MODES = ("3", "4")
FIXED_MODES = ("5", "6")
STEP_MW = 0.1
HIGHEST_PRICE = 9999.99

# By the first position that each name covers.
_NAMES = {
    1: "name or PTID",
    2: "start",
    3: "duration",
    4: "market",
    5: "expiration",
    6: "upper operating limit",
    7: "emergency upper operating limit",
    8: "fuel type",
    9: "fuel price",
    10: "start-up cost",
    11: "bid mode",
    12: "self-committed MW",
    16: "minimum generation",
    17: "minimum generation cost",
    18: "energy curve MW",
    29: "energy curve price",
    40: "reserve price",
    44: "regulation MW",
    45: "regulation capacity price",
    46: "regulation movement price",
    47: "opportunity cost",
    58: "storage level or mode",
    62: "lower operating limit",
    63: "host load or co-located storage",
}


def field_name(position: int) -> str:
    return f"{_NAMES[max(first for first in _NAMES if first <= position)]} (field {position})"
