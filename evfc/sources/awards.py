"""Reads what the ISO really awarded: hour_start, award_mw and, for a split product, direction."""

from datetime import UTC, datetime

import pyarrow as pa
from pydantic import AwareDatetime, BaseModel, Field, field_validator

from evfc import market_time
from evfc.errors import InputError
from evfc.settings.market import Direction
from evfc.sources.records import read_records


class _Award(BaseModel):
    hour_start: AwareDatetime
    direction: Direction = "both"
    award_mw: float = Field(ge=0, le=100_000, allow_inf_nan=False)

    @field_validator("hour_start")
    @classmethod
    def _starts_an_hour(cls, instant: datetime) -> datetime:
        instant = instant.astimezone(UTC)
        if instant.minute or instant.second or instant.microsecond or instant.year < 1999:
            raise ValueError("it should start a market hour, as 2019-05-30T14:00:00-04:00 does")
        return instant


def read_awards(name: str, content: bytes) -> pa.Table:
    """Columns: day, hour_start, direction, award_mw."""
    first_lines: dict[tuple[datetime, Direction], int] = {}
    rows = []
    for line, award in read_records(name, content, _Award):
        first = first_lines.setdefault((award.hour_start, award.direction), line)
        if first != line:
            raise InputError(
                f"{name}, line {line} repeats the hour of line {first}.", "Keep one of them."
            )
        rows.append({"day": market_time.day_of(award.hour_start), **award.model_dump()})
    if not rows:
        raise InputError(f"{name} has no awards.", "List each hour, with 0 where there is none.")
    return pa.Table.from_pylist(rows)
