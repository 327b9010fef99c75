"""What the user says about an export."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from evfc.settings.exports import LayoutSettings


@dataclass(frozen=True)
class Options:
    now: datetime
    timezone: str
    date_order: str | None = None
    # From --map. Each must be in the file.
    columns: Mapping[str, str] = field(default_factory=dict)
    # From the settings. Each applies where the file has it, since a fleet may get several layouts.
    usual_columns: Mapping[str, str] = field(default_factory=dict)
    # For a source whose layout is beyond doubt, where bad rows are no sign of a misread.
    may_be_mostly_bad: bool = False
    # A last row that stops short is then a reason to wait, not just a bad row.
    may_be_unfinished: bool = False
    # The fleet's own known layouts, which come before those that evfc ships.
    layouts: Mapping[str, LayoutSettings] = field(default_factory=dict)
