"""Each site's sessions, energy, capacity and share of revenue, and what counts for no fleet."""

from collections.abc import Sequence
from datetime import date

from evfc.home import Home
from evfc.jobs.coverage import prepare_coverage
from evfc.jobs.sites import listing
from evfc.jobs.sites.hours import each_site_hours, span_of, with_routes
from evfc.market_time import check_range, day_of
from evfc.publish.sites import MEMBER_KW, NO_SITE, Site, Sites, Uncounted
from evfc.warehouse import Database, Warehouse

_MOST_SESSIONS = 2_000_000


def show_sites(
    home: Home, fleets: Sequence[str], first: date | None = None, last: date | None = None
) -> Sites:
    with Warehouse(home).read() as database:
        return read_sites(home, database, fleets, first, last)


def read_sites(
    home: Home,
    database: Database,
    fleets: Sequence[str],
    first: date | None = None,
    last: date | None = None,
) -> Sites:
    """Without `first` and `last`, over all the days of the exports, unless they are very large."""
    if first and last:
        check_range(first, last)
    now, sold = home.now(), list(home.settings.market.directions)
    exported = database.row(
        "sites/show/period", last_day=last or day_of(now), most_sessions=_MOST_SESSIONS
    )
    first = first or exported["first_day"]
    last = last or max(first, exported["last_day"])
    span = span_of(first, last)

    database.run("sites/show/begin")
    for fleet in fleets:
        prepare_coverage(database, fleet, now)
        database.run("sites/show/add_days", fleet=fleet, first_day=first, last_day=last)
    chargers = {fleet: home.settings.fleets[fleet].chargers for fleet in fleets}
    with with_routes(database, first, last):
        for _ in each_site_hours(database, chargers, ["both", *sold], span, now):
            database.run("sites/show/add_sums", sold=sold)
        rows = database.rows(
            "sites/show/sites",
            **span,
            fleets=list(fleets),
            today=day_of(now),
            no_site=NO_SITE,
            least_kw=MEMBER_KW,
        )
        uncounted = database.rows(
            "sites/unlisted", load_id=None, since=span["span_start"], until=span["span_end"]
        )
    sites = [Site(**row) for row in rows]
    return Sites(
        load_id=listing.list_in_force(database),
        first_day=first,
        last_day=last,
        is_generated=home.is_demo,
        sites=sites,
        unlisted=[Uncounted(**row) for row in uncounted],
        warnings=[
            *listing.describe_unlisted(uncounted),
            *listing.unseen_warnings(database),
            *_lost_fleets(home, database),
            *_small_sites(sites),
        ],
    )


def _lost_fleets(home: Home, database: Database) -> list[str]:
    listed = (row["fleet"] for row in database.rows("sites/fleets"))
    lost = [fleet for fleet in listed if fleet not in home.settings.fleets]
    return [
        f"The list has fleets that evfc.toml lacks: {listing.some(lost)}. Add them to it, or load "
        "a list without them."
    ] * bool(lost)


def _small_sites(sites: list[Site]) -> list[str]:
    names = [repr(site.site) for site in sites if site.is_under_minimum]
    return [
        f"NYISO asks {MEMBER_KW} kW of each member of an aggregation, and in no hour was that "
        f"offered by {listing.some(names)}."
    ] * bool(names)
