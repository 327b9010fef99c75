"""Settles bids against real prices and the capacity that the fleet turned out to have."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import groupby

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.errors import EvfcError, InputError, TooLittleHistoryError
from evfc.home import Home
from evfc.jobs import outbox
from evfc.jobs.batches import in_batches
from evfc.jobs.bid import make_bid
from evfc.jobs.cut_short import left_to_publish
from evfc.jobs.offers import outbox as offers_outbox
from evfc.jobs.outcomes import prepare_outcomes
from evfc.publish.settlement import Settlement, Settlements
from evfc.warehouse import Database, Row, Warehouse

_ALL_HELD = {"unaccepted_offers": 0}


def reconcile_day(home: Home, fleet: str, day: date) -> Settlement:
    with Warehouse(home).read() as database:
        is_cut_short = bool(left_to_publish(home, database, fleet))
    if is_cut_short:
        _finish_publishing(home, fleet)
    return settle(home, fleet, day)


def reconcile_due(home: Home, fleet: str) -> Settlements:
    """Every past day that is not final, or whose inputs have been corrected since."""
    warehouse = Warehouse(home)
    scope = {"fleet": fleet, "first_day": date.min, "today": market_time.day_of(home.now())}
    with warehouse.read() as database:
        is_cut_short = bool(left_to_publish(home, database, fleet))
        due = database.rows("settlement/due", **scope)
    if is_cut_short:
        _finish_publishing(home, fleet)
        with warehouse.read() as database:
            due = database.rows("settlement/due", **scope)
    days, failures = [], []
    for batch in _neighbouring([row["day"] for row in due]):
        settled: dict[date, Settlement] = {}
        # What the batch leaves is settled alone, so that one day's fault stops no other.
        with suppress(InputError):
            settled = {each.day: each for each in settle_days(home, warehouse, fleet, batch)}
        for day in batch:
            try:
                days.append(settled.get(day) or settle(home, fleet, day))
            except (InputError, TooLittleHistoryError) as error:
                failures.append(str(error))
    return Settlements.of(fleet, days, failures, home.is_demo, home.settings.market.settles_as)


def _finish_publishing(home: Home, fleet: str) -> None:
    outbox.finish_publishing(home, fleet)
    offers_outbox.finish_publishing(home, Warehouse(home), [fleet])


def _neighbouring(days: Sequence[date]) -> Iterator[Sequence[date]]:
    """Batches of consecutive days, since a batch works out the capacity of its whole span."""
    for _, run in groupby(enumerate(days), key=lambda pair: pair[1].toordinal() - pair[0]):
        yield from in_batches([day for _, day in run])


def read_settlement(database: Database, settlement_id: int) -> Settlement:
    return Settlement(**database.row("settlement/document", settlement_id=settlement_id))


def settle(home: Home, fleet: str, day: date) -> Settlement:
    warehouse = Warehouse(home)
    with warehouse.locked():
        if settlements := settle_days(home, warehouse, fleet, [day]):
            return settlements[0]
        with warehouse.read() as database:
            has_live_offers = database.rows("offers/standing", fleet=fleet, day=day, kind="live")
    if not has_live_offers:
        raise EvfcError(
            f"Fleet {fleet} has no bid for {day} to settle.", f"Make one with `evfc bid {day}`."
        )
    # The deadline was missed but real time was not. A replay carries the day's terms, and no award.
    make_bid(home, fleet, day, as_replay=True)
    return settle(home, fleet, day)


def settle_days(
    home: Home, warehouse: Warehouse, fleet: str, days: Sequence[date]
) -> list[Settlement]:
    """Those of the days that have a bid, in one transaction."""
    if not home.warehouse_file.exists():
        return []
    with warehouse.kept_open():
        with warehouse.write() as database:
            stored = list(_store(home, database, fleet, days))
            settlements = [read_settlement(database, row["settlement_id"]) for row in stored]
        for settlement in settlements:
            settlement.write(home.reports / fleet / "reconciliation")
        with warehouse.write() as database:
            for row in stored:
                database.run("settlement/mark_checked", **row)
    return settlements


def _store(home: Home, database: Database, fleet: str, days: Sequence[date]) -> Iterator[Row]:
    now, prepared_for = home.now(), None
    span = {"first_day": min(days, default=None), "last_day": max(days, default=None)}
    bids = database.rows("settlement/booked", fleet=fleet, days=list(days), **span)
    has_schedules = any(bid["has_schedules"] for bid in bids)
    for bid in bids:
        # The terms that the bid was made under: a change of settings must not rewrite the books.
        terms = Terms.from_record(json.loads(bid["settings"]))
        for stray in database.rows("settlement/offered", **bid):
            raise InputError(
                f"The awards for {bid['day']} are for direction {stray['direction']!r}, but the "
                f"bid is for a {terms.market.product} product.",
                "Load awards that match the bid.",
            )
        if prepared_for != terms.fleet.chargers:
            prepared_for = terms.fleet.chargers
            prepare_outcomes(database, fleet, prepared_for, min(days), max(days), now)
        held = database.row("settlement/held", **bid) if bid["is_routed"] else _ALL_HELD
        if has_schedules:
            database.run("settlement/real_schedules", **bid)
        database.run("settlement/lines", fleet=fleet, **terms.settling, use_real_awards=True)
        stored = database.row("settlement/store", **bid, **held, **terms.settling, settled_at=now)
        yield stored | {"offer_ids": bid["offer_ids"]}
