"""How one table is understood: decided once, then applied to every row."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from evfc.errors import InputError
from evfc.sources.sessions.amounts import (
    Amount,
    Duration,
    Energy,
    choose_duration,
    choose_energy,
    choose_power,
)
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.columns import CHARGING_TIME, PLUG_TIME, meanings, refusal
from evfc.sources.sessions.date_order import decide_order
from evfc.sources.sessions.moments import Moment, choose_instants, named_zone
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.stamps import DAY
from evfc.sources.sessions.stated_zone import unused_zones, zone_in_titles
from evfc.sources.sessions.tables import Block, Flags, Floats, Table, flags
from evfc.sources.sessions.vocabulary import concepts, squash

_TEXT_FIELDS = ("session_id", "site", "charger_id", "port", "record_id", "cancels", "status")
_PORT_KINDS = r"(?i)^(type|level|l[123]$|j1772|iec|ac$|dc$|ccs$|chademo$|nacs$|schuko|mennekes)"


@dataclass
class Stay:
    """Seconds since 1970 in UTC; NaN where unknown."""

    plug_in: Floats
    unplug: Floats
    lacks_plug_in: Flags
    lacks_unplug: Flags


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
        plug_in = self.plug_in.instants(block, start, start_clock, self.own_zone)
        duration = self.duration.read(block) if self.duration else np.full(len(block), np.nan)
        if self.unplug is None:
            is_blank = flags(block.text(self.duration.column if self.duration else None).is_null())
            return Stay(plug_in[0], plug_in[0] + np.round(duration), start.is_blank, is_blank)
        end = self.unplug.stamps(block)
        clock = end.clock(self.order)
        if self.unplug.has_borrowed_date:
            clock += DAY * (clock < start_clock)
            clock += DAY * np.nan_to_num(np.round((duration - clock + start_clock) / DAY)).clip(0)
        unplug = self.unplug.instants(block, end, clock, self.own_zone)
        starts, ends = choose_instants(plug_in, unplug, duration)
        if self.is_duration_longer:
            ends = np.where(starts + duration > ends, starts + np.round(duration), ends)
        return Stay(starts, ends, start.is_blank, end.is_blank)


@dataclass
class Layout:
    header: list[str]
    times: Times
    energy: Energy
    power: Amount | None
    updated_at: Moment | None
    texts: dict[str, int | None]
    columns: dict[str, str] = field(default_factory=dict)
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def understand(table: Table, sample: Block, options: Options) -> Layout:
    header = table.header
    chooser = Chooser(header, sample, options)
    warnings: list[str] = []
    plug_in, unplug, duration = _choose_times(chooser, warnings)
    title_zone = zone_in_titles(table.titles, options.timezone)
    plug_in = replace(plug_in, title_zone=title_zone)
    unplug = replace(unplug, title_zone=title_zone) if unplug else None
    zone = plug_in.describe_zone(header, sample)
    if zone is None:
        warnings += unused_zones(table.titles, header, sample, options.timezone)
    order, why = decide_order(table.blocks(), plug_in, unplug, options.date_order)
    if order == "ydm":
        warnings.append(
            "day and month were swapped in dates whose day is 12 or less. They were swapped back."
        )
    times = _with_whole_stays(
        Times(plug_in, unplug, duration, order, options.timezone), chooser, warnings
    )
    stay = times.read(sample)
    energy = choose_energy(chooser, (stay.unplug - stay.plug_in) / 3600, table.has_typed_numbers)
    power = choose_power(chooser, table.has_typed_numbers)
    updated_at = None
    if (column := chooser.any_of("updated_at")) is not None:
        updated_at = Moment(column, named_zone=named_zone([header[column]], options.timezone))
    layout = Layout(header, times, energy, power, updated_at, _choose_texts(chooser))
    layout.warnings = warnings

    layout.columns["plug_in"] = plug_in.label(header)
    if unplug:
        layout.columns["unplug"] = unplug.label(header)
    if times.duration and (times.is_duration_longer or not unplug):
        layout.columns["duration"] = header[times.duration.column]
        layout.understood["stay in"] = times.duration.unit or "the units written"
    layout.columns["energy"] = header[energy.total.column]
    if energy.is_difference and energy.meter_start:
        layout.columns["energy"] += f" - {header[energy.meter_start.column]}"
    for name in ("session_id", "site", "station", "charger_id", "port"):
        if (column := layout.texts[name]) is not None:
            layout.columns[name] = header[column]
    if power:
        layout.columns["charger_kw"] = header[power.column]
    layout.understood |= {
        "format": table.kind,
        "zone": zone or f"{options.timezone}, from --timezone or the fleet's settings",
        "date order": why,
        "energy unit": energy.note,
    }
    return layout


def _choose_times(
    chooser: Chooser, warnings: list[str]
) -> tuple[Moment, Moment | None, Duration | None]:
    header = chooser.header
    start = chooser.moment("plug_in")
    if start is None:
        raise refusal(
            header,
            "no column holds the date and time of plug-in.",
            "Name it with --map plug_in=COLUMN, or --map plug_in=DATE+TIME for two columns.",
        )
    end = chooser.moment("unplug", start[0])
    if chooser.mapped.get("duration") and "unplug" not in chooser.mapped:
        end = None
    blank = chooser.blank_moment("unplug")
    is_plug_length = PLUG_TIME in chooser.ranks["duration"].values()
    if end and end[1] == CHARGING_TIME and (start[1] < CHARGING_TIME or is_plug_length or blank):
        # The car stays on after charging ends, so a stay's length or an empty unplug says more.
        end = None if blank or choose_duration(chooser, is_needed=False) else end
    duration = choose_duration(chooser, is_needed=end is None and blank is None)
    if end is None and blank and not chooser.mapped.get("duration"):
        return start[0], blank, None
    if end is None and duration is None:
        charging = chooser.any_of("charging_time")
        raise refusal(
            header,
            "it has no unplug time and no length of stay"
            + (
                f": {header[charging]!r} is only the time spent charging, and flexibility comes "
                "from how much longer the car stays."
                if charging is not None
                else "."
            ),
            "Export the unplug time, or name it with --map unplug=COLUMN or --map duration=COLUMN.",
        )
    if end and end[1] == CHARGING_TIME:
        warnings.append(
            f"it has no unplug time, so {end[0].label(header)!r} stands in. If cars stay on "
            "after that, their flexibility is misjudged."
        )
    return start[0], end[0] if end else None, duration


def _with_whole_stays(times: Times, chooser: Chooser, warnings: list[str]) -> Times:
    """An "End Time" may be the end of charging, which a longer time connected gives away."""
    if times.unplug is None or times.duration is None or "unplug" in chooser.mapped:
        return times
    if meanings(chooser.header[times.unplug.column]).get("unplug", CHARGING_TIME) <= PLUG_TIME:
        return times
    try:
        duration = choose_duration(chooser, is_needed=True) or times.duration
    except InputError:
        # Of the units that a bare number could have, this gives the shortest likely stay.
        duration = replace(times.duration, unit="minutes")
    stay, stated = times.read(chooser.sample), duration.read(chooser.sample)
    length = stay.unplug - stay.plug_in
    rows = (length > 0) & (stated > 0)
    excess = (stated - length)[rows]
    if (
        not rows.any()
        or np.mean(excess > 900) < 0.25
        or np.mean(excess < -300) > 0.05
        # Sixty times as long is a unit misread.
        or np.median(stated[rows] / length[rows]) > 30
    ):
        return times
    name, end = chooser.header[duration.column], times.unplug.label(chooser.header)
    if chooser.ranks["duration"][duration.column] > PLUG_TIME:
        warnings.append(
            f"{name!r} runs past {end!r}, which is taken as the unplug. If that is only the end "
            "of charging, load it again with --map duration=COLUMN."
        )
        return times
    warnings.append(
        f"{name!r} runs past {end!r}, so that is taken as the end of charging and the duration "
        "as the stay. --map unplug=COLUMN overrules this."
    )
    return replace(times, duration=duration, is_duration_longer=True)


def _choose_texts(chooser: Chooser) -> dict[str, int | None]:
    texts = {name: chooser.any_of(name) for name in _TEXT_FIELDS}
    sample = chooser.sample
    for name in ("session_id", "charger_id", "port"):
        if texts[name] is None:
            texts[name] = next(iter(chooser.ranks[name]), None)
    ids = sample.text(texts["session_id"]).drop_null()
    # A column that a whole fleet shares names no session.
    if len(ids) >= 10 and len(ids.unique()) <= max(1, len(ids) // 500):
        texts["session_id"] = None
    # A kind of plug is not a place: a charger can have two of them.
    ports = sample.text(texts["port"]).drop_null()
    is_kind = 2 * pc.match_substring_regex(ports, _PORT_KINDS).true_count > len(ports)
    if is_kind and "port" not in chooser.mapped:
        texts["port"] = None
    # Where chargers have several EVSEs, each numbers its connectors from 1.
    evses = [at for at in chooser.ranks["charger_id"] if "evse" in concepts(chooser.header[at])]
    # Beside a charger, a station is the place where chargers are numbered from 1.
    ranks = chooser.ranks["charger_id"]
    named = [at for at in sorted(ranks, key=ranks.__getitem__) if chooser.is_filled(at)]
    stations = [at for at in named if "station" in squash(chooser.header[at])]
    chargers = [at for at in named if at not in stations and at not in evses]
    texts["station"] = None
    if stations and chargers:
        texts["station"], texts["charger_id"] = stations[0], chargers[0]
    texts["location"] = chooser.any_of("location")
    texts["evse"] = next(
        (at for at in evses if at != texts["charger_id"] and chooser.is_filled(at)), None
    )
    return texts
