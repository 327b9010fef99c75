"""Risk: how often awards were delivered, when they were not, and what research says."""

from collections import defaultdict

from evfc.dashboard import figures
from evfc.dashboard.figures import MWH, SHARE, Axis, Chart, Series, bars, line
from evfc.dashboard.pages import research
from evfc.dashboard.visit import DayRange, Page, Visit, presets
from evfc.market_time import DAY
from evfc.warehouse import Row

_USUAL_DAYS = 90
_WEEKDAYS = dict(enumerate(("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"), start=1))
_COLOURS = {"live": "blue", "replay": "purple"}
_SYMBOLS = {"both": "", "up": "triangle-up", "down": "triangle-down"}


def build(visit: Visit) -> Page:
    kinds = visit.kinds()
    with visit.read() as database:
        extent = database.row("dashboard/extent", fleet=visit.fleet)
        last = extent["last_settled_day"] or visit.today - DAY
        span = visit.range(last, _USUAL_DAYS)
        counted = database.row(
            "dashboard/awarded_hours",
            fleet=visit.fleet,
            first_day=span.first,
            last_day=span.last,
            kinds=kinds,
        )
        shares = database.rows("dashboard/delivered_shares")
        days = database.rows("dashboard/delivered_days")
        cells = database.rows("dashboard/shortfall_pattern")
        worst = database.rows("dashboard/worst_shortfalls")
    pattern = {(cell["weekday"], cell["clock_hour"]): cell for cell in cells}
    return {
        "span": span,
        "presets": presets(extent["first_settled_day"], last),
        "counted": counted,
        "is_generated": counted["is_generated"],
        "is_split": any(share["direction"] != "both" for share in shares),
        "shares": shares,
        "share_chart": _share_chart(days) if days else None,
        "shortfall_charts": _shortfall_charts(pattern),
        "weekdays": _WEEKDAYS,
        "pattern": pattern,
        "worst": worst,
        **research.build(visit),
    }


def _share_chart(rows: list[Row]) -> Chart:
    days = DayRange(rows[0]["day"], rows[-1]["day"]).days
    shares: dict[tuple[str, str, str], Row] = defaultdict(dict)
    gammas: dict[tuple[str, str], Row] = defaultdict(dict)
    for row in rows:
        shares[row["kind"], row["contract"], row["direction"]][str(row["day"])] = row["share"]
        gammas[row["contract"], row["direction"]][str(row["day"])] = row["gamma"]
    axis = figures.day_axis(days)

    def of(direction: str) -> str:
        return "" if direction == "both" else f", {direction}"

    series = [
        Series(
            f"{kind.capitalize()}, {contract}{of(direction)}",
            [by_day.get(day) for day in axis.labels],
            line(_COLOURS[kind], "solid" if kind == "live" else "dashdot", _SYMBOLS[direction]),
        )
        for (kind, contract, direction), by_day in shares.items()
    ]
    series += [
        Series(
            f"Gamma{of(direction)}{'' if contract == 'fixed' else ' (not promised)'}",
            [by_day.get(day) for day in axis.labels],
            (line("red", "dash") if contract == "fixed" else line("muted", "dot"))
            | {"connectgaps": True},
        )
        for (contract, direction), by_day in gammas.items()
    ]
    note = "Each point covers the 30 days to it, or as many of them as lie in the range."
    return figures.chart("Delivered share against gamma", note, axis, SHARE, series)


def _shortfall_charts(pattern: dict[tuple[int | None, int | None], Row]) -> list[Chart]:
    def chart(by: str, axis: Axis, cells: list[Row | None]) -> Chart:
        values = [cell["shortfall_mwh"] if cell else None for cell in cells]
        series = [Series("Shortfall", values, bars("red", showlegend=False))]
        return figures.chart(f"Shortfall by {by}", "In MWh, over the range.", axis, MWH, series)

    hours = figures.hour_axis([f"{hour:02}:00" for hour in range(24)])
    weekdays = Axis("Weekday", list(_WEEKDAYS.values()), {"type": "category"})
    return [
        chart("hour", hours, [pattern.get((None, hour)) for hour in range(24)]),
        chart("weekday", weekdays, [pattern.get((day, None)) for day in _WEEKDAYS]),
    ]
