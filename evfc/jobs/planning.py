"""From the warehouse to a plan for one day. Live bids, replays and backtests all come this way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pyarrow as pa

from evfc import market_time
from evfc.contract.plan import Plan, make_plan, stale_plan
from evfc.contract.problem import Scenarios, Terms, TrackRecord
from evfc.contract.risk import Array
from evfc.contract.strategies import Strategy
from evfc.errors import TooLittleHistoryError
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers.basis import Basis, clock_hours, read_basis
from evfc.jobs.offers.outlook import OfferOutlook
from evfc.settings.market import Direction
from evfc.warehouse import Database, Row


@dataclass(frozen=True)
class Evidence:
    """All that a bid for `day` is allowed to know."""

    fleet: str
    day: date
    known_by: datetime
    scenarios: Scenarios
    # How many days older than it could be the newest scenario is, and what holds it back.
    days_behind: int
    late_source: str
    # Days of the last week with far fewer sessions than usual.
    low_days: list[date]
    # The parameters of sql/scenarios/inputs.sql.
    span: Row
    # What the real-time offers that it expects were sized from. None under the paper's settlement.
    basis: Basis | None = None


terms_of = Terms.of


def products_of(day: date, terms: Terms) -> list[tuple[datetime, Direction]]:
    """The hour and direction of each column of the scenarios."""
    return [(hour, way) for hour in market_time.hours_of(day) for way in terms.market.directions]


def gather(database: Database, terms: Terms, fleet: str, day: date, now: datetime) -> Evidence:
    return gather_each(database, [terms], fleet, day, now)[0]


def gather_each(
    database: Database,
    each_terms: Sequence[Terms],
    fleet: str,
    day: date,
    now: datetime,
    lookback: Lookback | None = None,
) -> list[Evidence]:
    """For terms that differ only in the strategy's name, which share much of the work."""
    lookback, first = lookback or Lookback(database), each_terms[0]
    known_by = min(now, market_time.cutoff(day))
    last_day = market_time.last_mature_day(known_by)
    history = lookback.survey(fleet, day, known_by)
    _require_history(history, first, fleet, day, last_day)
    basis = read_basis(lookback, first, fleet, day, known_by) if first.is_nyiso else None
    outlook = OfferOutlook(database, basis, first) if basis else None
    sources = {"prices": history["last_price_day"], "sessions": history["last_session_day"]}

    def evidence(terms: Terms) -> Evidence:
        span = _choose_days(lookback, terms, fleet, day, known_by)
        columns = _assemble(database, terms, day, basis.first_day if basis else day)
        scenarios = _scenarios(columns, terms, day)
        if outlook:
            capacity_day = columns["capacity_day"][:, 0].astype(int)
            scenarios = outlook.added_to(scenarios, capacity_day, columns["capacity_scale"][:, 0])
        if terms.is_fixed and terms.strategy.is_conditioned:
            days = lookback.latest_days(terms, fleet, day, known_by)
            scenarios = replace(scenarios, track_record=_track_record(database, terms, day, days))
        return Evidence(
            fleet,
            day,
            known_by,
            scenarios,
            days_behind=(last_day - history["last_complete_day"]).days,
            late_source=" and ".join(name for name, last in sources.items() if last < last_day),
            low_days=history["recent_low_days"],
            span=span,
            basis=basis,
        )

    kinds = {terms.strategy.is_conditioned: terms for terms in each_terms}
    gathered = {kind: evidence(terms) for kind, terms in kinds.items()}
    return [gathered[terms.strategy.is_conditioned] for terms in each_terms]


def survey(database: Database, fleet: str, day: date, known_by: datetime) -> Row:
    """Runs sql/scenarios/history.sql as a bid for `day` does, and returns its row."""
    return Lookback(database).survey(fleet, day, known_by)


