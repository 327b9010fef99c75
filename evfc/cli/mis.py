"""`evfc mis`: files for NYISO's bidding system, and the client that exchanges them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evfc.cli.common import AsJson, Day, Fleet, OptionalDay, emit, note, open_fleet, open_home, say
from evfc.errors import EvfcError

if TYPE_CHECKING:
    from evfc.home import Home

app = typer.Typer(no_args_is_help=True, help="Exchange files with NYISO's bidding system.")

Market = Annotated[
    Literal["DAM", "HAM"],
    typer.Option(case_sensitive=False, help="DAM is the day-ahead bid, HAM the real-time offers."),
]
AnyFleet = Annotated[
    str | None, typer.Option("--fleet", metavar="NAME", help="Default: every fleet.")
]


@app.command()
def file(
    context: typer.Context,
    day: Day,
    market: Market = "DAM",
    fleet: Fleet = None,
    as_json: AsJson = False,
) -> None:
    """Print the upload of a day's bid or offers, with the login that the environment has."""
    from evfc.jobs.mis.upload_file import upload_file

    made = upload_file(*open_fleet(context, fleet), day, market)
    emit(made, as_json, lambda made: print(made.text, end="", flush=True))
    for warning in made.warnings:
        note(f"Warning: {warning}")


@app.command()
def submit(context: typer.Context, fleet: AnyFleet = None, as_json: AsJson = False) -> None:
    """Upload the live bids and offers that NYISO has not validated yet."""
    from evfc.jobs.mis.submit import submit_fleets

    home = open_home(context)
    result = submit_fleets(home, _chosen(home, fleet))
    emit(result, as_json, lambda result: say(result.summary))
    if result.failures:
        raise EvfcError("Not everything was uploaded.", " ".join(result.failures))


@app.command()
def fetch(
    context: typer.Context, day: OptionalDay = None, fleet: AnyFleet = None, as_json: AsJson = False
) -> None:
    """Download awards and real-time schedules. Default: every day that NYISO still has."""
    from evfc.jobs.mis.fetch import fetch_schedules

    home = open_home(context)
    result = fetch_schedules(home, fleet and home.settings.choose_fleet(fleet), day)
    emit(result, as_json, lambda result: say(result.summary))
    if result.failures:
        raise EvfcError("Not everything was downloaded.", " ".join(result.failures))


@app.command()
def confirm(
    context: typer.Context,
    day: Day,
    market: Market = "DAM",
    revision: Annotated[int | None, typer.Option(metavar="N", help="Default: the latest.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take that word back.")] = False,
    fleet: Fleet = None,
    as_json: AsJson = False,
) -> None:
    """Say that you handed a day's bid or offers over yourself, so that the books count it."""
    from evfc.jobs.mis.confirm import confirm

    said = confirm(*open_fleet(context, fleet), day, market, revision, undo=undo)
    emit(said, as_json, lambda said: say(said.summary))


def _chosen(home: Home, fleet: str | None) -> list[str]:
    return [home.settings.choose_fleet(fleet)] if fleet else list(home.settings.fleets)
