"""Reading a stored load again from raw/, in the way that it was read when it came."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.raw import raw_copy
from evfc.jobs.sessions.places import reading_options
from evfc.market_time import NEW_YORK
from evfc.settings import NETWORK
from evfc.settings.exports import LayoutSettings
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.reader import read_exports
from evfc.sources.sessions.staging import Export
from evfc.warehouse import Database, Row

# A later release may judge a few rows otherwise. Another zone or unit changes nearly all.
_LEAST_AGREEMENT = 0.9


def record_of(options: Options) -> str:
    layouts = {name: layout.model_dump() for name, layout in options.layouts.items()}
    return json.dumps(
        {
            "timezone": options.timezone,
            "date_order": options.date_order,
            "columns": dict(options.columns),
            "usual_columns": dict(options.usual_columns),
            "layouts": layouts,
        }
    )


def options_of(home: Home, load: Row) -> Options:
    """Today's settings stand in for those of a load from format 1, which noted none."""
    if load["options"]:
        record = json.loads(load["options"])
        layouts = {name: LayoutSettings(**keys) for name, keys in record.pop("layouts").items()}
        return Options(load["loaded_at"], **record, layouts=layouts, may_be_mostly_bad=True)
    fleet = load["fleet"] if load["fleet"] in home.settings.fleets else NETWORK
    return replace(reading_options(home, fleet), now=load["loaded_at"], may_be_mostly_bad=True)


def read_again(
    home: Home, database: Database, load: Row, scratch: Path, *, is_checked: bool = True
) -> Export:
    """`is_checked` holds even a reading with the noted options to what the load left behind."""
    path = raw_copy(home, load)
    for options, export in _readings(home, load, path, scratch):
        if (
            export.digest == load["digest"]
            or (load["options"] and not is_checked)
            or database.row("rebuild/agreement", **load, ended_file=str(export.ended_file))["share"]
            >= _LEAST_AGREEMENT
        ):
            if not load["options"]:
                database.run("rebuild/note_options", **load | {"options": record_of(options)})
            return export
    fleet = "" if load["fleet"] == NETWORK else f" --fleet {load['fleet']}"
    raise InputError(
        f"Load {load['load_id']} ({load['file_name']}) must be read again, and no longer reads as "
        "it did: an earlier release took it in, perhaps with flags that it did not note.",
        f"Run `evfc sessions load {path}{fleet}` with the flags that it needs, and try again.",
    )


def _readings(home: Home, load: Row, path: Path, scratch: Path) -> Iterator[tuple[Options, Export]]:
    """The likeliest first."""

    def read(options: Options) -> Iterator[tuple[Options, Export]]:
        try:
            exports = read_exports(path, load["file_name"], options, scratch)
        except InputError:
            return
        yield from ((options, export) for export in exports if export.part == load["part"])

    usual = options_of(home, load)
    if load["options"]:
        yield from read(usual)
        return
    for order in dict.fromkeys([usual.date_order, "dmy", "mdy"]):
        for options, export in read(replace(usual, date_order=order)):
            yield options, export
            for zone in _other_zones(usual.timezone, export, load["reach"]):
                yield from read(replace(options, timezone=zone))


def _other_zones(zone: str, export: Export, reach: datetime | None) -> list[str]:
    """One zone for each set of clock changes that would put the last plug-in where it was."""
    names = ["UTC", NEW_YORK.key]
    if (
        reach
        and (first := export.first_plug_in)
        and (last := export.last_plug_in) != reach
        and last
    ):
        clock = last.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
        days = [first + timedelta(days=n) for n in range((last - first).days + 2)]
        by_offsets = {
            tuple(day.astimezone(ZoneInfo(name)).utcoffset() for day in days): name
            for name in sorted(available_timezones())
            if clock.replace(tzinfo=ZoneInfo(name)).timestamp() == reach.timestamp()
        }
        names = [*by_offsets.values(), *names]
    return [name for name in dict.fromkeys(names) if name != zone]
