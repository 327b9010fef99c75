"""Options and output that the commands share.

Command modules import jobs inside their functions, so that `evfc --help` starts at once.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from evfc.days import parse_day as parse_day
from evfc.errors import EvfcError, UsageError

if TYPE_CHECKING:
    from evfc.home import Home
    from evfc.publish.document import Document

DocumentT = TypeVar("DocumentT", bound="Document")

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Fleet = Annotated[
    str | None,
    typer.Option("--fleet", metavar="NAME", help="Needed with several, if none is the default."),
]
AllFleets = Annotated[bool, typer.Option("--all-fleets", help="Every fleet, in one process.")]
Day = Annotated[date, typer.Argument(parser=parse_day, metavar="DAY", help="YYYY-MM-DD.")]
OptionalDay = Annotated[
    date | None, typer.Argument(parser=parse_day, metavar="[DAY]", help="YYYY-MM-DD.")
]
FirstDay = Annotated[
    date, typer.Option("--from", parser=parse_day, metavar="DAY", help="First day, YYYY-MM-DD.")
]
LastDay = Annotated[
    date, typer.Option("--to", parser=parse_day, metavar="DAY", help="Last day, included.")
]


def open_home(context: typer.Context) -> Home:
    from evfc.home import Home

    home = Home.open(context.obj)
    if home.is_demo:
        from evfc.publish.document import GENERATED_NOTICE

        note(GENERATED_NOTICE)
    return home


def open_fleet(context: typer.Context, name: str | None) -> tuple[Home, str]:
    home = open_home(context)
    return home, home.settings.choose_fleet(name)


def emit(document: DocumentT, as_json: bool, show: Callable[[DocumentT], None]) -> None:
    if as_json:
        print(document.json_bytes().decode(), end="", flush=True)
    else:
        show(document)


def open_every_fleet(context: typer.Context, name: str | None) -> tuple[Home, list[str]]:
    if name is not None:
        raise UsageError("--fleet and --all-fleets were both given.", "Pass one of them.")
    home = open_home(context)
    return home, list(home.settings.fleets)


def emit_fleets(
    outcomes: Mapping[str, DocumentT | Exception],
    as_json: bool,
    summary: Callable[[DocumentT], str],
    later_failures: Sequence[str] = (),
) -> None:
    """Every fleet's result first, and then one error if any failed."""
    from evfc.jobs.batches import explained
    from evfc.publish.fleets import EachFleet

    done = {name: each for name, each in outcomes.items() if not isinstance(each, Exception)}
    errors = {name: explained(e) for name, e in outcomes.items() if isinstance(e, Exception)}
    document = EachFleet.of({name: errors.get(name) or done[name] for name in outcomes})
    emit(document, as_json, lambda _: say("\n".join(map(summary, done.values()))))
    if failures := [*(f"Fleet {name}: {error}" for name, error in errors.items()), *later_failures]:
        raise EvfcError("\n".join(failures), "\nThe rest is done.")


def say(text: str = "") -> None:
    print(_printable(text), flush=True)


def note(text: str) -> None:
    """Logs, warnings and errors go to standard error."""
    print(_printable(text), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """Text from a file must not drive the terminal."""
    return "".join(
        char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """The first `left` columns hold words; the rest hold numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, title in enumerate(header):
        table.add_column(
            Text(title), justify="left" if position < left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 400).print(table)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields the callback that long jobs take: steps done, steps in all."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
