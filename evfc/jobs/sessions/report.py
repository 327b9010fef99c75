"""What a load of sessions reports."""

from collections.abc import Iterable

from pydantic import Field, computed_field

from evfc.jobs.coverage import whose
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

    def warned(self, warnings: Iterable[str]) -> "FileReport":
        more = (f"{self.file}: {warning}" for warning in warnings)
        return self.model_copy(update={"warnings": [*self.warnings, *more]})


class SessionReport(Counts):
    fleet: str
    is_dry_run: bool = False
    files: list[FileReport]
    warnings: list[str]
    failures: list[str]
    # One of the failures may clear by itself.
    is_worth_retrying: bool = Field(False, exclude=True)
    # How many of the failures are files of the inbox that were moved to its refused folder.
    set_aside: int = Field(0, exclude=True)


class SessionReports(Document):
    # None where the fleets share no source, and no shared file was waiting.
    shared: SessionReport | None
    fleets: list[SessionReport]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def failed(self) -> list[str]:
        return [part.fleet for part in self.parts if part.failures]

    @property
    def parts(self) -> list[SessionReport]:
        return [self.shared, *self.fleets] if self.shared else self.fleets

    def as_one(self, fleet: str) -> SessionReport:
        """Failures of fleets other than `fleet` say whose they are."""
        whole = total(
            fleet,
            [file for part in self.parts for file in part.files],
            [],
            [],
            is_worth_retrying=any(part.is_worth_retrying for part in self.parts),
            set_aside=sum(part.set_aside for part in self.parts),
        )
        failures = [
            failure if part.fleet == fleet else f"{whose(part.fleet)}: {failure}"
            for part in self.parts
            for failure in part.failures
        ]
        warnings = [warning for part in self.parts for warning in part.warnings]
        return whole.model_copy(update={"warnings": warnings, "failures": failures})


def total(
    fleet: str,
    files: list[FileReport],
    warnings: Iterable[str],
    failures: Iterable[str],
    *,
    is_dry_run: bool = False,
    is_worth_retrying: bool = False,
    set_aside: int = 0,
) -> SessionReport:
    sums = {key: sum(getattr(file, key) for file in files) for key in Counts.model_fields}
    return SessionReport(
        **(sums | {"energy_kwh": round(sums["energy_kwh"], 6)}),
        fleet=fleet,
        is_dry_run=is_dry_run,
        is_worth_retrying=is_worth_retrying,
        set_aside=set_aside,
        files=files,
        warnings=[*(warning for file in files for warning in file.warnings), *warnings],
        failures=list(failures),
    )


def summary(report: SessionReport) -> str:
    """One line for a log."""
    return (
        f"{whose(report.fleet)}: {report.rows:,} rows, {report.loaded:,} "
        f"{'usable' if report.is_dry_run else 'loaded'} ({report.energy_kwh:,.1f} kWh), "
        f"{report.duplicates:,} duplicate{'s' * (report.duplicates != 1)}, "
        f"{report.open:,} open, {report.rejected:,} rejected"
        + (f", {report.credits:,} credits" if report.credits else "")
        + (f"; {len(report.failures)} refused" if report.failures else "")
        + (". Nothing was stored." if report.is_dry_run else ".")
    )
