import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evfc.contract import lp
from evfc.contract.plan import to_market_steps
from evfc.contract.problem import Scenarios, Terms, outlook
from evfc.contract.strategies import paper
from evfc.errors import InputError, SolverError
from evfc.jobs.solve import solve_file
from evfc.settings import FleetSettings, MarketSettings, StrategySettings
from tests.support import oracle
from tests.support.homes import evfc_json, make_home
from tests.support.real_data import REAL_DATA, needs_real_data

TOLERANCES = {"glop": 1e-6, "pdlp": 1e-4}


def random_scenarios(seed, count, hours=3, scale=1.0):
    random = np.random.default_rng(seed)
    shape = (count, 2 * hours)
    return Scenarios(
        da_price=random.uniform(3, 20, shape).round(2),
        rt_price=random.exponential(10, shape).round(2),
        # Rounded, so that there are ties and empty hours.
        capacity_mw=random.uniform(0, 2, shape).round(1) * scale,
        weight=np.full(count, 1 / count),
        directions=("up", "down") * hours,
    )


def terms(contract="adjustable", payout="revenue", **strategy):
    return Terms(
        MarketSettings(product="split", contract=contract),
        StrategySettings(name="paper", **strategy),
        FleetSettings(payout=payout),
    )


@pytest.mark.parametrize("solver", TOLERANCES)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(1, 40),
    contract=st.sampled_from(["fixed", "adjustable"]),
    payout=st.sampled_from(["revenue", "capacity"]),
    alpha=st.sampled_from([0.5, 0.8, 0.875, 0.99]),
    beta=st.sampled_from([0, 0.2, 0.7, 1]),
    gammas=st.tuples(*[st.sampled_from([0.6, 0.875, 0.95])] * 2),
    scale=st.sampled_from([1e-3, 1, 1e3]),
)
def test_the_bound_form_equals_the_written_out_lp_and_cvar_equals_numpy(
    solver, seed, count, contract, payout, alpha, beta, gammas, scale
):
    scenarios = random_scenarios(seed, count, scale=scale)
    risk = {"alpha": alpha, "beta": beta}
    given_terms = terms(
        contract, payout, solver=solver, gamma_up=gammas[0], gamma_down=gammas[1], **risk
    )
    proposal = paper(scenarios, given_terms)
    found = outlook(scenarios, given_terms, proposal.bid_mw, proposal.offer_price)

    arrays = (scenarios.da_price, scenarios.rt_price, scenarios.capacity_mw / scale)
    optimum, _ = oracle.on_highs(
        oracle.written_out(*arrays, contract=contract, payout=payout, gamma=gammas * 3, **risk)
    )
    base, gain = oracle.revenue_terms(*arrays, contract, payout, 0.8)
    revenue = base * scale + gain @ proposal.bid_mw
    assert found.objective / scale == pytest.approx(optimum, rel=TOLERANCES[solver], abs=1e-6)
    assert found.cvar == pytest.approx(oracle.cvar(revenue, alpha), abs=1e-9 * scale)
    assert found.expected_revenue == pytest.approx(revenue.mean(), abs=1e-9 * scale)
    assert ((proposal.bid_mw >= 0) & (proposal.bid_mw <= proposal.limit_mw)).all()


@pytest.mark.parametrize("solver", TOLERANCES)
def test_the_solver_asked_for_is_the_one_used(solver):
    assert paper(random_scenarios(1, 50), terms(solver=solver)).solver == solver


def test_a_solver_that_stops_early_is_replaced_by_the_other(monkeypatch):
    sound = paper(random_scenarios(1, 50), terms(solver="glop", beta=0.7))
    monkeypatch.setitem(lp._PARAMETERS, "pdlp", "termination_criteria { iteration_limit: 1 }")
    rescued = paper(random_scenarios(1, 50), terms(solver="pdlp", beta=0.7))
    assert rescued.solver == "glop"
    assert "PDLP ended as" in rescued.warnings[0]
    assert rescued.bid_mw.tolist() == sound.bid_mw.tolist()


def test_an_answer_called_optimal_that_is_not_is_never_used(monkeypatch):
    loose = "simple_optimality_criteria { eps_optimal_absolute: 0.5 eps_optimal_relative: 0.5 }"
    monkeypatch.setitem(lp._PARAMETERS, "pdlp", f"termination_criteria {{ {loose} }}")
    monkeypatch.setitem(
        lp._PARAMETERS, "glop", "max_number_of_iterations:0 use_preprocessing:false"
    )
    with pytest.raises(SolverError, match="PDLP returned"):
        paper(random_scenarios(1, 50), terms(beta=0.7))


@pytest.mark.parametrize(
    ("step", "least", "wanted", "bid"),
    [
        (0.1, 0.1, [0.3, 0.7, 0.29999, 0.0999, 1.15], [0.3, 0.7, 0.2, 0, 1.1]),
        (0.1, 0.25, [0.29, 0.31], [0, 0.3]),
        (0, 0, [0.0123456], [0.0123456]),
    ],
)
def test_bids_round_down_to_the_step_and_drop_under_the_minimum(step, least, wanted, bid):
    market = MarketSettings(step_mw=step, min_mw=least)
    assert to_market_steps(np.array(wanted), market).tolist() == bid


@needs_real_data
@pytest.mark.parametrize("solver", TOLERANCES)
@pytest.mark.parametrize("number", range(12))
def test_reference_cases(tmp_path, solver, number):
    case = json.loads((REAL_DATA / "lp" / "expected.json").read_text())[number]
    home = make_home(
        tmp_path,
        '[market]\ncontract = "{contract}"\n[fleets.main]\npayout = "{payout}"\n[strategy]\n'
        'alpha = {alpha}\nbeta = {beta}\ngamma = {gamma}\nsolver = "{solver}"'.format(
            **case, solver=solver
        ),
    )
    solved = solve_file(home, "main", REAL_DATA / "lp" / case["file"])
    assert solved.solver == solver
    assert solved.objective == pytest.approx(case["objective"], rel=TOLERANCES[solver])


HEADER = "scenario,hour,direction,da_price,rt_price,capacity_mw\n"


def test_solve_command(tmp_path):
    home = make_home(tmp_path, "[strategy]\nalpha = 0.5\nbeta = 0.5")
    (tmp_path / "s.csv").write_text(HEADER + "0,0,both,10,4,1\n1,0,both,10,6,3\n")
    solved = evfc_json(home, "solve", tmp_path / "s.csv")
    # The cap is 1 MW. Gross revenue is then 10 and 22, of which a fifth is kept.
    assert [hour["bid_mw"] for hour in solved["hours"]] == [1]
    figures = [solved[key] for key in ("expected_revenue", "var", "cvar", "objective")]
    assert figures == pytest.approx([3.2, 2, 2, 2.6])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,0,both,nan,4,1\n", "line 2: da_price"),
        ("0,0,both,1,4,-1\n", "line 2: capacity_mw"),
        ("0,0,both,1,4,1\n0,0,both,1,4,1\n", "line 3 repeats"),
        ("0,0,both,1,4,1\n0,1,both,1,4,1\n1,0,both,1,4,1\n", "scenario 1 lacks"),
        ("0,0,both,1,4,1\n0,0,up,1,4,1\n", "mixes"),
        ("0,0,both,1\n", "line 2: rt_price is empty"),
        ("", "no scenarios"),
    ],
)
def test_bad_scenario_file(tmp_path, rows, cause):
    (tmp_path / "s.csv").write_text(HEADER + rows)
    with pytest.raises(InputError, match=cause):
        solve_file(make_home(tmp_path), "main", tmp_path / "s.csv")
