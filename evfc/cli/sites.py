"""`evfc sites` and `evfc statement`: the list of sites, and what each of them earns."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from evfc.cli.common import AsJson, emit, note, open_home, say

app = typer.Typer(no_args_is_help=True, help="The list of sites.")
top_level = typer.Typer()


@app.command()
def load(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    as_json: AsJson = False,
) -> None:
    """Load the whole list, from CSV or a workbook. It replaces the one in force."""
    from evfc.jobs.sites.load import load_sites

    report = load_sites(open_home(context), file)
    _warn(report.warnings)
    emit(report, as_json, lambda _: say(report.summary))


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")
