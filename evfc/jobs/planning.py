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
from evfc.errors import TooLittleHistoryError
from evfc.settings import Settings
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


def terms_of(settings: Settings, fleet: str) -> Terms:
    return Terms(settings.market, settings.strategy, settings.fleets[fleet])


def products_of(day: date, terms: Terms) -> list[tuple[datetime, Direction]]:
    """The hour and direction of each column of the scenarios."""
    return [(hour, way) for hour in market_time.hours_of(day) for way in terms.market.directions]


def gather(database: Database, terms: Terms, fleet: str, day: date, now: datetime) -> Evidence:
    return gather_each(database, [terms], fleet, day, now)[0]


def gather_each(
    database: Database, each_terms: Sequence[Terms], fleet: str, day: date, now: datetime
) -> list[Evidence]:
    """For terms that differ only in the strategy's name, which share much of the work."""
    known_by = min(now, market_time.cutoff(day))
    history = survey(database, fleet, day, known_by)
    _require_history(history, each_terms[0], fleet, day, market_time.last_mature_day(known_by))
    kinds = {terms.strategy.is_conditioned: terms for terms in each_terms}
    gathered = {
        kind: _evidence(database, terms, fleet, day, known_by, history)
        for kind, terms in kinds.items()
    }
    return [gathered[terms.strategy.is_conditioned] for terms in each_terms]


def survey(database: Database, fleet: str, day: date, known_by: datetime) -> Row:
    """Runs sql/scenarios/history.sql as a bid for `day` does, and returns its row."""
    database.run("coverage/days", fleet=fleet, known_by=known_by, members_on=day)
    return database.row(
        "scenarios/history",
        last_day=market_time.last_mature_day(known_by),
        deadline=market_time.deadline(day),
    )


def _evidence(
    database: Database, terms: Terms, fleet: str, day: date, known_by: datetime, history: Row
) -> Evidence:
    last_day = market_time.last_mature_day(known_by)
    is_conditioned = terms.strategy.is_conditioned
    needed = database.row(
        "scenarios/forecast_span" if is_conditioned else "scenarios/paper_days",
        history_days=terms.strategy.history_days,
    )
    span = {
        "fleet": fleet,
        "members_on": day,
        "known_by": known_by,
        "span_start": market_time.at(needed["first_day"]),
        "span_end": market_time.at(needed["last_day"] + market_time.DAY),
    }
    database.run("capacity/hours", **span, **terms.fleet.chargers)
    sources = {"prices": history["last_price_day"], "sessions": history["last_session_day"]}
    return Evidence(
        fleet,
        day,
        known_by,
        _forecast(database, terms, day, needed)
        if is_conditioned
        else _assemble(database, terms, day),
        days_behind=(last_day - history["last_complete_day"]).days,
        late_source=" and ".join(name for name, last in sources.items() if last < last_day),
        low_days=history["recent_low_days"],
        span=span,
    )


def plan_day(evidence: Evidence, terms: Terms) -> Plan:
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
    plan = make_plan(evidence.scenarios, terms)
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


def _forecast(database: Database, terms: Terms, day: date, capacity_days: Row) -> Scenarios:
    database.run(
        "scenarios/like_days",
        **capacity_days,
        day=day,
        directions=list(terms.market.directions),
        days_off=_days_off(capacity_days["first_day"] - market_time.DAY, day),
        with_past_days=terms.is_fixed,
    )
    database.run("scenarios/forecast_days", day=day, history_days=terms.strategy.history_days)
    scenarios = _assemble(database, terms, day)
    if not terms.is_fixed:
        return scenarios
    table = database.table(
        "scenarios/track_record", **capacity_days, day=day, **_matching(terms, day)
    )
    columns = _by_product(table, len(scenarios.directions))
    columns["capacity_mw"] = columns["capacity_mw"][:-1]
    columns["age_days"] = columns["age_days"][:-1, 0]
    return replace(scenarios, track_record=TrackRecord(**columns))


def _days_off(first: date, last: date) -> list[date]:
    """Federal holidays, and the days around them on which most workplaces are nearly empty."""
    import holidays  # Slow to import, and the baselines do without.

    years = range(first.year, last.year + 1)
    federal = holidays.country_holidays("US", years=years)
    bridges = [day + market_time.DAY for day in federal if day.month == 11 and day.day > 21]
    year_ends = [date(year, 12, day) for year in years for day in range(24, 32)]
    return sorted(day for day in {*federal, *bridges, *year_ends} if first <= day <= last)


def _assemble(database: Database, terms: Terms, day: date) -> Scenarios:
    directions = tuple(direction for _, direction in products_of(day, terms))
    table = database.table("scenarios/assemble", **_matching(terms, day))
    columns = _by_product(table, len(directions))
    weight = columns["weight"][:, 0]
    return Scenarios(
        columns["da_price"],
        columns["rt_price"],
        columns["capacity_mw"],
        weight / weight.sum(),
        directions,
    )


def _matching(terms: Terms, day: date) -> Row:
    """The parameters that match a past day's hours and directions to the delivery day's."""
    hours = market_time.hours_of(day)
    return {
        "clock_hours": [hour.astimezone(market_time.NEW_YORK).hour for hour in hours],
        "directions": list(terms.market.directions),
    }


def _by_product(table: pa.Table, products: int) -> dict[str, Array]:
    return {
        name: np.asarray(table[name].to_numpy(), dtype=float).reshape(-1, products)
        for name in table.column_names
    }
