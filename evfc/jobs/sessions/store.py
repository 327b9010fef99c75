"""Merging one read export into the warehouse. The rules are in sql/sessions."""

from collections import Counter
from datetime import datetime, timedelta
from typing import Any

from evfc.errors import InputError
from evfc.jobs.sessions.feed import LONGEST_STAY, Arrival, mark_overtaken
from evfc.jobs.sessions.report import FileReport, Rejects
from evfc.jobs.sessions.shift import check_shift
from evfc.sources.sessions.limits import FASTEST_KW
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.staging import Export
from evfc.warehouse import Database

SLICE_ROWS = 2_000_000
_HOUR = timedelta(hours=1)


def store(
    database: Database,
    export: Export,
    *,
    fleet: str,
    sha256: str,
    options: Options,
    is_generated: bool,
    is_correction: bool,
    arrival: Arrival,
) -> FileReport:
    """Call it inside a transaction: a file can still be refused here."""
    now = options.now
    given: dict[str, Any] = {"fleet": fleet, "sha256": sha256, "part": export.part}
    earlier = next(iter(database.rows("sessions/earlier_reading", **given)), None)
    if earlier and earlier["digest"] == export.digest and not is_correction:
        _take_open(database, export, given | earlier, arrival, now)
        return _report(database, export, earlier["load_id"], [])

    given |= {"file_name": export.name, "withdrawn_id": earlier["load_id"] if earlier else None}
    shift_warnings = check_shift(database, export, fleet, given["withdrawn_id"])
    given |= database.row(
        "loads/add",
        **given,
        kind="sessions",
        loaded_at=now,
        row_count=export.rows,
        span_start=None,
        span_end=None,
        is_generated=is_generated,
    )
    given |= {"ended_file": str(export.ended_file), "other_file": str(export.other_file)}
    slices = database.rows(
        "sessions/begin",
        **given,
        digest=export.digest,
        reach=export.last_plug_in,
        is_correction=is_correction,
        has_row_numbers=export.has_row_numbers,
        has_credits=export.credits > 0,
        time_step_seconds=export.time_step_seconds,
        stay_step_seconds=export.stay_step_seconds,
        energy_step_kwh=export.energy_step_kwh,
        slice_rows=SLICE_ROWS,
    )
    alike: Counter[str] = Counter()
    for bounds in slices:
        alike.update(_merge(database, export, given | bounds | {"zone": options.timezone}))
    _take_open(database, export, given, arrival, now)
    outcome = database.row("sessions/finish", **given)

    warnings = []
    if earlier and earlier["digest"] != export.digest:
        warnings.append("it was loaded before and read differently. This reading replaces that.")
    if outranked := outcome.pop("outranked"):
        warnings.append(
            f"{outranked:,} rows differ from a newer row of the same session, which stands. "
            "If this file corrects a newer export, load it with --correction."
        )
    warnings += shift_warnings
    if alike["twins"]:
        warnings.append(
            f"{alike['twins']:,} sessions have the times and energy of another, and are counted "
            "as other cars. If they are retries, export the charger's id and port too."
        )
    if alike["doubles"]:
        warnings.append(
            f"{alike['doubles']:,} sessions have the times and energy of stored ones on other "
            "chargers, and are counted as other cars. If it only names the chargers differently, "
            f"undo it with `evfc loads remove {given['load_id']}`."
        )
    if alike["retries"] > max(2, export.ended / 4):
        warnings.append(
            f"{alike['retries']:,} of its {export.rows:,} rows have the times and energy of "
            "another, and are left out as retries. If they are other cars, export the charger's "
            "id and port too."
        )
    report = _report(database, export, given["load_id"], warnings, **outcome)
    # A short export may well clash with stored sessions, which is no sign of a misread.
    if 2 * report.rejected > max(report.rows, 2) and not options.may_be_mostly_bad:
        worst = report.rejects[0]
        raise InputError(
            f"{export.name}: {report.rejected:,} of {report.rows:,} rows are bad, so none was "
            f"loaded. Line {worst.line}: {worst.reason} ({worst.detail}).",
            f"The columns used were {export.columns}. Put a wrong one right with "
            "--map FIELD=COLUMN, or leave it out as in --map port=.",
        )
    return report


def _take_open(
    database: Database, export: Export, given: dict[str, Any], arrival: Arrival, now: datetime
) -> None:
    """Also for a file that stands loaded: its coming again says that its cars are still there."""
    given = given | {"source": arrival.source, "other_file": str(export.other_file)}
    database.run(
        "sessions/arrived", **given, open_count=export.open, last_event_at=export.last_unplug
    )
    database.run(
        "sessions/current", **given, load_ids=[given["load_id"]], reported_at=arrival.reported_at
    )
    if export.open:
        database.run("sessions/open", **given)
    database.run(
        "sessions/close",
        **given,
        since=(export.first_plug_in or now) - _HOUR,
        until=(export.last_unplug or now) + _HOUR,
    )
    if export.last_plug_in and export.last_plug_in > now - LONGEST_STAY:
        mark_overtaken(database, given["fleet"], now)


def _merge(database: Database, export: Export, given: dict[str, Any]) -> dict[str, int]:
    given |= {
        "fastest_kw": FASTEST_KW,
        "ended_count": export.ended,
        "is_in_order": export.is_in_order,
    }
    given |= database.row("sessions/gather", **given)
    given |= database.row("sessions/context", **given)
    for step in ("rivals", "roundings", "suspects", "versions", "repeats", "verdicts"):
        database.run(f"sessions/{step}", **given)
    return database.row("sessions/apply", **given)


def _report(
    database: Database,
    export: Export,
    load_id: int,
    warnings: list[str],
    loaded: int = 0,
    **outcome: Any,
) -> FileReport:
    rejects = [Rejects(**row) for row in database.rows("sessions/rejects", load_id=load_id)]
    rejected = sum(group.row_count for group in rejects)
    return FileReport(
        file=export.name,
        load_id=load_id,
        rows=export.rows,
        loaded=loaded,
        duplicates=export.rows - loaded - export.open - export.credits - rejected,
        open=export.open,
        rejected=rejected,
        credits=export.credits,
        columns=export.columns,
        understood=export.understood,
        first_plug_in=export.first_plug_in,
        last_plug_in=export.last_plug_in,
        rejects=rejects,
        warnings=[
            *(f"{export.name}: {warning}" for warning in (*export.warnings, *warnings)),
            *(
                f"{export.name}, line {group.line}: {group.reason} ({group.detail}). "
                f"Rows rejected for this: {group.row_count:,}."
                for group in rejects
            ),
        ],
        **outcome,
    )
