"""Makes, stores and publishes day-ahead bids."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pyarrow as pa

from evfc import market_time
from evfc.contract import risk
from evfc.contract.plan import Plan
from evfc.contract.problem import Terms
from evfc.errors import EvfcError, UsageError
from evfc.files import checksum
from evfc.home import Home
from evfc.jobs import alerts, outbox, planning
from evfc.jobs.batches import attempt, in_batches, read_each, result
from evfc.jobs.lookback import Lookback
from evfc.jobs.planning import Evidence
from evfc.jobs.ratings import Rating, rating_of_bid
from evfc.publish.bid import Bid, BidKind
from evfc.version import code_version
from evfc.warehouse import Database, Row, Warehouse


@dataclass(frozen=True)
class Reading:
    """What one bid takes from the warehouse."""

    terms: Terms
    evidence: Evidence
    rating: Rating
    load_ids: list[int]
    last_load: Row


def make_bid(home: Home, fleet: str, day: date | None = None, *, as_replay: bool = False) -> Bid:
    """Live before the day's deadline, and a replay after it or when `as_replay` asks for one."""
    return result(make_bids(home, [fleet], day, as_replay=as_replay)[fleet])


def make_bids(
    home: Home, fleets: Sequence[str], day: date | None = None, *, as_replay: bool = False
) -> dict[str, Bid | Exception]:
    """Each fleet's bid, or what stopped it."""
    started = home.now()
    day = day_to_bid(day, started)
    warehouse = Warehouse(home)

    def read(lookback: Lookback, fleet: str) -> Reading:
        return read_for_bid(home, lookback, fleet, day, started)

    bids: dict[str, Bid | Exception] = {}
    for batch in in_batches(fleets):
        made = finish_bids(home, warehouse, read_each(warehouse, batch, read), as_replay)
        bids.update(zip(batch, made, strict=True))
    return bids


def day_to_bid(day: date | None, now: datetime) -> date:
    open_day = market_time.next_open_day(now)
    if day and day > open_day + 7 * market_time.DAY:
        raise UsageError(
            f"{day} is more than a week past the next open day, {open_day}.", "Check the day."
        )
    return day or open_day


def read_for_bid(home: Home, lookback: Lookback, fleet: str, day: date, now: datetime) -> Reading:
    terms, database = planning.terms_of(home.settings, fleet), lookback.database
    (evidence,) = planning.gather_each(database, [terms], fleet, day, now, lookback)
    return Reading(
        terms,
        evidence,
        rating_of_bid(database, evidence.span, terms.fleet.charger_kw),
        database.table("scenarios/inputs", **evidence.span)["load_id"].to_pylist(),
        database.row("loads/last"),
    )


def finish_bids(
    home: Home, warehouse: Warehouse, readings: Sequence[Reading | Exception], as_replay: bool
) -> list[Bid | Exception]:
    """Solves with the warehouse free, then stores and publishes them together."""
    drafts = [attempt(draft_bid, reading) for reading in readings]
    if all(isinstance(draft, Exception) for draft in drafts):
        return [draft for draft in drafts if isinstance(draft, Exception)]
    with warehouse.kept_open():
        with warehouse.write() as database:
            stored = [
                draft if isinstance(draft, Exception) else _store(home, database, *draft, as_replay)
                for draft in drafts
            ]
        with warehouse.write() as database:
            bids = [attempt(_publish, home, database, row) for row in stored]
    for bid in bids:
        if isinstance(bid, Bid) and bid.kind == "live":
            alerts.record_success(home.root, "bid", bid.fleet)
    return bids


def draft_bid(outcome: Reading | Exception) -> tuple[Row, pa.Table]:
    reading = result(outcome)
    plan = planning.plan_day(reading.evidence, reading.terms)
    plan = replace(plan, warnings=(*reading.rating.warnings, *plan.warnings))
    hours = _hours(reading.evidence, reading.terms, plan)
    header = _header(reading.evidence, reading.terms, plan, hours) | reading.last_load
    return header | {"load_ids": reading.load_ids, "assumed_kw": reading.rating.assumed_kw}, hours


def _store(home: Home, database: Database, header: Row, hours: pa.Table, as_replay: bool) -> Row:
    # Read the clock again: solving and waiting for the lock may have crossed the deadline.
    made_at = home.now()
    is_live = made_at < market_time.deadline(header["day"]) and not as_replay
    kind: BidKind = "live" if is_live else "replay"
    stored = database.rows("bids/latest", **header, kind=kind)
    if stored and stored[0]["fingerprint"] == header["fingerprint"]:
        database.run("bids/mark_checked", **header, bid_id=stored[0]["bid_id"])
        return header | stored[0]
    with database.given(new_bid_hours=hours):
        return header | database.row(
            "bids/add", **header, kind=kind, made_at=made_at, is_generated=home.is_demo
        )


def _publish(home: Home, database: Database, outcome: Row | Exception) -> Bid:
    stored = result(outcome)
    if bid := outbox.publish(home, database, stored["bid_id"]):
        return bid
    raise EvfcError(
        f"The deadline for {stored['day']} passed while the bid was being published, so it "
        "was not.",
        "Any earlier live bid stands; see `evfc status`.",
    )


def _hours(evidence: Evidence, terms: Terms, plan: Plan) -> pa.Table:
    scenarios = evidence.scenarios
    hour_starts, directions = zip(*planning.products_of(evidence.day, terms), strict=True)
    estimates = {
        "limit_mw": plan.limit_mw,
        "capacity_low_mw": risk.quantile(scenarios.capacity_mw, scenarios.weight, 0.1),
        "capacity_median_mw": risk.quantile(scenarios.capacity_mw, scenarios.weight, 0.5),
        "capacity_high_mw": risk.quantile(scenarios.capacity_mw, scenarios.weight, 0.9),
        "expected_da_price": scenarios.weight @ scenarios.da_price,
        "expected_rt_price": scenarios.weight @ scenarios.rt_price,
        "expected_net": plan.outlook.expected_by_product,
    }
    return pa.table(
        {
            "hour_start": hour_starts,
            "direction": directions,
            "bid_mw": plan.bid_mw,
            "offer_price": plan.offer_price,
            "movement_price": np.full(len(directions), terms.market.movement_price),
            "reason": [reason.value for reason in plan.reasons],
            **{name: values.round(9) for name, values in estimates.items()},
        }
    )


def stored_settings(terms: Terms) -> str:
    return json.dumps(terms.record)


def _header(evidence: Evidence, terms: Terms, plan: Plan, hours: pa.Table) -> Row:
    content = {
        "expected_revenue": round(plan.outlook.expected_revenue, 6),
        "cvar": round(plan.outlook.cvar, 6),
        "warnings": list(plan.warnings),
        "settings": stored_settings(terms),
    }
    return content | {
        "fingerprint": checksum(json.dumps([content, hours.to_pylist()], default=str).encode()),
        "fleet": evidence.fleet,
        "day": evidence.day,
        "known_by": evidence.known_by,
        "strategy": terms.strategy.name,
        "solver": plan.solver,
        "scenario_count": len(evidence.scenarios.weight),
        "days_behind": evidence.days_behind,
        "code_version": code_version(),
    }
