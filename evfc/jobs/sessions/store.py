"""Merging one read export into the warehouse. The rules are in sql/sessions."""

from dataclasses import replace
from typing import Any

from evfc.errors import InputError
from evfc.jobs.sessions.feed import LONGEST_STAY, Arrival, mark_overtaken
from evfc.jobs.sessions.held_back import hold_back
from evfc.jobs.sessions.merge import close_ended, merge
from evfc.jobs.sessions.report import FileReport, Rejects
from evfc.jobs.sessions.rereading import record_of
from evfc.jobs.sessions.shift import check_shift
from evfc.settings.exports import FILES
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.staging import Export
from evfc.warehouse import Database, Row

SLICE_ROWS = 2_000_000


def store(
    database: Database,
    export: Export,
    *,
    fleet: str,
    sha256: str,
    options: Options,
    is_generated: bool,
    is_correction: bool,
    arrival: Arrival | None = None,
) -> FileReport:
    """Call it inside a transaction: a file can still be refused here."""
    now = options.now
    arrival = arrival or Arrival(FILES, now)
    given: dict[str, Any] = {"fleet": fleet, "sha256": sha256, "part": export.part}
    earlier = next(iter(database.rows("sessions/earlier_reading", **given)), None)
    held: list[str] = []
    if arrival.is_scheduled:
        # A removed file that has since been loaded by hand is welcome again.
        rest, held = hold_back(database, export, fleet, arrival.source, "" if earlier else sha256)
        if rest is None:
            return _report(database, replace(export, open=0, credits=0), None, held)
        export = rest
    if earlier and _is_read_alike(database, export, earlier) and not is_correction:
        _take_open(database, export, given | earlier, arrival, options)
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
    database.run(
        "sessions/begin",
        **given,
        digest=export.digest,
        reach=export.last_plug_in,
        is_correction=is_correction,
        has_row_numbers=export.has_row_numbers,
        time_step_seconds=export.time_step_seconds,
        stay_step_seconds=export.stay_step_seconds,
        energy_step_kwh=export.energy_step_kwh,
    )
    if export.rejected or export.credits:
        database.run("sessions/others", **given)
    database.run("sessions/tally")
    slices = database.rows(
        "sessions/slices", **given, has_credits=export.credits > 0, slice_rows=SLICE_ROWS
    )
    facts = {
        "zone": options.timezone,
        "ended_count": export.ended,
        "is_in_order": export.is_in_order,
    }
    alike = merge(database, slices, given | facts)
    _take_open(database, export, given, arrival, options)
    outcome = database.row("sessions/finish", **given)

    warnings = held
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
            f"The columns used were {export.mapping}. Put a wrong one right with "
            "--map FIELD=COLUMN, or leave it out as in --map port=.",
        )
    return report


def _is_read_alike(database: Database, export: Export, earlier: Row) -> bool:
    if earlier["digest"] != export.digest:
        return False
    # Format 1 dropped a site that had no charger beside it.
    staged = {"ended_file": str(export.ended_file)}
    return bool(earlier["has_sites"]) or not database.rows("sessions/lone_site", **staged)


def _take_open(
    database: Database, export: Export, given: dict[str, Any], arrival: Arrival, options: Options
) -> None:
    """Also for a file that stands loaded: its coming again says that its cars are still there."""
    given, now = given | vars(arrival) | {"other_file": str(export.other_file)}, options.now
    database.run(
        "sessions/arrived",
        **given,
        options=record_of(options),
        open_count=export.open,
        first_plug_in=export.first_plug_in,
        last_plug_in=export.last_plug_in,
        last_event_at=export.last_unplug,
    )
    database.run("sessions/current", **given, load_ids=[given["load_id"]])
    if export.open:
        database.run("sessions/open", **given)
    close_ended(database, given["fleet"], export.first_plug_in or now, export.last_unplug or now)
    if export.last_plug_in and export.last_plug_in > now - LONGEST_STAY:
        mark_overtaken(database, given["fleet"], now)


def _report(
    database: Database,
    export: Export,
    load_id: int | None,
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
