"""Charts of one delivery day by hour. A split product gets one for each direction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

from evfc import market_time
from evfc.dashboard import words
from evfc.dashboard.figures import (
    MW,
    PRICE,
    Axis,
    Chart,
    Series,
    bars,
    chart,
    hour_axis,
    line,
    marks,
    shaded,
)
from evfc.publish.bid import Bid
from evfc.warehouse import Row

_EDGE = {
    "type": "scatter",
    "mode": "lines",
    "line": {"width": 1, "shape": "hvh", "color": "var(--band)"},
}
# Plotly draws the band as the fill under its upper edge, so that edge stands for it in the legend.
_BAND = _EDGE | {
    "fill": "tonexty",
    "fillcolor": "var(--band)",
    "name": "Capacity, 10 to 90 %",
    "hovertemplate": "Capacity, 90 % quantile: %{y:,.3f}<extra></extra>",
}
_FLEET_COLOURS = ("blue", "green", "orange", "purple")
_BID_MARK = marks("ink", "line-ew-open", 9)


def _by_direction(hours: Sequence[Row]) -> Iterator[tuple[str, Axis, list[Row]]]:
    for direction in dict.fromkeys(hour["direction"] for hour in hours):
        own = [hour for hour in hours if hour["direction"] == direction]
        axis = hour_axis([words.clock_hour(hour["hour_start"]) for hour in own])
        yield ("" if direction == "both" else f", regulation {direction}"), axis, own


def _column(hours: list[Row], name: str) -> list[float | None]:
    return [hour[name] for hour in hours]


def _offers(hours: list[Row]) -> Series:
    """An hour that is not bid has no offer."""
    prices = [hour["offer_price"] if hour["bid_mw"] else None for hour in hours]
    return Series("Offer price", prices, marks("ink", "diamond", 8))


def forecast_charts(bid: Bid) -> list[Chart]:
    """What the bid expected when it was made."""
    charts = []
    for suffix, axis, hours in _by_direction([dict(hour) for hour in bid.hours]):
        capacity = [
            Series(
                "Capacity, 10 % quantile",
                _column(hours, "capacity_low_mw"),
                _EDGE | {"fill": "none", "showlegend": False},
            ),
            Series("Capacity, 90 % quantile", _column(hours, "capacity_high_mw"), _BAND),
            Series(
                "Median capacity",
                _column(hours, "capacity_median_mw"),
                line("green", "dot", "", "hvh"),
            ),
            Series("Bid", _column(hours, "bid_mw"), bars("blue", opacity=0.7)),
        ]
        prices = [
            Series("Expected day-ahead", _column(hours, "expected_da_price"), line("blue")),
            Series(
                "Expected real-time", _column(hours, "expected_rt_price"), line("orange", "dash")
            ),
            _offers(hours),
        ]
        charts += [
            chart(
                f"Bid and forecast capacity{suffix}",
                "In MW. The band runs from the 10 % to the 90 % quantile of capacity.",
                axis,
                MW,
                capacity,
            ),
            chart(
                f"Offer and expected prices{suffix}",
                "In $ per MW. An hour is awarded if the day-ahead price reaches its offer.",
                axis,
                PRICE,
                prices,
            ),
        ]
    return charts


def outcome_charts(
    all_hours: Sequence[Row], *, has_real_awards: bool, is_nyiso: bool = False
) -> list[Chart]:
    """What happened, as far as it is known."""
    charts = []
    award = "Award" if has_real_awards else "Award (assumed)"
    for suffix, axis, hours in _by_direction(all_hours):
        if is_nyiso:
            title, promise, promised = "Award, schedule and capacity", "Schedule", "schedule_mw"
            power = [
                Series("Schedule", _column(hours, "schedule_mw"), bars("soft-blue")),
                Series(award, _column(hours, "award_mw"), bars("blue", is_hollow=True)),
                Series("Bid", [hour["bid_mw"] or None for hour in hours], _BID_MARK),
            ]
        else:
            title, promise, promised = "Bid, award and delivered capacity", "Award", "award_mw"
            power = [
                Series(award, _column(hours, "award_mw"), bars("soft-blue")),
                Series("Bid", _column(hours, "bid_mw"), bars("blue", is_hollow=True)),
            ]
        power += _delivery(hours, promise, promised)
        prices = [
            Series("Day-ahead", _column(hours, "da_price"), line("blue")),
            Series("Real-time", _column(hours, "rt_price"), line("orange", "dash")),
            _offers(hours),
        ]
        charts += [
            shaded(
                chart(f"{title}{suffix}", "In MW. A gap is not known yet.", axis, MW, power),
                "Capacity unknown",
                [hour["capacity_mw"] is None for hour in hours],
            ),
            chart(
                f"Day-ahead and real-time prices{suffix}",
                "In $ per MW. The real-time price is the hour's time-weighted mean.",
                axis,
                PRICE,
                prices,
            ),
        ]
    return charts


def _delivery(hours: list[Row], promise: str, promised: str) -> list[Series]:
    """The hatching stands on the capacity. The cross shows a shortfall too thin to see."""
    short = [hour["shortfall_mw"] or None for hour in hours]
    capacity = _column(hours, "capacity_mw")
    crosses = [hour[promised] if hour["shortfall_mw"] else None for hour in hours]
    return [
        Series("Delivered capacity", capacity, line("green", shape="hvh")),
        Series(
            "Shortfall",
            short,
            bars("red", pattern="/", base=[mw or 0 for mw in capacity], showlegend=False)
            | {"customdata": short, "hovertemplate": "%{customdata:,.3f}"},
        ),
        Series(f"{promise} not met", crosses, marks("red", "x", 10) | {"hoverinfo": "skip"}),
    ]


def offer_chart(hours: Mapping[datetime, Row | None]) -> Chart:
    """An hour with no offer is None."""

    def column(name: str, method: str | None = None) -> list[float | None]:
        return [
            hour[name] if hour and method in (None, hour["method"]) else None
            for hour in hours.values()
        ]

    series = [
        Series("Offer, by the live feed", column("offer_mw", "live"), bars("blue")),
        Series("Offer, by history", column("offer_mw", "history"), bars("soft-blue")),
        Series("Award", column("award_mw"), line("ink", shape="hvh")),
        Series("Forecast capacity", column("expected_mw"), line("green", "dot", "", "hvh")),
    ]
    note = "In MW. An offer under the award buys the rest back."
    axis = hour_axis(list(map(words.clock_hour, hours)))
    is_frozen = [bool(hour and hour["state"] == "frozen") for hour in hours.values()]
    return shaded(
        chart("Offers and forecast capacity", note, axis, MW, series), "Frozen", is_frozen
    )


def stacked_bids_chart(day: date, hourly_mw: Mapping[str, list[float]]) -> Chart:
    """The largest fleets by name, and the rest as one."""
    names = sorted(hourly_mw, key=lambda name: (-sum(hourly_mw[name]), name))
    series = [
        Series(name, hourly_mw[name], bars(colour))
        for name, colour in zip(names, _FLEET_COLOURS, strict=False)
    ]
    if rest := [hourly_mw[name] for name in names[len(series) :]]:
        sums = [round(sum(hour), 9) for hour in zip(*rest, strict=True)]
        series.append(Series(words.count(len(rest), "other fleet"), sums, bars("muted")))
    axis = hour_axis(list(map(words.clock_hour, market_time.hours_of(day))))
    title = f"Bids for {words.short_day(day)}, by fleet"
    drawn = chart(title, "In MW, stacked. Only live bids count.", axis, MW, series)
    layout = drawn.figure["layout"] | {"barmode": "stack"}
    return replace(drawn, figure=drawn.figure | {"layout": layout})
