"""A study's charts and files."""

from pathlib import Path

from evfc.files import write_atomically
from evfc.publish.charts import Chart, figure, line, page, style_of
from evfc.publish.study import LATEST, Study

_EXPECTED = {"title": "Expected net revenue ($ a day)"}
_CVAR = {"title": "CVaR of net revenue ($ a day)"}
_BETA = {"title": "Beta (weight of CVaR, 0 to 1)"}
_AXES = {"beta": _BETA, "expected_revenue": _EXPECTED, "cvar": _CVAR}


def write_study(study: Study, folder: Path) -> None:
    """The latest file goes last, so that the files which it names are always there."""
    html = page("study.html", result=study, power=power_charts(study), risk=risk_charts(study))
    for name, content in {study.report: html, **study.csv_files()}.items():
        write_atomically(folder / name, content)
    for path in ((folder / study.report).with_suffix(".json"), folder / LATEST):
        write_atomically(path, study.json_bytes())


def power_charts(study: Study) -> list[Chart]:
    return [
        _power(
            study, "adjustable", "paper is capped at a quantile of capacity; cpc bids the mean."
        ),
        _power(study, "fixed", "Capacity that is not contracted earns nothing."),
    ]


def risk_charts(study: Study) -> list[Chart]:
    return [
        _risk(
            study,
            "Expected revenue against beta",
            "Beta 0 ignores risk.",
            "beta",
            "expected_revenue",
        ),
        _risk(study, "CVaR against beta", "A higher alpha looks at fewer days.", "beta", "cvar"),
        _risk(
            study,
            "The trade-off",
            "Each line runs from beta 0 at its top left to beta 1 at its bottom right.",
            "cvar",
            "expected_revenue",
        ),
    ]


def _power(study: Study, contract: str, note: str) -> Chart:
    traces = []
    for strategy in dict.fromkeys(point.strategy for point in study.power):
        points = [p for p in study.power if (p.contract, p.strategy) == (contract, strategy)]
        powers, revenues = [p.charger_kw for p in points], [p.expected_revenue for p in points]
        traces.append(line(strategy, style_of(strategy), powers, revenues, "lines+markers"))
    return Chart(
        f"{contract.capitalize()} contract",
        note,
        figure(traces, {"title": "Charger power (kW)"}, _EXPECTED),
    )


def _risk(study: Study, title: str, note: str, x: str, y: str) -> Chart:
    traces = []
    for style, alpha in enumerate(dict.fromkeys(point.alpha for point in study.risk)):
        points = [point for point in study.risk if point.alpha == alpha]
        traces.append(
            line(
                f"alpha {alpha:g}",
                style,
                [getattr(point, x) for point in points],
                [getattr(point, y) for point in points],
                "lines+markers",
                text=[f"beta {point.beta:g}" for point in points],
            )
        )
    return Chart(title, note, figure(traces, _AXES[x], _AXES[y]))
