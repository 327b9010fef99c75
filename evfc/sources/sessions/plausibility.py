"""Every check of a row, as one list of rules. A rule may repair rows, reject them or warn of them.

Text that could not be read is never quoted: in a shifted row it may be a driver's name or card.
"""

from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from evfc.errors import InputError
from evfc.sources.sessions import energy_rules, limits
from evfc.sources.sessions.rows import Rows
from evfc.sources.sessions.stamps import DAY
from evfc.sources.sessions.tables import flags

# No charging network is older. Unset clocks say 1970, 1980 or 2000.
_EARLIEST = np.datetime64("2005-01-01", "s").astype(float)
# A wrong time zone or a drifting clock puts a real session less than this far ahead.
_FUTURE_SECONDS = DAY
# From a trickle to the megawatt chargers of trucks.
_LEAST_RATED_KW, _MOST_RATED_KW = 0.5, 5000.0
# Repeated rows can explain a few.
_MOST_CARS_ON_A_PORT = 20


def credit_names_a_record(rows: Rows) -> None:
    is_nameless = flags(pc.equal(rows.names["cancels"], "?"))
    rows.reject("credit names no record", is_nameless, "it has no reference")


def times_are_readable(rows: Rows) -> None:
    columns = rows.layout.columns
    start, end = columns["plug_in"], columns.get("unplug") or columns["duration"]
    is_session = ~rows.is_credit
    rows.reject("no plug-in time", rows.stay.lacks_plug_in & is_session, f"{start} is empty")
    rows.reject("unreadable time", np.isnan(rows.plug_in) & is_session, f"in {start} or its zone")
    rows.reject("unreadable time", np.isnan(rows.unplug) & rows.is_ended, f"in {end} or its zone")


def dates_are_possible(rows: Rows) -> None:
    is_early = (rows.plug_in < _EARLIEST) | (rows.is_ended & (rows.unplug < _EARLIEST))
    is_ahead = np.fmax(rows.plug_in, rows.unplug) > rows.now + _FUTURE_SECONDS
    rows.reject("date too early", is_early & ~rows.is_credit)
    rows.reject("date in the future", is_ahead & ~rows.is_credit)


def stay_is_possible(rows: Rows) -> None:
    length = rows.unplug - rows.plug_in
    rows.reject("unplug not after plug-in", rows.is_ended & (length <= 0))
    rows.reject("longer than 7 days", rows.is_ended & (length > limits.LONGEST_STAY_SECONDS))


def repeated_hour_follows_the_port(rows: Rows) -> None:
    """A stay within the hour that comes twice is in the second, if only then is its port free."""
    on_port = rows.is_usable & rows.has_port
    is_open = on_port & (rows.stay.leeway > 0)
    if not is_open.any():
        return
    is_newest_first = np.median(np.diff(rows.plug_in[on_port], prepend=0)) < 0
    for row in np.flatnonzero(is_open)[:: -1 if is_newest_first else 1]:
        is_open[row] = False
        start, end, later = rows.plug_in[row], rows.unplug[row], rows.stay.leeway[row]
        others = on_port & ~is_open & (rows.turns.place == rows.turns.place[row])
        starts, ends = rows.plug_in[others], rows.unplug[others]
        first, second = (
            np.minimum(ends, end + shift) - np.maximum(starts, start + shift)
            > limits.OVERLAP_SECONDS
            for shift in (0, later)
        )
        # A row with the same start is the same session again, and no rival.
        if (first & (starts != start)).any() and not (second & (starts != start + later)).any():
            rows.plug_in[row], rows.unplug[row] = start + later, end + later


def rating_is_possible(rows: Rows) -> None:
    kw = rows.rated_kw
    rows.reject(
        "absurd rated power",
        rows.is_ended & (kw != 0) & ((kw < _LEAST_RATED_KW) | (kw > _MOST_RATED_KW)),
        f"{rows.layout.columns.get('charger_kw')} is not between {_LEAST_RATED_KW} and "
        f"{_MOST_RATED_KW:,.0f} kW",
    )


def port_holds_one_car(rows: Rows) -> None:
    """A site and a plug type can pass for a charger and a port, and then all sessions clash."""
    on_port = rows.is_usable & rows.has_port
    if not on_port.any():
        return
    turns = rows.turns
    occupied = np.bincount(turns.place, np.where(on_port, rows.unplug - rows.plug_in, 0))
    span = turns.highest(rows.unplug, on_port) + turns.highest(-rows.plug_in, on_port)
    if (occupied[turns.place] > _MOST_CARS_ON_A_PORT * span).any():
        raise InputError(
            f"what it calls a port holds over {_MOST_CARS_ON_A_PORT} cars at once.",
            "Name the right columns with --map charger_id=COLUMN, or leave it out: --map port=.",
        )


# In order: a later rule sees what earlier ones repaired, and passes over what they rejected.
RULES: tuple[Callable[[Rows], None], ...] = (
    credit_names_a_record,
    times_are_readable,
    dates_are_possible,
    stay_is_possible,
    repeated_hour_follows_the_port,
    energy_rules.running_total_is_split,
    energy_rules.energy_agrees_with_the_meter,
    energy_rules.energy_is_possible,
    rating_is_possible,
    energy_rules.energy_is_no_lifetime_total,
    energy_rules.restarts_are_linked,
    energy_rules.charger_can_give_it,
    energy_rules.energy_does_not_only_rise,
    energy_rules.energy_is_not_always_zero,
    port_holds_one_car,
)
