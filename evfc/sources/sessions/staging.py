"""Checked rows, written to Parquet so that no export has to fit in memory."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import pyarrow as pa

from evfc.sources.sessions.mapping import flag

INSTANT = pa.timestamp("us", "UTC")
ENDED = pa.schema(
    {
        "line": pa.int64(),
        "session_id": pa.string(),
        "charger_id": pa.string(),
        "port": pa.string(),
        "plug_in": INSTANT,
        "unplug": INSTANT,
        "energy_kwh": pa.float64(),
        "charger_kw": pa.float64(),
        "meter_start": pa.float64(),
        "record_id": pa.string(),
        "updated_at": INSTANT,
        "site": pa.string(),
        # On each part of a session that restarts split: the plug-in of its first part.
        "chain_start": INSTANT,
    }
)
# state is 'open', 'credit' or 'rejected'.
OTHER = pa.schema([*ENDED, *((name, pa.string()) for name in ("state", "reason", "detail"))])


@dataclass
class Export:
    """One table of sessions, read and checked row by row."""

    name: str
    part: str
    ended_file: Path
    other_file: Path
    ended: int = 0
    open: int = 0
    credits: int = 0
    rejected: int = 0
    digest: str = ""
    first_plug_in: datetime | None = None
    last_plug_in: datetime | None = None
    last_unplug: datetime | None = None
    has_row_numbers: bool = False
    # To within the longest stay, which is all that the warehouse needs to skip old rows.
    is_in_order: bool = True
    # The precision that all its ended rows show. A step of 0 is finer than any that is looked for.
    energy_step_kwh: float = 0.0
    time_step_seconds: int = 1
    # Where the unplug is the plug-in and a duration, the step of that duration; otherwise 0.
    stay_step_seconds: int = 0
    columns: dict[str, str] = field(default_factory=dict)
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def mapping(self) -> str:
        """Its columns as flags."""
        return " ".join(flag(name, text) for name, text in self.columns.items())

    @property
    def rows(self) -> int:
        return self.ended + self.open + self.credits + self.rejected
