"""Keeps the tables that say whose each session is in step with the sessions and the list."""

from evfc.home import Home
from evfc.jobs.sites.capacity import keep_history
from evfc.jobs.sites.listing import has_list, unlisted_warnings
from evfc.warehouse import Database

__all__ = ["has_list", "reroute", "route", "unlisted_warnings"]


def route(home: Home, database: Database, load_id: int | None = None) -> None:
    """Call it in the transaction that stored `load_id`, or without one after any other change."""
    if not has_list(database):
        if load_id is None:
            database.run("sites/forget")
        return
    touched = database.row("sites/touched", load_id=load_id)
    if touched["is_all_time"]:
        database.run("sites/forget")
    database.run("sites/places", **touched)
    if database.row("sites/routes")["feed_count"] > 1:
        database.run("sites/copies", **touched)
    keep_history(home, database)


def reroute(home: Home, database: Database) -> None:
    """After one list has followed another. The places are known, so no session need be read."""
    if database.row("sites/routes")["feed_count"] > 1:
        # Which of two copies counts depends on the list.
        route(home, database)
    else:
        keep_history(home, database)
