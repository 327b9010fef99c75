"""The commands that read or copy the warehouse."""

from pathlib import Path
from typing import Annotated

import typer

from evfc.cli.common import AsJson, emit, open_home, print_table, say

app = typer.Typer()


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(metavar="QUERY")],
    as_json: AsJson = False,
) -> None:
    """Run one read-only query on the warehouse."""
    from evfc.jobs.data import run_query

    emit(
        run_query(open_home(context), query),
        as_json,
        lambda result: print_table(
            result.columns,
            (["" if cell is None else str(cell) for cell in row.values()] for row in result.rows),
            left=len(result.columns),
        ),
    )


@app.command()
def export(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    as_json: AsJson = False,
) -> None:
    """Copy every table to a Parquet file."""
    from evfc.jobs.data import export_tables

    exported = export_tables(open_home(context), folder)
    emit(exported, as_json, lambda done: say(f"Wrote {len(done.tables)} tables to {done.folder}."))


@app.command()
def backup(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]")] = None,
    as_json: AsJson = False,
) -> None:
    """Copy the home into one zip file. Default: a new file in the home's backups folder."""
    from evfc.jobs.backup import back_up

    made = back_up(open_home(context), file)
    emit(made, as_json, lambda made: say(f"Backed up {made.files:,} files to {made.file}."))


@app.command()
def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    as_json: AsJson = False,
) -> None:
    """Restore a backup into a home that has no warehouse."""
    from evfc.jobs.backup import restore

    done = restore(context.obj, file)
    emit(done, as_json, lambda done: say(f"Restored {done.files:,} files to {done.home}."))
