"""The commands of the daily loop: show, bid, offer, reconcile, backfill and solve."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evfc.cli import views
from evfc.cli.common import (
    AllFleets,
    AsJson,
    Day,
    FirstDay,
    Fleet,
    LastDay,
    OptionalDay,
    emit,
    emit_fleets,
    note,
    open_every_fleet,
    open_fleet,
    print_table,
    progress_bar,
    say,
)
from evfc.errors import EvfcError

if TYPE_CHECKING:
    from evfc.home import Home
    from evfc.jobs.outcomes import ShownDay
    from evfc.jobs.solve import Solved
    from evfc.publish.bid import Bid
    from evfc.publish.offers import OfferRun

app = typer.Typer()


@app.command()
def show(context: typer.Context, day: Day, fleet: Fleet = None, as_json: AsJson = False) -> None:
    """Show a day's prices and capacity."""
    from evfc.jobs.outcomes import show_day

    emit(show_day(*open_fleet(context, fleet), day), as_json, _show_day)


def _show_day(day: ShownDay) -> None:
    print_table(
        ("Hour", "Day-ahead $/MW", "Real-time $/MW", "Capacity MW", "Up MW", "Down MW"),
        (
            (
                views.hour(line.hour_start),
                *map(views.number, (line.da_price, line.rt_price)),
                *map(
                    views.megawatts, (line.capacity_mw, line.capacity_up_mw, line.capacity_down_mw)
                ),
            )
            for line in day.hours
        ),
    )
    say(f"\nFleet {day.fleet}, {day.day}. A dash is unknown, not zero.")
    if any(line.capacity_mw is not None and not line.is_capacity_final for line in day.hours):
        say("Capacity may still rise: cars that were plugged in are not in the exports yet.")


@app.command()
def bid(
    context: typer.Context,
    day: OptionalDay = None,
    fleet: Fleet = None,
    as_json: AsJson = False,
    all_fleets: AllFleets = False,
) -> None:
    """Make and publish a bid. Default: the next day that is still open."""
    from evfc.jobs.bid import make_bid, make_bids
    from evfc.jobs.outbox import folder_of, standing_bid

    if all_fleets:
        home, fleets = open_every_fleet(context, fleet)
        bids = make_bids(home, fleets, day)
        emit_fleets(bids, as_json, lambda made: made.summary, _hand_over_each(home, bids))
        return
    home, fleet = open_fleet(context, fleet)
    made = make_bid(home, fleet, day)
    emit(made, as_json, views.show_bid)
    note(f"Published as {folder_of(home, made) / str(made.day)}.csv and .json.")
    if made.kind == "live":
        _hand_over(home, fleet)
    elif (standing := standing_bid(home, fleet, made.day)) and standing.kind == "live":
        note(
            f"This is only a replay. Live revision {standing.revision} stands for {made.day}, "
            f"with {standing.total_mwh:,.3f} MWh, and is the bid that gets settled."
        )


@app.command()
def offer(
    context: typer.Context,
    day: OptionalDay = None,
    fleet: Fleet = None,
    as_json: AsJson = False,
    all_fleets: AllFleets = False,
) -> None:
    """Make real-time offers. Default: every open hour whose day-ahead results are out."""
    from evfc.jobs.offers.outbox import folder_of
    from evfc.jobs.offers.run import make_offers, offer_fleets

    if all_fleets:
        home, fleets = open_every_fleet(context, fleet)
        runs = offer_fleets(home, fleets, day)
        emit_fleets(runs, as_json, lambda run: run.summary, _hand_over_each(home, runs))
        return
    home, fleet = open_fleet(context, fleet)
    run = make_offers(home, fleet, day)
    emit(run, as_json, views.show_offers)
    for offers in run.days:
        note(f"Published as {folder_of(home, fleet, run.kind) / str(offers.day)}.csv and .json.")
    if run.kind == "live":
        _hand_over(home, fleet)


