"""Time zones, as exports name them, and the instants that a clock reading can mean."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from evfc.sources.sessions.tables import Floats

# Where an abbreviation has several meanings, the fleet's own zone decides, then this table.
_OFFSET_HOURS = {
    **dict.fromkeys(("Z", "UT", "UTC", "GMT", "WET"), 0),
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AST": -4, "ADT": -3, "AKST": -9, "AKDT": -8, "HST": -10, "BST": 1, "WEST": 1},
    **{"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_REGIONS = {
    "America/New_York": "et|eastern",
    "America/Chicago": "ct|central",
    "America/Denver": "mt|mountain",
    "America/Los_Angeles": "pt|pacific",
}
_OFFSET = re.compile(r"(?i)(?:UTC|GMT)?\s*([-+])(\d\d?):?(\d\d)?(?::00)?(?:\s*[(\[A-Z].*)?")
_QUARTER = 900
_NOTE = re.compile(r"[(\[]([^)\]]*)[)\]]")


@lru_cache(maxsize=1024)
def find_zone(text: str, own_zone: str) -> tzinfo | None:
    text = text.strip().replace("\u2212", "-")
    if offset := _OFFSET.fullmatch(text):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift) if int(offset[2]) < 15 else None
    for month in (1, 7):
        moment = datetime(2020, month, 1, tzinfo=ZoneInfo(own_zone))
        if moment.tzname() == text.upper():
            return timezone(moment.utcoffset() or timedelta())
    if text.upper() in _OFFSET_HOURS:
        return timezone(timedelta(hours=_OFFSET_HOURS[text.upper()]))
    for zone, names in _REGIONS.items():
        # Windows calls the whole zone, summer included, "Eastern Standard Time".
        pattern = rf"(?i)(\(.*\) )?(us )?({names})( standard| daylight)?( time)?( \(us.*\))?"
        if re.fullmatch(pattern, text):
            return ZoneInfo(zone)
    for spelling in (text, text.title()):
        try:
            return ZoneInfo(spelling)
        except (KeyError, ValueError, OSError):
            continue
    return None


def zone_in_name(name: str, own_zone: str) -> tzinfo | None:
    """The zone in a name such as "Start (Pacific Time)"."""
    for text in (*_NOTE.findall(name), re.split(r"[ _]", name)[-1]):
        # A heading says EST or CET all year round, meaning the region's clocks.
        region = re.sub(r"^([ECMP])[SD]T$", r"\1T", text.upper())
        region = {"CET": "Europe/Paris", "CEST": "Europe/Paris", "BST": "Europe/London"}.get(
            region, region if len(region) == 2 else text
        )
        if text.upper() in (
            datetime(2020, month, 1, tzinfo=ZoneInfo(own_zone)).tzname() for month in (1, 7)
        ) and text.upper() not in ("GMT", "UTC"):
            return ZoneInfo(own_zone)
        if zone := find_zone(region, own_zone):
            return zone
    return None


def instants(clock: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """The earlier and the later instant of each reading. They differ in the repeated hour.

    A reading in the skipped hour comes from a clock that had not yet been put forward.
    """
    if isinstance(zone, timezone):
        moved = clock - zone.utcoffset(None).total_seconds()
        return moved, moved
    # Dates that are centuries off are rejected later, and would overflow here.
    is_usable = (clock > 0) & (clock < 7e9)
    # Clocks change at a quarter of an hour, so one reading serves for each.
    rows, quarters = pd.factorize(np.where(is_usable, clock, 0).astype(np.int64) // _QUARTER)
    readings = pd.DatetimeIndex((quarters * _QUARTER).astype("datetime64[s]"))
    one, other = (
        readings.tz_localize(
            zone, ambiguous=np.full(len(readings), is_summer), nonexistent=pd.Timedelta(hours=1)
        )
        .tz_convert(None)
        .to_numpy("datetime64[s]")
        .astype(float)
        - quarters * _QUARTER
        for is_summer in (True, False)
    )
    return (
        clock + is_usable * np.minimum(one, other)[rows],
        clock + is_usable * np.maximum(one, other)[rows],
    )
