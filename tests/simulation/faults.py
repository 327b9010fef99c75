"""Draws what goes wrong, and when. Each part fails by itself, so faults overlap."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

SHORTEST, LONGEST = timedelta(hours=1), timedelta(days=25)
_OF_A_SERVER = ("503", "429", "403", "silent", "cut-off download", "web page")
KINDS = {
    "prices": (*_OF_A_SERVER, "cut-off file", "one bad day", "wrong price"),
    "feed": (*_OF_A_SERVER, "hub error"),
    "cdrs": (*_OF_A_SERVER, "hub error"),
    "export": _OF_A_SERVER,
    "inbox": ("late", "cut-off file"),
    "webhook": ("503", "429", "403", "silent", "lost reply"),
    "bidding system": ("down", "error", "halfway", "short", "drop", "lose", "rejected row"),
    "alert channel": ("down",),
    "clock": ("fast", "slow"),
    "disk": ("full", "nearly full"),
    "warehouse": ("held by a writer", "held by a reader"),
    "airflow": ("down",),
}
# These stop everything, so that nothing else is tried while they last.
_RARER = ("disk", "warehouse", "airflow", "alert channel")


@dataclass(frozen=True)
class Fault:
    part: str
    kind: str
    start: datetime
    end: datetime
    # From 0 to 1, for kinds that come in degrees.
    degree: float

    def __str__(self):
        return f"{self.start:%F %H:%M} to {self.end:%F %H:%M} UTC  {self.part}: {self.kind}"


def draw(seeded, start, end, days_between):
    """Lengths are even on a log scale, so an hour's fault is as likely as a week's."""
    faults = []
    for part, kinds in KINDS.items():
        mean_days, instant = days_between * (2 if part in _RARER else 1), start
        while (instant := instant + timedelta(days=seeded.expovariate(1 / mean_days))) < end:
            length = SHORTEST * math.exp(seeded.uniform(0, math.log(LONGEST / SHORTEST)))
            until = min(instant + length, end)
            faults.append(Fault(part, seeded.choice(kinds), instant, until, seeded.random()))
            instant = until
    return sorted(faults, key=lambda fault: fault.start)
