"""Settings of how a bid is chosen."""

from typing import Literal

from pydantic import Field

from evfc.settings.base import Section
from evfc.settings.market import Direction

StrategyName = Literal["forecast", "paper", "cpc", "spot"]
SolverName = Literal["auto", "glop", "pdlp"]


class StrategySettings(Section):
    """How bids are chosen."""

    name: StrategyName = "forecast"
    """The default learns from like days and sets offer prices. The others are baselines."""
    alpha: float = Field(0.8, gt=0, lt=1)
    """CVaR is the mean net revenue over the worst 1 - alpha of scenarios."""
    beta: float = Field(0.2, ge=0, le=1)
    """The weight of CVaR against expected revenue. 0 ignores risk."""
    gamma: float = Field(0.95, gt=0, lt=1)
    """The share of awarded hours in which a fixed contract must be delivered."""
    gamma_up: float | None = Field(None, gt=0, lt=1, examples=[0.95])
    """Overrides gamma for regulation up of a split product."""
    gamma_down: float | None = Field(None, gt=0, lt=1, examples=[0.95])
    """Overrides gamma for regulation down of a split product."""
    cap_quantile: float = Field(0.5, gt=0, le=1)
    """An adjustable bid is capped at this quantile of the hour's scenario capacity, and under
    settlement "nyiso" also by the real-time offer that it expects."""
    performance_floor: float = Field(0.95, gt=0, le=1)
    """Real-time offers are sized so that this share of the scheduled MW turns out to be there."""
    real_time_offers: bool = True
    """Offer each hour again in real time, under settlement "nyiso". If false, the award is the
    schedule."""
    history_days: int = Field(100, ge=1, le=3660)
    """How many of the latest complete days become scenarios."""
    min_history_days: int = Field(14, ge=1)
    """With fewer complete days than this, or than history_days if smaller, no bid is made."""
    max_age_days: int = Field(14, ge=0)
    """When prices or sessions are more days behind than this, the bid is zero."""
    solver: SolverName = "auto"
    """The solver tried first; the other is tried if it fails. "auto" picks the faster, GLOP."""

    @property
    def is_conditioned(self) -> bool:
        """Whether scenarios depend on the delivery day. The baselines all share the paper's."""
        return self.name == "forecast"

    @property
    def days_needed(self) -> int:
        return min(self.min_history_days, self.history_days)

    def gamma_for(self, direction: Direction) -> float:
        override = {"both": None, "up": self.gamma_up, "down": self.gamma_down}[direction]
        return self.gamma if override is None else override
