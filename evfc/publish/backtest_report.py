"""A backtest's charts and files."""

from collections.abc import Callable
from itertools import accumulate
from pathlib import Path

from evfc import market_time
from evfc.files import write_atomically
from evfc.publish.backtest import LATEST, Backtest, Score, describe_skipped
from evfc.publish.charts import (
    REFERENCE_STYLE,
    SCHEDULE_STYLE,
    Chart,
    Json,
    figure,
    line,
    page,
    style_of,
)
from evfc.publish.settlement import ESTIMATES_NOTICE, UPPER_BOUND_WARNING

_DAY_MILLISECONDS = 86_400_000


def write_backtest(backtest: Backtest, folder: Path) -> None:
    """The latest file goes last, so that the report which it names is always there."""
    html = page(
        "backtest.html",
        result=backtest,
        charts=backtest_charts(backtest),
        estimates_notice=ESTIMATES_NOTICE,
        upper_bound_warning=UPPER_BOUND_WARNING,
        skipped=describe_skipped(backtest.skipped),
        richest=market_time.describe_days(backtest.richest_days),
    )
    write_atomically(folder / backtest.report, html)
    for path in ((folder / backtest.report).with_suffix(".json"), folder / LATEST):
        write_atomically(path, backtest.json_bytes())


def backtest_charts(backtest: Backtest) -> list[Chart]:
    charts = (_revenue, _gain_over_paper, _worst_days, _typical_day, _performance, _delivery)
    return [chart for draw in charts if (chart := draw(backtest))]


def _day_axis(backtest: Backtest) -> Json:
    axis: Json = {"title": "Delivery day", "type": "date", "tickformat": "%Y-%m-%d"}
    days = backtest.strategies[0].days
    # Over a few days Plotly would tick hours, and label several alike.
    return axis | {"dtick": _DAY_MILLISECONDS} if (days[-1].day - days[0].day).days < 7 else axis


def _over_days(name: str, style: int, score: Score, values: list[float | None]) -> Json:
    """Skipped days leave a gap in the line."""
    by_day = dict(zip((day.day for day in score.days), values, strict=True))
    days = market_time.days_between(min(by_day), max(by_day))
    mode = "lines" if len(days) > 14 else "lines+markers"
    return line(name, style, list(map(str, days)), list(map(by_day.get, days)), mode)


def _of_strategy(score: Score, values: list[float | None]) -> Json:
    return _over_days(score.strategy, style_of(score.strategy), score, values)


def _revenue(backtest: Backtest) -> Chart:
    first = backtest.strategies[0]
    is_nyiso = backtest.settlement == "nyiso"
    hindsight = accumulate(day.hindsight_revenue for day in first.days)
    traces = [
        *(_of_strategy(s, [*accumulate(d.revenue for d in s.days)]) for s in backtest.strategies),
        _over_days("hindsight", REFERENCE_STYLE, first, [*hindsight]),
    ]
    return Chart(
        "Revenue so far",
        "Before the drivers' payout. Hindsight sells each hour's real capacity at the better of "
        "its two prices" + (", and is paid movement on it. Partly estimates." if is_nyiso else "."),
        figure(
            traces, _day_axis(backtest), {"title": "Cumulative revenue ($)", "rangemode": "tozero"}
        ),
    )


def _gain_over_paper(backtest: Backtest) -> Chart | None:
    others = {score.strategy: score for score in backtest.strategies}
    paper = others.pop("paper", None)
    if paper is None or not others:
        return None
    traces = [
        _of_strategy(
            score,
            [
                *accumulate(
                    a.revenue - b.revenue for a, b in zip(score.days, paper.days, strict=True)
                )
            ],
        )
        for score in others.values()
    ]
    return Chart(
        "Gain over paper",
        "A steady slope is a steady edge. A jump is a few days' luck.",
        figure(traces, _day_axis(backtest), {"title": "Cumulative revenue less paper's ($)"}),
    )


