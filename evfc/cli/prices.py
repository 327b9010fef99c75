"""`evfc prices`: taking in NYISO's prices."""

from pathlib import Path
from typing import Annotated

import typer

from evfc.cli.common import AsJson, FirstDay, LastDay, emit, open_home, say

app = typer.Typer(no_args_is_help=True, help="Fetch or load NYISO's regulation prices.")


@app.command()
def fetch(context: typer.Context, first: FirstDay, last: LastDay, as_json: AsJson = False) -> None:
    """Download day-ahead and real-time prices."""
    from evfc.jobs.prices import fetch_prices, require_fetched

    report = fetch_prices(open_home(context), first, last)
    emit(report, as_json, lambda report: say(report.summary))
    require_fetched(report)


@app.command()
def load(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    force: Annotated[
        bool, typer.Option("--force", help="Let an older file replace later corrections.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Load daily files, monthly zips or OASIS exports."""
    from evfc.jobs.prices import load_prices

    report = load_prices(open_home(context), files, force=force)
    emit(report, as_json, lambda report: say(report.summary))
