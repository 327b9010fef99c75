"""`evfc loads`: the inputs that were taken in, and undoing one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from evfc.cli.common import AsJson, emit, note, open_home, print_table, say

if TYPE_CHECKING:
    from evfc.jobs.loads.listing import Loads
    from evfc.jobs.loads.undo import Change

app = typer.Typer(no_args_is_help=True, help="List the inputs taken in, and undo one.")

_ROWS_SHOWN = 50
LoadId = Annotated[
    int, typer.Argument(metavar="ID", min=0, max=2**31 - 1, help="From `evfc loads list`.")
]


@app.command("list")
def list_(
    context: typer.Context,
    fleet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only those that can reach this fleet.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help="sessions, prices, awards, schedules or sites.")
    ] = None,
    limit: Annotated[
        int | None,
        typer.Option(min=1, max=2**31 - 1, help=f"Default: {_ROWS_SHOWN}, or all with --json."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the inputs taken in, newest first."""
    from evfc.jobs.loads.listing import list_loads

    most = limit or (None if as_json else _ROWS_SHOWN)
    emit(list_loads(open_home(context), fleet=fleet, kind=kind, limit=most), as_json, _show)


@app.command()
def remove(context: typer.Context, load_id: LoadId, as_json: AsJson = False) -> None:
    """Leave the warehouse as if an input had never come, and settle its days again."""
    from evfc.jobs.loads.undo import remove_load

    _finish(remove_load(open_home(context), load_id), as_json)


@app.command()
def restore(context: typer.Context, load_id: LoadId, as_json: AsJson = False) -> None:
    """Bring a removed input back, in its old place among the others."""
    from evfc.jobs.loads.undo import restore_load

    _finish(restore_load(open_home(context), load_id), as_json)


def _show(listed: Loads) -> None:
    from evfc.market_time import spoken

    if not listed.loads:
        say("There are no such loads.")
        return
    rows = (
        (
            str(load.load_id),
            spoken(load.loaded_at),
            load.kind,
            "all" if load.fleet in (None, "*") else str(load.fleet),
            load.file,
            load.status,
            f"{load.row_count:,}",
        )
        for load in listed.loads
    )
    print_table(("ID", "Loaded", "Kind", "Fleet", "File", "Status", "Rows"), rows, left=6)
    if older := listed.load_count - len(listed.loads):
        say(f"{older:,} older ones are left out: narrow the list with --kind, or raise --limit.")


def _finish(change: Change, as_json: bool) -> None:
    for warning in change.warnings:
        note(f"Warning: {warning}")
    emit(change, as_json, lambda _: say(change.summary))
    for failure in change.failures:
        note(f"Error: {failure}")
    if change.failures:
        raise typer.Exit(1)
