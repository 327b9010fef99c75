"""Choosing among the columns whose names fit, by what they hold and by what the user says."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evfc.errors import InputError
from evfc.sources.sessions.columns import CHARGING_TIME, find_column, meanings, refusal
from evfc.sources.sessions.moments import Moment, named_zone
from evfc.sources.sessions.numbers import SECONDS_IN
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.stamps import parse_stamps, parse_times_of_day
from evfc.sources.sessions.tables import Block
from evfc.sources.sessions.vocabulary import concepts

_MAPPED = -2
_FLAGS = {"energy": "energy_kwh", "meter_start": "energy_wh", "meter_end": "energy_wh"}


class Chooser:
    def __init__(self, header: list[str], sample: Block, options: Options) -> None:
        self.header = header
        self.sample = sample
        self._own_zone = options.timezone
        self.ranks: dict[str, dict[int, int]] = defaultdict(dict)
        self.mapped: dict[str, list[int]] = {}
        self.units: dict[str, str] = {}
        for field, text in options.usual_columns.items():
            self._map(field, text)
        for field, text in options.columns.items():
            if not self._map(field, text):
                raise refusal(header, f"there is no column {text!r}.", f"Correct --map {field}=.")
        taken = {column for columns in self.mapped.values() for column in columns}
        for column, name in enumerate(header):
            for field, rank in meanings(name).items() if column not in taken else ():
                if field not in self.mapped:
                    self.ranks[field][column] = rank
        for field, columns in self.mapped.items():
            self.ranks[field] = dict.fromkeys(columns, _MAPPED)

    def _map(self, field: str, text: str) -> bool:
        """COLUMN, DATE+TIME, COLUMN:minutes, or nothing for a field that must not be used."""
        field, _, unit = field.partition("_") if field.startswith("energy") else (field, "", "")
        name, _, suffix = text.rpartition(":")
        if field == "duration" and suffix in SECONDS_IN:
            text, unit = name, suffix
        found = [find_column(self.header, text)] if text else []
        if None in found and field in ("plug_in", "unplug"):
            found = [find_column(self.header, name.strip()) for name in text.split("+", 1)]
        if None in found:
            return False
        self.mapped[field] = [column for column in found if column is not None]
        self.units[field] = unit
        return True

    def is_filled(self, column: int) -> bool:
        return bool(self.sample.text(column).null_count < len(self.sample))

    def any_of(self, field: str) -> int | None:
        """The best filled column, for a field where any of equals will do."""
        ranks = self.ranks[field]
        return min(filter(self.is_filled, ranks), key=ranks.__getitem__, default=None)

    def one_of(self, field: str, fits: Callable[[int], bool]) -> int | None:
        """The best column that fits, for a field where a wrong choice changes the bid."""
        ranks = {column: rank for column, rank in self.ranks[field].items() if fits(column)}
        best = [column for column in ranks if ranks[column] == min(ranks.values())]
        for other in best[1:]:
            words = [concepts(self.header[column]) for column in (best[0], other)]
            is_other_unit = words[0] ^ words[1] >= {"kwh", "wh"}
            if not is_other_unit and self.sample.text(other) != self.sample.text(best[0]):
                raise self._unclear(field, self.header[best[0]], self.header[other])
        return best[0] if best else None

    def moment(self, field: str, plug_in: Moment | None = None) -> tuple[Moment, int] | None:
        """The columns of a plug-in or an unplug, and the rank of their names."""
        ranks = self.ranks[field]
        shapes = {column: self._shape(column) for column in ranks}
        for rank in sorted(set(ranks.values())):
            ways = self._ways(
                {column: shapes[column] for column in ranks if ranks[column] == rank},
                field,
                plug_in,
            )
            if not ways:
                continue
            ways = [self._with_zone(way, field) for way in ways]
            # Local time repeats an hour each autumn, so the same time in UTC is the better copy.
            ways = [way for way in ways if self._knows_zone(way)] or ways
            first = ways[0].stamps(self.sample).clock("mdy")
            for other in ways[1:]:
                apart = np.abs(other.stamps(self.sample).clock("mdy") - first)
                if (apart >= 60).any() and other.named_zone == ways[0].named_zone:
                    raise self._unclear(field, ways[0].label(self.header), other.label(self.header))
            return ways[0], rank
        return None

    def blank_moment(self, field: str) -> Moment | None:
        """A column with the right name and nothing in it, as when every session is still open."""
        ranks = self.ranks[field]
        named = [column for column in ranks if ranks[column] < CHARGING_TIME]
        if not named or any(map(self.is_filled, named)):
            return None
        return self._with_zone(Moment(min(named, key=ranks.__getitem__)), field)

    def _ways(self, shapes: dict[int, str], field: str, plug_in: Moment | None) -> list[Moment]:
        def shaped(*wanted: str) -> list[int]:
            return [column for column, shape in shapes.items() if shape in wanted]

        if full := shaped("stamp"):
            return [Moment(column) for column in full]
        times = shaped("time")
        if len(self.mapped.get(field, ())) == 1 and not times:
            # A mapped date finds its time by name.
            times = self._named(field, "time")
        dates = shaped("date", "midnight")
        if field in self.mapped and not dates:
            dates = self._named(field, "date", "midnight")
        if dates and times:
            return [Moment(date, time) for date in dates for time in times]
        if times and plug_in is not None:
            return [Moment(plug_in.column, time, has_borrowed_date=True) for time in times]
        if times and (date := self.any_of("date")) is not None:
            return [Moment(date, time) for time in times]
        # Times that are all midnight are dates, except under the project's own names.
        return [
            Moment(column)
            for column in shaped("midnight")
            if self.ranks[field][column] < 0 or self.header[column] == field or len(self.sample) < 4
        ]

    def _named(self, field: str, *shapes: str) -> list[int]:
        return [
            column
            for column, name in enumerate(self.header)
            if field in meanings(name) and self._shape(column) in shapes
        ]

    def _shape(self, column: int) -> str:
        cells = self.sample.text(column).drop_null()
        stamps = parse_stamps(cells)
        has_date = ~np.isnan(np.fmin(stamps.month_first, stamps.day_first))
        has_time = ~np.isnan(stamps.time)
        if len(cells) and 4 * has_date.sum() >= len(cells):
            if 2 * (has_date & has_time).sum() < has_date.sum():
                return "date"
            is_iso_with_offset = stamps.zones.null_count == 0 and not self._has_time_beside(column)
            if not np.nan_to_num(stamps.time[has_date]).any() and not is_iso_with_offset:
                return "midnight"
            # A workbook gives a bare time the first day of its calendar.
            if np.nanmax(np.fmin(stamps.month_first, stamps.day_first)) > 0:
                return "stamp"
        times = parse_times_of_day(cells).time
        is_clock = "duration" not in meanings(self.header[column]) or len(self.mapped) > 0
        return "time" if is_clock and 2 * (~np.isnan(times)).sum() > len(cells) else "other"

    def _has_time_beside(self, column: int) -> bool:
        return concepts(self.header[column]) & {"date", "time", "stamp"} == {"date"}

    def _with_zone(self, moment: Moment, field: str) -> Moment:
        zones = (self.any_of(name) for name in (f"{field}_zone", "zone", "plug_in_zone"))
        names = [self.header[at] for at in (moment.time_column, moment.column) if at is not None]
        return replace(
            moment,
            zone_column=next((column for column in zones if column is not None), None),
            named_zone=named_zone(names, self._own_zone),
        )

    def _knows_zone(self, moment: Moment) -> bool:
        zones = moment.stamps(self.sample).zones
        return moment.named_zone is not None or bool(zones.null_count < len(zones))

    def _unclear(self, field: str, one: str, other: str) -> InputError:
        return refusal(
            self.header,
            f"both {one!r} and {other!r} could be the {field.replace('_', ' ')}, and they differ.",
            f"Choose one with --map {_FLAGS.get(field, field)}=COLUMN.",
        )
