"""What a load of sessions reports."""

from collections.abc import Iterable

from evfc.publish.document import Document, Instant


class Rejects(Document):
    """The rows that were rejected for one reason, and the first of them."""

    reason: str
    row_count: int
    line: int
    detail: str


class Counts(Document):
    """Each row is one of loaded, duplicates, open, rejected and credits."""

    rows: int = 0
    loaded: int = 0
    duplicates: int = 0
    open: int = 0
    rejected: int = 0
    credits: int = 0
    energy_kwh: float = 0.0


class FileReport(Counts):
    file: str
    # None where nothing was stored.
    load_id: int | None = None
    columns: dict[str, str]
    understood: dict[str, str]
    first_plug_in: Instant | None
    last_plug_in: Instant | None
    rejects: list[Rejects]
    warnings: list[str]
    span_start: Instant | None = None
    span_end: Instant | None = None


class SessionReport(Counts):
    fleet: str
    is_dry_run: bool = False
    files: list[FileReport]
    warnings: list[str]
    failures: list[str]


def total(
    fleet: str,
    files: list[FileReport],
    warnings: Iterable[str],
    failures: Iterable[str],
    *,
    is_dry_run: bool = False,
) -> SessionReport:
    sums = {key: sum(getattr(file, key) for file in files) for key in Counts.model_fields}
    return SessionReport(
        **(sums | {"energy_kwh": round(sums["energy_kwh"], 6)}),
        fleet=fleet,
        is_dry_run=is_dry_run,
        files=files,
        warnings=[*(warning for file in files for warning in file.warnings), *warnings],
        failures=list(failures),
    )


def summary(report: SessionReport) -> str:
    """One line for a log."""
    return (
        f"Fleet {report.fleet}: {report.rows:,} rows, {report.loaded:,} "
        f"{'usable' if report.is_dry_run else 'loaded'} ({report.energy_kwh:,.1f} kWh), "
        f"{report.duplicates:,} duplicates, {report.open:,} open, {report.rejected:,} rejected"
        + (f", {report.credits:,} credits" if report.credits else "")
        + (f"; {len(report.failures)} refused" if report.failures else "")
        + (". Nothing was stored." if report.is_dry_run else ".")
    )
