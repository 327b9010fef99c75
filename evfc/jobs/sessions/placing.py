"""What a load's sessions count as once they are routed: whose they are, and at what rating."""

from evfc.home import Home
from evfc.jobs.ratings import rating_of_load
from evfc.jobs.sessions.report import FileReport
from evfc.jobs.sites.routing import has_list, route, unlisted_warnings
from evfc.warehouse import Database, Warehouse

# Each takes a pass over the load. The others' bids tell of their ratings too.
_MOST_FLEETS_TOLD = 5


def place(
    home: Home, database: Database, fleet: str, report: FileReport, *, is_generated: bool
) -> FileReport:
    if report.load_id is None:
        return report
    route(home, database, report.load_id)
    if is_generated:
        return report
    fleets = [fleet]
    if has_list(database):
        rows = database.rows("sessions/unrated_fleets", load_id=report.load_id)
        fleets = [row["fleet"] for row in rows if row["fleet"] in home.settings.fleets]
    ratings = [
        rating_of_load(database, name, home.settings.fleets[name].charger_kw, report.load_id)
        for name in fleets[:_MOST_FLEETS_TOLD]
    ]
    statements = [rating.statement for rating in ratings if rating.statement]
    if others := fleets[_MOST_FLEETS_TOLD:]:
        statements.append(f"likewise for {len(others):,} more fleet{'s' * (len(others) > 1)}")
    warnings = [
        *(warning for rating in ratings for warning in rating.warnings),
        *unlisted_warnings(database, report.load_id),
    ]
    understood = report.understood | ({"rating": "; ".join(statements)} if statements else {})
    return report.model_copy(update={"understood": understood}).warned(warnings)


def copy_list(home: Home, private: Database) -> None:
    """Lets a dry run route by the list in force."""
    if home.warehouse_file.exists():
        with Warehouse(home).read() as database:
            rows = database.table("sessions/list_in_force")
        with private.given(listed_sites=rows):
            private.run("sessions/copy_list")
