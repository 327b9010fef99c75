"""How one table is understood: decided once, then applied to every row."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from evfc.sources.sessions.amounts import (
    Amount,
    Duration,
    Energy,
    choose_duration,
    choose_energy,
    choose_power,
)
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.columns import CHARGING_TIME, PLUG_TIME, refusal
from evfc.sources.sessions.date_order import decide_order
from evfc.sources.sessions.moments import Moment, choose_instants, named_zone
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.stamps import DAY
from evfc.sources.sessions.tables import Block, Flags, Floats, Table, flags
from evfc.sources.sessions.vocabulary import concepts

_TEXT_FIELDS = ("session_id", "charger_id", "port", "record_id", "cancels", "status")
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
        return Stay(*choose_instants(plug_in, unplug, duration), start.is_blank, end.is_blank)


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
    order, why = decide_order(table.blocks(), plug_in, unplug, options.date_order)
    if order == "ydm":
        warnings.append(
            "day and month were swapped in dates whose day is 12 or less. They were swapped back."
        )
    times = Times(plug_in, unplug, duration, order, options.timezone)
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
    elif duration:
        layout.columns["duration"] = header[duration.column]
        layout.understood["stay in"] = duration.unit or "the units written"
    layout.columns["energy"] = header[energy.total.column]
    if energy.is_difference and energy.meter_start:
        layout.columns["energy"] += f" - {header[energy.meter_start.column]}"
    for name in ("session_id", "charger_id", "port"):
        if (column := layout.texts[name]) is not None:
            layout.columns[name] = header[column]
    if power:
        layout.columns["charger_kw"] = header[power.column]
    layout.understood |= {
        "format": table.kind,
        "zone": plug_in.describe_zone(header, sample, options.timezone),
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
    texts["evse"] = next(
        (at for at in evses if at != texts["charger_id"] and chooser.is_filled(at)), None
    )
    return texts
