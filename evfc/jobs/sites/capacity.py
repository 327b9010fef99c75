"""A fleet's capacity by the hour, with the ratings and limits of the list of sites."""

from collections.abc import Mapping
from datetime import UTC, date, datetime

from evfc import market_time
from evfc.home import Home
from evfc.jobs.sites.listing import has_list
from evfc.warehouse import Database, Row

SLICE_ROWS = 500_000
# From this many recent sessions on, reading them takes a bid longer than all else that it does.
KEEP_FROM_ROWS = 300_000
# Beyond history_days, for the holes that a bid reaches over and for replays of the last weeks.
_SPARE_DAYS = 30
# Offers are for today and tomorrow, and bids for the two days after those.
_DAYS_AHEAD = 4
_END_OF_TIME = datetime(3000, 1, 1, tzinfo=UTC)

Chargers = Mapping[str, float]
_CHARGER_KEYS = ("charger_kw", "discharge_kw", "battery_kwh", "margin_minutes")


def prepare_capacity(
    database: Database,
    fleet: str,
    chargers: Chargers,
    span_start: datetime,
    span_end: datetime,
    known_by: datetime,
    members_on: date | None = None,
) -> None:
    """Leaves the temporary table capacity_hours.

    With `members_on` it is the whole history of the chargers that are in the fleet on that day.
    Without, it is the fleet as it was at the time.
    """
    span = {"span_start": span_start, "span_end": span_end, "known_by": known_by}
    if has_list(database):
        prepare_fleet_hours(database, {fleet: chargers}, members_on, **span)
        database.run("sites/capacity", fleet=fleet)
    else:
        database.run("capacity/hours", fleet=fleet, **span, **chargers)


def prepare_fleet_hours(
    database: Database, fleets: Mapping[str, Chargers], members_on: date | None, **span: datetime
) -> None:
    """Leaves the temporary table fleet_hours, for any number of fleets in one pass."""
    for piece in slices(database, fleets, members_on, **span):
        database.run("sites/fleet_hours", **piece)


def slices(
    database: Database, fleets: Mapping[str, Chargers], members_on: date | None, **span: datetime
) -> list[Row]:
    """The arguments of capacity_changes() for each slice of the hours that are not kept."""
    wanted = [
        {"fleet": fleet, **{key: chargers[key] for key in _CHARGER_KEYS}}
        for fleet, chargers in fleets.items()
    ]
    database.run("sites/wanted", fleets=wanted, members_on=members_on)
    database.run("sites/changes")
    pieces = database.rows("sites/slices", **span, slice_rows=SLICE_ROWS)
    return [piece | {"members_on": members_on, "known_by": span["known_by"]} for piece in pieces]


def keep_history(home: Home, database: Database) -> None:
    """Works out now what the next bids and offers will learn from, where the exports are large.

    Limits need every site's sessions in order, which takes several times as long as the rest of a
    bid. Here there is no deadline, and only the days that a load changed are done again.
    """
    span = database.row("sites/keep_span", days=home.settings.strategy.history_days + _SPARE_DAYS)
    if span.pop("session_count") < KEEP_FROM_ROWS:
        return
    fleets = {name: fleet.chargers for name, fleet in home.settings.fleets.items()}
    today = market_time.day_of(home.now())
    digests = []
    for day in market_time.days_between(today, today + (_DAYS_AHEAD - 1) * market_time.DAY):
        prepare_fleet_hours(database, fleets, day, **span, known_by=_END_OF_TIME)
        digests += database.row("sites/keep")["digests"]
    database.run("sites/prune", **span, digests=digests)
