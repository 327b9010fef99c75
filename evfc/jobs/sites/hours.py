"""What each site offered hour by hour, in a home with a list of sites or without one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime

from evfc.jobs.sites.capacity import Chargers, slices
from evfc.jobs.sites.listing import has_list
from evfc.market_time import DAY, at
from evfc.warehouse import Database, Row

_LONGEST_STAY = 7 * DAY


def span_of(first: date, last: date) -> Row:
    return {"span_start": at(first), "span_end": at(last + DAY)}


@contextmanager
def with_routes(database: Database, first: date, last: date) -> Iterator[None]:
    """Without a list, each fleet has the sites that its exports name on these days."""
    if has_list(database):
        yield
        return
    database.run("sites/stand_in")
    database.run("sites/places", since=at(first - _LONGEST_STAY - DAY), until=at(last + DAY))
    database.run("sites/routes")
    yield
    # After an error the connection is closed anyway.
    database.run("sites/stand_down")


def each_site_hours(
    database: Database,
    fleets: Mapping[str, Chargers],
    directions: Sequence[str],
    span: Row,
    now: datetime,
) -> Iterator[None]:
    """Leaves site_hours for one slice of the span after another. Call it inside `with_routes`."""
    for piece in slices(database, fleets, None, **span, known_by=now):
        database.run("sites/site_hours", **piece, directions=list(directions))
        yield
