"""Which columns give the stay, and reading it as two instants."""

from dataclasses import dataclass, replace

import numpy as np

from evfc.errors import InputError
from evfc.sources.sessions.amounts import Duration, choose_duration, not_a_duration
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.columns import CHARGING_TIME, PLUG_TIME, meanings, refusal
from evfc.sources.sessions.mapping import flag
from evfc.sources.sessions.moments import Moment, choose_instants
from evfc.sources.sessions.named_times import VAGUE, Clocks
from evfc.sources.sessions.proven_times import Proof, prove_times
from evfc.sources.sessions.stamps import DAY
from evfc.sources.sessions.tables import Block, Flags, Floats, flags

# A duration adds whole days to an end that has no date, if it is otherwise this near it.
_SAME_TIME_OF_DAY_SECONDS = 2 * 3600
# A duration outlasts the end if it is longer than rounding explains in this share of the rows...
_LONGER_SECONDS, _LONGER_SHARE = 900, 0.25
# ...and is hardly ever shorter. One that is dozens of times as long has its unit misread.
_SHORTER_SECONDS, _SHORTER_SHARE, _MISREAD_RATIO = 300, 0.05, 30

Columns = tuple[Moment, Moment | None, Duration | None]


@dataclass
class Stay:
    """Seconds since 1970 in UTC; NaN where unknown."""

    plug_in: Floats
    unplug: Floats
    lacks_plug_in: Flags
    lacks_unplug: Flags
    # How much later the whole stay could be: an hour where the clocks go back, and else nothing.
    leeway: Floats


@dataclass(frozen=True)
class Times:
    plug_in: Moment
    unplug: Moment | None
    duration: Duration | None
    order: str
    own_zone: str
    # The end column is the end of charging, and the duration is the stay.
    is_duration_longer: bool = False

    @property
    def is_by_duration(self) -> bool:
        return self.unplug is None or self.is_duration_longer

    def read(self, block: Block) -> Stay:
        start = self.plug_in.stamps(block)
        start_clock = start.clock(self.order)
        early, late = plug_in = self.plug_in.instants(block, start, start_clock, self.own_zone)
        duration = self.duration.read(block) if self.duration else np.full(len(block), np.nan)
        if self.unplug is None:
            is_blank = flags(block.text(self.duration.column if self.duration else None).is_null())
            return Stay(early, early + np.round(duration), start.is_blank, is_blank, late - early)
        end = self.unplug.stamps(block)
        clock = end.clock(self.order)
        if self.unplug.has_borrowed_date:
            clock += DAY * (clock < start_clock)
            rest = duration - (clock - start_clock)
            days = DAY * np.round(rest / DAY).clip(0)
            clock += np.where(np.abs(rest - days) <= _SAME_TIME_OF_DAY_SECONDS, days, 0)
        unplug = self.unplug.instants(block, end, clock, self.own_zone)
        starts, ends = choose_instants(plug_in, unplug, duration)
        leeway = np.minimum(late - starts, unplug[1] - ends)
        if self.is_duration_longer:
            ends = np.where(starts + duration > ends, starts + np.round(duration), ends)
        return Stay(starts, ends, start.is_blank, end.is_blank, leeway)


def choose_times(chooser: Chooser) -> Columns:
    """By their names. Values decide where those give no stay, or leave its days in doubt."""
    clocks = Clocks(chooser)
    try:
        plug_in, unplug, duration = _by_names(clocks)
    except InputError:
        if proof := prove_times(clocks):
            return _by_values(chooser, proof)
        raise
    if unplug and unplug.has_borrowed_date and (proof := prove_times(clocks)):
        # A duration that the proof leaves out may be longer, and is then the better guide.
        explained = (proof.duration.column, proof.plug_in.time_column)
        if proof.unplug == unplug and (duration is None or duration.column in explained):
            return proof.plug_in, proof.unplug, proof.duration
    return plug_in, unplug, duration


