"""Reads the list of sites, and refuses by line what it cannot trust."""

from collections.abc import Collection

import pyarrow as pa

from evfc.errors import InputError
from evfc.sources.records import bad_lines, check_records
from evfc.sources.sites.lines import SiteLine
from evfc.sources.sites.spells import Spell, spells_of

_SCHEMA = pa.schema(
    {
        "line": pa.int64(),
        "site": pa.string(),
        "charger_id": pa.string(),
        "fleet": pa.string(),
        "charger_kw": pa.float64(),
        "limit_kw": pa.float64(),
        "first_day": pa.date32(),
        "last_day": pa.date32(),
    }
)


def read_sites(name: str, content: bytes, fleets: Collection[str]) -> pa.Table:
    """The rows of site_list_rows. `fleets` are those of the settings."""
    records, faults = check_records(name, content, SiteLine)
    known = {fleet.lower(): fleet for fleet in fleets}
    written = []
    for line, record in records:
        if fleet := known.get(record.fleet.lower()):
            written.append(Spell.of(line, record, fleet))
        else:
            faults.append(
                (line, f"there is no fleet {record.fleet[:60]!r} in evfc.toml, {_choices(fleets)}")
            )
    spells, clashes = spells_of(written)
    if faults or clashes:
        raise bad_lines(name, [*faults, *clashes])
    if not spells:
        raise InputError(
            f"{name} lists no site.",
            "Add a row for each. To do without a list, use `evfc loads remove`.",
        )
    return pa.Table.from_pylist([spell.row() for spell in spells], _SCHEMA)


def _choices(fleets: Collection[str]) -> str:
    return f"which has {', '.join(fleets) if len(fleets) <= 8 else f'{len(fleets)} others'}"
