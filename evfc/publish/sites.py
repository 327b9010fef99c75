"""The sites of a home with their figures, as `evfc sites show` and the dashboard tell them."""

from datetime import date

from evfc.publish.document import Document, Instant

# What NYISO asks of each member of an aggregation.
MEMBER_KW = 10
# Stands for the sessions of a fleet that name no site.
NO_SITE = "(no site)"


class Site(Document):
    fleet: str
    site: str
    # False for what a fleet's own exports hold without a line in the list.
    is_listed: bool
    # Its days in the fleet. None is open.
    first_day: date | None
    last_day: date | None
    charger_kw: float | None
    limit_kw: float | None
    sessions: int
    energy_kwh: float
    last_plug_in: Instant | None
    # Of the symmetric product, over the covered days on which it was in the fleet, if any.
    mean_capacity_kw: float | None
    # The mean of its best hour.
    peak_capacity_kw: float | None
    # Its part of the fleet's capacity at day-ahead prices. None without prices.
    revenue_share: float | None
    is_under_minimum: bool


class Uncounted(Document):
    """Sessions that are kept but count for no fleet."""

    site: str | None
    # Only where the export names no site.
    charger_id: str | None
    # True where they began outside the site's days.
    is_listed: bool
    sessions: int
    energy_kwh: float
    first_plug_in: Instant
    last_plug_in: Instant


class Sites(Document):
    # Of the list in force. Without one, sites are as the exports name them.
    load_id: int | None
    first_day: date
    last_day: date
    is_generated: bool
    sites: list[Site]
    unlisted: list[Uncounted]
    warnings: list[str]
