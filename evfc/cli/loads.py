"""`evfc loads`."""

import typer

app = typer.Typer(no_args_is_help=True, help="List the inputs taken in, and undo one.")
