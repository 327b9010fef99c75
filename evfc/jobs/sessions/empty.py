"""The operator's word that days really were empty, which no export can show."""

from datetime import date

from evfc.errors import UsageError
from evfc.home import Home
from evfc.jobs.coverage import prepare_coverage
from evfc.market_time import DAY, at, check_range, day_of
from evfc.publish.document import Document
from evfc.settings import NETWORK
from evfc.warehouse import Warehouse


class EmptyDays(Document):
    fleet: str
    first_day: date
    last_day: date
    is_empty: bool


def declare_empty(
    home: Home, fleet: str, first: date, last: date, *, is_undone: bool = False
) -> EmptyDays:
    """Recorded as a load, so that the days around are settled again."""
    now = home.now()
    check_range(first, last)
    if last >= day_of(now):
        raise UsageError(
            f"{first} to {last} is not a run of days that are over.",
            "Give the first day as --from, and yesterday at the latest as --to.",
        )
    home.require_real()
    statement = f"{'not empty' if is_undone else 'empty'}: {first} to {last}"
    with Warehouse(home).write() as database:
        prepare_coverage(database, fleet, now)
        days = database.rows("coverage/list")
        if not days or first < days[0]["day"]:
            owner = "The shared export" if fleet == NETWORK else f"Fleet {fleet}"
            raise UsageError(
                f"{owner} has no sessions before {first}.",
                "Check --from, or load the earlier exports first.",
            )
        load = database.row(
            "loads/add",
            kind="sessions",
            fleet=fleet,
            file_name=statement,
            sha256=home.keep_raw(f"{statement}\n".encode()),
            loaded_at=now,
            row_count=0,
            # The weekends on either side are judged anew with them.
            span_start=at(first - 3 * DAY),
            span_end=at(last + 4 * DAY),
            is_generated=False,
        )
        database.run(
            "coverage/declare_empty",
            **load,
            fleet=fleet,
            first=first,
            last=last,
            is_undone=is_undone,
        )
    return EmptyDays(fleet=fleet, first_day=first, last_day=last, is_empty=not is_undone)
