"""Settings given as Python keywords, which are checked as those of evfc.toml are."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from evfc.errors import SettingsError
from evfc.settings import FleetSettings, MarketSettings, Settings, StrategySettings
from evfc.settings.loading import validated

_NEXT_STEP = "Correct the keyword."
# The keys that need no table around them. A fleet's key applies to every fleet.
SECTION_OF = {
    **dict.fromkeys(FleetSettings.model_fields, "fleets"),
    **dict.fromkeys(MarketSettings.model_fields, "market"),
    **dict.fromkeys(StrategySettings.model_fields.keys() - {"name"}, "strategy"),
}


def with_keywords(settings: Settings, *layers: Mapping[str, Any]) -> Settings:
    """Later layers win. Within one, a table wins over a bare key."""
    values = settings.model_dump(exclude_unset=True)
    values.setdefault("fleets", {name: {} for name in settings.fleets})
    for keywords in layers:
        for name in sorted(keywords, key=lambda name: name in Settings.model_fields):
            _merge(values, _as_tables(name, _plain(keywords[name]), settings.fleets))
    return validated(values, _NEXT_STEP)


def _as_tables(name: str, value: Any, fleets: Iterable[str]) -> dict[str, Any]:
    if name == "strategy" and isinstance(value, str):
        return {name: {"name": value}}
    if name == "fleets" and isinstance(value, dict):
        for unknown in value.keys() - set(fleets):
            raise SettingsError(
                f"The keyword fleets names {unknown!r}, which is not a fleet.",
                f"Use one of: {', '.join(fleets)}.",
            )
    if name in Settings.model_fields:
        return {name: value}
    if name not in SECTION_OF:
        nearest = difflib.get_close_matches(name, [*SECTION_OF, *Settings.model_fields], 1)
        raise SettingsError(
            f"Unknown setting {name}.{f' Did you mean {nearest[0]}?' if nearest else ''}",
            "A key of [market], [strategy] or a fleet is a keyword by itself. Give any other in "
            'its table, as in nyiso={"results_hour": 11}.',
        )
    if SECTION_OF[name] == "fleets":
        return {"fleets": {fleet: {name: value} for fleet in fleets}}
    return {SECTION_OF[name]: {name: value}}


def _plain(value: Any) -> Any:
    """A copy, with NumPy's scalars as Python's, since a sweep over an array gives those."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value.item() if getattr(value, "shape", None) == () else value


def _merge(values: dict[str, Any], changes: dict[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(values.get(key), dict):
            _merge(values[key], value)
        else:
            values[key] = _plain(value)
