"""Settles a backtest's bids as reconciliation would, and writes its report."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from evfc import market_time
from evfc.files import csv_bytes, write_atomically
from evfc.home import Home
from evfc.jobs.backtest import figures
from evfc.jobs.backtest.bidding import Offer, PieceResult
from evfc.jobs.backtest.order import BacktestOrder, nothing_to_score, outcomes_file
from evfc.jobs.backtest.own import OwnStrategy
from evfc.publish.backtest import Backtest, percent
from evfc.publish.backtest_report import write_backtest
from evfc.publish.settlement import ESTIMATES
from evfc.version import code_version
from evfc.warehouse import open_in_memory

_HOUR_COLUMNS = (
    *("strategy", "hour_start", "direction", "bid_mw", "offer_price", "reason"),
    *("da_price", "rt_price", "capacity_mw", "award_mw", "shortfall_mw"),
    *("da_revenue", "balancing", "payout", "net", "expected_net", "hindsight_revenue"),
    *("is_generated", "schedule_mw", "rt_movement_price", "movement", "performance_charge"),
    "estimates",
)


def finish(home: Home, folder: Path, hours_file: Path | None = None) -> Backtest:
    backtest, hours = score(folder)
    if hours_file:
        write_atomically(hours_file, _hours_csv(hours))
    write_backtest(backtest, home.reports / backtest.fleet)
    return backtest


def score(folder: Path, own: Sequence[OwnStrategy] = ()) -> tuple[Backtest, pa.Table]:
    """The result, and every bid with its outcome. Nothing is written."""
    order = BacktestOrder.read(folder)
    names = [*order.strategies, *(strategy.name for strategy in own)]
    results = [PieceResult.model_validate_json(result) for result in order.results(folder)]
    skipped = sorted(
        [*order.skipped, *(day for result in results for day in result.skipped)],
        key=lambda skipped_day: skipped_day.day,
    )
    offers = [offer for result in results for offer in result.offers]
    if not offers:
        raise nothing_to_score(order.fleet, skipped)
    settled = _settle(order, folder, offers, names)
    hours: pd.DataFrame = settled.to_pandas()
    days = figures.by_day(hours[hours["strategy"] == names[0]])
    backtest = Backtest(
        fleet=order.fleet,
        first_day=order.first_day,
        last_day=order.last_day,
        is_generated=order.is_generated,
        made_at=order.made_at,
        code_version=code_version(),
        settings=order.terms.record,
        days_scored=len(days),
        skipped=skipped,
        hindsight_revenue=days["hindsight_revenue"].sum(),
        richest_days=figures.richest_days(days),
        strategies=figures.score(hours, names, order.strategy.alpha),
        warnings=[*_warnings(order, hours, names), *(text for one in own for text in one.warnings)],
        report=f"backtest-{order.first_day}-to-{order.last_day}.html",
    )
    return backtest, _labelled(settled, order)


def _settle(order: BacktestOrder, folder: Path, offers: list[Offer], names: list[str]) -> pa.Table:
    table = pa.Table.from_pylist([offer.model_dump() for offer in offers])
    with open_in_memory() as database:
        with database.given(backtest_offers=table):
            database.run("backtest/load_offers", outcomes=outcomes_file(folder))
        settling = order.terms.settling
        database.run("settlement/lines", fleet=order.fleet, **settling, use_real_awards=False)
        return database.table("backtest/hours", **settling, strategies=names)


def _labelled(settled: pa.Table, order: BacktestOrder) -> pa.Table:
    labels = {
        "is_generated": order.is_generated,
        "estimates": " ".join(ESTIMATES) if order.terms.is_nyiso else "",
    }
    for name, label in labels.items():
        settled = settled.append_column(name, pa.repeat(label, len(settled)))
    return settled.select(_HOUR_COLUMNS)


def _hours_csv(hours: pa.Table) -> bytes:
    rows = (row | {"hour_start": market_time.iso(row["hour_start"])} for row in hours.to_pylist())
    return csv_bytes(hours.column_names, (list(row.values()) for row in rows))


def _warnings(order: BacktestOrder, hours: pd.DataFrame, names: list[str]) -> list[str]:
    warnings = list(order.market.warnings)
    if stale_days := sorted(set(hours["day"][hours["reason"] == "stale_data"])):
        warnings.append(
            f"Every bid for {market_time.describe_days(stale_days)} is zero, because the data "
            "known at its cutoff was too old. Those days are scored."
        )
    for name in names:
        own = hours[hours["strategy"] == name]
        if own["net"].sum() < 0:
            warnings.append(f"Strategy {name} lost money after the drivers' payout.")
        if order.terms.is_fixed:
            warnings += _broken_promises(order, name, own[own["award_mw"] > 0])
        if order.terms.is_nyiso:
            warnings += _low_performance(order, own)
        if name == "spot" or own["bid_mw"].any():
            continue
        if (own["reason"] == "under_minimum").any():
            warnings.append(
                f"Strategy {name} never bid: the fleet is under the market's minimum. To see what "
                "it would do, set market.step_mw and market.min_mw to 0."
            )
        else:
            warnings.append(
                f"Strategy {name} never bid. The reason column of `--hours FILE` says why."
            )
    return list(dict.fromkeys(warnings))


def _low_performance(order: BacktestOrder, hours: pd.DataFrame) -> list[str]:
    scheduled_mwh, floor = hours["schedule_mw"].sum(), order.strategy.performance_floor
    if not scheduled_mwh:
        offer = f"`evfc offer {order.days[-1]}` says why"
        return [f"Nothing was offered in real time: {offer}."] if order.terms.makes_offers else []
    performance = 1 - hours["shortfall_mw"].sum() / scheduled_mwh
    if round(performance, 3) >= floor:
        return []
    return [f"Performance was {percent(performance)}, under the floor of {percent(floor)}."]


def _broken_promises(order: BacktestOrder, name: str, awarded: pd.DataFrame) -> list[str]:
    warnings = []
    for direction in order.market.directions:
        shortfall_mw = awarded["shortfall_mw"][awarded["direction"] == direction]
        delivered, gamma = (shortfall_mw == 0).mean(), order.strategy.gamma_for(direction)
        if len(shortfall_mw) and delivered < gamma:
            hours = "hours" if direction == "both" else f"hours of regulation {direction}"
            warnings.append(
                f"Strategy {name} delivered {percent(delivered)} of its awarded {hours}, not the "
                f"{percent(gamma)} promised. Its revenue bears no penalty for that."
            )
    return warnings
