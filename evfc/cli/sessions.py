"""`evfc sessions`: taking in charger exports."""

import typer

app = typer.Typer(no_args_is_help=True, help="Load charging sessions.")
