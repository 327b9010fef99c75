"""Each strategy turns scenarios into MW and an offer price for every product."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from evfc.contract import lp, offers
from evfc.contract.calibration import calibrated_bound
from evfc.contract.problem import Scenarios, Terms, capacity_limit, net_revenue, within_offers
from evfc.contract.reasons import Reason
from evfc.contract.risk import Array
from evfc.contract.steps import to_market_steps
from evfc.settings.strategy import StrategyName


@dataclass(frozen=True)
class Proposal:
    """A strategy's answer, before the market's step and minimum."""

    bid_mw: Array
    offer_price: Array
    limit_mw: Array
    solver: str | None = None
    warnings: tuple[str, ...] = ()
    # Of a product whose limit is zero although it has capacity in some scenario.
    no_limit_reason: Reason = Reason.NO_CAPACITY
    # Whether a bid of nothing is meant, or already has its warning.
    explains_zero: bool = False
    # Where the LP was not given the scenarios as they were.
    solved_on: Scenarios | None = None


Strategy = Callable[[Scenarios, Terms], Proposal]


def optimise(scenarios: Scenarios, terms: Terms, limit_mw: Array, offer_price: Array) -> Proposal:
    solution = lp.solve(scenarios, terms, limit_mw, offer_price)
    warnings = tuple(
        f"{failure}, so {solution.solver.upper()} made this bid." for failure in solution.failures
    )
    return Proposal(solution.bid_mw, offer_price, limit_mw, solution.solver, warnings)


def paper(scenarios: Scenarios, terms: Terms) -> Proposal:
    """Algorithm 1 of Yao, Wong and Schober: the LP, offered at any price."""
    limit_mw = capacity_limit(scenarios, terms)
    return optimise(scenarios, terms, limit_mw, np.zeros_like(limit_mw))


def cpc(scenarios: Scenarios, terms: Terms) -> Proposal:
    """The paper's baseline, which ignores prices: mean capacity or, for a fixed contract, the
    1 - gamma quantile of a normal distribution fitted to it."""
    bid_mw = scenarios.weight @ scenarios.capacity_mw
    if terms.is_fixed:
        deviation = np.sqrt(scenarios.weight @ (scenarios.capacity_mw - bid_mw) ** 2)
        margin = np.array([NormalDist().inv_cdf(gamma) for gamma in terms.gammas(scenarios)])
        bid_mw = (bid_mw - margin * deviation).clip(min=0)
    bid_mw = within_offers(bid_mw, scenarios)
    return Proposal(bid_mw, np.zeros_like(bid_mw), bid_mw)


def spot(scenarios: Scenarios, terms: Terms) -> Proposal:
    """Nothing day-ahead: all capacity is sold in real time."""
    zeros = np.zeros(len(scenarios.directions))
    idle = "on a fixed contract, which has no real-time sales" if terms.is_fixed else ""
    if terms.is_nyiso and not terms.makes_offers:
        idle = "without strategy.real_time_offers"
    return Proposal(
        zeros,
        zeros,
        zeros,
        warnings=(f"Strategy spot earns nothing {idle}.",) if idle else (),
        no_limit_reason=Reason.KEPT_FOR_REAL_TIME,
        explains_zero=True,
    )


def forecast(scenarios: Scenarios, terms: Terms) -> Proposal:
    """The LP with offer prices or, for a fixed contract, within a calibrated bound."""
    if terms.is_fixed:
        return _forecast_fixed(scenarios, terms)
    if scenarios.offer_mw is not None and not terms.makes_offers:
        # Capacity that is not sold day-ahead earns nothing, so any price will do.
        return paper(scenarios, terms)
    return _forecast_adjustable(scenarios, terms)


def _forecast_adjustable(scenarios: Scenarios, terms: Terms) -> Proposal:
    limit_mw, offer_price = capacity_limit(scenarios, terms), offers.offer_prices(scenarios)
    smoothed = offers.with_spikes_shared(scenarios)
    proposal = optimise(smoothed, terms, limit_mw, offer_price)
    if scenarios.offer_mw is not None:
        proposal = _dearer_where_unbid(proposal, smoothed, terms)
    # The LP is indifferent to an offer that clears in no scenario. It costs nothing to make, and
    # pays if day-ahead spikes.
    bid_mw = np.where(
        offers.never_clears(scenarios, proposal.offer_price), limit_mw, proposal.bid_mw
    )
    return replace(proposal, bid_mw=_shared_out(scenarios, bid_mw, limit_mw), solved_on=smoothed)


def _dearer_where_unbid(proposal: Proposal, scenarios: Scenarios, terms: Terms) -> Proposal:
    """An hour that is not worth selling at its offer price is worth selling at a higher one."""
    limit_mw = proposal.limit_mw
    gain = net_revenue(scenarios, terms, np.full_like(limit_mw, -np.inf), limit_mw)[1]
    for dearer in (offers.best_threshold(scenarios, gain), offers.beyond_every_price(scenarios)):
        is_unbid = (limit_mw > 0) & (to_market_steps(proposal.bid_mw, terms.market) == 0)
        is_unbid &= (proposal.bid_mw < limit_mw) & ~offers.never_clears(
            scenarios, proposal.offer_price
        )
        if is_unbid.any():
            raised = np.maximum(proposal.offer_price, dearer * is_unbid)
            proposal = optimise(scenarios, terms, limit_mw, raised)
    return proposal


def _shared_out(scenarios: Scenarios, bid_mw: Array, limit_mw: Array) -> Array:
    """Gives products with the same prices, such as an hour's up and down, one share of their caps.

    Any division between them is optimal, so the solver's would turn on the last digit of a weight.
    """
    prices = np.vstack([scenarios.da_price, scenarios.rt_price])
    first_alike: dict[bytes, int] = {}
    group = [first_alike.setdefault(each.tobytes(), n) for n, each in enumerate(prices.T)]
    wanted, most = np.bincount(group, bid_mw)[group], np.bincount(group, limit_mw)[group]
    shared: Array = limit_mw * (wanted / np.where(most > 0, most, 1))
    return shared


def _forecast_fixed(scenarios: Scenarios, terms: Terms) -> Proposal:
    bound = calibrated_bound(scenarios, terms)
    # Capacity that is not sold day-ahead earns nothing, so any price will do.
    proposal = optimise(scenarios, terms, bound.limit_mw, np.zeros_like(bound.limit_mw))
    return replace(
        proposal,
        warnings=(*bound.refusals, *proposal.warnings),
        no_limit_reason=Reason.TOO_UNCERTAIN,
        explains_zero=bool(bound.refusals) and not bound.limit_mw.any(),
    )


STRATEGIES: dict[StrategyName, Strategy] = {
    "forecast": forecast,
    "paper": paper,
    "cpc": cpc,
    "spot": spot,
}
