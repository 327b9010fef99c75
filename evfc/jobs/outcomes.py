"""What really happened on past days: prices and the fleet's capacity."""

from datetime import date, datetime

from evfc import market_time
from evfc.home import Home
from evfc.jobs.coverage import prepare_coverage
from evfc.jobs.sites.capacity import prepare_capacity
from evfc.publish.document import Document, Instant
from evfc.warehouse import Database, Row, Warehouse


class ShownHour(Document):
    hour_start: Instant
    da_price: float | None
    rt_price: float | None
    rt_movement_price: float | None
    # Of the symmetric product.
    capacity_mw: float | None
    capacity_up_mw: float | None
    capacity_down_mw: float | None
    is_capacity_final: bool


class ShownDay(Document):
    fleet: str
    day: date
    is_generated: bool
    hours: list[ShownHour]


def prepare_outcomes(
    database: Database,
    fleet: str,
    chargers: dict[str, float],
    first: date,
    last: date,
    now: datetime,
) -> None:
    """Leaves the temporary table outcome_hours."""
    scope: Row = {
        "fleet": fleet,
        "known_by": now,
        "span_start": market_time.at(first),
        "span_end": market_time.at(last + market_time.DAY),
    }
    prepare_coverage(database, fleet, now)
    prepare_capacity(database, chargers=chargers, **scope)
    database.run("settlement/outcomes", **scope, last_mature_day=market_time.last_mature_day(now))


def show_day(home: Home, fleet: str, day: date) -> ShownDay:
    with Warehouse(home).read() as database:
        chargers = home.settings.fleets[fleet].chargers
        prepare_outcomes(database, fleet, chargers, day, day, home.now())
        hours = [ShownHour(**row) for row in database.rows("reports/show")]
    return ShownDay(fleet=fleet, day=day, is_generated=home.is_demo, hours=hours)
