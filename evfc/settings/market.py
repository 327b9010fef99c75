"""Settings of the product that is sold."""

from typing import Literal

from pydantic import Field

from evfc.settings.base import Section

Direction = Literal["both", "up", "down"]
SettlementName = Literal["paper", "nyiso"]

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
    settlement: SettlementName = "paper"
    """`init` writes "nyiso", which pays for what was offered and scheduled. "paper" pays for all
    capacity, an upper bound, and always applies to a split product or a fixed contract."""
    movement_ratio: float = Field(8.0, ge=0, le=1000)
    """Unverified: MW moved for each MW-hour scheduled. It was about 13 before late 2020."""
    performance_charge: float = Field(1.1, ge=0, le=100)
    """Unverified: scheduled MW that were not there are charged at this many times their price."""
    step_mw: float = Field(0.1, ge=0)
    """Bids and offers round down to this. NYISO's step is 0.1; 0 turns rounding off."""
    min_mw: float = Field(0.1, ge=0)
    """Unverified: a smaller hour is not bid or offered."""
    movement_price: float = Field(0.0, ge=0)
    """The movement price of every hour's bid, in $/MW."""

    @property
    def directions(self) -> tuple[Direction, ...]:
        return ("both",) if self.product == "symmetric" else ("up", "down")

    @property
    def settles_as(self) -> SettlementName:
        """NYISO has no rules for the paper's other products and contracts."""
        is_nyisos = self.product == "symmetric" and self.contract == "adjustable"
        return self.settlement if is_nyisos else "paper"

    @property
    def warnings(self) -> list[str]:
        return [SPLIT_WARNING] if self.product == "split" else []
