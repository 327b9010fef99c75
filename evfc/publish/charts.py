"""Plotly figures as plain JSON, and the self-contained page that shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2

from evfc.publish.document import GENERATED_NOTICE

Json = dict[str, Any]

# Okabe and Ito's colours, each with its own dash and marker so that colour is never the only cue.
_STYLES = (
    ("#0072b2", "solid", "circle"),
    ("#d55e00", "dash", "square"),
    ("#009e73", "dashdot", "diamond"),
    ("#cc79a7", "dot", "triangle-up"),
    ("#555555", "longdash", "x"),
    ("#b07c00", "solid", "star"),
)
REFERENCE_STYLE, SCHEDULE_STYLE = 4, 5
# The page swaps these where the reader's theme is dark.
_DARK = {
    **{"#0072b2": "#56b4e9", "#d55e00": "#f5853f", "#009e73": "#2fc79a", "#555555": "#b5bcc9"},
    **{"#b07c00": "#f0e442", "#e6e6e6": "#2c3446", "#222222": "#e9edf5", "#ffffff": "#121826"},
}
_STRATEGY_STYLES = ("forecast", "paper", "cpc", "spot")


@dataclass(frozen=True)
class Chart:
    """`figure` is what Plotly.newPlot takes. Plotly reads text as markup, so it holds no user's."""

    title: str
    note: str
    figure: Json


def style_of(strategy: str) -> int:
    return _STRATEGY_STYLES.index(strategy)


def line(
    name: str, style: int, x: Sequence[Any], y: Sequence[Any], mode: str = "lines", **more: Any
) -> Json:
    colour, dash, symbol = _STYLES[style % len(_STYLES)]
    return {
        "type": "scatter",
        "name": name,
        "mode": mode,
        "x": list(x),
        "y": list(y),
        "line": {"color": colour, "dash": dash, "width": 2},
        "marker": {"color": colour, "symbol": symbol, "size": 8},
        **more,
    }


def figure(traces: list[Json], x: Json, y: Json) -> Json:
    """`x` and `y` are Plotly axes whose title is plain text."""

    def axis(given: Json) -> Json:
        look = {
            "automargin": True,
            "ticks": "outside",
            "gridcolor": "#e6e6e6",
            "zerolinecolor": "#999999",
        }
        return look | given | {"title": {"text": given["title"], "standoff": 10}}

    layout = {
        "xaxis": axis(x),
        "yaxis": axis(y),
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemwidth": 45},
        "margin": {"l": 60, "r": 20, "t": 40, "b": 50},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222222"},
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "#ffffff",
    }
    return {"data": traces, "layout": layout}


def plotly_script() -> bytes:
    return (resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()


def page(template: str, **values: Any) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("evfc.publish"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    html = environment.get_template(template).render(
        plotly_script=plotly_script().decode(),
        dark_colours=_DARK,
        generated_notice=GENERATED_NOTICE,
        **values,
    )
    return html.encode()
