"""Fits a strategy's proposal to the market's rules, and says why each hour is what it is."""

from dataclasses import dataclass, replace

import numpy as np

from evfc.contract.problem import Outlook, Scenarios, Terms, net_revenue, outlook
from evfc.contract.reasons import Reason
from evfc.contract.risk import Array
from evfc.contract.steps import DECIMALS, how_much_too_small
from evfc.contract.steps import to_market_steps as to_market_steps
from evfc.contract.strategies import STRATEGIES, Proposal, Strategy
from evfc.settings import MarketSettings


@dataclass(frozen=True)
class Plan:
    bid_mw: Array
    offer_price: Array
    limit_mw: Array
    reasons: tuple[Reason, ...]
    outlook: Outlook
    solver: str | None
    warnings: tuple[str, ...]


def make_plan(scenarios: Scenarios, terms: Terms, strategy: Strategy | None = None) -> Plan:
    """By default with the strategy that the terms name."""
    proposal = (strategy or STRATEGIES[terms.strategy.name])(scenarios, terms)
    bid_mw = to_market_steps(proposal.bid_mw, terms.market)
    # Of the bid as published, not as solved.
    expected = outlook(scenarios, terms, bid_mw, proposal.offer_price)
    warnings = list(proposal.warnings)
    if scenarios.offer_refusal:
        warnings.append(f"The bid is zero, as real-time offers will be: {scenarios.offer_refusal}")
    elif not proposal.explains_zero and not to_market_steps(proposal.limit_mw, terms.market).any():
        warnings.append(_too_small(float(proposal.limit_mw.max()), scenarios, terms.market))
    return Plan(
        bid_mw,
        proposal.offer_price,
        proposal.limit_mw,
        _reasons(proposal.solved_on or scenarios, terms, proposal, bid_mw),
        expected,
        proposal.solver,
        (*warnings, *loss_warning(expected, terms), *terms.market.warnings),
    )


def stale_plan(scenarios: Scenarios, terms: Terms) -> Plan:
    """Commits to nothing, for when the data is too old to say what the fleet can do."""
    zeros = np.zeros(len(scenarios.directions))
    reasons = (Reason.STALE_DATA,) * len(zeros)
    if scenarios.offer_mw is not None:
        scenarios = replace(scenarios, offer_mw=np.zeros_like(scenarios.offer_mw))
    return Plan(zeros, zeros, zeros, reasons, outlook(scenarios, terms, zeros, zeros), None, ())


def _reasons(
    scenarios: Scenarios, terms: Terms, proposal: Proposal, bid_mw: Array
) -> tuple[Reason, ...]:
    expected_gain = scenarios.weight @ net_revenue(scenarios, terms, proposal.offer_price)[1]
    has_capacity = scenarios.capacity_mw.max(axis=0) > 0
    no_limit_reason = proposal.no_limit_reason
    if scenarios.offer_mw is not None and no_limit_reason is Reason.NO_CAPACITY:
        no_limit_reason = Reason.TOO_UNCERTAIN

    def reason(product: int) -> Reason:
        wanted, limit = proposal.bid_mw[product], proposal.limit_mw[product]
        if limit <= 0:
            return no_limit_reason if has_capacity[product] else Reason.NO_CAPACITY
        if wanted > 0 and bid_mw[product] == 0:
            return Reason.UNDER_MINIMUM
        if wanted >= limit:
            return Reason.CAPPED_BY_CAPACITY
        if wanted == 0 and expected_gain[product] <= 0:
            return Reason.REAL_TIME_PAYS_MORE
        return Reason.HELD_BACK_BY_RISK

    return tuple(map(reason, range(len(bid_mw))))


def loss_warning(expected: Outlook, terms: Terms) -> list[str]:
    if expected.expected_revenue >= 0:
        return []
    because = ': payout = "capacity" pays drivers for all capacity, sold or not'
    return [
        f"Expected net revenue is negative (-${-expected.expected_revenue:,.2f})"
        f"{because if terms.fleet.payout == 'capacity' else ''}."
    ]


def _too_small(best_mw: float, scenarios: Scenarios, market: MarketSettings) -> str:
    if best_mw < 10.0**-DECIMALS:
        usual_mw = (scenarios.weight @ scenarios.capacity_mw).max()
        return (
            "The bid is zero: there is no hour in which the fleet has capacity often enough to "
            f"commit any (its best hour averages {usual_mw:.3g} MW)."
        )
    real_time = " The revenue shown is from real time, which may not take so small a fleet either."
    is_paid_anyway = market.contract == "adjustable" and scenarios.offer_mw is None
    return f"The bid is zero: {how_much_too_small(best_mw, market)}{real_time * is_paid_anyway}"
