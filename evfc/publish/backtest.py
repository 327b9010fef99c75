"""A backtest's result. Money is in unrounded dollars, and revenue is before the drivers' payout."""

from datetime import date
from typing import Any

from pydantic import computed_field

from evfc import market_time
from evfc.publish.document import Document, Instant, dollars

LATEST = "backtest-latest.json"
Table = tuple[tuple[str, ...], list[tuple[str, ...]]]


class SkippedDay(Document):
    day: date
    reason: str


class ScoredDay(Document):
    day: date
    revenue: float
    net: float
    expected_net: float
    hindsight_revenue: float
    awarded_hours: int
    short_hours: int
    performance: float | None = None


class TypicalHour(Document):
    """Means over the scored days and the directions."""

    clock_hour: int
    capacity_mw: float
    bid_mw: float
    award_mw: float
    schedule_mw: float | None = None


class Difference(Document):
    """A strategy less `paper`. The 95 % intervals need four weeks of days."""

    revenue_per_day: float
    revenue_per_day_interval: tuple[float, float] | None
    of_hindsight: float | None
    of_hindsight_interval: tuple[float, float] | None


class Score(Document):
    """A share is None when there is nothing for it to be a share of."""

    strategy: str
    revenue: float
    da_revenue: float
    balancing: float
    payout: float
    net: float
    # What the bids said they would net.
    expected_net: float
    of_hindsight: float | None
    of_hindsight_without_richest: float | None
    # Of daily revenue.
    cvar: float
    bought_back: float | None
    contracted: float | None
    delivered: float | None
    awarded_hours: int
    days_without_bid: int
    # None for `paper` itself, and when it was not among the strategies.
    versus_paper: Difference | None
    versus_paper_without_richest: Difference | None
    days: list[ScoredDay]
    typical_hours: list[TypicalHour]
    # The rest is of NYISO's settlement. These two are estimates, and are part of the revenue.
    movement: float = 0.0
    performance_charge: float = 0.0
    performance: float | None = None
    # The schedule as a share of capacity.
    scheduled: float | None = None


class Backtest(Document):
    fleet: str
    first_day: date
    last_day: date
    is_generated: bool
    made_at: Instant
    code_version: str
    settings: dict[str, dict[str, Any]]
    days_scored: int
    skipped: list[SkippedDay]
    hindsight_revenue: float
    richest_days: list[date]
    strategies: list[Score]
    warnings: list[str]
    # The name of the HTML report, in reports/FLEET/.
    report: str

    @property
    def is_fixed(self) -> bool:
        return bool(self.settings["market"]["contract"] == "fixed")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def settlement(self) -> str:
        return str(self.settings["market"].get("settlement", "paper"))

    @property
    def headline(self) -> str:
        market = self.settings["market"]
        rules = "NYISO's" if self.settlement == "nyiso" else "the paper's"
        return (
            f"Fleet {self.fleet}, {self.first_day} to {self.last_day}: {self.days_scored:,} "
            f"day{'s' * (self.days_scored != 1)} scored, {market['contract']} contract, "
            f"{market['product']} product, {rules} settlement. Hindsight revenue is "
            f"{dollars(self.hindsight_revenue)}."
        )

    @property
    def score_table(self) -> Table:
        header = (
            *("Strategy", "Revenue", "Of hindsight", "CVaR a day"),
            *("Short" if self.is_fixed else "Bought back", "Contracted", "Delivered"),
            *("Net", "Expected net", "Days unbid"),
        )
        return header, [
            (
                score.strategy,
                dollars(score.revenue),
                percent(score.of_hindsight),
                dollars(score.cvar),
                *map(percent, (score.bought_back, score.contracted, score.delivered)),
                *map(dollars, (score.net, score.expected_net)),
                f"{score.days_without_bid:,}",
            )
            for score in self.strategies
        ]

    @property
    def real_time_table(self) -> Table:
        """Empty under the paper's settlement."""
        floor = self.settings["strategy"].get("performance_floor")
        header = (
            *("Strategy", "Day-ahead", "Balancing", "Movement (est.)", "Charge (est.)"),
            *("Scheduled", "Performance", "Floor"),
        )
        return header, [
            (
                score.strategy,
                *map(dollars, (score.da_revenue, score.balancing)),
                *map(dollars, (score.movement, score.performance_charge)),
                *map(percent, (score.scheduled, score.performance, floor)),
            )
            for score in self.strategies
            if self.settlement == "nyiso"
        ]

    @property
    def difference_table(self) -> Table:
        header = (
            *("Less paper", "Days", "$ a day", "95 % interval"),
            *("Points of hindsight", "95 % interval"),
        )
        return header, [
            (
                score.strategy,
                days,
                *_estimate(difference.revenue_per_day, difference.revenue_per_day_interval, 1, 3),
                *_estimate(difference.of_hindsight, difference.of_hindsight_interval, 100, 1),
            )
            for score in self.strategies
            for days, difference in (
                ("all", score.versus_paper),
                ("without the 5 richest", score.versus_paper_without_richest),
            )
            if difference
        ]


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.1f} %"


def _estimate(
    value: float | None, interval: tuple[float, float] | None, scale: int, decimals: int
) -> tuple[str, str]:
    def signed(number: float) -> str:
        return f"{scale * number:+z,.{decimals}f}"

    return (
        "-" if value is None else signed(value),
        " to ".join(map(signed, interval)) if interval else "too few days",
    )


def describe_skipped(skipped: list[SkippedDay]) -> list[str]:
    """A sentence for each reason."""
    return [
        f"Skipped {market_time.describe_days([s.day for s in skipped if s.reason == reason])}: "
        f"{reason}."
        for reason in dict.fromkeys(day.reason for day in skipped)
    ]
