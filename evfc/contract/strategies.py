"""Each strategy turns scenarios into MW and an offer price for every product."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evfc.contract import lp
from evfc.contract.problem import Scenarios, Terms, capacity_limit
from evfc.contract.risk import Array
from evfc.settings.strategy import StrategyName


@dataclass(frozen=True)
class Proposal:
    """A strategy's answer, before the market's step and minimum."""

    bid_mw: Array
    offer_price: Array
    limit_mw: Array
    solver: str | None = None
    warnings: tuple[str, ...] = ()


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


STRATEGIES: dict[StrategyName, Callable[[Scenarios, Terms], Proposal]] = {"paper": paper}
