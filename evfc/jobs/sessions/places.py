"""Where exports come from: those of one fleet, or those of NETWORK, which all fleets share."""

from pathlib import Path

from evfc.home import Home
from evfc.settings import NETWORK
from evfc.settings.exports import ExportSettings


def export_settings(home: Home, fleet: str) -> ExportSettings:
    if fleet == NETWORK:
        return home.settings.exports
    return home.settings.fleets[home.settings.choose_fleet(fleet)]


def inbox_of(home: Home, fleet: str) -> Path:
    return home.inbox("" if fleet == NETWORK else fleet)
