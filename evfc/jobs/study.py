"""The paper's two experiments on a fleet's own days: charger power, and the price of caution.

As in the paper, each bid is judged on the scenarios that it was made from. The three steps are
those of a backtest: `prepare`, `run_piece` for each piece, and `finish`.
"""

import math
import tempfile
from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path

from evfc import market_time
from evfc.contract.plan import make_plan
from evfc.contract.problem import Scenarios, Terms
from evfc.errors import TooLittleHistoryError, UsageError
from evfc.files import write_atomically
from evfc.home import Home
from evfc.jobs import planning
from evfc.jobs.backtest import snapshot
from evfc.publish.document import Document
from evfc.publish.study import PowerPoint, RiskPoint, Study
from evfc.publish.study_report import write_study
from evfc.version import code_version
from evfc.warehouse import Warehouse

# From a slow home charger to a fast one. The paper's is 6.2 kW.
POWERS_KW = (2.3, 3.3, 4.6, 6.2, 7.2, 9.6, 11.5)
ALPHAS = (0.7, 0.8, 0.9, 0.95)
BETAS = tuple(step / 10 for step in range(11))
_RISK_PIECE = "risk"


class StudyOrder(snapshot.Order):
    first_day: date
    last_day: date
    # The scenarios are those of a bid for `day` made at `known_by`.
    day: date
    known_by: datetime
    powers_kw: dict[str, float]


class _PieceResult(Document):
    power: list[PowerPoint] = []  # noqa: RUF012
    risk: list[RiskPoint] = []  # noqa: RUF012


