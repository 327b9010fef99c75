"""What one command has taken in so far."""

from dataclasses import dataclass, field

from evfc.home import Home
from evfc.jobs.coverage import gap_warnings
from evfc.jobs.sessions.report import FileReport, SessionReport, total
from evfc.warehouse import Warehouse


@dataclass
class Intake:
    files: list[FileReport] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    is_worth_retrying: bool = False
    set_aside: int = 0

    def report(self, home: Home, fleet: str, *, is_dry_run: bool = False) -> SessionReport:
        span = [end for file in self.files for end in (file.span_start, file.span_end) if end]
        gaps = []
        if span and not is_dry_run:
            with Warehouse(home).read() as database:
                gaps = gap_warnings(database, fleet, home.now(), min(span), max(span))
        warnings = [*self.warnings, *gaps]
        return total(
            fleet,
            self.files,
            warnings,
            self.failures,
            is_dry_run=is_dry_run,
            is_worth_retrying=self.is_worth_retrying,
            set_aside=self.set_aside,
        )
