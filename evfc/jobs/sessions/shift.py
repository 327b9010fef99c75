"""Noticing an export that repeats stored sessions in another time zone."""

from datetime import timedelta

from evfc.errors import InputError
from evfc.jobs.sites.listing import has_list
from evfc.sources.sessions.staging import Export
from evfc.warehouse import Database

_MARGIN = timedelta(hours=20)


def check_shift(
    database: Database, export: Export, fleet: str, earlier_id: int | None
) -> list[str]:
    """Refuses a new file. One read again is only warned of, or two files that were both read in
    the wrong zone could never be put right."""
    if not (export.first_plug_in and export.last_plug_in):
        return []
    given = {
        "fleet": fleet,
        "ended_file": str(export.ended_file),
        "since": export.first_plug_in - _MARGIN,
        "until": export.last_plug_in + _MARGIN,
        "own_load_id": earlier_id or 0,
        "has_row_numbers": export.has_row_numbers,
    }
    found = database.rows("sessions/shifted", **given, is_across=False)
    if not found and has_list(database):
        found = database.rows("sessions/shifted", **given, is_across=True)
    if not found:
        return []
    hours, names = found[0]["shift_seconds"] / 3600, ", ".join(found[0]["file_names"])
    cause = (
        f"its sessions repeat those of {names}, but {abs(hours):g} h "
        f"{'later' if hours > 0 else 'earlier'}, so one of them is read in the wrong time zone."
    )
    removal = ", ".join(f"`evfc loads remove {load_id}`" for load_id in found[0]["load_ids"][:5])
    if earlier_id:
        return [
            f"{cause} They count twice until that one is removed, or loaded with the right "
            "--timezone."
        ]
    raise InputError(
        f"{export.name}: {cause}",
        "If it is this file, load it with the right --timezone, or export it again if its times "
        f"state their own zone. Otherwise first take the other out with {removal}.",
    )
