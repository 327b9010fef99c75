"""`evfc awards`: taking in what the ISO really awarded."""

from pathlib import Path
from typing import Annotated

import typer

from evfc.cli.common import AsJson, Fleet, emit, open_home, say

app = typer.Typer(no_args_is_help=True, help="Load the ISO's real awards.")


@app.command()
def load(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    fleet: Fleet = None,
    as_json: AsJson = False,
) -> None:
    """Load NYISO's GEN_SCH or GEN_RTD download, or a CSV of hour_start, award_mw and direction."""
    from evfc.jobs.awards import load_awards

    emit(load_awards(open_home(context), fleet, file), as_json, lambda r: say(r.summary))
