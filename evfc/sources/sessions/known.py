"""Known layouts: those of known_layouts.toml, and the fleet's own."""

import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import resources

from evfc.settings.exports import LayoutSettings
from evfc.sources.sessions.vocabulary import squash


@cache
def shipped_layouts() -> dict[str, LayoutSettings]:
    text = (resources.files(__package__) / "known_layouts.toml").read_text(encoding="utf-8")
    return {name: LayoutSettings(**keys) for name, keys in tomllib.loads(text).items()}


def find_layout(
    header: Iterable[str], own: Mapping[str, LayoutSettings]
) -> tuple[str, LayoutSettings] | None:
    """The first whose columns are all there. The fleet's own come first, so they can overrule."""
    names = set(map(squash, header)) - {""}
    for name, layout in (*own.items(), *shipped_layouts().items()):
        if all(names & set(map(squash, column.split("|"))) for column in layout.header):
            return name, layout
    return None