def _worst_days(backtest: Backtest) -> Chart:
    shown = -(-backtest.days_scored // 2)
    ranks = [100 * rank / backtest.days_scored for rank in range(1, shown + 1)]
    traces = [
        line(
            score.strategy,
            style_of(score.strategy),
            ranks,
            sorted(day.revenue for day in score.days)[:shown],
            "lines" if shown > 14 else "lines+markers",
        )
        for score in backtest.strategies
    ]
    tail = 100 * (1 - backtest.settings["strategy"]["alpha"])
    return Chart(
        "The poorer half of the days",
        f"CVaR is the mean of the poorest {tail:g} %.",
        figure(traces, {"title": "Days, poorest first (%)"}, {"title": "Revenue ($ a day)"}),
    )


def _typical_day(backtest: Backtest) -> Chart:
    hours = backtest.strategies[0].typical_hours
    clock = [hour.clock_hour for hour in hours]
    traces = [
        line(
            score.strategy,
            style_of(score.strategy),
            clock,
            [hour.award_mw for hour in score.typical_hours],
            "lines+markers",
        )
        for score in backtest.strategies
    ]
    is_nyiso = backtest.settlement == "nyiso"
    if is_nyiso:
        schedules = _each_distinct(
            backtest, "schedule", lambda score: [hour.schedule_mw for hour in score.typical_hours]
        )
        traces += [line(name, style, clock, mw) for name, style, mw in schedules]
    capacity = line("capacity", REFERENCE_STYLE, clock, [hour.capacity_mw for hour in hours])
    return Chart(
        "Awards, schedule and capacity by hour" if is_nyiso else "Awards and capacity by hour",
        "Means over the scored days. Each strategy's line is its award: 0 where it did not clear.",
        figure(
            [*traces, capacity],
            {"title": "Hour of the day (New York time)", "dtick": 3},
            {"title": "Mean of the hour (MW)", "rangemode": "tozero"},
        ),
    )


def _each_distinct(
    backtest: Backtest, name: str, values_of: Callable[[Score], list[float | None]]
) -> list[tuple[str, int, list[float | None]]]:
    """Strategies that make real-time offers make the same ones, and then share one line."""
    each = {score.strategy: values_of(score) for score in backtest.strategies}
    first, *others = each.values()
    if all(values == first for values in others):
        return [(name, SCHEDULE_STYLE, first)]
    return [(f"{name}, {one}", style_of(one), values) for one, values in each.items()]


def _performance(backtest: Backtest) -> Chart | None:
    if all(score.performance is None for score in backtest.strategies):
        return None

    def percents(score: Score) -> list[float | None]:
        return [None if day.performance is None else 100 * day.performance for day in score.days]

    first, floor = backtest.strategies[0], backtest.settings["strategy"]["performance_floor"]
    traces = [
        _over_days(name, style, first, values)
        for name, style, values in _each_distinct(backtest, "performance", percents)
    ]
    floors: list[float | None] = [100 * floor] * len(first.days)
    traces.append(_over_days(f"floor {floor:g}", REFERENCE_STYLE, first, floors))
    return Chart(
        "Performance by day",
        "The floor is for all days together, so single days may fall under it.",
        figure(traces, _day_axis(backtest), {"title": "Scheduled MW that were there (%)"}),
    )


def _delivery(backtest: Backtest) -> Chart | None:
    """NYISO's settlement holds a fleet to its schedule, not to its award."""
    awarded = [score for score in backtest.strategies if score.awarded_hours]
    if not awarded or backtest.settlement == "nyiso":
        return None
    traces = [_of_strategy(score, _delivered_so_far(score)) for score in awarded]
    note = "On an adjustable contract the shortfall of the other hours is bought back."
    if backtest.is_fixed:
        note = "A fixed contract promises the share gamma."
        strategy = backtest.settings["strategy"]
        is_split = backtest.settings["market"]["product"] == "split"
        keys = ("gamma_up", "gamma_down") if is_split else ("gamma",)
        for gamma in sorted({strategy[key] or strategy["gamma"] for key in keys}):
            promised: list[float | None] = [100 * gamma] * backtest.days_scored
            traces.append(_over_days(f"gamma {gamma:g}", REFERENCE_STYLE, awarded[0], promised))
    return Chart(
        "Delivery so far",
        note,
        figure(traces, _day_axis(backtest), {"title": "Awarded hours delivered in full (%)"}),
    )


def _delivered_so_far(score: Score) -> list[float | None]:
    awarded = accumulate(day.awarded_hours for day in score.days)
    short = accumulate(day.short_hours for day in score.days)
    return [100 * (1 - s / a) if a else None for a, s in zip(awarded, short, strict=True)]
