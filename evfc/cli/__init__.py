"""The command line: arguments in, tables or JSON out."""

import atexit
import gc
import io
import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from evfc import __version__
from evfc.cli import awards, daily, data, loads, mis, prices, research, service, sessions, sites
from evfc.cli.common import note
from evfc.errors import EvfcError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for commands in (service, daily, research, data):
    app.add_typer(commands.app)
app.add_typer(prices.app, name="prices")
app.add_typer(sessions.app, name="sessions")
app.add_typer(awards.app, name="awards")
app.add_typer(sites.app, name="sites")
app.add_typer(sites.top_level)
app.add_typer(mis.app, name="mis")
app.add_typer(loads.app, name="loads")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"evfc {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The home folder. Default: EVFC_HOME, or ~/evfc-home."),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Bid the flexibility of pooled EV chargers into NYISO's regulation market."""
    context.obj = home


def main() -> None:
    # The libraries make many objects as they load, and collecting them over and over, then again
    # on the way out, is a fifth of a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # evfc multiplies no large matrices, and NumPy's idle threads would spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # JSON and CSV are UTF-8 whatever the locale, and a site's name must not stop a command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    logging.basicConfig(level=logging.WARNING, format="%(message)s")
    try:
        app(prog_name="evfc")
    except EvfcError as error:
        note(f"Error: {error}")
        sys.exit(error.exit_code)
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        note(f"Error: {error.strerror}{where}. Check the path, its permissions and the disk space.")
        sys.exit(1)
