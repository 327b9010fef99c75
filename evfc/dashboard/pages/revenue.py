"""Revenue over a range. Net is set against what was expected, and gross against the yardsticks."""

from collections import Counter
from itertools import groupby

from evfc.dashboard import figures, words
from evfc.dashboard.figures import DOLLARS, MWH, PERFORMANCE, Chart, Series, bars, line, marks
from evfc.dashboard.visit import DayRange, Page, Visit, presets
from evfc.dashboard.words import Number
from evfc.market_time import DAY
from evfc.warehouse import Row

_USUAL_DAYS = 30
# Beyond this, a marker on every day hides the line.
_MOST_MARKED_DAYS = 45
_ENERGY_NOTE = "In MWh. A day has a capacity once all its hours are known."
_PERFORMANCE_NOTE = "Of the hours whose capacity is known. The floor is for 30 days, not for each."
# Hatched is replayed, and hollow is provisional.
_BARS = {
    ("live", "final"): bars("blue"),
    ("live", "provisional"): bars("blue", is_hollow=True),
    ("replay", "final"): bars("purple", pattern="/"),
    ("replay", "provisional"): bars("purple", pattern="/", is_hollow=True),
}


def build(visit: Visit) -> Page:
    kinds = visit.kinds()
    with visit.read() as database:
        extent = database.row("dashboard/extent", fleet=visit.fleet)
        # A past day with a bid belongs in the usual range even if nothing has settled it.
        yesterday = visit.today - DAY
        last = min(extent["last_sold_day"] or yesterday, yesterday)
        span = visit.range(last, _USUAL_DAYS)
        scope = {"first_day": span.first, "last_day": span.last, "kinds": kinds}
        database.run("dashboard/booked_days", **scope, fleet=visit.fleet, today=visit.today)
        days = database.rows("dashboard/revenue_days", **scope)
        *groups, total = database.rows("dashboard/revenue_totals", **scope)
        months = database.rows("dashboard/revenue_months")
    settled = [day for day in days if day["status"] != "unsettled"]
    return {
        "span": span,
        "presets": presets(extent["first_settled_day"], last),
        "has_history": extent["last_settled_day"] is not None,
        "days": days,
        "groups": groups,
        "total": total,
        "mix": Counter(day[key] for day in days for key in ("kind", "status", "settlement")),
        "is_upper_bound": any(
            day["settlement"] == "paper" and day["contract"] != "fixed" for day in settled
        ),
        "unaccepted_days": [
            day["day"] for day in settled if day["unaccepted_revision"] and not day["is_bid_held"]
        ],
        "assumed_days": sum(not day["has_real_awards"] for day in settled),
        "partial_days": sum(not day["is_whole"] for day in settled),
        "is_split": any(day["is_split"] for day in settled),
        "has_fixed": any(day["contract"] == "fixed" for day in settled),
        "is_generated": any(day["is_generated"] for day in days),
        "months": [(month, list(rows)) for month, rows in groupby(months, lambda m: m["month"])],
        "last_month": f"{settled[-1]['day']:%Y-%m}" if settled else None,
        "has_nyiso_month": any(row["settlement"] in ("nyiso", "mixed") for row in months),
        "charts": _charts(DayRange(days[0]["day"], span.last), settled) if settled else [],
    }


def _charts(span: DayRange, settled: list[Row]) -> list[Chart]:
    by_day = {row["day"]: row for row in settled}
    rows = [by_day.get(day) for day in span.days]
    axis = figures.day_axis(span.days)
    dot = "circle" if len(rows) <= _MOST_MARKED_DAYS else ""

    def column(name: str, **only: str) -> list[Number]:
        chosen = rows
        for key, value in only.items():
            chosen = [row if row and row[key] == value else None for row in chosen]
        return [row[name] if row else None for row in chosen]

    def realised(name: str) -> list[Series]:
        return [
            Series(f"{kind.capitalize()}, {status}", column(name, kind=kind, status=status), look)
            for (kind, status), look in _BARS.items()
        ]

    def running(name: str) -> list[Series]:
        """One line, on which the days that are not live and final are marked."""
        quiet = {"hoverinfo": "skip"}
        replayed = marks("purple", "square-open", 8 if dot else 4) | quiet
        provisional = marks("ink", "circle-open", 13) | quiet
        return [
            Series("Realised", column(name), line("blue")),
            Series("Replayed day", column(name, kind="replay"), replayed),
            Series("Provisional day", column(name, status="provisional"), provisional),
        ]

    def yardsticks(suffix: str) -> list[Series]:
        return [
            Series("All in real time", column(f"real_time{suffix}"), line("orange", "dash")),
            Series("Hindsight", column(f"hindsight{suffix}"), line("green", "dot")),
        ]

    net, gross = "After the drivers' payout.", "Before the drivers' payout."
    expected = Series("Expected", column("expected_net"), line("ink", symbol=dot))
    expected_so_far = Series("Expected", column("expected_so_far"), line("ink", "dash"))
    each = {
        "Net revenue by day": (net, [*realised("net"), expected]),
        "Net revenue, cumulative": (net, [*running("net_so_far"), expected_so_far]),
        "Gross revenue by day": (gross, [*realised("gross"), *yardsticks("")]),
        "Gross revenue, cumulative": (gross, [*running("gross_so_far"), *yardsticks("_so_far")]),
    }
    where = f"The numbers are in the table of {words.count(len(settled), 'settled day')} below."
    charts = [
        figures.chart(title, f"{note} {where}", axis, DOLLARS, series, has_table=False)
        for title, (note, series) in each.items()
    ]
    if any(row["settlement"] == "nyiso" for row in settled):
        energy = [
            Series("Schedule", column("schedule_mwh"), bars("soft-blue")),
            Series("Award", column("award_mwh"), line("blue", symbol=dot)),
            Series("Capacity", column("capacity_mwh"), line("green")),
        ]
        performance = [
            Series("Performance", column("performance"), line("blue", symbol=dot)),
            Series("Floor", column("performance_floor"), line("red", "dash")),
        ]
        charts += [
            figures.chart(title, note, axis, unit, series, has_table=False)
            for title, note, unit, series in (
                ("Award, schedule and capacity by day", _ENERGY_NOTE, MWH, energy),
                ("Performance by day", _PERFORMANCE_NOTE, PERFORMANCE, performance),
            )
        ]
    return charts
