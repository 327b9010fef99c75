"""Settings of how a fleet's exports are read, and where they come from."""

from datetime import date
from typing import Annotated, Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from evfc.settings.base import PrivateAddress, Section

DateOrder = Literal["dmy", "mdy"]
MapField = Literal[
    "plug_in",
    "unplug",
    "duration",
    "energy",
    "energy_kwh",
    "energy_wh",
    "meter_start",
    "meter_end",
    "session_id",
    "site",
    "station",
    "charger_id",
    "evse",
    "port",
    "charger_kw",
]
MAP_FIELDS: tuple[str, ...] = get_args(MapField)
# The source of what comes through an inbox or `sessions load`.
FILES = "(files)"
_PARTY = r"^[A-Za-z]{2}[*-]?[A-Za-z0-9]{3}$"


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("it should be a time zone such as America/New_York") from None
    return name


def known_fields(columns: dict[str, str]) -> dict[str, str]:
    for field in columns:
        if field not in MAP_FIELDS:
            raise ValueError(f"{field!r} is not one of {', '.join(MAP_FIELDS)}")
    if sum(bool(text) for field, text in columns.items() if field.startswith("energy")) > 1:
        raise ValueError("only one of energy_kwh and energy_wh, or energy, can be given")
    return columns


class SourceSettings(Section):
    """A server that `sessions fetch` pulls sessions from."""

    kind: Literal["export", "ocpi", "ocpi_sessions"]
    """A URL that answers with an "export", or an OCPI server's endpoint for CDRs ("ocpi")
    or for Sessions ("ocpi_sessions"), which also shows the cars that are plugged in now."""
    url: PrivateAddress = Field(examples=["https://chargers.example.com/sessions.csv"])
    """The address. In an export's, {from} and {to} stand for the first and last day wanted."""
    token_env: str | None = Field(
        None, pattern=r"^[A-Za-z_][A-Za-z0-9_]*$", examples=["EVFC_EXPORT_TOKEN"]
    )
    """The name of the environment variable that holds the token."""
    token_header: str = Field("Authorization", pattern=r"^[A-Za-z0-9-]+$")
    """The header for an export's token: Authorization sends "Bearer TOKEN", any other just it."""
    base64_token: bool = True
    """OCPI 2.2.1 encodes the token. Turn this off where it must be plain, as in 2.1.1."""
    ocpi_from: str | None = Field(None, pattern=_PARTY, examples=["US*EVF"])
    """Your country code and party id, for the OCPI-from headers that a hub routes by."""
    ocpi_to: str | None = Field(None, pattern=_PARTY, examples=["US*CPO"])
    """The operator's, for the OCPI-to headers."""
    late_days: int = Field(35, ge=0, le=366)
    """Each day's first pull of CDRs asks this far back, for those that were published late."""
    since: date | None = Field(None, examples=["2025-01-01"])
    """Where the first pull starts. Default: all CDRs, or an export's last 120 days."""


class LayoutSettings(Section):
    """What is known about one system's exports and cannot be told from a file."""

    header: list[Annotated[str, Field(pattern=r"[^\W_]")]] = Field(
        min_length=1, examples=[["Came", "Went", "Juice"]]
    )
    """The layout applies to a file that has all of these columns, in any case and spacing.
    "A|B" stands for either of two."""
    map: Annotated[dict[str, str], AfterValidator(known_fields)] = Field(default={})
    """Its columns and their units, as with --map: { plug_in = "Came", energy = "Juice:Wh" }."""
    timezone: Annotated[str, AfterValidator(known_zone)] | None = Field(None, examples=["UTC"])
    """The zone of its times that carry no offset. Default: the fleet's."""
    date_order: DateOrder | None = None
    """Day first ("dmy") or month first ("mdy"). Default: the fleet's."""


class ExportSettings(Section):
    timezone: Annotated[str, AfterValidator(known_zone)] = "America/New_York"
    """The zone of export times that carry no offset."""
    date_order: DateOrder | None = None
    """Day first ("dmy") or month first ("mdy"), for exports whose dates do not show it."""
    map: Annotated[dict[str, str], AfterValidator(known_fields)] = Field(default={})
    """Columns that are not recognised, as with --map: { plug_in = "Arrived" }."""
    inbox_quiet_seconds: float = Field(2.0, ge=0)
    """A file in the inbox is taken once it has not changed for this long."""
    wait_for_inbox: bool = False
    """Days wait for the inbox's files as for a source. Set it where files keep coming for some
    chargers, and others report another way."""
    layouts: dict[str, LayoutSettings] = Field(default={})
    """Known layouts, each in a table [fleets.FLEET.layouts.NAME]."""
    sources: dict[str, SourceSettings] = Field(default={})
    """Servers to pull sessions from, each in a table [fleets.FLEET.sources.NAME]."""
