"""Settings of one aggregation of chargers."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evfc.settings.exports import ExportSettings


class FleetSettings(ExportSettings):
    """One table for each aggregation. Each has its own bids and books."""

    default: bool = False
    """With several fleets, a command or a page that names none means this one."""
    charger_kw: float = Field(7.2, gt=0, le=5000)
    """Charging power, where an export gives no rating."""
    discharge_kw: float = Field(0.0, ge=0, le=5000)
    """Power that a car can feed back. 0 for charge-only chargers."""
    battery_kwh: float = Field(60.0, gt=0)
    """Battery size. It matters only when discharge_kw is above 0."""
    margin_minutes: int = Field(30, ge=0, le=1440)
    """A car is left alone for this long before it unplugs."""
    payout: Literal["revenue", "capacity"] = "revenue"
    """Drivers get a share of revenue, or of the expected price for all capacity (the paper)."""
    payout_share: float = Field(0.8, ge=0, le=1)
    """The drivers' share."""
    live_sessions: bool = False
    """True where a source reports the cars that are plugged in now. Offers then follow them."""
    ptid: int | None = Field(None, gt=0, examples=[323001])
    """The aggregation's number at NYISO."""
    base_bid: str | None = Field(None, min_length=1, examples=["base-bid.txt"])
    """The file of validated bid rows that uploads are built on, relative to the home."""

    @model_validator(mode="after")
    def _leaves_something_to_optimise(self) -> Self:
        if self.payout == "revenue" and self.payout_share == 1:
            raise ValueError('payout_share must be below 1 when payout is "revenue"')
        return self

    @property
    def chargers(self) -> dict[str, float]:
        """The parameters of sql/capacity/hours.sql."""
        return self.model_dump(
            include={"charger_kw", "discharge_kw", "battery_kwh", "margin_minutes"}
        )
