"""Finding the columns of a plug-in or an unplug by their names and the shape of their values."""

import re
from dataclasses import replace
from enum import Enum

import numpy as np

from evfc.errors import InputError
from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.columns import CHARGING_TIME, PLUG_TIME, meanings, refusal
from evfc.sources.sessions.mapping import flag
from evfc.sources.sessions.moments import Moment, named_zone
from evfc.sources.sessions.stamps import parse_stamps, parse_times_of_day
from evfc.sources.sessions.vocabulary import concepts, known_words, squash

# The rank of a name that says too little, and is used only where there is nothing else.
VAGUE = 4
# A column with faults in most rows is still recognised, so that those rows can be named.
_LEAST_DATED_SHARE = 0.25
# With fewer rows, all of them may really be at midnight.
_ROWS_TO_DOUBT_MIDNIGHT = 4
# Two columns of one moment may differ in having seconds.
_SAME_MOMENT_SECONDS = 60
_BARE_WORDS = {"date", "time", "stamp", "utc", "local"}
_DATE_WORDS = re.compile("dat(e|um|o|a)|day|dag|fecha")
_OTHER_DATES = re.compile(
    r"(?i)invoic|bill|pay|paid|post|settle|due|export|report|updat|install|rechnung|factur"
)
_WHAT = {"plug_in": "the date and time of plug-in", "unplug": "the date and time of unplug"}


class Shape(Enum):
    """What a column holds, and why that alone is no moment."""

    STAMP = "is not a date beside a time of day"
    MIDNIGHT = "has no time of day but midnight, as in every row"
    DATE = "has no time of day"
    TIME = "has no date, and no other column gives one"
    OTHER = "is not a date and time"


