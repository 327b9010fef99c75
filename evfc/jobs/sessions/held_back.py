"""Keeps a scheduled intake from quietly undoing a removal."""

from dataclasses import replace

from evfc.settings.exports import FILES
from evfc.sources.sessions.staging import Export
from evfc.warehouse import Database

_COUNTS = ("ended", "open", "credits")


def hold_back(
    database: Database,
    export: Export,
    fleet: str,
    source: str,
    sha256: str,
    *,
    before_id: int | None = None,
) -> tuple[Export | None, list[str]]:
    """What is left of the export, if anything, and why.

    A source sends the same rows again with every pull, so they are left out. Another file in the
    inbox may well be the removed one put right, so it is only warned of.
    """
    given = {"fleet": fleet, "source": source, "sha256": sha256, "part": export.part}
    removals = database.rows("rebuild/removals", **given, before_id=before_id)
    if same := [row["load_id"] for row in removals if row["is_same_file"]]:
        return None, [f"it is load {same[-1]}, {_left_out(same[-1], 'it was')}"]
    if not removals:
        return export, []
    returning = database.rows(
        "rebuild/returning",
        load_ids=[row["load_id"] for row in removals],
        ended_file=str(export.ended_file),
        other_file=str(export.other_file),
    )
    warnings = [
        f"{sum(row[key] for key in _COUNTS):,} of its rows are those of load {row['load_id']}, "
        + ("which was removed. They count again." if source == FILES else _left_out(row["load_id"]))
        for row in returning
    ]
    if source == FILES or not returning:
        return export, warnings
    files = {}
    for name in ("ended_file", "other_file"):
        staged = getattr(export, name)
        files[name] = staged.with_name(f"kept-{staged.name}")
        database.run("rebuild/hold_back", staged_file=str(staged), kept_file=str(files[name]))
    counts = {key: getattr(export, key) - sum(row[key] for row in returning) for key in _COUNTS}
    rest = replace(export, **files, **counts)
    return rest if rest.rows else None, warnings


def _left_out(load_id: int, subject: str = "they were") -> str:
    return (
        f"which was removed, so {subject} left out. `evfc loads restore {load_id}` undoes the "
        "removal."
    )