def _hand_over(home: Home, fleet: str) -> None:
    from evfc.jobs.delivery import hand_over

    for sentence in hand_over(home, fleet):
        note(sentence)


def _hand_over_each(home: Home, made: Mapping[str, Bid | OfferRun | Exception]) -> list[str]:
    """Returns what went wrong."""
    from evfc.jobs.batches import explained, side_by_side

    live = [name for name, each in made.items() if getattr(each, "kind", None) == "live"]
    outcomes = side_by_side(lambda fleet: _hand_over(home, fleet), live)
    return [f"Fleet {name}: {explained(error)}" for name, error in outcomes.items() if error]


@app.command()
def reconcile(
    context: typer.Context,
    day: OptionalDay = None,
    fleet: Fleet = None,
    as_json: AsJson = False,
    all_fleets: AllFleets = False,
) -> None:
    """Settle a day. Default: every past day that is not final or has been corrected."""
    from evfc.jobs.batches import attempt
    from evfc.jobs.reconcile import reconcile_day, reconcile_due

    if all_fleets:
        home, fleets = open_every_fleet(context, fleet)
        if day:
            days = {name: attempt(reconcile_day, home, name, day) for name in fleets}
            emit_fleets(days, as_json, lambda each: f"Fleet {each.fleet}, {each.headline}")
            return
        books = {name: attempt(reconcile_due, home, name) for name in fleets}
        unsettled = [name for name, each in books.items() if getattr(each, "failures", None)]
        failures = [f"Fleet {name}: Some days could not be settled." for name in unsettled]
        emit_fleets(books, as_json, lambda each: each.summary, failures)
        return
    home, fleet = open_fleet(context, fleet)
    if day:
        emit(reconcile_day(home, fleet, day), as_json, views.show_settlement)
        return
    settled = reconcile_due(home, fleet)
    emit(settled, as_json, views.show_settlements)
    if settled.failures:
        raise EvfcError("Some days could not be settled.", " ".join(settled.failures))


@app.command()
def backfill(
    context: typer.Context,
    first: FirstDay,
    last: LastDay,
    fleet: Fleet = None,
    as_json: AsJson = False,
    all_fleets: AllFleets = False,
) -> None:
    """Fetch, replay and reconcile past days. Run it again to resume."""
    from evfc.jobs.backfill import backfill, backfill_fleets

    if all_fleets:
        with progress_bar("Backfill") as progress:
            results = backfill_fleets(*open_every_fleet(context, fleet), first, last, progress)
        with_gaps = [name for name, each in results.items() if getattr(each, "has_failures", False)]
        failures = [f"Fleet {name}: Close its gaps and run it again." for name in with_gaps]
        emit_fleets(results, as_json, lambda each: each.summary, failures)
        return
    home, fleet = open_fleet(context, fleet)
    with progress_bar("Backfill") as progress:
        result = backfill(home, fleet, first, last, progress)
    emit(result, as_json, lambda result: say(result.summary))
    if result.has_failures:
        raise EvfcError("The backfill left gaps.", "Close them and run it again: it resumes.")


@app.command()
def solve(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    fleet: Fleet = None,
    as_json: AsJson = False,
) -> None:
    """Solve the LP on a CSV of scenario, hour, direction, da_price, rt_price and capacity_mw."""
    from evfc.jobs.solve import solve_file

    emit(solve_file(*open_fleet(context, fleet), file), as_json, _show_solved)


def _show_solved(solved: Solved) -> None:
    print_table(
        ("Hour", "Direction", "Bid MW", "Limit MW"),
        (
            (str(line.hour), line.direction, *map(views.megawatts, (line.bid_mw, line.limit_mw)))
            for line in solved.hours
        ),
        left=2,
    )
    say(
        f"\nObjective {solved.objective:,.6f}; "
        f"expected net revenue {solved.expected_revenue:,.2f}; "
        f"VaR {solved.var:,.2f}; CVaR {solved.cvar:,.2f} (dollars)."
    )
    for warning in solved.warnings:
        say(f"Warning: {warning}")
