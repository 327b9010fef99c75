"""Makes, stores and publishes one fleet's bid for one day."""

import json
from datetime import date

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
from evfc.jobs.planning import Evidence
from evfc.publish.bid import Bid, BidKind
from evfc.version import code_version
from evfc.warehouse import Row, Warehouse


def make_bid(home: Home, fleet: str, day: date | None = None, *, as_replay: bool = False) -> Bid:
    """Live before the day's deadline, and a replay after it or when `as_replay` asks for one."""
    started = home.now()
    open_day = market_time.next_open_day(started)
    day = day or open_day
    if day > open_day + 7 * market_time.DAY:
        raise UsageError(
            f"{day} is more than a week past the next open day, {open_day}.", "Check the day."
        )
    terms = planning.terms_of(home.settings, fleet)
    warehouse = Warehouse(home)
    with warehouse.read() as database:
        evidence = planning.gather(database, terms, fleet, day, started)
        load_ids = database.table("scenarios/inputs", **evidence.span)["load_id"].to_pylist()
        last_load = database.row("loads/last")
    plan = planning.plan_day(evidence, terms)
    hours = _hours(evidence, terms, plan)
    header = _header(evidence, terms, plan, hours)

    with warehouse.locked():
        with warehouse.write() as database:
            # Read the clock again: solving and waiting for the lock may have crossed the deadline.
            made_at = home.now()
            is_live = made_at < market_time.deadline(day) and not as_replay
            kind: BidKind = "live" if is_live else "replay"
            stored = database.rows("bids/latest", fleet=fleet, day=day, kind=kind)
            if not stored or stored[0]["fingerprint"] != header["fingerprint"]:
                with database.given(new_bid_hours=hours):
                    stored = database.rows(
                        "bids/add",
                        **header,
                        kind=kind,
                        made_at=made_at,
                        load_ids=load_ids,
                        is_generated=home.is_demo,
                    )
            database.run("bids/mark_checked", bid_id=stored[0]["bid_id"], **last_load)
        with warehouse.write() as database:
            bid = outbox.publish(home, database, stored[0]["bid_id"])
    if bid is None:
        raise EvfcError(
            f"The deadline for {day} passed while the bid was being published, so it was not.",
            "Any earlier live bid stands; see `evfc status`.",
        )
    if bid.kind == "live":
        alerts.record_success(home.root, "bid", fleet)
    return bid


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
