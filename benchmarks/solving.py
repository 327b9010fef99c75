"""The contract LP against the paper's own forms, on generated scenarios of 48 products."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools

from benchmarks.measuring import Row, median_seconds
from evfc.contract.problem import Scenarios, Terms, outlook
from evfc.contract.strategies import paper
from evfc.settings import FleetSettings, MarketSettings, StrategySettings
from tests.support import oracle

_RISK = {"alpha": 0.8, "beta": 0.2, "gamma": 0.95}


def _scenarios(count: int) -> Scenarios:
    random = np.random.default_rng(count)
    level, turnout = random.lognormal(0, 0.3, (count, 1)), random.lognormal(0, 0.2, (count, 1))
    da_price = (3 + level * random.lognormal(1.6, 0.5, (count, 24))).repeat(2, axis=1)
    rt_price = (3 + level * random.lognormal(1.2, 1.0, (count, 24))).repeat(2, axis=1)
    capacity_mw = turnout * random.uniform(1, 3, 48) * random.lognormal(0, 0.2, (count, 48))
    return Scenarios(
        da_price, rt_price, capacity_mw, np.full(count, 1 / count), ("up", "down") * 24
    )


def _on_glop(problem: dict) -> float:
    model, solver = ortools.ModelBuilderHelper(), ortools.ModelSolverHelper("glop")
    no_floor = np.full(len(problem["limits"]), -np.inf)
    model.fill_model_from_sparse_data(
        problem["lower"],
        problem["upper"],
        -problem["objective"],
        no_floor,
        problem["limits"],
        problem["matrix"],
    )
    solver.solve(model)
    return problem["constant"] - solver.objective_value()


def _ours(count: int, contract: str, solver: str = "auto") -> tuple[float, float]:
    """Seconds from scenarios to a checked bid, and its objective."""
    scenarios = _scenarios(count)
    terms = Terms(
        MarketSettings(product="split", contract=contract),
        StrategySettings(name="paper", solver=solver, **_RISK),
        FleetSettings(payout="capacity"),
    )
    proposal = paper(scenarios, terms)
    seconds = median_seconds(lambda: paper(scenarios, terms), 51 if count <= 1000 else 3)
    return seconds, outlook(scenarios, terms, proposal.bid_mw, proposal.offer_price).objective


def _compared(work: str, count: int, contract: str, speed_up: float) -> Row:
    """The baseline's matrices are built beforehand, which favours it."""
    seconds, objective = _ours(count, contract)
    given = _scenarios(count)
    problem = oracle.written_out(
        given.da_price,
        given.rt_price,
        given.capacity_mw,
        contract=contract,
        payout="capacity",
        **_RISK,
    )
    timings = {}
    for name, solve in (("GLOP", _on_glop), ("HiGHS", lambda p: oracle.on_highs(p)[0])):
        samples = []
        for _ in range(5 if count <= 100 else 1):
            began = time.perf_counter()
            optimum = solve(problem)
            samples.append(time.perf_counter() - began)
        np.testing.assert_allclose(objective, optimum, rtol=1e-6)
        timings[name] = float(np.median(samples))
    best = min(timings, key=timings.__getitem__)
    form = "Problem (10) written out" if contract == "fixed" else "Primal LP"
    return Row(work, seconds, f"{form}, {best}", timings[best], 1 / speed_up)


def rows(_: Path) -> Iterator[Row]:
    yield _compared("Fixed contract, split product, 100 scenarios", 100, "fixed", 15)
    yield _compared("The same, 1,000 scenarios", 1000, "fixed", 100)
    adjustable = _compared("Adjustable contract, 10,000 scenarios", 10_000, "adjustable", 8)
    yield adjustable
    larger, _ = _ours(100_000, "adjustable")
    yield Row("The same, 100,000 scenarios", larger, "10,000 scenarios", adjustable.seconds, 20)
    for count in (100, 10_000):
        glop, pdlp = (_ours(count, "adjustable", solver)[0] for solver in ("glop", "pdlp"))
        yield Row(f"GLOP, which `auto` tries first, {count:,} scenarios", glop, "PDLP", pdlp, 1)
