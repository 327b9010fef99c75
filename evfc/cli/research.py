"""The commands that score strategies on past days."""

import typer

app = typer.Typer()
