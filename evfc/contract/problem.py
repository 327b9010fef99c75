"""What is being optimised: scenarios, the terms of trade, and the revenue that follows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evfc.contract import risk
from evfc.contract.risk import Array
from evfc.settings import FleetSettings, MarketSettings, StrategySettings
from evfc.settings.market import Direction

# These have no effect under the paper's settlement.
_NYISO_SETTINGS = {
    *("settlement", "movement_ratio", "performance_charge"),
    *("performance_floor", "real_time_offers", "live_sessions"),
}


@dataclass(frozen=True)
class TrackRecord:
    """Capacity forecasts, with a row for each past day, then one for the delivery day.

    They are of the square root of MW. Capacity is a sum over cars, so on that scale a quiet hour
    errs about as evenly as a busy one.
    """

    root_mean: Array
    root_spread: Array
    # The weight of the like days that had no capacity at all.
    empty_share: Array
    # These two have the past days only: what happened, and how long before the newest known day.
    capacity_mw: Array
    age_days: Array


@dataclass(frozen=True)
class Scenarios:
    """A row for each scenario and a column for each product: one hour in one direction."""

    da_price: Array
    rt_price: Array
    capacity_mw: Array
    # One for each scenario; they add up to 1.
    weight: Array
    # One for each product.
    directions: tuple[Direction, ...]
    # Only `forecast` has one, and only for a fixed contract.
    track_record: TrackRecord | None = None


@dataclass(frozen=True)
class Terms:
    market: MarketSettings
    strategy: StrategySettings
    fleet: FleetSettings

    @property
    def is_fixed(self) -> bool:
        return self.market.contract == "fixed"

    @property
    def is_nyiso(self) -> bool:
        return self.market.settles_as == "nyiso"

    @property
    def makes_offers(self) -> bool:
        return self.is_nyiso and self.strategy.real_time_offers

    @property
    def record(self) -> dict[str, dict[str, Any]]:
        """The settings that shape a bid or its settlement. Sources and addresses are left out."""
        unused = set() if self.is_nyiso else _NYISO_SETTINGS
        of_fleet = {"payout", "payout_share", "live_sessions"} - unused
        return {
            "market": self.market.model_dump(exclude=unused),
            "strategy": self.strategy.model_dump(exclude=unused),
            "fleet": self.fleet.chargers | self.fleet.model_dump(include=of_fleet),
        }

    @property
    def settling(self) -> dict[str, Any]:
        """The parameters of sql/settlement."""
        return {
            "settlement": self.market.settles_as,
            **self.market.model_dump(include={"contract", "movement_ratio", "performance_charge"}),
            **self.fleet.model_dump(include={"payout", "payout_share"}),
        }

    @classmethod
    def from_record(cls, record: dict[str, dict[str, Any]]) -> "Terms":
        return cls(
            MarketSettings(**record["market"]),
            StrategySettings(**record["strategy"]),
            FleetSettings(**record["fleet"]),
        )

    def changed(self, **sections: dict[str, Any]) -> "Terms":
        copies = {
            name: getattr(self, name).model_copy(update=new) for name, new in sections.items()
        }
        return replace(self, **copies)

    def gammas(self, scenarios: Scenarios) -> Array:
        return np.array([self.strategy.gamma_for(direction) for direction in scenarios.directions])


@dataclass(frozen=True)
class Outlook:
    """Net revenue of a bid over the scenarios, in dollars."""

    expected_by_product: Array
    expected_revenue: float
    var: float
    cvar: float
    objective: float


def net_revenue(scenarios: Scenarios, terms: Terms, offer_price: Array) -> tuple[Array, Array]:
    """Net revenue of each scenario and product, as `with_no_bid + per_mw * bid_mw`.

    It is linear because each scenario's price settles whether the offer clears.
    """
    rt_price = scenarios.rt_price * (not terms.is_fixed)
    with_no_bid = rt_price * scenarios.capacity_mw
    per_mw = (scenarios.da_price - rt_price) * (offer_price <= scenarios.da_price)
    share = terms.fleet.payout_share
    if terms.fleet.payout == "revenue":
        return (1 - share) * with_no_bid, (1 - share) * per_mw
    payout = share * (scenarios.weight @ scenarios.da_price) * scenarios.capacity_mw
    return with_no_bid - payout, per_mw


def outlook(scenarios: Scenarios, terms: Terms, bid_mw: Array, offer_price: Array) -> Outlook:
    with_no_bid, per_mw = net_revenue(scenarios, terms, offer_price)
    by_product = with_no_bid + per_mw * bid_mw
    revenue = by_product.sum(axis=1)
    alpha, beta = terms.strategy.alpha, terms.strategy.beta
    expected = float(scenarios.weight @ revenue)
    cvar = risk.cvar(revenue, scenarios.weight, alpha)
    return Outlook(
        expected_by_product=scenarios.weight @ by_product,
        expected_revenue=expected,
        var=float(risk.quantile(revenue, scenarios.weight, 1 - alpha)),
        cvar=cvar,
        objective=(1 - beta) * expected + beta * cvar,
    )


def capacity_limit(scenarios: Scenarios, terms: Terms) -> Array:
    """The most that may be bid for each product.

    Fixed contract: the paper's chance constraints (10b) to (10g) hold exactly when the bid is at
    most the mean of the lowest 1 - gamma of scenario capacity.

    Adjustable contract: the paper sets no limit, and then sells without end wherever day-ahead
    pays more than real time. NYISO has no virtual regulation, so a quantile caps the bid.
    """
    if terms.is_fixed:
        return risk.tail_mean(scenarios.capacity_mw, scenarios.weight, 1 - terms.gammas(scenarios))
    return risk.quantile(scenarios.capacity_mw, scenarios.weight, terms.strategy.cap_quantile)
