"""Reads evfc.toml and the environment, and explains what is wrong with them."""

import codecs
import difflib
import os
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, EnvSettingsSource

from evfc.errors import SettingsError
from evfc.settings import Settings

_PREFIX = "EVFC_"
_SEPARATOR = "__"


class _Environment(BaseSettings, Settings):  # type: ignore[misc]
    """Gives pydantic-settings the shape that it needs to nest the variables."""


def load_settings(path: Path) -> Settings:
    values = _read_toml(path)
    _override(values, _read_environment())
    return validated(
        values, f"Correct it in {path} or in the {_PREFIX} variable that overrides it."
    )


def validated(values: dict[str, Any], next_step: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise SettingsError(" ".join(map(_explain, error.errors())), next_step) from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise SettingsError(
            f"There is no {path.name} in {path.parent}.",
            "Run `evfc init` to make one, or name another home with --home or EVFC_HOME.",
        ) from None
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}.", "Check the path.") from None
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    try:
        return tomllib.loads("\n".join([*text.splitlines(), ""]))
    except tomllib.TOMLDecodeError as error:
        is_table_repeated = str(error).startswith("Cannot declare")
        raise SettingsError(
            f"{path} is not valid TOML: {error}.",
            "Move the keys below that line into the table of the same name above it."
            if is_table_repeated
            else "Correct that line.",
        ) from None


def _read_environment() -> dict[str, Any]:
    for name in os.environ:
        section, separator, _ = name.removeprefix(_PREFIX).lower().partition(_SEPARATOR)
        if name.startswith(_PREFIX) and separator and section not in Settings.model_fields:
            raise SettingsError(
                f"{name} names no section of the settings.{_suggest((section,))}",
                "Correct the variable or unset it.",
            )
    try:
        return EnvSettingsSource(
            _Environment, env_prefix=_PREFIX, env_nested_delimiter=_SEPARATOR
        )()
    except ValueError as error:
        raise SettingsError(
            f"An {_PREFIX} variable cannot be read: {error}.",
            f"Name one key in each variable, as in {_PREFIX}STRATEGY__BETA=0.5.",
        ) from None


def _override(values: dict[str, Any], overrides: dict[str, Any]) -> None:
    fleets = values.setdefault("fleets", {"main": {}})
    if isinstance(fleets, dict):
        # Otherwise a misspelt variable would create a fleet and leave the real one unchanged.
        for name in set(overrides.get("fleets", {})) - set(map(_as_in_environment, fleets)):
            raise SettingsError(
                f"An {_PREFIX}FLEETS variable names {name!r}, which is not a fleet.",
                f"Use one of: {', '.join(fleets)}.",
            )
    _merge(values, overrides)


def _as_in_environment(key: str) -> str:
    return key.lower().replace("-", "_")


def _merge(values: dict[str, Any], overrides: dict[str, Any]) -> None:
    spellings = {_as_in_environment(key): key for key in values}
    for name, value in overrides.items():
        key = spellings.get(name, name)
        if isinstance(value, dict) and isinstance(values.get(key), dict):
            _merge(values[key], value)
        else:
            values[key] = value


def _explain(detail: ErrorDetails) -> str:
    location = tuple(str(part) for part in detail["loc"])
    key = ".".join(location)
    if detail["type"] == "extra_forbidden":
        return f"Unknown setting {key}.{_suggest(location)}"
    reason = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    # An address may hold a secret, and a whole table says nothing.
    is_quotable = not isinstance(detail["input"], dict) and not key.endswith("url")
    shown = f" = {detail['input']!r}" if is_quotable else ""
    return f"The setting {key}{shown} is wrong: {reason}."


def _suggest(location: tuple[str, ...]) -> str:
    """The nearest key, looked for in the same table first."""
    keys = list(_keys(Settings))
    *table, name = location
    beside = [key for key in keys if _is_in_table(key, table)]
    for candidates, cutoff in ((keys, 1.0), (beside, 0.5), (keys, 0.6)):
        nearest = difflib.get_close_matches(name, [key[-1] for key in candidates], 1, cutoff)
        if nearest:
            key = next(key for key in candidates if key[-1] == nearest[0])
            return f" Did you mean {'.'.join((*table, key[-1]) if key in beside else key)}?"
    return f" The keys there are: {', '.join(key[-1] for key in beside)}."


def _is_in_table(key: tuple[str, ...], table: list[str]) -> bool:
    return len(key) == len(table) + 1 and all(
        part in ("NAME", given) for part, given in zip(key, table, strict=False)
    )


def _keys(model: type[BaseModel], table: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        yield (*table, name)
        if subtable := subsection(field.annotation):
            yield from _keys(subtable[0], (*table, name, "NAME") if subtable[1] else (*table, name))


def subsection(annotation: Any) -> tuple[type[BaseModel], bool] | None:
    """The section that a field holds, and whether it holds many of them by name."""
    arguments = get_args(annotation)
    for candidate in (annotation, *arguments):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate, bool(arguments) and type(None) not in arguments
    return None
