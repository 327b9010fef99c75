"""The base of every result that a job returns, prints or writes."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, ConfigDict, PlainSerializer

from evfc import market_time

GENERATED_NOTICE = "GENERATED DATA: this comes from the demo, not from a real fleet."

Instant = Annotated[datetime, PlainSerializer(market_time.iso, when_used="json")]
Money = Annotated[Decimal, PlainSerializer(float, when_used="json")]


class Document(BaseModel):
    """Field names are JSON keys, and so are public: add to them, never rename or remove."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def json_bytes(self) -> bytes:
        return self.model_dump_json(indent=2).encode() + b"\n"


def dollars(amount: float | Decimal | None) -> str:
    if amount is None:
        return "unknown"
    return f"{'-' if round(float(amount), 2) < 0 else ''}${abs(float(amount)):,.2f}"
