"""The settings in evfc.toml. Each field's docstring is its entry in the reference."""

import re

from pydantic import Field, field_validator

from evfc.errors import UsageError
from evfc.settings.base import Section
from evfc.settings.fleet import FleetSettings
from evfc.settings.market import MarketSettings
from evfc.settings.mis import MisSettings
from evfc.settings.network import NetworkSettings, NyisoSettings
from evfc.settings.operations import (
    AlertSettings,
    HousekeepingSettings,
    WarehouseSettings,
    WebhookSettings,
)
from evfc.settings.shared import SharedExportSettings
from evfc.settings.strategy import StrategySettings

__all__ = ["NETWORK", "FleetSettings", "MarketSettings", "Settings", "StrategySettings"]

# Fleet names become folder names and appear in URLs.
_FLEET_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
# Stands for the fleet in what is stored of an export that all fleets share.
NETWORK = "*"


class Settings(Section):
    nyiso: NyisoSettings = NyisoSettings()
    market: MarketSettings = MarketSettings()
    strategy: StrategySettings = StrategySettings()
    fleets: dict[str, FleetSettings] = Field(default={"main": FleetSettings()}, min_length=1)
    exports: SharedExportSettings = SharedExportSettings()
    webhook: WebhookSettings = WebhookSettings()
    mis: MisSettings = MisSettings()
    alerts: AlertSettings = AlertSettings()
    housekeeping: HousekeepingSettings = HousekeepingSettings()
    network: NetworkSettings = NetworkSettings()
    warehouse: WarehouseSettings = WarehouseSettings()

    @field_validator("fleets")
    @classmethod
    def _usable_names(cls, fleets: dict[str, FleetSettings]) -> dict[str, FleetSettings]:
        for name in fleets:
            if not _FLEET_NAME.fullmatch(name):
                raise ValueError(f"the name {name!r} may hold only letters, digits, - and _")
        if len({name.lower() for name in fleets}) < len(fleets):
            raise ValueError("two fleets' names differ only by case")
        by_ptid: dict[int, str] = {}
        for name, fleet in fleets.items():
            if fleet.ptid and by_ptid.setdefault(fleet.ptid, name) != name:
                raise ValueError(f"{by_ptid[fleet.ptid]} and {name} have the same ptid")
        if len(defaults := [name for name, fleet in fleets.items() if fleet.default]) > 1:
            raise ValueError(f"only one of {', '.join(defaults)} may have default = true")
        return fleets

    @property
    def default_fleet(self) -> str | None:
        """The only fleet, or the one that says so."""
        is_alone = len(self.fleets) == 1
        return next((name for name, one in self.fleets.items() if is_alone or one.default), None)

    def choose_fleet(self, name: str | None) -> str:
        """The named fleet, or the default one."""
        name = self.default_fleet if name is None else name
        if name is not None and name in self.fleets:
            return name
        cause = "There are several fleets." if name is None else f"There is no fleet {name!r}."
        raise UsageError(cause, f"Pass --fleet with one of: {', '.join(self.fleets)}.")
