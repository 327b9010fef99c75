"""From the lines of a list to runs of days with all their values, and the lines that clash."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any, Self

from evfc.market_time import DAY
from evfc.sources.records import Fault
from evfc.sources.sites.lines import SiteLine


@dataclass(frozen=True)
class Spell:
    line: int
    site: str
    charger_id: str | None
    fleet: str
    charger_kw: float | None
    limit_kw: float | None
    # `end` is the first day after it. date.min and date.max are open.
    first: date
    end: date

    @classmethod
    def of(cls, line: int, record: SiteLine, fleet: str) -> Self:
        return cls(
            line,
            record.site,
            record.charger_id,
            fleet,
            record.charger_kw,
            record.limit_kw,
            record.first_day or date.min,
            record.last_day + DAY if record.last_day else date.max,
        )

    def row(self) -> dict[str, Any]:
        return vars(self) | {
            "first_day": None if self.first == date.min else self.first,
            "last_day": None if self.end == date.max else self.end - DAY,
        }


def spells_of(written: list[Spell]) -> tuple[list[Spell], list[Fault]]:
    """A charger's line takes what it leaves empty from its site's, and a site has one limit."""
    spells: list[Spell] = []
    faults: list[Fault] = []
    for lines in _grouped(written, lambda spell: _key(spell.site)):
        own = [replace(spell, site=lines[0].site) for spell in lines]
        whole = [spell for spell in own if not spell.charger_id]
        dated = whole + [part for spell in own if spell.charger_id for part in _days(spell, whole)]
        overlaps = list(_overlaps(whole))
        faults += overlaps or _limit_clashes(dated)
        spells += _filled(dated, whole)
    chargers = (spell for spell in spells if spell.charger_id)
    for lines in _grouped(chargers, lambda spell: _key(spell.charger_id or "")):
        faults += _overlaps(lines)
    return spells, list(dict(reversed(faults)).items())


def _key(name: str) -> str:
    """As the warehouse's name_key."""
    plain = " ".join(unicodedata.normalize("NFC", name).lower().split())
    return re.sub(r"^0+(\d+)$", r"\1", plain)


def _grouped(spells: Iterable[Spell], key: Callable[[Spell], str]) -> Iterable[list[Spell]]:
    groups = defaultdict(list)
    for spell in spells:
        groups[key(spell)].append(spell)
    return groups.values()


def _days(charger: Spell, whole: list[Spell]) -> list[Spell]:
    """With an open end, a charger joins or leaves its fleet as its site does."""
    if charger.first != date.min and charger.end != date.max:
        return [charger]
    stays = sorted((spell.first, spell.end) for spell in whole if spell.fleet == charger.fleet)
    if stays and charger.first != date.min:
        stays[0] = (min(stays[0][0], charger.first), stays[0][1])
    if stays and charger.end != date.max:
        stays[-1] = (stays[-1][0], max(stays[-1][1], charger.end))
    parts = [
        replace(charger, first=max(first, charger.first), end=min(end, charger.end))
        for first, end in stays
    ]
    return [part for part in parts if part.first < part.end] or [charger]


def _overlapping(spells: list[Spell], differ: Callable[[Spell], object]) -> Iterator[list[Spell]]:
    """Pairs in the order of their lines that share a day and are not alike in `differ`."""
    longest: dict[object, Spell] = {}
    for spell in sorted(spells, key=lambda spell: (spell.first, spell.line)):
        longest = {kind: other for kind, other in longest.items() if other.end > spell.first}
        kind = differ(spell)
        if rival := next((other for key, other in longest.items() if key != kind), None):
            yield sorted((rival, spell), key=lambda one: one.line)
        if kind not in longest or longest[kind].end < spell.end:
            longest[kind] = spell


def _overlaps(spells: list[Spell]) -> Iterator[Fault]:
    for earlier, later in _overlapping(spells, lambda spell: spell.line):
        name = f"charger {later.charger_id!r}" if later.charger_id else f"site {later.site!r}"
        advice = (
            f"if they are two chargers, write this one as '{later.charger_id} @ {later.site}'"
            if earlier.site != later.site
            else "end one on the day before the other begins"
        )
        yield (
            later.line,
            f"{name} overlaps line {earlier.line}, which has it in fleet {earlier.fleet} "
            f"{_shared_days(earlier, later)}: {advice}",
        )


def _limit_clashes(spells: list[Spell]) -> Iterator[Fault]:
    limited = [spell for spell in spells if spell.limit_kw]
    for earlier, later in _overlapping(limited, lambda spell: spell.limit_kw):
        yield (
            later.line,
            f"limit_kw is {later.limit_kw:g}, but line {earlier.line} gives site {later.site!r} "
            f"{earlier.limit_kw:g} {_shared_days(earlier, later)}, and a site has one limit",
        )
    # Each fleet would sell the whole of the same supply.
    for earlier, later in _overlapping(spells if limited else [], lambda spell: spell.fleet):
        first, end = max(earlier.first, later.first), min(earlier.end, later.end)
        if any(spell.first < end and first < spell.end for spell in limited):
            yield (
                later.line,
                f"site {later.site!r} has a limit, and line {earlier.line} has it in fleet "
                f"{earlier.fleet} {_shared_days(earlier, later)}: list each fleet's part as a site "
                "with a limit of its own",
            )


def _shared_days(one: Spell, other: Spell) -> str:
    first, end = max(one.first, other.first), min(one.end, other.end)
    if first != date.min:
        return f"on {first}"
    return "on every day" if end == date.max else f"up to {end - DAY}"


def _filled(spells: list[Spell], whole: list[Spell]) -> Iterator[Spell]:
    """Each cut where its site's rating or limit changes."""
    givers = [*whole, *(spell for spell in spells if spell.charger_id and spell.limit_kw)]
    edges = sorted({date.min, date.max}.union(*((spell.first, spell.end) for spell in givers)))
    periods: list[tuple[date, date, float | None, float | None]] = []
    for first, end in pairwise(edges):
        active = [spell for spell in givers if spell.first <= first < spell.end]
        rated_kw = next((spell.charger_kw for spell in active if not spell.charger_id), None)
        limit_kw = next((spell.limit_kw for spell in active if spell.limit_kw), None)
        if periods and periods[-1][2:] == (rated_kw, limit_kw):
            first = periods.pop()[0]
        periods.append((first, end, rated_kw, limit_kw))
    for spell in spells:
        for first, end, rated_kw, limit_kw in periods:
            if first < spell.end and spell.first < end:
                yield replace(
                    spell,
                    first=max(first, spell.first),
                    end=min(end, spell.end),
                    charger_kw=spell.charger_kw or rated_kw,
                    limit_kw=limit_kw,
                )