class Clocks:
    """The dates and times among a table's columns."""

    def __init__(self, chooser: Chooser) -> None:
        self.chooser = chooser
        self._shapes: dict[int, Shape] = {}

    def shape(self, column: int) -> Shape:
        if column not in self._shapes:
            self._shapes[column] = self._find_shape(column)
        return self._shapes[column]

    def shaped(self, columns: list[int], *shapes: Shape) -> list[int]:
        return [column for column in columns if self.shape(column) in shapes]

    def moment(self, field: str, plug_in: Moment | None = None) -> tuple[Moment, int] | None:
        """The columns of a plug-in or an unplug, and the rank of their names."""
        ranks = self._ranks(field)
        for rank in sorted(set(ranks.values())):
            columns = [column for column in ranks if ranks[column] == rank]
            if ways := self.ways(field, columns, plug_in):
                return self._best(field, ways), rank
        if (column := self.chooser.insisted(field)) is not None:
            raise self.misfit(field, column)
        return None

    def blank(self, field: str) -> Moment | None:
        """A column with the right name and nothing in it, as when every session is still open."""
        ranks = self.chooser.ranks[field]
        named = [column for column in ranks if ranks[column] < CHARGING_TIME]
        if not named or any(map(self.chooser.is_filled, named)):
            return None
        return self.with_zone(Moment(min(named, key=ranks.__getitem__)), field)

    def ways(self, field: str, columns: list[int], plug_in: Moment | None) -> list[Moment]:
        """Each moment that these columns can make."""
        mapped = self.chooser.mapped[field].columns if field in self.chooser.mapped else ()
        stamps = self.shaped(columns, Shape.STAMP)
        dates = self.shaped(columns, Shape.DATE, Shape.MIDNIGHT)
        times = self.shaped(columns, Shape.TIME)
        if len(mapped) == 2:
            dates += stamps
        elif stamps:
            return [Moment(column) for column in stamps]
        elif mapped and (dates or times):
            # Half of a moment finds its other half by name.
            times = times or self._named(field, Shape.TIME) or self._twins(mapped[0])
            dates = dates or self._named(field, Shape.DATE, Shape.MIDNIGHT)
        if times and not dates and len(mapped) < 2:
            dates = [plug_in.column] if plug_in else self.shared_dates()
            dates = dates or self._named(field, Shape.DATE, Shape.MIDNIGHT)
        if times:
            borrowed = plug_in.column if plug_in else None
            return [
                Moment(date, time, has_borrowed_date=date == borrowed)
                for date in dates
                for time in times
            ]
        # Times that are all midnight are dates, except under the project's own names.
        is_short = len(self.chooser.sample) < _ROWS_TO_DOUBT_MIDNIGHT
        return [
            Moment(column)
            for column in self.shaped(columns, Shape.MIDNIGHT)
            if len(mapped) < 2
            and (is_short or squash(self.chooser.header[column]) == squash(field))
        ]

    def shared_dates(self) -> list[int]:
        """The date that times of day belong to: "Date", or any that is not of other business."""
        if (column := self.chooser.any_of("date")) is not None:
            return [column]
        unknown = [
            column
            for column, name in enumerate(self.chooser.header)
            if not meanings(name) and not _OTHER_DATES.search(name)
        ]
        # Whole numbers such as 45123 pass for the dates of a workbook, but are mostly ids.
        dates = self.shaped(unknown, Shape.DATE, Shape.MIDNIGHT)
        return [column for column in dates if not self.chooser.example(column).isdigit()]

    def with_zone(self, moment: Moment, field: str) -> Moment:
        chooser = self.chooser
        zones = (chooser.any_of(name) for name in (f"{field}_zone", "zone", "plug_in_zone"))
        names = [chooser.header[at] for at in (moment.time_column, moment.column) if at is not None]
        return replace(
            moment,
            zone_column=next((column for column in zones if column is not None), None),
            named_zone=named_zone(names, chooser.own_zone),
        )

    def missing(self, field: str) -> InputError:
        """Why no moment was found."""
        chooser = self.chooser
        mapped = chooser.mapped[field].columns if field in chooser.mapped else ()
        if (column := mapped[0] if mapped else chooser.any_of(field)) is not None:
            return self.misfit(field, column)
        return refusal(
            chooser.header,
            f"no column holds {_WHAT[field]}.",
            f"Name it with --map {field}=COLUMN, or --map {field}=DATE+TIME for two columns.",
        )

    def misfit(self, field: str, column: int) -> InputError:
        chooser = self.chooser
        if field in chooser.mapped and len(pair := chooser.mapped[field].columns) == 2:
            is_date = self.shape(pair[0]) not in (Shape.TIME, Shape.OTHER)
            why = "is not a time of day" if is_date else "is not a date"
            return chooser.misfit(pair[is_date], f"part of {_WHAT[field]}", why, "Name another.")
        next_step = "Export it with dates and times of day."
        times = [at for at in range(len(chooser.header)) if self._is_clock(at)]
        if self.shape(column) in (Shape.DATE, Shape.MIDNIGHT) and times:
            both = f"{chooser.labels[column]} + {chooser.labels[times[0]]}"
            next_step = f"If another column has the time, name both, as in {flag(field, both)}."
        elif self.shape(column) is Shape.MIDNIGHT:
            next_step += f" If they really are all at midnight, head the column {field}."
        elif self.shape(column) in (Shape.TIME, Shape.OTHER):
            next_step = "Name other columns with --map, or export it as 2025-05-13 08:30."
        return chooser.misfit(column, _WHAT[field], self.shape(column).value, next_step)

    def _ranks(self, field: str) -> dict[int, int]:
        chooser = self.chooser
        ranks = dict(chooser.ranks[field])
        if field in chooser.mapped:
            return ranks
        # "Connected Time" is how long, unless another column gives the end or the length.
        unplugs = [at for at, rank in chooser.ranks["unplug"].items() if rank <= PLUG_TIME]
        lengths = [at for at, rank in chooser.ranks["duration"].items() if rank <= PLUG_TIME]
        for column in self.shaped([at for at in ranks if self._is_length(at)], Shape.TIME):
            del ranks[column]
            if self.shaped(unplugs, Shape.TIME) or set(lengths) - {column}:
                ranks[column] = VAGUE
        times = self.shaped(list(ranks), Shape.TIME)
        for date in self.shaped(list(ranks), Shape.DATE, Shape.MIDNIGHT):
            if all(ranks[time] != ranks[date] for time in times) and (twins := self._twins(date)):
                ranks |= dict.fromkeys((date, *twins), VAGUE)
        if field == "plug_in":
            for column, name in enumerate(chooser.header):
                if concepts(name) and concepts(name) <= _BARE_WORDS:
                    ranks[column] = VAGUE + 1
        return ranks

    def _best(self, field: str, ways: list[Moment]) -> Moment:
        sample, labels = self.chooser.sample, self.chooser.labels
        ways = [self.with_zone(way, field) for way in ways]
        # Local time repeats an hour each autumn, so the same time in UTC is the better copy.
        best, *others = [way for way in ways if way.knows_zone(sample)] or ways
        for other in others:
            apart = np.abs(other.stamps(sample).clock("mdy") - best.stamps(sample).clock("mdy"))
            if (apart >= _SAME_MOMENT_SECONDS).any() and other.named_zone == best.named_zone:
                raise self.chooser.unclear(field, best.label(labels), other.label(labels))
        return best

    def _named(self, field: str, *shapes: Shape) -> list[int]:
        named = [
            column
            for column, name in enumerate(self.chooser.header)
            if field in meanings(name) and not self._is_length(column)
        ]
        return self.shaped(named, *shapes)

    def _is_length(self, column: int) -> bool:
        return "duration" in meanings(self.chooser.header[column])

    def _twins(self, date: int) -> list[int]:
        """Times of day that only their date's name explains, as "Start Date" does "Start Hour"."""
        stem = _DATE_WORDS.sub("", squash(self.chooser.header[date]))
        return [
            column
            for column, name in enumerate(self.chooser.header)
            if stem and stem in squash(name) and "duration" not in known_words(name)
            if (not meanings(name) or self._is_length(column)) and self._is_clock(column)
        ]

    def _is_clock(self, column: int) -> bool:
        """Beyond doubt: 0.25 and 14.30 pass for times of day too."""
        return ":" in self.chooser.example(column) and self.shape(column) is Shape.TIME

    def _find_shape(self, column: int) -> Shape:
        cells = self.chooser.sample.text(column).drop_null()
        stamps = parse_stamps(cells)
        days = np.fmin(stamps.month_first, stamps.day_first)
        has_date = ~np.isnan(days)
        if len(cells) and has_date.mean() >= _LEAST_DATED_SHARE:
            if np.isnan(stamps.time[has_date]).mean() > 0.5:
                return Shape.DATE
            is_only_date = concepts(self.chooser.header[column]) & _BARE_WORDS - {"utc", "local"}
            is_instant = stamps.zones.null_count == 0 and is_only_date != {"date"}
            if not np.nan_to_num(stamps.time[has_date]).any() and not is_instant:
                return Shape.MIDNIGHT
            # A workbook gives a bare time the first day of its calendar.
            if np.nanmax(days) > 0:
                return Shape.STAMP
        has_time = ~np.isnan(parse_times_of_day(cells).time)
        return Shape.TIME if len(cells) and has_time.mean() > 0.5 else Shape.OTHER