def plan_day(evidence: Evidence, terms: Terms, strategy: Strategy | None = None) -> Plan:
    behind = (
        f"Complete {evidence.late_source} are {evidence.days_behind:,} "
        f"day{'s' * (evidence.days_behind > 1)} behind"
    )
    if evidence.days_behind > terms.strategy.max_age_days:
        warning = (
            f"The bid is zero. {behind}, more than strategy.max_age_days = "
            f"{terms.strategy.max_age_days}. Load newer data and bid again."
        )
        return replace(stale_plan(evidence.scenarios, terms), warnings=(warning,))
    plan = make_plan(evidence.scenarios, terms, strategy)
    warnings = [f"{behind}, so this bid uses older data."] if evidence.days_behind else []
    if evidence.low_days:
        warnings.append(
            f"This bid learnt from {market_time.describe_days(evidence.low_days)}, with far fewer "
            "sessions than usual. If an export is incomplete, load it again and bid again."
        )
    return replace(plan, warnings=(*warnings, *plan.warnings))


def _require_history(history: Row, terms: Terms, fleet: str, day: date, last_day: date) -> None:
    needed = terms.strategy.days_needed
    if history["complete_days"] >= needed:
        return
    first_day = last_day - (terms.strategy.history_days - 1) * market_time.DAY
    fetch = f"run `evfc prices fetch --from {first_day} --to {last_day}`"
    load = "load the fleet's exports with `evfc sessions load FILE`"
    steps = [
        step
        for step, days in ((fetch, history["price_days"]), (load, history["session_days"]))
        if days < needed
    ]
    raise TooLittleHistoryError(
        f"Too little history to bid {day} for fleet {fleet}: it needs {needed} complete days up to "
        f"{last_day} and has {history['complete_days']} ({history['price_days']} with prices, "
        f"{history['session_days']} with sessions).",
        f"To add more, {' and '.join(steps) or f'{fetch} or {load}'}.",
    )


def _choose_days(
    lookback: Lookback, terms: Terms, fleet: str, day: date, known_by: datetime
) -> Row:
    """Leaves scenario_days and their capacity_hours, and returns the span of those."""
    count = terms.strategy.history_days
    if not terms.strategy.is_conditioned:
        days = lookback.database.row("scenarios/paper_days", history_days=count)
        return lookback.capacity(terms, fleet, day, known_by, days)
    span = lookback.like_days(terms, fleet, day, known_by)
    lookback.database.run("scenarios/forecast_days", day=day, history_days=count)
    return span


def _assemble(database: Database, terms: Terms, day: date, first_day: date) -> dict[str, Array]:
    table = database.table("scenarios/assemble", **_matching(terms, day), first_day=first_day)
    return _by_product(table, len(products_of(day, terms)))


def _scenarios(columns: dict[str, Array], terms: Terms, day: date) -> Scenarios:
    weight = columns["weight"][:, 0]
    return Scenarios(
        columns["da_price"],
        columns["rt_price"],
        columns["capacity_mw"],
        weight / weight.sum(),
        tuple(direction for _, direction in products_of(day, terms)),
        movement_price=columns["movement_price"],
    )


def _track_record(database: Database, terms: Terms, day: date, days: Row) -> TrackRecord:
    table = database.table("scenarios/track_record", **days, day=day, **_matching(terms, day))
    columns = _by_product(table, len(products_of(day, terms)))
    columns["capacity_mw"] = columns["capacity_mw"][:-1]
    columns["age_days"] = columns["age_days"][:-1, 0]
    return TrackRecord(**columns)


def _matching(terms: Terms, day: date) -> Row:
    """The parameters that match a past day's hours and directions to the delivery day's."""
    return {
        "clock_hours": clock_hours(market_time.hours_of(day)).tolist(),
        "directions": list(terms.market.directions),
    }


def _by_product(table: pa.Table, products: int) -> dict[str, Array]:
    return {
        name: np.asarray(table[name].to_numpy(), dtype=float).reshape(-1, products)
        for name in table.column_names
    }