def _by_names(clocks: Clocks) -> Columns:
    chooser = clocks.chooser
    if (start := clocks.moment("plug_in")) is None:
        raise clocks.missing("plug_in")
    plug_in, start_rank = start
    unplug, end_rank = clocks.moment("unplug", plug_in) or (None, None)
    blank = clocks.blank("unplug")
    has_mapped_duration = "duration" in chooser.mapped and bool(chooser.ranks["duration"])
    if has_mapped_duration and "unplug" not in chooser.mapped:
        unplug = blank = None

    def duration(*, is_needed: bool) -> Duration | None:
        return choose_duration(chooser, is_needed=is_needed, besides=plug_in.time_column)

    # The car stays on after charging ends, so a stay's length or an empty unplug says more.
    is_plug_length = PLUG_TIME in chooser.ranks["duration"].values()
    if end_rank == CHARGING_TIME and (
        blank or ((start_rank < CHARGING_TIME or is_plug_length) and duration(is_needed=False))
    ):
        unplug = None
    if unplug is None and blank and not has_mapped_duration:
        return plug_in, blank, None
    length = duration(is_needed=unplug is None)
    if unplug is None and length is None:
        raise _no_end(clocks)
    if unplug and end_rank == CHARGING_TIME:
        chooser.warnings.append(
            f"it has no unplug time, so {unplug.label(chooser.labels)!r} stands in. If cars stay "
            "on after that, their flexibility is misjudged."
        )
    if start_rank > VAGUE:
        label = plug_in.label(chooser.labels)
        chooser.warnings.append(
            f"no column is named a start, so {label!r} is taken as the plug-in. If it is, confirm "
            f"that with {flag('plug_in', label)}."
        )
    return plug_in, unplug, length


def _no_end(clocks: Clocks) -> InputError:
    chooser = clocks.chooser
    if "duration" in chooser.mapped and chooser.ranks["duration"]:
        return not_a_duration(chooser, next(iter(chooser.ranks["duration"])))
    if chooser.any_of("unplug") is not None:
        return clocks.missing("unplug")
    charging = chooser.any_of("charging_time")
    return refusal(
        chooser.header,
        "it has no unplug time and no length of stay"
        + (
            f": {chooser.header[charging]!r} is only the time spent charging, and flexibility "
            "comes from how much longer the car stays."
            if charging is not None
            else "."
        ),
        "Export the unplug time, or name it with --map unplug=COLUMN or --map duration=COLUMN.",
    )


def _by_values(chooser: Chooser, proof: Proof) -> Columns:
    start, end = (moment.label(chooser.labels) for moment in (proof.plug_in, proof.unplug))
    if chooser.ranks["duration"].get(proof.duration.column, CHARGING_TIME) >= CHARGING_TIME:
        chooser.warnings.append(
            f"{start!r} and {end!r} are taken as the plug-in and the unplug, since "
            f"{chooser.labels[proof.duration.column]!r} is the time between them. If they only "
            "span the charging, flexibility is misjudged. Mapping them confirms them."
        )
    return proof.plug_in, proof.unplug, proof.duration


def with_whole_stays(times: Times, chooser: Chooser) -> Times:
    """An "End Time" may be the end of charging, which a longer time connected gives away."""
    if times.unplug is None or times.duration is None:
        return times
    is_unplug_mapped = "unplug" in chooser.mapped
    if is_unplug_mapped and "duration" not in chooser.mapped:
        return times
    if meanings(chooser.header[times.unplug.column]).get("unplug", CHARGING_TIME) <= PLUG_TIME:
        return times
    duration = times.duration
    if duration.unit is None:
        try:
            besides = times.plug_in.time_column
            duration = choose_duration(chooser, is_needed=True, besides=besides) or duration
        except InputError:
            # Of the units that a bare number could have, this gives the shortest likely stay.
            duration = replace(duration, unit="minutes")
    stay = times.read(chooser.sample)
    if not _outlasts(duration.read(chooser.sample), stay.unplug - stay.plug_in):
        return times
    name, end = chooser.labels[duration.column], times.unplug.label(chooser.labels)
    if chooser.ranks["duration"].get(duration.column, CHARGING_TIME) > PLUG_TIME:
        chooser.warnings.append(
            f"{name!r} runs past {end!r}, which is taken as the unplug. If that is only the end "
            f"of charging, load it again with {flag('duration', name)}."
        )
        return times
    if not is_unplug_mapped:
        chooser.warnings.append(
            f"{name!r} runs past {end!r}, so that is taken as the end of charging and the "
            f"duration as the stay. {flag('unplug', end)} overrules this."
        )
    return replace(times, duration=duration, is_duration_longer=True)


def _outlasts(stated: Floats, length: Floats) -> bool:
    rows = (length > 0) & (stated > 0)
    excess = (stated - length)[rows]
    return bool(
        rows.any()
        and np.mean(excess > _LONGER_SECONDS) >= _LONGER_SHARE
        and np.mean(excess < -_SHORTER_SECONDS) <= _SHORTER_SHARE
        and np.median(stated[rows] / length[rows]) <= _MISREAD_RATIO
    )
