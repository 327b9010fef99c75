"""`evfc sites` and `evfc statement`: the list of sites, and what each of them earns."""

from __future__ import annotations

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evfc.cli.common import AsJson, emit, note, open_home, parse_day, print_table, say
from evfc.cli.views import number
from evfc.errors import UsageError

if TYPE_CHECKING:
    from evfc.home import Home
    from evfc.publish.sites import Site, Sites
    from evfc.publish.statement import Statement

app = typer.Typer(no_args_is_help=True, help="The list of sites.")
top_level = typer.Typer()

OneFleet = Annotated[
    str | None, typer.Option("--fleet", metavar="NAME", help="Default: every fleet.")
]


class Kind(StrEnum):
    live = "live"
    replay = "replay"


@app.command()
def load(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    as_json: AsJson = False,
) -> None:
    """Load the whole list, from CSV or a workbook. It replaces the one in force."""
    from evfc.jobs.sites.load import load_sites

    report = load_sites(open_home(context), file)
    _warn(report.warnings)
    emit(report, as_json, lambda _: say(report.summary))


@app.command()
def show(
    context: typer.Context,
    fleet: OneFleet = None,
    first: Annotated[
        date | None, typer.Option("--from", parser=parse_day, metavar="DAY", help="First day.")
    ] = None,
    last: Annotated[
        date | None, typer.Option("--to", parser=parse_day, metavar="DAY", help="Last day.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show each site's sessions, energy, capacity and share of revenue."""
    from evfc.jobs.sites.show import show_sites

    home = open_home(context)
    sites = show_sites(home, _fleets(home, fleet), first, last)
    emit(sites, as_json, _show_sites)
    _warn(sites.warnings)


@top_level.command()
def statement(
    context: typer.Context,
    month: Annotated[str, typer.Argument(metavar="MONTH", help="YYYY-MM.")],
    fleet: OneFleet = None,
    kind: Annotated[
        Kind | None, typer.Option(help="Default: the live days, or the replays if there are none.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the CSV file.")] = False,
    as_json: AsJson = False,
) -> None:
    """Share a month's payout to the drivers among the sites."""
    from evfc.jobs.sites.statement import make_statement

    if as_csv and as_json:
        raise UsageError("--csv and --json cannot both be printed.", "Choose one.")
    home = open_home(context)
    made, folder = make_statement(home, _fleets(home, fleet), month, kind.value if kind else None)
    if as_csv:
        typer.echo(made.csv_bytes(), nl=False)
    else:
        emit(made, as_json, lambda _: _show_statement(made, folder))
    _warn(made.warnings)


def _fleets(home: Home, name: str | None) -> list[str]:
    return list(home.settings.fleets) if name is None else [home.settings.choose_fleet(name)]


def _show_sites(sites: Sites) -> None:
    from evfc.market_time import day_of

    figures = ("Limit kW", "Sessions", "kWh", "Mean kW", "Peak kW", "Revenue %", "Last plug-in")
    print_table(
        ("Site", "Fleet", "Note", *figures),
        (
            (
                *(site.site, site.fleet, _note(site), number(site.limit_kw, 1)),
                *(number(site.sessions, 0), number(site.energy_kwh, 1)),
                *(number(site.mean_capacity_kw), number(site.peak_capacity_kw)),
                number(site.revenue_share and 100 * site.revenue_share, 1),
                str(day_of(site.last_plug_in)) if site.last_plug_in else "-",
            )
            for site in sites.sites
        ),
        left=3,
    )
    if sites.unlisted:
        say()
        print_table(
            ("In no fleet", "Why", "Sessions", "kWh", "Last plug-in"),
            (
                (
                    place.site or place.charger_id or "(no site or charger)",
                    "outside its days" if place.is_listed else "not listed",
                    *(number(place.sessions, 0), number(place.energy_kwh, 1)),
                    str(day_of(place.last_plug_in)),
                )
                for place in sites.unlisted
            ),
            left=2,
        )
    source = (
        f"The list is load {sites.load_id}."
        if sites.load_id
        else "There is no list of sites: add one with `evfc sites load FILE`."
    )
    say(f"\n{sites.first_day} to {sites.last_day}. {source}")


def _note(site: Site) -> str:
    from evfc.publish.sites import MEMBER_KW

    notes = (
        site.first_day and f"from {site.first_day}",
        site.last_day and f"to {site.last_day}",
        site.is_under_minimum and f"under {MEMBER_KW} kW",
    )
    return ", ".join(note for note in notes if note)


def _show_statement(made: Statement, folder: Path) -> None:
    lines = [
        (
            *(site.site, " ".join(site.fleets), number(site.capacity_mwh, 3)),
            *(number(site.payout), number(site.provisional_payout)),
        )
        for site in made.sites
    ]
    total = ("Total", "", "", number(made.payout), number(made.provisional_payout))
    header = ("Site", "Fleet", "Capacity MWh", "Payout $", "Of which provisional $")
    print_table(header, [*lines, total], left=2)
    say(f"\n{made.month} ({made.kind}, {made.status}): {folder / made.file_stem}.csv and .json")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")
