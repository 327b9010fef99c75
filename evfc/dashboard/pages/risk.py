"""Risk: how much of what was sold was delivered, when it was not, and what research says."""

from collections import defaultdict

from evfc.dashboard import figures
from evfc.dashboard.figures import (
    MW,
    MWH,
    PERFORMANCE,
    SHARE,
    Axis,
    Chart,
    Series,
    bars,
    line,
    marks,
)
from evfc.dashboard.pages import research
from evfc.dashboard.visit import DayRange, Page, Visit, presets
from evfc.market_time import DAY
from evfc.warehouse import Row

_USUAL_DAYS = 90
_WEEKDAYS = dict(enumerate(("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"), start=1))
_HOURS = figures.hour_axis([f"{hour:02}:00" for hour in range(24)])
_COLOURS = {"live": "blue", "replay": "purple"}
_SYMBOLS = {"both": "", "up": "triangle-up", "down": "triangle-down"}


def build(visit: Visit) -> Page:
    kinds = visit.kinds()
    with visit.read() as database:
        extent = database.row("dashboard/extent", fleet=visit.fleet)
        last = extent["last_settled_day"] or visit.today - DAY
        span = visit.range(last, _USUAL_DAYS)
        counted = database.row(
            "dashboard/promised_hours",
            fleet=visit.fleet,
            first_day=span.first,
            last_day=span.last,
            kinds=kinds,
        )

        def rows_if(is_wanted: int, script: str) -> list[Row]:
            return database.rows(script) if is_wanted else []

        shares = rows_if(counted["paper_days"], "dashboard/delivered_shares")
        days = rows_if(counted["paper_days"], "dashboard/delivered_days")
        performances = rows_if(counted["nyiso_days"], "dashboard/performance_totals")
        performed_days = rows_if(counted["nyiso_days"], "dashboard/performance_days")
        typical = rows_if(counted["nyiso_days"], "dashboard/typical_hours")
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
        "performances": performances,
        "performance_charts": (
            [_performance_chart(performed_days), _typical_chart(typical)] if performed_days else []
        ),
        "shortfall_charts": _shortfall_charts(pattern),
        "weekdays": _WEEKDAYS,
        "pattern": pattern,
        "worst": worst,
        **research.build(visit),
    }


def _performance_chart(rows: list[Row]) -> Chart:
    days = DayRange(rows[0]["day"], rows[-1]["day"]).days
    by_day = {row["day"]: row for row in rows}

    def column(name: str, kind: str | None = None) -> list[float | None]:
        chosen = map(by_day.get, days)
        return [row[name] if row and kind in (None, row["kind"]) else None for row in chosen]

    series = [
        Series("The day alone", column("performance"), marks("muted", "circle-open", 6)),
        Series("Live, 30 days", column("recent_performance", "live"), line("blue")),
        Series(
            "Replay, 30 days", column("recent_performance", "replay"), line("purple", "dashdot")
        ),
        Series("Floor", column("performance_floor"), line("red", "dash") | {"connectgaps": True}),
    ]
    note = "A line covers the 30 days to each point, or as many as lie in the range."
    axis = figures.day_axis(days)
    return figures.chart("Performance against the floor", note, axis, PERFORMANCE, series)


def _typical_chart(rows: list[Row]) -> Chart:
    by_hour = {row["clock_hour"]: row for row in rows}
    series = [
        Series(name, [by_hour[n][key] if n in by_hour else None for n in range(24)], look)
        for name, key, look in (
            ("Schedule", "schedule_mw", bars("soft-blue")),
            ("Award", "award_mw", bars("blue", is_hollow=True)),
            ("Capacity", "capacity_mw", line("green", shape="hvh")),
        )
    ]
    note = "In MW. Means over the range."
    return figures.chart("Award, schedule and capacity by hour", note, _HOURS, MW, series)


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

    weekdays = Axis("Weekday", list(_WEEKDAYS.values()), {"type": "category"})
    return [
        chart("hour", _HOURS, [pattern.get((None, hour)) for hour in range(24)]),
        chart("weekday", weekdays, [pattern.get((day, None)) for day in _WEEKDAYS]),
    ]
