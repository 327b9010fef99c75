"""The part of the Risk page that comes from the latest backtest and study, not the warehouse."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from evfc.dashboard import figures
from evfc.dashboard.figures import DOLLARS, Axis, Chart, Series, bars, line
from evfc.dashboard.visit import Page, Visit
from evfc.publish import backtest, study
from evfc.publish.backtest import Backtest
from evfc.publish.document import Document
from evfc.publish.study import Study

_Report = TypeVar("_Report", bound=Document)


def build(visit: Visit) -> Page:
    folder = visit.home.reports / visit.fleet
    scores, scores_fault = _read(folder / backtest.LATEST, Backtest, "backtest")
    sweep, sweep_fault = _read(folder / study.LATEST, Study, "study")
    return {
        "backtest": scores,
        "backtest_fault": scores_fault,
        "backtest_charts": _backtest_charts(scores) if scores else [],
        "study": sweep,
        "study_fault": sweep_fault,
        "study_chart": _beta_chart(sweep) if sweep and sweep.risk else None,
    }


def _read(path: Path, kind: type[_Report], command: str) -> tuple[_Report | None, str | None]:
    """The report, or why there is none."""
    try:
        return kind.model_validate_json(path.read_bytes()), None
    except FileNotFoundError:
        return None, f"There is no {command} yet. Trigger `evfc_{command}` or run `evfc {command}`."
    except (OSError, ValidationError):
        return None, f"The report `{path.name}` cannot be read. Run `evfc {command}` again."


def _backtest_charts(report: Backtest) -> list[Chart]:
    scores, days = report.strategies, report.days_scored
    axis = Axis("Strategy", [score.strategy for score in scores], {"type": "category"})
    solid, hollow = bars("blue", width=0.45), bars("green", is_hollow=True, width=0.45)
    each = {
        "Gross revenue against hindsight": [
            Series("Gross revenue", [score.revenue for score in scores], solid),
            Series("Hindsight", [report.hindsight_revenue] * len(scores), hollow),
        ],
        "The worst days against the mean day": [
            Series("CVaR a day", [score.cvar for score in scores], solid),
            Series(
                "Mean day", [score.revenue / days if days else None for score in scores], hollow
            ),
        ],
    }
    note = "Simulated, out of sample, and before the drivers' payout."
    if report.settlement == "nyiso":
        note += " Partly estimates."
    return [figures.chart(title, note, axis, DOLLARS, series) for title, series in each.items()]


def _beta_chart(report: Study) -> Chart:
    alphas = {point.alpha for point in report.risk}
    alpha = min(alphas, key=lambda other: abs(other - report.settings["strategy"]["alpha"]))
    points = sorted((p for p in report.risk if p.alpha == alpha), key=lambda point: point.beta)
    axis = Axis("Beta, the weight of CVaR", [f"{p.beta:g}" for p in points], {"type": "linear"})
    series = [
        Series("Expected net", [p.expected_revenue for p in points], line("blue", symbol="circle")),
        Series(
            f"CVaR, alpha {alpha:g}", [p.cvar for p in points], line("orange", "dash", "square")
        ),
    ]
    unit = replace(DOLLARS, title="Dollars a day", axis=DOLLARS.axis | {"rangemode": "normal"})
    note = "Strategy paper on an adjustable contract, in sample, after the drivers' payout."
    note += " Its balancing is an upper bound."
    return figures.chart("The beta trade-off", note, axis, unit, series)
