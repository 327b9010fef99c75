"""The columns that together give a plug-in or an unplug, and reading them as instants."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow.compute as pc

from evfc.sources.sessions.stamps import Stamps, parse_stamps, parse_times_of_day
from evfc.sources.sessions.tables import Block, Floats
from evfc.sources.sessions.vocabulary import concepts
from evfc.sources.sessions.zones import find_zone, instants, zone_in_name


@dataclass(frozen=True)
class Moment:
    # Holds the date, and the time too unless time_column does.
    column: int
    time_column: int | None = None
    zone_column: int | None = None
    named_zone: tzinfo | None = None
    # The date is the plug-in's, so an earlier time of day means the next day.
    has_borrowed_date: bool = False
    # From a title or a known layout.
    table_zone: tzinfo | None = None

    def label(self, header: list[str]) -> str:
        return " + ".join(header[at] for at in (self.column, self.time_column) if at is not None)

    def stamps(self, block: Block) -> Stamps:
        stamps = parse_stamps(block.text(self.column))
        if self.time_column is not None:
            times = parse_times_of_day(block.text(self.time_column))
            stamps.time, stamps.zones = times.time, times.zones
            stamps.is_blank = times.is_blank & (stamps.is_blank | self.has_borrowed_date)
        return stamps

    def instants(
        self, block: Block, stamps: Stamps, clock: Floats, own_zone: str
    ) -> tuple[Floats, Floats]:
        """The earlier and the later meaning of each reading; NaN where its zone is unknown.

        A zone in the value wins over one in the column's name, then over a zone column, then
        over the table's.
        """
        names = stamps.zones
        if self.zone_column is not None and self.named_zone is None:
            names = pc.coalesce(names, block.text(self.zone_column))
        names = names.fill_null("")
        is_one_zone = len(names) and not pc.equal(names, names[0]).false_count
        coded = pc.dictionary_encode(names[:1] if is_one_zone else names)
        codes = coded.indices.to_numpy()
        early, late = np.full(len(clock), np.nan), np.full(len(clock), np.nan)
        usual = self.named_zone or self.table_zone or ZoneInfo(own_zone)
        for code, name in enumerate(coded.dictionary.to_pylist()):
            zone = find_zone(name[:80], own_zone) if name else usual
            if zone is not None:
                rows = codes == code if len(coded.dictionary) > 1 else slice(None)
                early[rows], late[rows] = instants(clock[rows], zone)
        return early, late

    def describe_zone(self, header: list[str], sample: Block) -> str | None:
        """Where its columns state their zone, if they do."""
        stamps = self.stamps(sample)
        if 2 * stamps.zones.null_count < len(sample):
            return "in the values"
        if self.named_zone is not None:
            return f"{self.named_zone}, by the column's name"
        if self.zone_column is not None:
            return f"in the column {header[self.zone_column]}"
        return None

    def knows_zone(self, sample: Block) -> bool:
        zones = self.stamps(sample).zones
        return self.named_zone is not None or bool(zones.null_count < len(zones))


def named_zone(names: list[str], own_zone: str) -> tzinfo | None:
    for name in names:
        if zone := zone_in_name(name, own_zone):
            return zone
        if "utc" in concepts(name) or "utc" in name.lower().replace("_", " ").split():
            return UTC
    return None


def choose_instants(
    plug_in: tuple[Floats, Floats], unplug: tuple[Floats, Floats], duration: Floats
) -> tuple[Floats, Floats]:
    """Settles readings in the repeated hour by the stated duration, or else takes the shortest
    stay, which never claims a car that had left."""
    starts, ends = plug_in[0].copy(), unplug[0].copy()
    rows = np.flatnonzero((plug_in[0] < plug_in[1]) | (unplug[0] < unplug[1]))
    for row in rows[~np.isnan(starts[rows] + ends[rows])]:
        wanted = np.nan_to_num(duration[row])
        starts[row], ends[row] = min(
            ((start[row], end[row]) for start in plug_in for end in unplug),
            key=lambda stay: (stay[1] < stay[0], abs(stay[1] - stay[0] - wanted)),
        )
    return starts, ends
