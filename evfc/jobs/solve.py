"""Solves the paper's LP on a file of scenarios, with no warehouse and no rounding."""

from pathlib import Path

import pandas as pd

from evfc.contract import risk, strategies
from evfc.contract.plan import loss_warning
from evfc.contract.problem import Scenarios, Terms, outlook
from evfc.files import read_input
from evfc.home import Home
from evfc.jobs.planning import terms_of
from evfc.publish.document import Document
from evfc.settings.market import SPLIT_WARNING, Direction
from evfc.sources.records import MAX_FILE_BYTES
from evfc.sources.scenario_file import read_scenario_file


class SolvedHour(Document):
    hour: int
    direction: Direction
    bid_mw: float
    offer_price: float
    limit_mw: float


class Solved(Document):
    objective: float
    expected_revenue: float
    var: float
    cvar: float
    solver: str | None
    warnings: list[str]
    hours: list[SolvedHour]


def solve_file(home: Home, fleet: str, path: Path) -> Solved:
    wide = read_scenario_file(path.name, read_input(path, max_bytes=MAX_FILE_BYTES))
    return solve_scenarios(wide, terms_of(home.settings, fleet))


def solve_scenarios(wide: pd.DataFrame, terms: Terms) -> Solved:
    """`wide` is as `read_scenario_file` gives it. With no weights, all scenarios count alike."""
    weight = wide["weight"].to_numpy()[:, 0] if "weight" in wide else None
    products: list[tuple[int, Direction]] = list(wide["da_price"].columns)
    scenarios = Scenarios(
        da_price=wide["da_price"].to_numpy(),
        rt_price=wide["rt_price"].to_numpy(),
        capacity_mw=wide["capacity_mw"].to_numpy(),
        weight=risk.equal_weights(len(wide)) if weight is None else weight / weight.sum(),
        directions=tuple(direction for _, direction in products),
    )
    proposal = strategies.paper(scenarios, terms)
    expected = outlook(scenarios, terms, proposal.bid_mw, proposal.offer_price)
    warnings = [*proposal.warnings, *loss_warning(expected, terms)]
    return Solved(
        objective=expected.objective,
        expected_revenue=expected.expected_revenue,
        var=expected.var,
        cvar=expected.cvar,
        solver=proposal.solver,
        warnings=warnings if "both" in scenarios.directions else [*warnings, SPLIT_WARNING],
        hours=[
            SolvedHour(
                hour=hour, direction=direction, bid_mw=bid, offer_price=offer, limit_mw=limit
            )
            for (hour, direction), bid, offer, limit in zip(
                products, proposal.bid_mw, proposal.offer_price, proposal.limit_mw, strict=True
            )
        ],
    )
