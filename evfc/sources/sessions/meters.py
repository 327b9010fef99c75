"""Telling a meter's readings from the energy of a session."""

import math

import numpy as np

from evfc.sources.sessions.limits import RESTART_SECONDS
from evfc.sources.sessions.precision import energy_step
from evfc.sources.sessions.tables import Flags, Floats
from evfc.sources.sessions.times import Stay
from evfc.sources.sessions.turns import Turns

# How unlikely it must be that sessions only happened to rise, to repair them and to warn of them.
PROVEN_CHANCE, SUSPECT_CHANCE = 1e-6, 1e-3
# The same, to warn of the totals of meters that the file does not tell apart.
MIXED_CHANCE = 1e-4
# Totals that all began at zero follow the calendar more closely than any season makes sessions do.
_CLOSE_CORRELATION = 0.8
# A top-up by day and a full charge by night rise on every charger, so short runs prove nothing.
_LEAST_RISES = 3
# A running total falls where it is reset, as at the start of a month.
_RISES_FOR_A_FALL = 20
# Real sessions differ by more than this share. Even steps are more likely a timetable's.
_EVEN_SPREAD = 0.2
# Once a meter has counted a few sessions, the next adds little to it.
_JUST_ABOVE, _NEARLY_ALL = 1.5, 0.9
# A meter is read a moment before or after the session, and also counts the charger's own use.
_SLACK_KWH, _SLACK_SHARE = 0.1, 0.03


def agree(kwh: Floats, metered: Floats) -> Flags:
    """To within the rounding that each of them shows."""
    slack = _SLACK_KWH + max(energy_step(kwh), energy_step(np.round(metered, 6)))
    return np.abs(kwh - metered) <= slack + _SLACK_SHARE * np.abs(metered)


def are_level(reading: Floats, other: Floats) -> Flags:
    """Two readings between which no car can have charged."""
    return np.abs(reading - other) <= _SLACK_KWH


def is_below(reading: Floats, other: Floats) -> Flags:
    return reading < other - _SLACK_KWH


def lies_just_above(totals: Floats, readings: Floats) -> bool:
    rows = (totals > 0) & (readings > 0)
    is_above = (totals >= readings) & (totals <= _JUST_ABOVE * readings)
    return bool(rows.sum() >= _LEAST_RISES and is_above[rows].mean() >= _NEARLY_ALL)


def rises(totals: Floats, stay: Stay, turns: Turns) -> Floats:
    """How much each total is above the one before it at the same place."""
    return np.round(totals - turns.before(totals, (totals > 0) & (stay.unplug > stay.plug_in)), 9)


def running_chance(totals: Floats, stay: Stay, turns: Turns, most_kwh: float) -> float:
    """The chance that sessions of their own rise as steadily as these. 1 if they do not rise.

    Even steps count only where the totals pass `most_kwh`.
    """
    steps = rises(totals, stay, turns)
    # Rows that overlap or follow at once may be one session, whose total does run.
    gaps = stay.plug_in - turns.before(stay.unplug, (totals > 0) & (stay.unplug > stay.plug_in))
    is_rise, is_fall = ((sign * steps > 0) & (gaps > RESTART_SECONDS) for sign in (1, -1))
    if not is_rise.any() or is_fall.sum() > is_rise.sum() // _RISES_FOR_A_FALL:
        return 1.0
    if _are_even(steps[is_rise]) and np.nanmax(totals) <= most_kwh:
        return 1.0
    # Of the n! orders of a place's n sessions, one is the rising one.
    counts = np.bincount(turns.place[is_rise])
    proof, suspicion = (
        math.exp(-sum(math.lgamma(count + 2) for count in counts[counts >= least]))
        for least in (_LEAST_RISES, _LEAST_RISES - 1)
    )
    return min(proof, max(suspicion, SUSPECT_CHANCE))


def mixed_chance(totals: Floats, plug_in: Floats) -> float:
    """The chance that sessions of their own, put in order of size, follow time as these do.

    Of two totals that are next in size, the larger is mostly the same meter's next one. So this
    needs no charger, and holds where a charger has several meters.
    """
    rows = (totals > 0) & ~np.isnan(plug_in)
    sizes, places, counts = np.unique(totals[rows], return_index=True, return_counts=True)
    sizes, times = sizes[counts == 1], plug_in[rows][places[counts == 1]]
    if (count := len(sizes)) <= _LEAST_RISES or _are_even(np.diff(sizes)):
        return 1.0
    # In standard deviations of a random order: its ascents, and its rank correlation.
    score = np.sign(np.diff(times)).sum() / math.sqrt((count + 1) / 3)
    correlation = np.corrcoef(np.arange(count), np.lexsort((-sizes, times)).argsort())[0, 1]
    if correlation >= _CLOSE_CORRELATION:
        score = max(score, correlation * math.sqrt(count - 1))
    return math.erfc(score / math.sqrt(2)) / 2


def _are_even(steps: Floats) -> bool:
    low, middle, high = np.quantile(steps, (0.25, 0.5, 0.75))
    return bool(high - low < _EVEN_SPREAD * middle)
