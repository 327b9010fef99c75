"""`evfc mis`."""

import typer

app = typer.Typer(no_args_is_help=True, help="Exchange files with NYISO's bidding system.")
