"""The rules of `plausibility.RULES` that are about energy. None rests on an assumed rating."""

import numpy as np
import pyarrow.compute as pc

from evfc.sources.sessions import limits, meters
from evfc.sources.sessions.rows import Rows
from evfc.sources.sessions.tables import Flags, Floats

# Any AC charger may give 22 kW and any DC one 50, however slow its other sessions were.
_ANY_AC_KW, _ANY_DC_KW = 25.0, 55.0
# More than the largest car battery.
_ANY_CAR_KWH = 200.0
# Mean power understates a charger, as cars stay on. So many times that is beyond it all the same.
_DOUBTFUL_RATIO, _BEYOND_RATIO = 3, 5
# The same, where a charger shows too few sessions to go by.
_UNPROVEN_RATIO = 10
# A charger shows what its third-best session does, so two faulty rows cannot vouch for each other.
_VOUCHING_ROWS = 3
# Less energy than this beyond what is possible is more likely a wrong time, and harms no bid.
_HARMLESS_KWH = 10.0
# After a restart, a car that goes on charging adds no more than this on a slow charger...
_RESUMED_KW = 11.5
# ...and one that is full adds nothing. The next car is not there so soon, with the same total.
_IDLE_SHARE, _AT_ONCE_SECONDS = 0.001, 120
# Tiny totals are alike by chance, and round ones because of a prepaid limit.
_LEAST_CARRIED_KWH, _ROUND_KWH = 1.0, 0.1
# Sessions without energy are common, but not so many on one charger with none that has any.
_EMPTY_ROWS_ON_A_CHARGER = 5


def running_total_is_split(rows: Rows) -> None:
    """A total that counts on from session to session gives each its rise."""
    if not rows.layout.energy.is_running:
        return
    steps = meters.rises(rows.kwh, rows.stay, rows.turns)
    is_total, is_rise = rows.is_usable & (rows.kwh > 0), steps >= 0
    # A charger's first total is its own only if it is no larger than sessions are.
    is_own = rows.kwh <= np.max(steps, where=is_rise, initial=0)
    # The same row again would rise by nothing, and pass for a correction.
    is_repeat = (steps == 0) & (rows.plug_in == rows.turns.before(rows.plug_in, is_total))
    rows.reject("repeated total", is_total & is_repeat, "an earlier row has the same")
    rows.reject("running total", is_total & ~is_rise & ~is_own, "no earlier total to count from")
    rows.warn(
        f"{_name(rows)} only ever rises on each charger, so it is a running total, and each "
        "session is given its rise. That is too much if the export leaves sessions out.",
        is_total & is_rise,
    )
    rows.kwh = np.where(is_rise, steps, rows.kwh)


def energy_agrees_with_the_meter(rows: Rows) -> None:
    """The meter wins where it is sound: it runs on from its neighbours, or is usually right."""
    if rows.layout.energy.total is None or rows.layout.energy.meter_end is None:
        return
    start, end, turns = rows.meter_start, rows.meter_end, rows.turns
    metered = np.round(end - start, 9)
    # A charger without a meter writes zeros.
    is_read = rows.is_usable & (start > 0) & (end > 0)
    differs = is_read & ~meters.agree(rows.kwh, metered)
    if not differs.any():
        return
    earlier, later = turns.before(end, is_read), turns.after(start, is_read)
    runs_on = meters.are_level(start, earlier) | meters.are_level(end, later)
    runs_back = rows.has_charger & (meters.is_below(start, earlier) | meters.is_below(later, end))
    is_usually_right = 2 * differs.sum() < is_read.sum()
    is_sound = (runs_on | is_usually_right) & ~runs_back
    # Equal readings are more often a stuck meter than a session without energy.
    is_proven = differs & is_sound & (metered > 0) & (metered <= limits.MOST_KWH)
    disagrees = f"{_name(rows)} disagrees with the row's meter readings"
    rows.warn(f"{disagrees}, which are used instead. --map meter_end= overrules this.", is_proven)
    rows.warn(
        f"{disagrees}, but stands, as they are in doubt too. --map meter_end= leaves them out.",
        differs & ~is_proven & (rows.kwh >= 0),
    )
    rows.kwh = np.where(is_proven, metered, rows.kwh)


def energy_is_possible(rows: Rows) -> None:
    not_a_number = f"{rows.layout.columns['energy']} is not a number"
    rows.reject("unreadable energy", rows.is_ended & np.isnan(rows.kwh), not_a_number)
    rows.reject("negative energy", rows.is_ended & (rows.kwh < 0))
    rows.reject("absurd energy", rows.is_ended & (rows.kwh > limits.MOST_KWH))


def energy_is_no_lifetime_total(rows: Rows) -> None:
    """A first reading that was lost counts as zero, and then all that the meter ever counted
    passes for one session."""
    from_zero = rows.is_usable & rows.has_charger & (rows.meter_start == 0)
    is_read = rows.is_usable & (rows.meter_start > 0)
    if not (from_zero.any() and is_read.any()):
        return
    reached = np.where(is_read, rows.meter_start + rows.kwh, np.nan)
    earlier = rows.turns.before(reached, is_read | from_zero)
    later = rows.turns.after(rows.meter_start, is_read | from_zero)
    is_own = meters.are_level(earlier + rows.kwh, later)
    rows.reject("lifetime total", from_zero & (rows.kwh >= earlier) & ~is_own)


