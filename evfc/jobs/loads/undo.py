"""Removing a load, which leaves the warehouse as if it had never come, and restoring it.

Awards, schedules and lists of sites are stored whole, and their views pass over a removed load.
Sessions and prices are merged as they come, so their time is merged again from the other loads.
"""

from datetime import date

from evfc import market_time
from evfc.errors import EvfcError, InputError
from evfc.home import Home
from evfc.jobs.batches import in_batches
from evfc.jobs.loads.listing import Load, find_load
from evfc.jobs.loads.prices import rebuild_prices
from evfc.jobs.loads.sessions import change_sessions
from evfc.jobs.raw import raw_copy
from evfc.jobs.reconcile import settle_days
from evfc.jobs.sites.routing import has_list, route
from evfc.publish.document import Document
from evfc.sources.awards import read_awards
from evfc.warehouse import Database, Row, Warehouse


class SettledDays(Document):
    fleet: str
    days: list[date]


class Change(Load):
    """The load as it is now."""

    # False where it was so already.
    is_changed: bool
    settled: list[SettledDays]
    warnings: list[str]
    # Days that could not be settled again. The change itself stands.
    failures: list[str]

    @property
    def summary(self) -> str:
        name, is_removed = f"Load {self.load_id} ({self.file})", self.status == "removed"
        if not self.is_changed:
            return f"{name} is {'removed already' if is_removed else 'not removed'}."
        way_back = f" `evfc loads restore {self.load_id}` brings it back." * is_removed
        lines = [f"{name} is {'removed' if is_removed else 'restored'}.{way_back}"]
        lines += [
            f"Fleet {part.fleet}: {market_time.describe_days(part.days)} settled again."
            for part in self.settled
        ]
        return "\n".join(lines)


def remove_load(home: Home, load_id: int) -> Change:
    return _change(home, load_id, is_removal=True)


def restore_load(home: Home, load_id: int) -> Change:
    return _change(home, load_id, is_removal=False)


def _change(home: Home, load_id: int, *, is_removal: bool) -> Change:
    warehouse = Warehouse(home)
    warnings: list[str] = []
    change_id = None
    with warehouse.locked():
        with warehouse.read() as database:
            load = find_load(database, load_id)
        if (load["status"] == "removed") != is_removal:
            try:
                with warehouse.write() as database:
                    change_id = _apply(home, database, load, is_removal, warnings)
                    load = find_load(database, load_id)
            except InputError as error:
                raise InputError(error.cause, f"{error.next_step} Nothing was changed.") from None
    settled, failures = _settle_again(home, change_id) if change_id else ([], [])
    return Change(
        **dict(Load.of(load)),
        is_changed=change_id is not None,
        settled=settled,
        warnings=warnings,
        failures=failures,
    )


def _apply(home: Home, database: Database, load: Row, is_removal: bool, warnings: list[str]) -> int:
    now = home.now()
    record = {
        "file_name": f"{'removed' if is_removal else 'restored'}: {load['file']}",
        "loaded_at": now,
        "row_count": 0,
        "span_start": None,
        "span_end": None,
    }
    change_id: int = database.row("loads/add", **load | record)["load_id"]
    load = load | {"change_id": change_id, "is_removal": is_removal, "changed_at": now}
    database.run("loads/change", **load)
    match load["kind"]:
        case "sessions":
            span = change_sessions(home, database, load, warnings)
            route(home, database)
        case "sites":
            span = database.row("loads/sessions_span", **load)
            route(home, database)
            if not has_list(database):
                warnings.append("No list of sites is left, so shared exports count for no fleet.")
        case "awards" | "schedules":
            _complete_awards(home, database, load)
            span = database.row("loads/scheduled_span", **load)
        case _:
            days = rebuild_prices(home, database, load)
            span = {
                "span_start": market_time.at(days[0]),
                "span_end": market_time.at(days[-1] + market_time.DAY),
            }
    database.run("loads/widen_span", load_id=change_id, **span)
    if is_removal:
        warnings += [
            f"The bid of fleet {bid['fleet']} for {bid['day']} drew on it and is still open: "
            f"`evfc bid {bid['day']} --fleet {bid['fleet']}` revises it."
            for bid in database.rows(
                "loads/open_bids", **load, open_day=market_time.next_open_day(now)
            )
        ]
    return change_id


def _complete_awards(home: Home, database: Database, load: Row) -> None:
    for other in database.rows("loads/partial_awards", **load):
        awards = read_awards(other["file_name"], raw_copy(home, other).read_bytes())
        days = set(awards["day"].to_pylist()) - set(other["stored_days"])
        with database.given(incoming_awards=awards):
            database.run("awards/add", **other, days=list(days))


def _settle_again(home: Home, change_id: int) -> tuple[list[SettledDays], list[str]]:
    """A day that this leaves out, or is killed before, stays due for the next `reconcile`."""
    today = market_time.day_of(home.now())
    with Warehouse(home).read() as database:
        due = {
            row["fleet"]: set(row["days"]).intersection(
                day["day"]
                for day in database.rows("settlement/due", **row, first_day=date.min, today=today)
            )
            for row in database.rows("loads/settled_days", change_id=change_id)
            if row["fleet"] in home.settings.fleets
        }
    settled, failures = [], []
    for fleet, days in due.items():
        done = []
        for batch in in_batches(sorted(days)):
            try:
                done += [one.day for one in settle_days(home, Warehouse(home), fleet, batch)]
            except EvfcError as error:
                failures.append(
                    f"Fleet {fleet}: {market_time.describe_days(list(batch))} could not be "
                    f"settled again, which `evfc reconcile` will do. {error}"
                )
        if done:
            settled.append(SettledDays(fleet=fleet, days=done))
    return settled, failures