def run_study(
    home: Home,
    fleet: str,
    first: date | None = None,
    last: date | None = None,
    *,
    powers_kw: Sequence[float] = (),
    paper_settings: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Study:
    with tempfile.TemporaryDirectory(prefix="evfc-study-") as name:
        folder = Path(name)
        pieces = prepare(
            home, fleet, first, last, folder, powers_kw=powers_kw, paper_settings=paper_settings
        )
        for done, piece in enumerate(pieces, start=1):
            run_piece(folder, piece)
            progress(done, len(pieces))
        return finish(home, folder)


def prepare(
    home: Home,
    fleet: str,
    first: date | None,
    last: date | None,
    folder: Path,
    *,
    powers_kw: Sequence[float] = (),
    paper_settings: bool = False,
) -> list[str]:
    """Writes the snapshot and returns the names of its pieces.

    The scenarios are the complete days from `first` to `last`. Without `first` they are the
    latest `history_days`, and without `last` they run to the newest.
    """
    now = home.now()
    terms = _study_terms(planning.terms_of(home.settings, fleet), paper_settings)
    powers = _powers(powers_kw or (*POWERS_KW, terms.fleet.charger_kw))
    last = last or market_time.day_of(now)
    snapshot.check_range(first or last, last)
    # The first delivery day that may learn from `last`.
    day = last + 3 * market_time.DAY
    known_by = min(now, market_time.cutoff(day))
    if len(market_time.hours_of(day)) != 24:
        day += market_time.DAY
    snapshot.clear(folder)
    with Warehouse(home).read() as database:
        planning.survey(database, fleet, day, known_by)
        most = (last - first).days + 1 if first else terms.strategy.history_days
        days = database.row("backtest/study_days", first_day=first, history_days=most)
        if days["day_count"] < terms.strategy.days_needed:
            raise TooLittleHistoryError(
                f"A study needs {terms.strategy.days_needed} days with both prices and sessions, "
                f"and fleet {fleet} has {days['day_count']} {f'from {first} ' * bool(first)}"
                f"up to {last}.",
                "Choose other days, or add data with `evfc prices fetch` and `evfc sessions load`.",
            )
        snapshot.save(database, folder, fleet, days["first_day"], known_by)
    order = StudyOrder(
        **snapshot.settings_of(terms.changed(strategy={"history_days": days["day_count"]})),
        fleet=fleet,
        is_generated=home.is_demo,
        made_at=now,
        pieces=[*powers, _RISK_PIECE],
        first_day=days["first_day"],
        last_day=days["last_day"],
        day=day,
        known_by=known_by,
        powers_kw=powers,
    )
    order.write(folder)
    return order.pieces


def run_piece(folder: Path, piece: str) -> None:
    """Needs only the folder."""
    order = StudyOrder.read(folder)
    result_file = order.result_file(folder, piece)
    terms = order.terms
    is_risk = piece == _RISK_PIECE
    if not is_risk:
        terms = terms.changed(fleet={"charger_kw": order.powers_kw[piece]})
    with snapshot.opened(folder, keep_ratings=is_risk) as database:
        evidence = planning.gather(database, terms, order.fleet, order.day, order.known_by)
    result = (_sweep_risk if is_risk else _compare_strategies)(evidence.scenarios, terms)
    write_atomically(result_file, result.json_bytes())


def finish(home: Home, folder: Path) -> Study:
    order = StudyOrder.read(folder)
    results = [_PieceResult.model_validate_json(result) for result in order.results(folder)]
    power = [point for result in results for point in result.power]
    warnings = list(order.market.warnings)
    if order.terms.fleet.payout == "capacity" and any(p.expected_revenue < 0 for p in power):
        warnings.append(
            'Some expected net revenue is negative: payout = "capacity" pays drivers for all '
            "capacity, sold or not."
        )
    name = f"study-{order.first_day}-to-{order.last_day}"
    study = Study(
        fleet=order.fleet,
        first_day=order.first_day,
        last_day=order.last_day,
        scenario_count=order.strategy.history_days,
        is_generated=order.is_generated,
        made_at=order.made_at,
        code_version=code_version(),
        settings=order.terms.record,
        power=power,
        risk=[point for result in results for point in result.risk],
        warnings=warnings,
        report=f"{name}.html",
        power_csv=f"{name}-power.csv",
        risk_csv=f"{name}-risk.csv",
    )
    write_study(study, home.reports / order.fleet)
    return study


def _study_terms(terms: Terms, paper_settings: bool) -> Terms:
    # The paper rounds nothing, and steps would hide the curves of a small fleet.
    market = {"contract": "adjustable", "settlement": "paper", "step_mw": 0.0, "min_mw": 0.0}
    terms = terms.changed(market=market, strategy={"name": "paper"})
    if not paper_settings:
        return terms
    risk = {"alpha": 0.8, "beta": 0.2, "gamma": 0.95, "gamma_up": None, "gamma_down": None}
    return terms.changed(
        market={"product": "split"},
        strategy={"history_days": 100, **risk},
        fleet={"charger_kw": 6.2, "payout": "capacity", "payout_share": 0.8},
    )


def _powers(powers_kw: Sequence[float]) -> dict[str, float]:
    for kw in powers_kw:
        if not (math.isfinite(kw) and 0 < kw <= 5000):
            raise UsageError(f"{kw:g} kW is no charger's power.", "Pass --power above 0, to 5000.")
    return {f"power-{kw:g}": kw for kw in sorted(powers_kw)}


def _figures(scenarios: Scenarios, terms: Terms) -> dict[str, float]:
    plan = make_plan(scenarios, terms)
    return {
        "expected_revenue": round(plan.outlook.expected_revenue, 6),
        "cvar": round(plan.outlook.cvar, 6),
        "bid_mwh": round(plan.bid_mw.sum(), 9),
    }


def _compare_strategies(scenarios: Scenarios, terms: Terms) -> _PieceResult:
    points = [
        PowerPoint(
            charger_kw=terms.fleet.charger_kw,
            contract=contract,
            strategy=name,
            **_figures(
                scenarios, terms.changed(market={"contract": contract}, strategy={"name": name})
            ),
        )
        for contract in ("adjustable", "fixed")
        for name in ("paper", "cpc")
    ]
    return _PieceResult(power=points)


def _sweep_risk(scenarios: Scenarios, terms: Terms) -> _PieceResult:
    points = [
        RiskPoint(**risk, **_figures(scenarios, terms.changed(strategy=risk)))
        for alpha in sorted({*ALPHAS, terms.strategy.alpha})
        for risk in ({"alpha": alpha, "beta": b} for b in sorted({*BETAS, terms.strategy.beta}))
    ]
    return _PieceResult(risk=points)
