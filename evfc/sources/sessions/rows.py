"""A block of rows as values, on which the rules of plausibility work."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evfc.sources.sessions.layout import Layout
from evfc.sources.sessions.tables import Block, Flags, Floats, Lines, flags
from evfc.sources.sessions.turns import Turns

_RUNNING = r"(?i)^(in.?progress|ongoing|running|charging|started|open|active)$"
# Where more of the ended sessions are "active", the word describes the charger or the account.
_MOST_ACTIVE_SHARE = 0.8


@dataclass
class Verdicts:
    # For each row, its place in `faults`, or -1 if it stands.
    fault: Lines
    # A reason and a detail. Without a detail, the row's own energy and times are told.
    faults: list[tuple[str, str]] = field(default_factory=list)
    # The lines that each warning is about.
    warnings: dict[str, Lines] = field(default_factory=dict)


class Rows:
    """Times are seconds since 1970 in UTC, energy is in kWh, and NaN is unknown."""

    def __init__(self, block: Block, layout: Layout, now: float) -> None:
        self.layout, self.now, self.lines = layout, now, block.lines
        self.stay = layout.times.read(block)
        self.plug_in, self.unplug = self.stay.plug_in, self.stay.unplug
        self.kwh, self.meter_start, self.meter_end = layout.energy.read(block)
        self.rated_kw = layout.power.read(block) if layout.power else np.full(len(block), np.nan)
        self.names = layout.names.read(block)
        self.turns = Turns(self.names["charger_id"], self.names["port"], self.plug_in)
        self.has_charger = flags(self.names["charger_id"].is_valid())
        self.has_port = self.has_charger & flags(self.names["port"].is_valid())
        self.is_credit = flags(self.names["cancels"].is_valid())
        is_running = _is_running(self.names["status"], self.stay.lacks_unplug)
        self.is_ended = ~(self.stay.lacks_unplug | is_running | self.is_credit)
        # On each part of a session that restarts split: the plug-in of its first part.
        self.chain_start = np.full(len(block), np.nan)
        self.verdicts = Verdicts(np.full(len(block), -1))

    @property
    def is_usable(self) -> Flags:
        """Ended, and not rejected so far."""
        return self.is_ended & (self.verdicts.fault < 0)

    @property
    def hours(self) -> Floats:
        """The longest that the stay can have been, were its times cut to the minute."""
        return np.maximum(self.unplug - self.plug_in + 60, 1) / 3600

    def reject(self, reason: str, where: Flags, detail: str = "") -> None:
        """The first fault that a row has is its reason."""
        if where.any():
            self.verdicts.fault[where & (self.verdicts.fault < 0)] = len(self.verdicts.faults)
            self.verdicts.faults.append((reason, detail))

    def warn(self, text: str, where: Flags) -> None:
        if where.any():
            self.verdicts.warnings[text] = self.lines[where]


def _is_running(status: pa.Array, lacks_unplug: Flags) -> Flags:
    """Some back ends give a running session the time of the export as its end."""
    if status.null_count == len(status):
        return np.zeros(len(status), bool)
    is_running = flags(pc.match_substring_regex(status, _RUNNING))
    is_active = flags(pc.equal(pc.utf8_lower(status), "active"))
    if (is_active & ~lacks_unplug).sum() > max(1, _MOST_ACTIVE_SHARE * len(status)):
        return is_running & ~is_active
    return is_running
