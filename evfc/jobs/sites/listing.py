"""Whether a home has a list of sites, and what the list leaves out."""

from collections.abc import Hashable
from datetime import date

from evfc.warehouse import Database, Row

_NAMED = 5


def list_in_force(database: Database) -> int | None:
    """Its load_id."""
    load_id: int | None = database.row("sites/in_force")["load_id"]
    return load_id


def has_list(database: Database) -> bool:
    return list_in_force(database) is not None


def members_key(database: Database, fleet: str, day: date) -> Hashable:
    """Equal for two days on which the fleet has the same chargers, ratings and limits."""
    digest: int | None = database.row("sites/members", fleet=fleet, day=day)["digest"]
    return digest


def unlisted_warnings(database: Database, load_id: int | None = None) -> list[str]:
    """Of one load's sessions, or of all."""
    if not has_list(database):
        return []
    return describe_unlisted(
        database.rows("sites/unlisted", load_id=load_id, since=None, until=None)
    )


def describe_unlisted(uncounted: list[Row]) -> list[str]:
    """Sessions outside a site's days are as the list intends, and need no warning."""
    places = [place for place in uncounted if not place["is_listed"]]
    if not places:
        return []
    count = sum(place["sessions"] for place in places)
    names = [f"{_name(place)} ({place['energy_kwh']:,.1f} kWh)" for place in places]
    return [
        f"{count:,} session{'s' * (count > 1)} with "
        f"{sum(place['energy_kwh'] for place in places):,.1f} kWh count{'s' * (count == 1)} for no "
        f"fleet, as the list of sites lacks {some(names)}. They are kept, and count once listed."
    ]


def unseen_warnings(database: Database) -> list[str]:
    names = [repr(row["site"]) for row in database.rows("sites/unseen")]
    advice = "Unless they are still to come, check that the list names them as the exports do."
    return [f"No stored session is at {some(names)}. {advice}"] if names else []


def some(names: list[str]) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def _name(place: Row) -> str:
    if place["site"]:
        return f"site {place['site']!r}"
    if place["charger_id"]:
        return f"charger {place['charger_id']!r}"
    return "a way to place rows that name no site or charger"
