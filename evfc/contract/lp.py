"""The risk-averse contract LP, solved with OR-Tools and checked without it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools
from scipy import sparse

from evfc.contract import risk
from evfc.contract.problem import Scenarios, Terms, net_revenue
from evfc.contract.risk import Array
from evfc.errors import SolverError

_PARAMETERS = {
    "glop": "use_dual_simplex:true use_preprocessing:false",
    "pdlp": "termination_criteria { simple_optimality_criteria {"
    " eps_optimal_absolute: 1e-9 eps_optimal_relative: 1e-9 } }",
}
_TIME_LIMIT_SECONDS = 120
# Of the scaled problem, in which each bid runs from 0 to 1.
_TOLERANCE = 1e-6
# A problem several times this large is first solved on a sample of about this many scenarios.
_SAMPLE = 1000
# Shares of the weight on each side of VaR in which scenarios are then kept apart, tried in turn.
_BANDS = (0.02, 0.05, 0.15)


@dataclass(frozen=True)
class Solution:
    bid_mw: Array
    solver: str
    # Why each solver tried before that one was not believed.
    failures: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Scaled:
    """Revenue of scenario k is `base[k] + gain[k] @ fill`, with each fill between 0 and 1."""

    base: Array
    gain: Array
    weight: Array
    alpha: float
    beta: float


class _NotBelievedError(Exception):
    pass


def solve(scenarios: Scenarios, terms: Terms, limit_mw: Array, offer_price: Array) -> Solution:
    """Finds the bid v that solves problems (7) and (10) of Yao, Wong and Schober:

        maximise    (1 - beta) E[r] + beta (eta - E[phi] / (1 - alpha))
        subject to  phi(k) >= eta - r(k),  phi(k) >= 0     for each scenario k
                    0 <= v <= limit_mw

    r(k) is net revenue, which is linear in v. At the optimum eta is VaR and beta multiplies CVaR.

    The solver is given the dual, which has a row for each product rather than each scenario:

        minimise    beta pi . base + sum(slack)
        subject to  slack(j) >= ((1 - beta) weight + beta pi) . gain(j)     for each product j
                    sum(pi) = 1,  0 <= pi <= weight / (1 - alpha),  slack >= 0

    pi weights the worst scenarios, and the price of row j is v(j) / limit_mw(j).
    """
    with_no_bid, per_mw = net_revenue(scenarios, terms, offer_price, limit_mw)
    base, gain = with_no_bid.sum(axis=1), per_mw * limit_mw
    # A product that changes no scenario's revenue is not bid.
    matters = gain.any(axis=0)
    # Scaling gives a 10 kW fleet and a 1 GW fleet the same accuracy.
    scale = np.abs(gain).mean(axis=0).max() or 1.0
    problem = _Scaled(
        (base - base.mean()) / scale,
        gain.compress(matters, axis=1) / scale,
        scenarios.weight,
        terms.strategy.alpha,
        terms.strategy.beta,
    )
    failures: list[str] = []
    # "auto" starts with GLOP, which was the faster at every size measured (docs/performance.md).
    for solver in ("pdlp", "glop") if terms.strategy.solver == "pdlp" else ("glop", "pdlp"):
        try:
            fill = _solve_checked(problem, solver)
        except _NotBelievedError as failure:
            failures.append(f"{solver.upper()} {failure}")
            continue
        bid_mw = np.zeros(len(limit_mw))
        bid_mw[matters] = fill * limit_mw[matters]
        return Solution(bid_mw, solver, tuple(failures))
    raise SolverError(
        f"No solver gave a sound answer ({'; '.join(failures)}), so no bid was made.",
        "Look for absurd prices or capacity with `evfc show DAY`.",
    )


def _solve_checked(problem: _Scaled, solver_name: str) -> Array:
    """CVaR only asks which side of VaR a scenario is on, so those far from it can be merged.

    The answer is checked on the whole problem, which is solved as it is if no shortcut passes.
    """
    if len(problem.weight) >= 4 * _SAMPLE:
        with suppress(_NotBelievedError):
            fill, _ = _solve_dual(_sample(problem), solver_name)
            for band in _BANDS:
                fill, tail = _solve_merged(problem, fill, band, solver_name)
                with suppress(_NotBelievedError):
                    return _checked(problem, fill, tail)
    return _checked(problem, *_solve_dual(problem, solver_name))


def _sample(problem: _Scaled) -> _Scaled:
    picked = np.searchsorted(problem.weight.cumsum(), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    weight = risk.equal_weights(_SAMPLE)
    return replace(problem, base=problem.base[picked], gain=problem.gain[picked], weight=weight)


def _solve_merged(
    problem: _Scaled, guess: Array, band: float, solver_name: str
) -> tuple[Array, Array]:
    """Scenarios that `guess` puts well below VaR become one, as do those well above it."""
    count = len(problem.weight)
    order = np.argsort(problem.base + problem.gain @ guess)
    reach, var_at = problem.weight[order].cumsum(), 1 - problem.alpha
    low, high = np.searchsorted(reach, [var_at - band, var_at + band])
    group = np.empty(count, dtype=int)
    group[order] = np.arange(count).clip(low - 1, high + 1) - max(low - 1, 0)
    weight = np.bincount(group, problem.weight).astype(float)
    share = problem.weight / np.where(weight > 0, weight, 1)[group]
    mean = sparse.csc_matrix((share, group, np.arange(count + 1)))
    merged = replace(problem, base=mean @ problem.base, gain=mean @ problem.gain, weight=weight)
    fill, tail = _solve_dual(merged, solver_name)
    return fill, tail[group] * share


def _solve_dual(problem: _Scaled, solver_name: str) -> tuple[Array, Array]:
    """The fill of each product, and the weight of each scenario in the tail."""
    count, products = problem.gain.shape
    matrix = np.zeros((products + 1, count + products))
    matrix[:-1, :count] = -problem.beta * problem.gain.T
    matrix[:-1, count:] = np.eye(products)
    matrix[-1, :count] = 1
    unbounded = np.full(products, np.inf)

    model = ortools.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        np.zeros(count + products),
        np.append(problem.weight / (1 - problem.alpha), unbounded),
        np.append(problem.beta * problem.base, np.ones(products)),
        np.append((1 - problem.beta) * problem.weight @ problem.gain, 1),
        np.append(unbounded, 1),
        sparse.csr_matrix(matrix),
    )
    solver = ortools.ModelSolverHelper(solver_name)
    solver.set_solver_specific_parameters(_PARAMETERS[solver_name])
    solver.set_time_limit_in_seconds(_TIME_LIMIT_SECONDS)
    solver.solve(model)
    if solver.status() != ortools.SolveStatus.OPTIMAL:
        raise _NotBelievedError(f"ended as {solver.status().name}")
    return solver.dual_values()[:-1], solver.variable_values()[:count]


def _checked(problem: _Scaled, fill: Array, tail: Array) -> Array:
    """Any feasible `tail` bounds the optimum, so a fill that reaches that bound is optimal."""
    most_in_tail = problem.weight / (1 - problem.alpha)
    excess = np.concatenate([-fill, fill - 1, -tail, tail - most_in_tail, [abs(tail.sum() - 1)]])
    if not excess.max() <= _TOLERANCE:
        raise _NotBelievedError("returned an infeasible solution")

    revenue = problem.base + problem.gain @ fill
    reached = (1 - problem.beta) * problem.weight @ revenue + problem.beta * risk.cvar(
        revenue, problem.weight, problem.alpha
    )
    blend = (1 - problem.beta) * problem.weight + problem.beta * tail
    bound = blend @ problem.base + (blend @ problem.gain).clip(min=0).sum()
    if not bound - reached <= _TOLERANCE * (1 + abs(bound)):
        raise _NotBelievedError("returned a solution that is not optimal")
    # Otherwise 0.9999999 of a 0.3 MW limit would round down to 0.2 MW.
    return np.where(fill > 1 - _TOLERANCE, 1.0, np.where(fill < _TOLERANCE, 0.0, fill))
