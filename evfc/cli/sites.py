"""`evfc sites`."""

import typer

app = typer.Typer(no_args_is_help=True, help="The list of sites.")
top_level = typer.Typer()
