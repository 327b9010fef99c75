"""`evfc sessions`: taking in charger exports."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evfc.cli.common import AllFleets, AsJson, FirstDay, Fleet, LastDay, emit, note, open_home, say
from evfc.errors import UsageError

if TYPE_CHECKING:
    from evfc.jobs.sessions.report import FileReport, SessionReport

app = typer.Typer(no_args_is_help=True, help="Load charging sessions.")


@app.command()
def load(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)],
    fleet: Fleet = None,
    is_dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are understood; store nothing.")
    ] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of times that carry no offset.")
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="Day first or month first.")
    ] = None,
    mapped: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="FIELD=COLUMN", help="Name a field's column. Repeatable."),
    ] = None,
    is_correction: Annotated[
        bool, typer.Option("--correction", help="Overrule exports that reach later than these.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Load exports: CSV, workbooks or JSON, plain or in gz or zip."""
    from evfc.jobs.sessions import choose_fleet, load_sessions

    home = open_home(context)
    report = load_sessions(
        home,
        choose_fleet(home, fleet),
        files,
        is_dry_run=is_dry_run,
        is_correction=is_correction,
        timezone=timezone,
        date_order=date_order,
        columns=_parse_map(mapped or []),
    )
    _finish(report, as_json)


@app.command()
def fetch(
    context: typer.Context,
    fleet: Fleet = None,
    as_json: AsJson = False,
    is_all: AllFleets = False,
) -> None:
    """Take in the inbox and pull the remote sources: the fleet's own, and those that all share."""
    from evfc.jobs.sessions import choose_fleet, fetch_all, fetch_with_shared, summary
    from evfc.settings import NETWORK

    if is_all and fleet:
        raise UsageError("--fleet and --all-fleets were both given.", "Pass one of them.")
    home = open_home(context)
    if not is_all:
        _finish(fetch_with_shared(home, choose_fleet(home, fleet)), as_json)
        return
    reports = fetch_all(home)
    with _told(reports.as_one(NETWORK)):
        emit(reports, as_json, lambda _: say("\n".join(map(summary, reports.parts))))


@app.command()
def empty(
    context: typer.Context,
    first: FirstDay,
    last: LastDay,
    fleet: Fleet = None,
    is_undone: Annotated[bool, typer.Option("--undo", help="Take it back.")] = False,
    as_json: AsJson = False,
) -> None:
    """Say that days really were as empty as they look, so that they count as covered."""
    from evfc.jobs.coverage import whose
    from evfc.jobs.sessions import choose_fleet
    from evfc.jobs.sessions.empty import declare_empty

    home = open_home(context)
    days = declare_empty(home, choose_fleet(home, fleet), first, last, is_undone=is_undone)
    verdict = "are judged by the exports again" if is_undone else "count as covered"
    emit(days, as_json, lambda _: say(f"{whose(days.fleet)}: {first} to {last} {verdict}."))


def _parse_map(pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        field, equals, column = (part.strip() for part in pair.partition("="))
        if not equals or field in columns:
            raise UsageError(
                f"--map {pair} cannot be used.", "Give each field once, as --map FIELD=COLUMN."
            )
        columns[field] = column
    return columns


def _finish(report: SessionReport, as_json: bool) -> None:
    with _told(report):
        emit(report, as_json, _show)


@contextmanager
def _told(report: SessionReport) -> Iterator[None]:
    """Warnings come before the document, and failures after it."""
    for warning in report.warnings:
        note(f"Warning: {warning}")
    yield
    for failure in report.failures:
        note(f"Error: {failure}")
    if report.failures:
        raise typer.Exit(1)


def _show(report: SessionReport) -> None:
    from evfc.jobs.sessions.report import summary

    for file in report.files:
        if report.is_dry_run:
            _show_file(file)
        elif rating := file.understood.get("rating"):
            say(f"{file.file}: {rating}.")
    if report.files or not report.failures:
        say(summary(report))


def _show_file(file: FileReport) -> None:
    from evfc.market_time import spoken

    facts = file.columns | file.understood
    if file.first_plug_in and file.last_plug_in:
        facts["plug-ins"] = f"{spoken(file.first_plug_in)} to {spoken(file.last_plug_in)}"
    say(file.file)
    for name, fact in facts.items():
        say(f"  {name:<12} {fact}")
    for group in file.rejects:
        say(f"  {'rejected':<12} {group.row_count:,} {group.reason}, first at line {group.line}")
    say()
