"""Whether day or month comes first, decided once for a whole file and only on evidence."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from evfc.errors import InputError
from evfc.sources.sessions.limits import LONGEST_STAY_SECONDS
from evfc.sources.sessions.moments import Moment
from evfc.sources.sessions.stamps import Stamps
from evfc.sources.sessions.tables import Block, Flags, Floats

_WORDS = {"dmy": "day first", "mdy": "month first"}
_SHORT_DATE = r"^(?P<first>\d\d)[-/.]\d\d[-/.](?P<last>\d\d)(?:\D|$)"
# Stays that are possible only with day and month swapped. One or two are faulty rows.
_SWAPS_TO_SUSPECT, _SWAPS_TO_REPAIR = 3, 10
# Evidence settles a swap when it outweighs that against it by so much.
_OUTWEIGHS = 20
# One in so many dates may contradict the order of the rest, and is then a bad row.
_DATES_FOR_A_STRAY = 100
# A stay over midnight lasts a month when read the wrong way round. One could be a fault.
_STAYS_TO_DECIDE = 2
# Dates that turn so often as written, and never when swapped, were sorted before the swap.
_TURNS_TO_SUSPECT = 4
# So many rows of nearly nothing but ISO dates spare the rest of a huge file this pass.
_ISO_ROWS, _ISO_SHARE = 20_000, 0.99


@dataclass
class _Votes:
    """Rows that make sense in one order only, and the first line of each side."""

    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_WORDS, 0))
    lines: dict[str, int] = field(default_factory=dict)

    def add(self, block: Block, fits_mdy: Flags, fits_dmy: Flags) -> None:
        for order, rows in (("mdy", fits_mdy & ~fits_dmy), ("dmy", fits_dmy & ~fits_mdy)):
            if rows.any():
                self.counts[order] += int(rows.sum())
                self.lines.setdefault(order, int(block.lines[rows][0]))


def decide_order(
    blocks: Iterable[Block], plug_in: Moment, unplug: Moment | None, given: str | None
) -> tuple[str, str]:
    """The order for `Stamps.clock`, and how it is known."""
    dates, stays, swaps = _Votes(), _Votes(), _Votes()
    unclear_line = None
    is_sorted_if_swapped = False
    for block in blocks:
        both = [moment.stamps(block) for moment in (plug_in, unplug) if moment]
        start, end = both[0], both[-1]
        for stamps in both:
            is_open = ~stamps.is_year_first
            dates.add(
                block,
                is_open & ~np.isnan(stamps.month_first),
                is_open & ~np.isnan(stamps.day_first),
            )
            differs = is_open & (np.abs(stamps.month_first - stamps.day_first) > 0)
            if differs.any() and unclear_line is None:
                unclear_line = int(block.lines[differs][0])
        stays.add(block, _fits(start, end, "mdy"), _fits(start, end, "dmy"))
        is_iso = start.is_year_first & end.is_year_first
        swaps.add(block, is_iso & _fits(start, end, "mdy"), is_iso & _fits(start, end, "ydm"))
        is_sorted_if_swapped |= (
            _turns(start.month_first[is_iso]) >= _TURNS_TO_SUSPECT
            and _turns(start.day_first[is_iso]) == 0
        )
        is_unswapped = swaps.counts["mdy"] > _OUTWEIGHS * swaps.counts["dmy"]
        is_proven = start.zones.null_count == 0 or is_unswapped
        if is_proven and is_iso.sum() > _ISO_SHARE * len(block) > _ISO_ROWS:
            # A doubtful date further on is a bad row.
            break
        if not is_iso.all():
            _check_short_years(block, plug_in)

    if dates.lines:
        return _by_impossible_dates(dates, given)
    if unclear_line is not None:
        if given:
            return given, f"{_WORDS[given]}, as told"
        if len(stays.lines) == 1 and max(stays.counts.values()) >= _STAYS_TO_DECIDE:
            ((order, line),) = stays.lines.items()
            return order, f"{_WORDS[order]}, as the stay over midnight on line {line} shows"
        raise InputError(
            f"dates such as that on line {unclear_line} could have the day or the month first, "
            "and nothing in the file shows which.",
            "Pass --date-order dmy or --date-order mdy, or set date_order for the fleet.",
        )
    repaired, broken = swaps.counts["dmy"], swaps.counts["mdy"]
    if repaired >= _SWAPS_TO_REPAIR and _OUTWEIGHS * broken <= repaired:
        return "ydm", "year first, with day and month swapped back"
    if is_sorted_if_swapped or (repaired >= _SWAPS_TO_SUSPECT and _OUTWEIGHS * repaired > broken):
        where = f" (see line {swaps.lines['dmy']})" if repaired else ""
        raise InputError(
            f"day and month seem to be swapped in dates whose day is 12 or less{where}, as "
            "happens when a spreadsheet opens a file from another country.",
            "Export it again, and do not save it from a spreadsheet.",
        )
    return given or "ymd", "not in doubt"


def _by_impossible_dates(dates: _Votes, given: str | None) -> tuple[str, str]:
    rare, order = sorted(_WORDS, key=lambda order: dates.counts[order])
    if _DATES_FOR_A_STRAY * dates.counts[rare] > dates.counts[order]:
        raise InputError(
            f"line {dates.lines['dmy']} has the day first and line {dates.lines['mdy']} the month.",
            "Split the file so that each part has one date order; --date-order cannot settle this.",
        )
    if given not in (None, order):
        raise InputError(
            f"line {dates.lines[order]} has the {_WORDS[order]}, but the order given is {given}.",
            f"Pass --date-order {order}.",
        )
    return order, f"{_WORDS[order]}, as line {dates.lines[order]} shows"


def _check_short_years(block: Block, plug_in: Moment) -> None:
    """24-03-05, 24-03-06 and so on would pass for the same day of one year after another."""
    dates = block.text(plug_in.column)
    parts = pc.extract_regex(
        dates.filter(pc.match_substring_regex(dates, _SHORT_DATE)), _SHORT_DATE
    )
    firsts, lasts = (parts.field(name).unique().to_pylist() for name in ("first", "last"))
    if len(lasts) > len(firsts) and min(firsts) > "12":
        raise InputError(
            "its dates seem to start with a two-digit year, and so could be read in three ways.",
            "Export it with four-digit years.",
        )


def _fits(start: Stamps, end: Stamps, order: str) -> Flags:
    stay = end.clock(order) - start.clock(order)
    return (stay >= 0) & (stay <= LONGEST_STAY_SECONDS)


def _turns(days: Floats) -> int:
    """How often a column of dates changes between rising and falling."""
    steps = np.diff(days[~np.isnan(days)])
    return int(np.count_nonzero(np.diff(np.sign(steps[steps != 0]))))
