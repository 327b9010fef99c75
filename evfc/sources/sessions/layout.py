"""How one table is understood: decided once, then applied to every row."""

from dataclasses import dataclass, field, replace
from zoneinfo import ZoneInfo

import pyarrow as pa

from evfc.errors import InputError
from evfc.sources.sessions.amounts import Amount, choose_power
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.columns import meanings
from evfc.sources.sessions.date_order import decide_order
from evfc.sources.sessions.energy import Energy, choose_energy
from evfc.sources.sessions.known import find_layout
from evfc.sources.sessions.moments import Moment, named_zone
from evfc.sources.sessions.names import Names, choose_names
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.stamps import parse_stamps
from evfc.sources.sessions.stated_zone import unused_zones, zone_in_titles
from evfc.sources.sessions.tables import Block, Table
from evfc.sources.sessions.times import Stay as Stay
from evfc.sources.sessions.times import Times, choose_times, with_whole_stays
from evfc.sources.sessions.turns import Turns

_SHOWN_NAMES = ("session_id", "site", "station", "charger_id", "evse", "port")


@dataclass
class Layout:
    header: list[str]
    times: Times
    energy: Energy
    power: Amount | None
    updated_at: Moment | None
    names: Names
    # Each field as --map would give it. Mapped so, the table is read in the same way.
    columns: dict[str, str] = field(default_factory=dict)
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def describe(self, labels: list[str]) -> dict[str, str]:
        times = self.times
        columns = {"plug_in": times.plug_in.label(labels)}
        if times.unplug:
            columns["unplug"] = times.unplug.label(labels)
        if times.duration and (not times.unplug or times.is_duration_longer):
            columns["duration"] = labels[times.duration.column]
        columns["energy"] = self.energy.label(labels)
        for name in _SHOWN_NAMES:
            if (column := self.names.columns[name]) is not None:
                columns[name] = labels[column]
        if self.power:
            columns["charger_kw"] = labels[self.power.column]
        return columns

    @property
    def signature(self) -> str:
        """What a digest starts from. It leaves out all that stored digests were made without."""
        columns = self.describe(self.header)
        columns.pop("evse", None)
        if "charger_id" not in columns and "site" in meanings(columns.get("site", "")):
            del columns["site"]
        return repr(columns)


def understand(table: Table, sample: Block, options: Options) -> Layout:
    chooser = Chooser(table.header, sample, options)
    times, understood = _settle_times(table, chooser, options)
    names = choose_names(chooser)
    stay, named = times.read(sample), names.read(sample)
    turns = Turns(named["charger_id"], named["port"], stay.plug_in)
    energy = choose_energy(chooser, stay, turns, table.has_typed_numbers)
    power = choose_power(chooser, table.has_typed_numbers)
    updated_at = None
    if (column := chooser.any_of("updated_at")) is not None:
        updated_at = Moment(column, named_zone=named_zone([table.header[column]], options.timezone))
    layout = Layout(table.header, times, energy, power, updated_at, names)
    layout.columns = _as_map(layout, chooser)
    how = "as stated" if energy.is_unit_stated else "by the size of the values"
    layout.understood = {"format": table.kind, **understood, "energy unit": f"{energy.unit}, {how}"}
    layout.warnings = chooser.warnings
    return layout


def _settle_times(table: Table, chooser: Chooser, options: Options) -> tuple[Times, dict[str, str]]:
    """Their columns, zone and date order, and how each is known."""
    plug_in, unplug, duration = choose_times(chooser)
    heading = parse_stamps(pa.array([table.header[plug_in.column]]))
    if heading.month_first[0] > 0 or heading.day_first[0] > 0:
        raise InputError("its first row is a session.", "Add a row that names the columns.")
    understood = {}
    zone, source = zone_in_titles(table.titles, options.timezone), "by the title"
    given_order = options.date_order
    if found := find_layout(table.header, options.layouts):
        understood["layout"], known = found
        given_order = known.date_order or given_order
        if known.timezone and zone is None:
            zone, source = ZoneInfo(known.timezone), f"by the layout {found[0]}"
    plug_in = replace(plug_in, table_zone=zone)
    unplug = replace(unplug, table_zone=zone) if unplug else None
    stated = plug_in.describe_zone(table.header, chooser.sample) or (zone and f"{zone}, {source}")
    understood["zone"] = stated or f"{options.timezone}, from --timezone or the fleet's settings"
    if not stated:
        chooser.warnings += unused_zones(
            table.titles, table.header, chooser.sample, options.timezone
        )
    order, understood["date order"] = decide_order(table.blocks(), plug_in, unplug, given_order)
    if order == "ydm":
        chooser.warnings.append(
            "day and month were swapped in dates whose day is 12 or less. They were swapped back."
        )
    times = with_whole_stays(Times(plug_in, unplug, duration, order, options.timezone), chooser)
    if times.duration and times.is_by_duration:
        understood["stay in"] = times.duration.unit or "the units written"
    return times, understood


def _as_map(layout: Layout, chooser: Chooser) -> dict[str, str]:
    """With whatever else reading it again would need: units that were given, and a day count."""
    columns, times = layout.describe(chooser.labels), layout.times
    units = {name: chooser.unit(name) for name in ("energy", "charger_kw")}
    if layout.energy.total is None:
        units["energy"] = units["energy"] or chooser.unit("meter_end")
    if times.duration and (
        times.is_by_duration or (times.unplug or times.plug_in).has_borrowed_date
    ):
        columns["duration"] = chooser.labels[times.duration.column]
        units["duration"] = times.duration.unit if times.duration.is_unit_given else None
    return {
        name: f"{label}:{units[name]}" if units.get(name) else label
        for name, label in columns.items()
    }