def restarts_are_linked(rows: Rows) -> None:
    """After a restart a charger opens a row that carries on the total. The warehouse joins them."""
    among, turns = rows.is_usable & rows.has_charger, rows.turns
    if not among.any():
        return
    carried = turns.before(rows.kwh, among)
    gap, added = rows.plug_in - turns.before(rows.unplug, among), rows.kwh - carried
    follows = (gap >= -limits.OVERLAP_SECONDS) & (gap <= limits.RESTART_SECONDS)
    follows &= (added >= 0) & (carried >= _LEAST_CARRIED_KWH)
    if not follows.any():
        return
    kw, others = rows.kwh / rows.hours, among & ~follows
    shown = np.fmax(turns.highest(kw, others), rows.rated_kw)
    ratio = np.where(turns.count(others) >= _VOUCHING_ROWS, _DOUBTFUL_RATIO, _UNPROVEN_RATIO)
    is_too_fast = kw > np.fmax(_ANY_AC_KW, ratio * shown)
    could_add = added / rows.hours <= np.fmax(_RESUMED_KW, shown)
    is_round = np.abs(carried / _ROUND_KWH - np.round(carried / _ROUND_KWH)) < 1e-6
    is_same_total = (added <= _IDLE_SHARE * carried) & (gap <= _AT_ONCE_SECONDS) & ~is_round
    # On a known port, the warehouse joins equal totals by itself.
    is_same_total &= ~(rows.has_port & (added == 0))
    resumes = follows & ((is_too_fast & could_add) | is_same_total)
    previous = turns.before(np.arange(len(kw), dtype=float), among)
    for row in sorted(np.flatnonzero(resumes).tolist(), key=lambda row: rows.plug_in[row]):
        part = int(previous[row])
        rows.chain_start[[part, row]] = np.fmin(rows.chain_start[part], rows.plug_in[part])


def charger_can_give_it(rows: Rows) -> None:
    """Without a rating, a charger's other sessions show what it can give."""
    kwh, hours, turns = rows.kwh, rows.hours, rows.turns
    kw = kwh / hours
    among = rows.is_usable & np.isnan(rows.chain_start) & ~(rows.rated_kw > 0)
    # The warehouse judges what no charger can give, after it has joined restarts across exports.
    is_large = among & ((kw > _ANY_AC_KW) | (kwh > _ANY_CAR_KWH)) & (kw <= limits.FASTEST_KW)
    if not is_large.any():
        return
    is_large &= ~_goes_on(rows)
    shown_kw, shown_kwh = (
        turns.highest(values, among & (kwh > 0), _VOUCHING_ROWS) for values in (kw, kwh)
    )
    is_too_fast = kwh > _HARMLESS_KWH + np.maximum(_ANY_DC_KW, _BEYOND_RATIO * shown_kw) * hours
    is_too_much = kwh > np.maximum(_ANY_CAR_KWH, _BEYOND_RATIO * shown_kwh)
    is_beyond = is_too_fast | (is_too_much & (kw > _DOUBTFUL_RATIO * shown_kw))
    is_shown = rows.has_charger & (turns.count(among) > _VOUCHING_ROWS)
    rows.reject("beyond its charger", is_large & is_beyond & is_shown)
    is_doubtful = is_beyond | (is_shown & (kw > np.maximum(_ANY_AC_KW, _BEYOND_RATIO * shown_kw)))
    is_doubtful |= kwh > max(_ANY_CAR_KWH, _UNPROVEN_RATIO * float(np.median(kwh[among])))
    rows.warn(
        "the energy is far more than other sessions show in such a time, but stands. Check it.",
        is_large & is_doubtful & rows.is_usable,
    )


def energy_does_not_only_rise(rows: Rows) -> None:
    """With too few sessions to prove a running total, it can still be suspected."""
    if meters.PROVEN_CHANCE < rows.layout.energy.running_chance <= meters.SUSPECT_CHANCE:
        rows.warn(
            f"{_name(rows)} only ever rises on each charger. If it is a running total, these "
            "sessions have too much energy; export more of them, which would prove it.",
            rows.is_usable,
        )
    elif rows.layout.energy.may_mix_meters(meters.MIXED_CHANCE):
        rows.warn(
            f"{_name(rows)} rises with time as the running totals of several meters do. If it is "
            "those, the energy is wrong; export more sessions, with their charger and port.",
            rows.is_usable,
        )


def energy_is_not_always_zero(rows: Rows) -> None:
    is_empty, has_energy = (rows.is_usable & test for test in (rows.kwh == 0, rows.kwh > 0))
    lost = "so they give no capacity. Check that the chargers report their meters."
    if is_empty.sum() > 1 and not has_energy.any():
        rows.warn(f"no session has energy ({_name(rows)} is zero throughout), {lost}", is_empty)
    elif (is_empty & rows.has_charger).sum() >= _EMPTY_ROWS_ON_A_CHARGER:
        is_dead = rows.has_charger & (rows.turns.count(has_energy) == 0)
        is_dead &= rows.turns.count(is_empty) >= _EMPTY_ROWS_ON_A_CHARGER
        rows.warn(f"no session of their charger has energy, {lost}", is_empty & is_dead)


def _goes_on(rows: Rows) -> Flags:
    """Rows with the id or the first reading of the one before, which the warehouse joins."""
    ids = pc.dictionary_encode(rows.names["session_id"]).indices
    signs: list[Floats] = [
        np.asarray(ids.to_numpy(zero_copy_only=False), float),
        np.where(rows.meter_start > 0, rows.meter_start, np.nan),
    ]
    same_id, same_start = (sign == rows.turns.before(sign, rows.is_usable) for sign in signs)
    return np.asarray(same_id | same_start)


def _name(rows: Rows) -> str:
    return repr(rows.layout.energy.label(rows.layout.header))
