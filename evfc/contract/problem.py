"""What is being optimised: scenarios, the terms of trade, and the revenue that follows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evfc.contract import risk
from evfc.contract.risk import Array
from evfc.contract.steps import to_market_steps, with_near_step
from evfc.settings import FleetSettings, MarketSettings, Settings, StrategySettings
from evfc.settings.market import Direction

_OFFER_QUANTILE = 0.8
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
    movement_price: Array | float = 0.0
    # Only under NYISO's settlement: the real-time offer that would be made, before the market's
    # step and minimum, and why it is zero where the fleet cannot keep the performance floor.
    offer_mw: Array | None = None
    offer_refusal: str | None = None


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
    def of(cls, settings: Settings, fleet: str) -> "Terms":
        return cls(settings.market, settings.strategy, settings.fleets[fleet])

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


def net_revenue(
    scenarios: Scenarios, terms: Terms, offer_price: Array, exact_at_mw: Array | None = None
) -> tuple[Array, Array]:
    """Net revenue of each scenario and product, as `with_no_bid + per_mw * bid_mw`.

    It is linear because each scenario's price settles whether the offer clears. NYISO's
    performance charge bends it slightly, so there this is the line from no bid to `exact_at_mw`,
    by default the limit.
    """
    if scenarios.offer_mw is None:
        rt_price = scenarios.rt_price * (not terms.is_fixed)
        with_no_bid, per_mw = rt_price * scenarios.capacity_mw, scenarios.da_price - rt_price
    else:
        far_mw = capacity_limit(scenarios, terms) if exact_at_mw is None else exact_at_mw
        schedule_mw = to_market_steps(scenarios.offer_mw, terms.market)
        with_no_bid, with_far = (
            _nyiso_gross(scenarios, terms, mw, schedule_mw if terms.makes_offers else mw)
            for mw in (np.zeros_like(far_mw), far_mw)
        )
        per_mw = (with_far - with_no_bid) / np.where(far_mw > 0, far_mw, 1)
    per_mw = per_mw * (offer_price <= scenarios.da_price)
    share = terms.fleet.payout_share
    if terms.fleet.payout == "revenue":
        return (1 - share) * with_no_bid, (1 - share) * per_mw
    payout = share * (scenarios.weight @ scenarios.da_price) * scenarios.capacity_mw
    return with_no_bid - payout, per_mw


def _nyiso_gross(scenarios: Scenarios, terms: Terms, award_mw: Array, schedule_mw: Array) -> Array:
    """As sql/settlement/lines.sql books it."""
    da_price, rt_price = scenarios.da_price, scenarios.rt_price
    delivered_mw = np.minimum(schedule_mw, scenarios.capacity_mw)
    missed_share = (schedule_mw - delivered_mw) / np.where(schedule_mw > 0, schedule_mw, 1)
    at_stake = (schedule_mw - award_mw).clip(min=0) * rt_price
    at_stake += np.minimum(schedule_mw, award_mw) * np.maximum(da_price, rt_price)
    gross: Array = (
        da_price * award_mw
        + rt_price * (schedule_mw - award_mw)
        + terms.market.movement_ratio * scenarios.movement_price * delivered_mw
        - terms.market.performance_charge * missed_share * at_stake
    )
    return gross


def outlook(scenarios: Scenarios, terms: Terms, bid_mw: Array, offer_price: Array) -> Outlook:
    with_no_bid, per_mw = net_revenue(scenarios, terms, offer_price, bid_mw)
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
    cap_mw = risk.quantile(scenarios.capacity_mw, scenarios.weight, terms.strategy.cap_quantile)
    if scenarios.offer_mw is None:
        return cap_mw
    return within_offers(with_near_step(cap_mw, terms.market), scenarios)


def within_offers(bid_mw: Array, scenarios: Scenarios) -> Array:
    """Under NYISO's settlement, to sell more than real time will offer is to plan on buying back.

    A `history` offer is known. A `live` one follows the cars, and must reach the bid often enough.
    """
    if scenarios.offer_mw is None:
        return bid_mw
    return np.minimum(bid_mw, risk.quantile(scenarios.offer_mw, scenarios.weight, _OFFER_QUANTILE))
