"""The figures of a backtest, from its settled hours.

They are summed here in a fixed order. DuckDB's sums of floats may differ in the last digit from
run to run, and a backtest must come out the same however it was spread.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from evfc.contract import risk
from evfc.contract.scoring import ratio_interval
from evfc.publish.backtest import Difference, Score, ScoredDay, TypicalHour

_RICHEST_DAYS = 5
_SUMMED = [
    *("da_revenue", "balancing", "payout", "net", "expected_net", "hindsight_revenue"),
    *("bid_mw", "award_mw", "capacity_mw", "shortfall_mw", "awarded_hours", "short_hours"),
    *("movement", "performance_charge", "schedule_mw", "bought_back_mw"),
]


def by_day(hours: pd.DataFrame) -> pd.DataFrame:
    """One strategy's sums, with a row for each day."""
    counted = hours.assign(
        awarded_hours=hours["award_mw"] > 0,
        short_hours=hours["award_mw"] - hours["capacity_mw"] > 1e-9,
    )
    days = counted.groupby("day")[_SUMMED].sum()
    estimates = days["movement"] - days["performance_charge"]
    kept_mw = days["schedule_mw"] - days["shortfall_mw"]
    return days.assign(
        revenue=days["da_revenue"] + days["balancing"] + estimates,
        performance=(kept_mw / days["schedule_mw"])
        .astype(object)
        .where(days["schedule_mw"] > 0, None),
    )


def richest_days(days: pd.DataFrame) -> list[date]:
    """By hindsight revenue, so that they are the same for every strategy."""
    return sorted(days["hindsight_revenue"].nlargest(_RICHEST_DAYS).index)


def score(hours: pd.DataFrame, strategies: Sequence[str], alpha: float) -> list[Score]:
    each = {name: hours[hours["strategy"] == name] for name in strategies}
    paper = by_day(each["paper"]) if "paper" in each else None
    return [
        _score(name, own, None if name == "paper" else paper, alpha) for name, own in each.items()
    ]


def _score(name: str, hours: pd.DataFrame, paper: pd.DataFrame | None, alpha: float) -> Score:
    days = by_day(hours)
    ordinary = days.drop(richest_days(days))
    total = days.drop(columns="performance").sum()
    has_schedule = hours["schedule_mw"].notna().all()
    shown = ["capacity_mw", "bid_mw", "award_mw", *["schedule_mw"] * int(has_schedule)]
    typical = hours.groupby("clock_hour")[shown].mean()
    return Score(
        strategy=name,
        revenue=total["revenue"],
        da_revenue=total["da_revenue"],
        balancing=total["balancing"],
        payout=total["payout"],
        net=total["net"],
        expected_net=total["expected_net"],
        of_hindsight=_share(total["revenue"], total["hindsight_revenue"]),
        of_hindsight_without_richest=_share(
            ordinary["revenue"].sum(), ordinary["hindsight_revenue"].sum()
        ),
        cvar=risk.cvar(days["revenue"].to_numpy(), risk.equal_weights(len(days)), alpha),
        bought_back=_share(total["bought_back_mw"], total["capacity_mw"]),
        movement=total["movement"],
        performance_charge=total["performance_charge"],
        performance=_share(total["schedule_mw"] - total["shortfall_mw"], total["schedule_mw"]),
        scheduled=_share(total["schedule_mw"], total["capacity_mw"]) if has_schedule else None,
        contracted=_share(total["award_mw"], total["capacity_mw"]),
        delivered=_share(total["awarded_hours"] - total["short_hours"], total["awarded_hours"]),
        awarded_hours=int(total["awarded_hours"]),
        days_without_bid=int((days["bid_mw"] == 0).sum()),
        versus_paper=_difference(days, paper),
        versus_paper_without_richest=_difference(ordinary, paper),
        days=[ScoredDay.model_validate(row) for row in days.reset_index().to_dict("records")],
        typical_hours=[
            TypicalHour.model_validate(row) for row in typical.reset_index().to_dict("records")
        ],
    )


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _difference(days: pd.DataFrame, paper: pd.DataFrame | None) -> Difference | None:
    if paper is None or days.empty:
        return None
    gain = (days["revenue"] - paper["revenue"].loc[days.index]).to_numpy()
    hindsight = days["hindsight_revenue"].to_numpy()
    return Difference(
        revenue_per_day=gain.mean(),
        revenue_per_day_interval=ratio_interval(gain, np.ones(len(gain))),
        of_hindsight=_share(gain.sum(), hindsight.sum()),
        of_hindsight_interval=ratio_interval(gain, hindsight),
    )
