"""Plotly figures as plain JSON, each with the table of its numbers.

Colours are names of CSS variables, which the browser fills in for its theme. Hours and days are
sent as text, so the browser's time zone cannot move them. None is a gap, never a zero.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from html import escape
from itertools import groupby
from typing import Any

from evfc.dashboard import words
from evfc.dashboard.words import Number
from evfc.publish.document import dollars

Json = dict[str, Any]


@dataclass(frozen=True)
class Unit:
    title: str
    write: Callable[[Number], str]
    axis: Json


MW = Unit("MW", words.megawatts, {"hoverformat": ",.3f"})
MWH = Unit("MWh", words.megawatts, {"hoverformat": ",.3f"})
PRICE = Unit("$ per MW for an hour", words.price, {"hoverformat": "$,.2f"})
DOLLARS = Unit("Dollars", dollars, {"hoverformat": "$,.2f", "tickformat": "$,~f"})
SHARE = Unit(
    "% of awarded hours",
    words.percent,
    {"hoverformat": ".1%", "tickformat": ".1~%", "rangemode": "normal"},
)
PERFORMANCE = Unit("% of the schedule delivered", words.percent, SHARE.axis)


@dataclass(frozen=True)
class Axis:
    title: str
    labels: list[str]
    layout: Json


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[Number]
    look: Json


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    figure: Json
    # Empty where the page shows the numbers in a table of its own.
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def hour_axis(labels: list[str]) -> Axis:
    ticks = [label for label in labels if int(label[:2]) % 3 == 0]
    layout = {"type": "category", "tickvals": ticks, "range": [-0.5, len(labels) - 0.5]}
    return Axis("Hour beginning, New York time", labels, layout)


def day_axis(days: list[date]) -> Axis:
    layout: Json = {"type": "date", "hoverformat": "%a %-d %b %Y"}
    layout["range"] = [f"{date.fromordinal(days[0].toordinal() - 1)} 12:00", f"{days[-1]} 12:00"]
    if len(days) < 15:
        # Left alone, Plotly would put ticks between the days.
        layout |= {"dtick": 86_400_000 * (1 + len(days) // 5), "tickformat": "%b %-d"}
    return Axis("Delivery day, New York time", [str(day) for day in days], layout)


def bars(colour: str, *, pattern: str = "", is_hollow: bool = False, **more: Any) -> Json:
    ink = f"var(--{colour})"
    marker: Json = {"color": ink}
    if is_hollow:
        marker = {"color": "rgba(0,0,0,0)", "line": {"color": ink, "width": 1.5}}
    if pattern:
        inks = {"fgcolor": ink, "bgcolor": "var(--card)" if is_hollow else f"var(--soft-{colour})"}
        marker["pattern"] = {"shape": pattern, "size": 7, "solidity": 0.15, **inks}
    return {"type": "bar", "marker": marker, **more}


def line(colour: str, dash: str = "solid", symbol: str = "", shape: str = "linear") -> Json:
    """Without a `symbol`, a value with a gap on both sides still gets a dot."""
    ink = f"var(--{colour})"
    return {
        "type": "scatter",
        "mode": "lines+markers" if symbol else "lines",
        "line": {"color": ink, "dash": dash, "width": 2, "shape": shape},
        "marker": {
            "color": ink,
            "symbol": symbol or "circle",
            "size": 9 if "triangle" in symbol else 6,
        },
    }


def marks(colour: str, symbol: str, size: int = 9) -> Json:
    marker = {"color": f"var(--{colour})", "symbol": symbol, "size": size}
    return {"type": "scatter", "mode": "markers", "marker": marker, "cliponaxis": False}


def trace(name: str, x: Sequence[Any], y: Sequence[Number], look: Json) -> Json:
    values = [None if value is None else float(value) for value in y]
    if look.get("mode") == "lines" and "fill" not in look:
        padded = [None, *values, None]
        is_alone = [padded[n] is None and padded[n + 2] is None for n in range(len(values))]
        if any(alone and value is not None for alone, value in zip(is_alone, values, strict=True)):
            sizes = [6 * alone for alone in is_alone]
            look = look | {"mode": "lines+markers", "marker": look["marker"] | {"size": sizes}}
    # Plotly reads a name as markup.
    return {"name": escape(name, quote=False), "x": list(x), "y": values, **look}


def figure(traces: list[Json], x_title: str, x: Json, y_title: str, y: Json) -> Json:
    def axis(title: str) -> Json:
        return {
            "title": {"text": title, "standoff": 8, "font": {"size": 12}},
            "automargin": True,
            "ticklabelstandoff": 4,
            "fixedrange": True,
            "gridcolor": "var(--grid)",
            "zerolinecolor": "var(--line)",
        }

    layout = {
        "xaxis": axis(x_title) | {"showgrid": False, "spikethickness": 1} | x,
        "yaxis": axis(y_title) | {"rangemode": "tozero"} | y,
        "barmode": "overlay",
        "bargap": 0.25,
        "hovermode": "x unified",
        "hoverlabel": {"bgcolor": "var(--card)", "bordercolor": "var(--line)", "namelength": -1},
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1.03, "yanchor": "bottom", "traceorder": "normal"},
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "var(--muted)"},
        "paper_bgcolor": "var(--card)",
        "plot_bgcolor": "var(--card)",
    }
    return {"data": traces, "layout": layout}


def chart(
    title: str, note: str, axis: Axis, unit: Unit, series: list[Series], *, has_table: bool = True
) -> Chart:
    """A series with no value at all is left out, so that the legend names only what is drawn."""
    drawn = [one for one in series if any(value is not None for value in one.values)]
    traces = [trace(one.name, axis.labels, one.values, one.look) for one in drawn]
    drawing = figure(traces, axis.title, axis.layout, unit.title, unit.axis)
    if not has_table:
        return Chart(title, note, drawing)
    columns = [["-" if v is None else unit.write(v) for v in one.values] for one in drawn]
    header = [axis.title.partition(",")[0], *(one.name for one in drawn)]
    return Chart(title, note, drawing, header, list(zip(axis.labels, *columns, strict=True)))


def shaded(drawn: Chart, name: str, is_shaded: Sequence[bool]) -> Chart:
    """Greys each run of the marked hours, under one entry in the legend."""
    shapes: list[Json] = []
    for is_marked, run in groupby(enumerate(is_shaded), lambda pair: pair[1]):
        places = [place for place, _ in run]
        if is_marked:
            box = {"x0": places[0] - 0.5, "x1": places[-1] + 0.5, "y0": 0, "y1": 1, "yref": "paper"}
            look = {"layer": "below", "fillcolor": "var(--shade)", "line": {"width": 0}}
            shapes.append({"type": "rect", "name": name, "showlegend": not shapes, **box, **look})
    layout = drawn.figure["layout"] | {"shapes": shapes}
    return replace(drawn, figure=drawn.figure | {"layout": layout})
