"""Writes the commented evfc.toml and the settings reference from the settings' own definitions.

`make docs` runs this module to rewrite docs/settings.md.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from evfc.settings import Settings
from evfc.settings.loading import subsection

_INTRODUCTION = """\
# Settings

Settings live in `evfc.toml` in the home folder, which `--home DIR` or `EVFC_HOME` names (default:
`~/evfc-home`). `evfc init` writes the file. Every key is optional.

The variable `EVFC_SECTION__KEY` overrides a key, as in `EVFC_STRATEGY__BETA=0.5` or
`EVFC_FLEETS__MAIN__CHARGER_KW=11`. An unknown key is an error. Secrets are never settings: a
setting names the environment variable or the Airflow connection that holds one.

A rule marked unverified is believed, and has not been checked against NYISO's tariff.

`make docs` generates this page from the code.
"""

_Table = tuple[str, type[BaseModel], dict[str, FieldInfo]]


def _tables(model: type[BaseModel] = Settings, prefix: str = "") -> Iterator[_Table]:
    for name, field in model.model_fields.items():
        if found := subsection(field.annotation):
            section, is_named = found
            title = f"{prefix}{name}{'.NAME' * is_named}"
            keys = {k: f for k, f in section.model_fields.items() if not subsection(f.annotation)}
            yield title, section, keys
            yield from _tables(section, f"{title}.")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def _default(field: FieldInfo) -> Any:
    return None if field.is_required() else field.get_default(call_default_factory=True)


def _choices(field: FieldInfo) -> list[Any]:
    kinds = (field.annotation, *get_args(field.annotation))
    literals = [kind for kind in kinds if get_origin(kind) is Literal]
    return [choice for literal in literals for choice in get_args(literal)]


def _example(field: FieldInfo) -> Any:
    candidates = (*(field.examples or ()), _default(field), *_choices(field), "")
    return next(value for value in candidates if value is not None)


def _meaning(field: FieldInfo) -> str:
    choices = [_toml(choice) for choice in _choices(field)]
    text = " ".join((field.description or "").split())
    if all(choice in text for choice in choices):
        return text
    return f"{text} One of {', '.join(choices)}."


def _purpose(section: type[BaseModel]) -> str:
    return " ".join((section.__doc__ or "").split())


def template(**chosen: Any) -> str:
    """Defaults are commented out, so that a home follows them when a release improves them.

    The `chosen` keys are written out.
    """
    # An absent key must keep meaning "paper", so a new home says which settlement it has.
    chosen = {"settlement": "nyiso", **chosen}
    lines = ["# evfc's settings. Remove the # before a key to change it from the value shown."]
    for title, section, keys in _tables():
        is_optional = any(field.is_required() for field in keys.values())
        header = f"[{title.replace('fleets.NAME', 'fleets.main')}]"
        lines += ["", "", f"# {_purpose(section)}", f"# {header}" if is_optional else header]
        for key, field in keys.items():
            line = f"{key} = {_toml(chosen.get(key, _example(field)))}"
            lines += ["", f"# {_meaning(field)}", line if key in chosen else f"# {line}"]
    return "\n".join([*lines, ""])


def fleet_tables(fleets: Mapping[str, Mapping[str, Any]]) -> str:
    """More fleets, to follow a template. They have only the keys given."""
    lines = []
    for name, keys in fleets.items():
        lines += ["", "", f"[fleets.{name}]", *(f"{k} = {_toml(v)}" for k, v in keys.items())]
    return "\n".join([*lines, ""])


def page() -> str:
    lines = [_INTRODUCTION]
    first_titles: dict[type[BaseModel], str] = {}
    for title, section, keys in _tables():
        lines += [f"## `[{title}]`", ""]
        if (first := first_titles.setdefault(section, title)) != title:
            lines += [f"The keys are those of `[{first}]`.", ""]
            continue
        lines += [_purpose(section), ""]
        lines += ["| Key | Default | Meaning |", "|---|---|---|"]
        for key, field in keys.items():
            default = _default(field)
            unset = "required" if field.is_required() else "none"
            shown = unset if default is None else f"`{_toml(default)}`"
            meaning = _meaning(field).replace("|", r"\|")
            lines.append(f"| `{key}` | {shown} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
