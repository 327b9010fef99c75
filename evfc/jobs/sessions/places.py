"""Where exports come from: those of one fleet, or those of NETWORK, which all fleets share."""

from collections.abc import Mapping
from pathlib import Path

from evfc.errors import UsageError
from evfc.home import Home
from evfc.jobs.sites.listing import has_list
from evfc.settings import NETWORK
from evfc.settings.exports import ExportSettings, known_fields, known_zone
from evfc.sources.sessions.options import Options
from evfc.warehouse import Warehouse

LOADED_FOLDER = "loaded"
REFUSED_FOLDER = "refused"
_WAYS_OF_READING = ("timezone", "date_order", "map", "layouts", "inbox_quiet_seconds")


def is_routed(home: Home) -> bool:
    """Whether a list of sites is there to share exports out."""
    if not home.warehouse_file.exists():
        return False
    with Warehouse(home).read() as database:
        return has_list(database)


def choose_fleet(home: Home, name: str | None) -> str:
    """The named fleet. With none named, NETWORK where there is a list, or else the default fleet.

    The demo has a list, but each of its fleets has an export of its own.
    """
    is_shared = name is None and not home.is_demo and is_routed(home)
    return NETWORK if is_shared else home.settings.choose_fleet(name)


def export_settings(home: Home, fleet: str) -> ExportSettings:
    if fleet != NETWORK:
        return home.settings.fleets[home.settings.choose_fleet(fleet)]
    # Taking up a list must not change how a home's exports are read.
    shared, (first, *others) = home.settings.exports, home.settings.fleets.values()
    agreed = {
        key: getattr(first, key)
        for key in _WAYS_OF_READING
        if key not in shared.model_fields_set
        and all(getattr(other, key) == getattr(first, key) for other in others)
    }
    return shared.model_copy(update=agreed)


def reading_options(
    home: Home,
    fleet: str,
    timezone: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Options:
    settings = export_settings(home, fleet)
    if date_order not in (None, "dmy", "mdy"):
        raise UsageError(f"{date_order!r} is not a date order.", "Pass --date-order dmy or mdy.")
    try:
        zone = known_zone(timezone or settings.timezone)
    except ValueError as error:
        raise UsageError(f"{timezone!r} is not known: {error}.", "Correct --timezone.") from None
    try:
        mapped = known_fields(dict(columns or {}))
    except ValueError as error:
        raise UsageError(f"The map is wrong: {error}.", "Correct --map.") from None
    order = date_order or settings.date_order
    return Options(home.now(), zone, order, mapped, settings.map, layouts=settings.layouts)


def inbox_of(home: Home, fleet: str) -> Path:
    return home.inbox("" if fleet == NETWORK else fleet)


def tray_of(home: Home, fleet: str, name: str) -> Path:
    """The inbox's LOADED_FOLDER or REFUSED_FOLDER. A fleet may have taken the shared one's name."""
    is_taken = fleet == NETWORK and name in map(str.lower, home.settings.fleets)
    return inbox_of(home, fleet) / (f".{name}" if is_taken else name)
