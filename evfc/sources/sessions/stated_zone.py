"""A time zone that an export states away from its times: in a title, or in an unknown column."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from evfc.sources.sessions.tables import Block
from evfc.sources.sessions.vocabulary import split_words, squash
from evfc.sources.sessions.zones import find_zone, zone_in_name

_ZONES_LOOKED_AT = 50
# Not "Created at 08:00 UTC", which says nothing about the rows.
_STATEMENT = re.compile(
    r"(?i)\b(?:time[ _]?zone|times|timestamps|dates|time(?= (?:is|in)\b))\b"
    r"(?:\W+(?:and|times|are|is|in|all|shown|given|displayed|reported|listed|expressed|the)\b)*"
    r"[\s:=,;|\"]*([^,;|\t\"]*)"
)


def zone_in_titles(titles: Sequence[str], own_zone: str) -> tzinfo | None:
    """As in "All times are in UTC" or "Time zone: America/Chicago"."""
    for title in titles:
        for statement in _STATEMENT.finditer(title[:500]):
            words = re.sub(r"(?i)coordinated universal time", "UTC", statement[1]).split()[:8]
            for count in range(len(words), 0, -1):
                text = " ".join(words[:count]).rstrip(".")
                bare = text.strip("()[].")
                # A title, like a heading, says EST all year round.
                zone = zone_in_name(bare, own_zone) if count == 1 else find_zone(text, own_zone)
                if zone:
                    return zone
    return None


def unused_zones(
    titles: Sequence[str], header: Sequence[str], sample: Block, own_zone: str
) -> list[str]:
    """Warnings for a file that is read in the fleet's zone although it seems to name another."""
    places = [
        f"the title {title.strip()[:80]!r}"
        for title in titles
        if re.search(r"(?i)time[ _]?zone|\btimes\b.*\b(utc|gmt)\b", title[:500])
    ]
    for column, name in enumerate(header):
        if re.search("timezone|utcoffset", squash(name)) or "tz" in map(squash, split_words(name)):
            zones = sample.text(column).drop_null().unique().to_pylist()[:_ZONES_LOOKED_AT]
            if not all(_fits(zone[:80], own_zone) for zone in zones):
                places.append(f"the column {name!r}")
    return [
        f"its times are read in {own_zone}, but {place} may name another zone. If so, load it "
        "again with that --timezone."
        for place in places
    ]


def _fits(text: str, own_zone: str) -> bool:
    """Whether a zone's name, or an offset in any unit, could be that of the fleet's zone."""
    zone = find_zone(text, own_zone)
    for month in (1, 7):
        day = datetime(2020, month, 1, tzinfo=ZoneInfo(own_zone))
        seconds = (day.utcoffset() or timedelta()).total_seconds()
        if text in (f"{seconds / unit:g}" for unit in (1, 60, 3600)):
            return True
        if isinstance(zone, timezone) and zone.utcoffset(None) == day.utcoffset():
            return True
    return str(zone_in_name(f"({text})", own_zone)) == own_zone
