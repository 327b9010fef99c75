"""Looks for sites that have fallen silent while the rest of their export still reports."""

from collections.abc import Iterator

from evfc import market_time
from evfc.days_off import days_off
from evfc.home import Home
from evfc.jobs.sites.listing import has_list, some
from evfc.publish.status import Problem
from evfc.warehouse import Database

# More at once have one cause, and an alert for each would bury it.
_MOST_ALERTS = 5
_ADVICE = (
    "Bids still count on what was usual. Check the connection and the name in the export; for a "
    "site that has closed or left, give its last day as `to` and run `evfc sites load`."
)


def problems(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    if not has_list(database):
        return
    now = home.now()
    last_day = market_time.last_mature_day(now)
    scope = {"fleet": fleet, "members_on": market_time.next_open_day(now), "last_day": last_day}
    first_day = database.row("sites/quiet", **scope)["first_day"]
    if first_day is None:
        return
    silent = database.rows(
        "sites/silent", **scope, first_day=first_day, days_off=days_off(first_day, last_day)
    )
    if len(silent) > _MOST_ALERTS:
        yield Problem(
            kind="silent_site",
            subject=fleet,
            fleet=fleet,
            message=f"Fleet {fleet} has {len(silent):,} sites that are silent while others report: "
            f"{some([repr(row['site']) for row in silent])}. `evfc sites show` gives the last "
            f"plug-in of each. {_ADVICE}",
        )
        return
    for row in silent:
        yield Problem(
            kind="silent_site",
            subject=f"{fleet}:{row['site']}",
            fleet=fleet,
            message=f"Site {row['site']!r} of fleet {fleet} has had no session since "
            f"{row['last_seen']}, though about {row['due_count']:,} were due and other sites "
            f"report. {_ADVICE}",
        )
