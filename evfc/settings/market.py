"""Settings of the product that is sold."""

from typing import Literal

from pydantic import Field

from evfc.settings.base import Section

Direction = Literal["both", "up", "down"]

SPLIT_WARNING = (
    "Up and down are each paid NYISO's one price, as in the paper. That is two or more times "
    "what NYISO would pay: it buys one symmetric product."
)


class MarketSettings(Section):
    """The market's rules."""

    product: Literal["symmetric", "split"] = "symmetric"
    """NYISO buys one symmetric product. "split" sells up and down apart, as in the paper."""
    contract: Literal["adjustable", "fixed"] = "adjustable"
    """NYISO's is adjustable: differences settle at the real-time price. "fixed" must be met."""
    step_mw: float = Field(0.1, ge=0)
    """Unverified: bids round down to this. 0 turns rounding off."""
    min_mw: float = Field(0.1, ge=0)
    """Unverified: a smaller hour is not bid."""
    movement_price: float = Field(0.0, ge=0)
    """The movement price of every hour's bid, in $/MW."""

    @property
    def directions(self) -> tuple[Direction, ...]:
        return ("both",) if self.product == "symmetric" else ("up", "down")

    @property
    def warnings(self) -> list[str]:
        return [SPLIT_WARNING] if self.product == "split" else []
