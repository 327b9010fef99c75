"""Where names say too little: the start, end and duration that agree with each other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evfc.sources.sessions.amounts import Duration, duration_of
from evfc.sources.sessions.columns import meanings
from evfc.sources.sessions.moments import Moment
from evfc.sources.sessions.named_times import Clocks, Shape
from evfc.sources.sessions.numbers import SECONDS_IN
from evfc.sources.sessions.stamps import DAY
from evfc.sources.sessions.tables import Floats

# The search is over every triple, so it looks at a corner of a large table.
_ROWS, _COLUMNS = 200, 60
# Two times cut to the minute, and a duration rounded to a tenth of an hour.
_SLACK_SECONDS = 240
# The rest may be faulty, or span a change of the clocks.
_LEAST_AGREEING_SHARE = 0.8
# Fewer different stays could agree with some column by chance, unless it is named a duration.
_LEAST_DIFFERENT_STAYS = 3
# Stays within a few times the slack agree with any column of small numbers.
_LEAST_USUAL_STAY_SECONDS = 900


@dataclass(frozen=True)
class Proof:
    plug_in: Moment
    unplug: Moment
    duration: Duration


def prove_times(clocks: Clocks) -> Proof | None:
    """Of several, the longest stay, since the others are its charging or its idling."""
    chooser = clocks.chooser
    sample = chooser.sample.take(np.arange(min(_ROWS, len(chooser.sample))))
    durations = list(_durations(clocks))
    if not durations:
        return None
    stated = np.array([duration.read(sample) for duration in durations])
    clocks_of: dict[Moment, Floats] = {}
    found: dict[Proof, tuple[float, ...]] = {}
    for start in _moments(clocks, "plug_in", None):
        for end in _moments(clocks, "unplug", start):
            for moment in {start, end} - set(clocks_of):
                stamps = moment.stamps(sample)
                clocks_of[moment] = np.array([stamps.clock("mdy"), stamps.clock("dmy")])
            for stays in clocks_of[end] - clocks_of[start]:
                for at in _agreeing(stays, stated, end.has_borrowed_date):
                    proof = Proof(start, end, durations[at])
                    if merit := _merit(clocks, proof, stated[at]):
                        found[proof] = merit
    if not found:
        return None
    best = max(found, key=found.__getitem__)
    for other, merit in found.items():
        is_same = np.array_equal(clocks_of[other.plug_in], clocks_of[best.plug_in], equal_nan=True)
        # Start and duration add up to the end either way round, if both are written as times.
        is_swapped = other.duration.column == best.plug_in.time_column
        if not is_same and (merit == found[best] or (is_swapped and merit[:2] == found[best][:2])):
            return None
    start, end = clocks.with_zone(best.plug_in, "plug_in"), clocks.with_zone(best.unplug, "unplug")
    return Proof(start, end, best.duration)


def _moments(clocks: Clocks, field: str, plug_in: Moment | None) -> list[Moment]:
    """From the columns that are named for the field, or else from those that mean nothing."""
    chooser = clocks.chooser
    named = clocks.ways(field, list(chooser.ranks[field]), plug_in)
    if named or field in chooser.mapped:
        return named
    free = [
        column
        for column, name in enumerate(chooser.header[:_COLUMNS])
        if set(meanings(name)) <= {field, "date", "duration"}
    ]
    dates = clocks.shaped(list(chooser.ranks[field]), Shape.DATE, Shape.MIDNIGHT)
    dates = dates or clocks.shared_dates() + ([plug_in.column] if plug_in else [])
    return [Moment(column) for column in clocks.shaped(free, Shape.STAMP)] + [
        Moment(date, time, has_borrowed_date=plug_in is not None and date == plug_in.column)
        for date in dict.fromkeys(dates)
        for time in clocks.shaped(free, Shape.TIME)
    ]


def _durations(clocks: Clocks) -> Iterator[Duration]:
    """Each column in each unit that it could have."""
    chooser = clocks.chooser
    columns = range(min(_COLUMNS, len(chooser.header)))
    for column in chooser.ranks["duration"] if "duration" in chooser.mapped else columns:
        fields = set(meanings(chooser.header[column]))
        if "duration" in chooser.mapped or not fields or fields & {"duration", "charging_time"}:
            as_named = duration_of(chooser, column)
            yield as_named
            if as_named.unit is None:
                yield from (duration_of(chooser, column, unit) for unit in SECONDS_IN)


def _agreeing(stays: Floats, stated: Floats, is_within_a_day: bool) -> list[int]:
    """Which rows of `stated` equal the stays."""
    apart = stated - stays
    if is_within_a_day:
        apart = (apart + DAY / 2) % DAY - DAY / 2
    agreeing = ((np.abs(apart) <= _SLACK_SECONDS) & (stated > 0)).sum(axis=1)
    needed = max(1, _LEAST_AGREEING_SHARE * (~np.isnan(stays)).sum())
    return list(np.flatnonzero(agreeing >= needed))


def _merit(clocks: Clocks, proof: Proof, seconds: Floats) -> tuple[float, ...] | None:
    """Higher is better. None where the agreement could be chance."""
    start, end, duration = proof.plug_in, proof.unplug, proof.duration.column
    if duration in (start.column, start.time_column, end.column, end.time_column):
        return None
    is_named = duration in clocks.chooser.ranks["duration"]
    usual = float(np.nanmedian(seconds))
    different = np.unique(np.round(seconds[seconds > 0] / _SLACK_SECONDS))
    if usual < _LEAST_USUAL_STAY_SECONDS or (
        not is_named and len(different) < _LEAST_DIFFERENT_STAYS
    ):
        return None
    # Two dates prove whole days too. Times of day alone also agree on a day too many.
    return not end.has_borrowed_date, is_named, round(usual / _SLACK_SECONDS)
