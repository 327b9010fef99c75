"""The commands that set a home up and keep it running."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from evfc.cli import views
from evfc.cli.common import AsJson, Fleet, emit, note, open_home, say

if TYPE_CHECKING:
    from evfc.jobs.demo import DemoRun
    from evfc.jobs.setup import NewHome

app = typer.Typer()


@app.command()
def init(context: typer.Context, as_json: AsJson = False) -> None:
    """Make a home with a commented evfc.toml."""
    from evfc.jobs.setup import init_home

    emit(init_home(context.obj), as_json, _show_home)


def _show_home(home: NewHome) -> None:
    say(f"Wrote {home.settings_file}." if home.is_new else f"Kept {home.settings_file} as it is.")
    say(f"Next: `evfc sessions load FILE`, or drop exports into {home.inboxes[0]}.")


@app.command()
def demo(
    context: typer.Context,
    live_prices: Annotated[
        bool, typer.Option("--live-prices", help="Use NYISO's real prices, not generated ones.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Run the whole loop on generated fleets, and fill the dashboard."""
    from evfc.jobs.demo import open_demo_home, run_demo

    home = open_demo_home(context.obj, live_prices=live_prices)
    run = run_demo(home, live_prices=live_prices, log=note, with_history=True)
    emit(run, as_json, _show_demo)


def _show_demo(run: DemoRun) -> None:
    prices = "NYISO's prices" if run.has_live_prices else "generated prices"
    say(f"\nTomorrow's bid for a generated fleet of {run.cars:,} cars, on {prices}\n")
    views.show_bid(run.bid)
    if run.next_bid:
        say(f"\nTomorrow's deadline has passed. The open day:\n{run.next_bid.summary}")
    if run.offers:
        say("\nReal-time offers for the hours that are still open\n")
        views.show_offers(run.offers)
    say("\nThe last days, reconciled (generated data)\n")
    views.show_settlements(run.reconciliation)
    if run.reconciliation.status == "provisional":
        say("A day becomes final two days on, once its cars have unplugged.")
    if others := [name for name in run.fleets if name != run.bid.fleet]:
        say(f"\nThis was fleet {run.bid.fleet}. --fleet chooses another: {', '.join(others)}.")


@app.command()
def status(context: typer.Context, fleet: Fleet = None, as_json: AsJson = False) -> None:
    """Show freshness, the next deadline and the latest bid. Exit 1 when someone must act."""
    from evfc.home import Home
    from evfc.jobs.status import check_status

    home = Home.open(context.obj)
    found = check_status(home, only=fleet and home.settings.choose_fleet(fleet))
    emit(found, as_json, lambda found: say(found.summary))
    raise typer.Exit(0 if found.is_ok else 1)


@app.command()
def up(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The UI's port.")] = 8080,
    as_json: AsJson = False,
) -> None:
    """Run Airflow with evfc's DAGs and dashboard, on 127.0.0.1, until Ctrl-C."""
    from evfc.jobs.up import serve

    serve(
        open_home(context),
        port,
        log=note,
        on_ready=lambda running: emit(running, as_json, lambda running: say(running.summary)),
    )
