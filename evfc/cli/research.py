"""The commands that score strategies on past days."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evfc.cli.common import (
    AsJson,
    FirstDay,
    Fleet,
    LastDay,
    emit,
    note,
    open_fleet,
    parse_day,
    print_table,
    progress_bar,
    say,
)

if TYPE_CHECKING:
    from evfc.publish.backtest import Backtest
    from evfc.publish.study import Study

app = typer.Typer()


@app.command()
def backtest(
    context: typer.Context,
    first: FirstDay,
    last: LastDay,
    strategies: Annotated[
        list[str] | None,
        typer.Option(
            "--strategy",
            metavar="NAME",
            help="forecast, paper, cpc or spot; repeat it for several. Default: all four.",
        ),
    ] = None,
    hours: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every bid and its outcome as CSV.")
    ] = None,
    fleet: Fleet = None,
    as_json: AsJson = False,
) -> None:
    """Score strategies on past days, each seeing only its cutoff. Stores no bid."""
    from evfc.jobs.backtest import run_backtest

    home, fleet = open_fleet(context, fleet)
    with progress_bar("Bidding past days") as progress:
        result = run_backtest(
            home, fleet, first, last, strategies or (), hours_file=hours, progress=progress
        )
    emit(result, as_json, _show_backtest)
    note(f"Report: {home.reports / fleet / result.report}")


def _show_backtest(result: Backtest) -> None:
    from evfc.publish.backtest import describe_skipped

    print_table(*result.score_table)
    for (header, rows), left in ((result.real_time_table, 1), (result.difference_table, 2)):
        if rows:
            say()
            print_table(header, rows, left=left)
    _sum_up(result)
    for sentence in describe_skipped(result.skipped):
        say(sentence)


@app.command()
def study(
    context: typer.Context,
    first: Annotated[
        date | None,
        typer.Option(
            "--from",
            parser=parse_day,
            metavar="DAY",
            help="First scenario day. Default: go back strategy.history_days complete days.",
        ),
    ] = None,
    last: Annotated[
        date | None,
        typer.Option(
            "--to", parser=parse_day, metavar="DAY", help="Last scenario day. Default: the newest."
        ),
    ] = None,
    powers_kw: Annotated[
        list[float] | None,
        typer.Option(
            "--power", metavar="KW", help="A charger power to try; repeat it for several."
        ),
    ] = None,
    paper_settings: Annotated[
        bool,
        typer.Option(
            "--paper-settings", help="Split product, payout by capacity, 6.2 kW, 100 scenarios."
        ),
    ] = False,
    fleet: Fleet = None,
    as_json: AsJson = False,
) -> None:
    """Run the paper's experiments: revenue against charger power, and against risk."""
    from evfc.jobs.study import run_study

    home, fleet = open_fleet(context, fleet)
    with progress_bar("Solving") as progress:
        result = run_study(
            home,
            fleet,
            first,
            last,
            powers_kw=powers_kw or (),
            paper_settings=paper_settings,
            progress=progress,
        )
    emit(result, as_json, _show_study)
    note(f"Report: {home.reports / fleet / result.report}, with two CSV files beside it.")


def _show_study(result: Study) -> None:
    print_table(*result.power_table)
    say()
    print_table(*result.risk_table)
    _sum_up(result)


def _sum_up(result: Backtest | Study) -> None:
    from evfc.publish.document import GENERATED_NOTICE

    say(f"\n{result.headline}")
    if result.is_generated:
        say(GENERATED_NOTICE)
    for warning in result.warnings:
        say(f"Warning: {warning}")
