"""Settings of how a fleet's exports are read."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator

from evfc.settings.base import Section


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("it should be a time zone such as America/New_York") from None
    return name


class ExportSettings(Section):
    timezone: Annotated[str, AfterValidator(known_zone)] = "America/New_York"
    """The zone of export times that carry no offset."""
