"""Settles bids against real prices and the capacity that the fleet turned out to have."""

import json
from datetime import date

from evfc import market_time
from evfc.errors import EvfcError, InputError
from evfc.home import Home
from evfc.jobs import outbox
from evfc.jobs.outcomes import prepare_outcomes
from evfc.publish.settlement import Settlement, Settlements
from evfc.warehouse import Database, Row, Warehouse


def reconcile_day(home: Home, fleet: str, day: date) -> Settlement:
    outbox.finish_publishing(home, fleet)
    return settle(home, fleet, day)


def reconcile_due(home: Home, fleet: str) -> Settlements:
    """Every past day that is not final, or whose inputs have been corrected since."""
    outbox.finish_publishing(home, fleet)
    with Warehouse(home).read() as database:
        due = database.rows("settlement/due", fleet=fleet, today=market_time.day_of(home.now()))
    days, failures = [], []
    for row in due:
        try:
            days.append(settle(home, fleet, row["day"]))
        except InputError as error:
            failures.append(str(error))
    return Settlements.of(fleet, days, failures, home.is_demo)


def read_settlement(database: Database, settlement_id: int) -> Settlement:
    return Settlement(**database.row("settlement/document", settlement_id=settlement_id))


def settle(home: Home, fleet: str, day: date) -> Settlement:
    warehouse = Warehouse(home)
    no_bid = EvfcError(
        f"Fleet {fleet} has no bid for {day} to settle.", f"Make one with `evfc bid {day}`."
    )
    if not home.warehouse_file.exists():
        raise no_bid
    with warehouse.locked():
        with warehouse.write() as database:
            bids = database.rows("bids/standing", fleet=fleet, day=day)
            if not bids:
                raise no_bid
            settlement_id = _store(home, database, fleet, day, bids[0])
            settlement = read_settlement(database, settlement_id)
        settlement.write(home.reports / fleet / "reconciliation")
        with warehouse.write() as database:
            database.run("settlement/mark_checked", settlement_id=settlement_id)
    return settlement


def _store(home: Home, database: Database, fleet: str, day: date, bid: Row) -> int:
    # The terms that the bid was made under: a later change of settings must not rewrite the books.
    terms = json.loads(bid["settings"])
    scope = {"fleet": fleet, "day": day, "bid_id": bid["bid_id"]}
    for stray in database.rows("settlement/offered", **scope):
        raise InputError(
            f"The awards for {day} are for direction {stray['direction']!r}, but the bid is for a "
            f"{terms['market']['product']} product.",
            "Load awards that match the bid.",
        )
    now = home.now()
    prepare_outcomes(database, fleet, terms["fleet"], day, day, now)
    database.run("settlement/lines", **scope, **terms["market"], use_real_awards=True)
    stored = database.row("settlement/store", **scope, **terms["fleet"], settled_at=now)
    return int(stored["settlement_id"])
