"""Takes a backtest's snapshot, under one short read of the warehouse."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from evfc import market_time
from evfc.contract.strategies import STRATEGIES
from evfc.errors import EvfcError, UsageError
from evfc.home import Home
from evfc.jobs import planning
from evfc.jobs.backtest import snapshot
from evfc.jobs.outcomes import prepare_outcomes
from evfc.publish.backtest import SkippedDay, describe_skipped
from evfc.settings.strategy import StrategyName
from evfc.warehouse import Warehouse

# Enough to repay opening the snapshot, and few enough to spread over workers.
_PIECE_DAYS = 25
_LONGEST_STAY = 9 * market_time.DAY


class BacktestOrder(snapshot.Order):
    first_day: date
    last_day: date
    strategies: list[StrategyName]
    # The days to bid, and those that could not be scored if they were.
    days: list[date]
    skipped: list[SkippedDay]
    # The snapshot has no sessions from before this day.
    sessions_from: date | None

    def days_of(self, piece: str) -> list[date]:
        return _pieces(self.days)[piece]


def prepare(
    home: Home, fleet: str, first: date, last: date, strategies: Sequence[str], folder: Path
) -> list[str]:
    """Writes the snapshot and returns the names of its pieces. No strategies means all."""
    snapshot.check_range(first, last)
    names = _chosen(strategies)
    terms = planning.terms_of(home.settings, fleet)
    now = home.now()
    snapshot.clear(folder)
    with Warehouse(home).read() as database:
        prepare_outcomes(database, fleet, terms.fleet.chargers, first, last, now)
        unscored = database.rows("backtest/save_outcomes", outcomes=outcomes_file(folder))
        skipped = [SkippedDay(**row) for row in unscored]
        days = sorted({*market_time.days_between(first, last)} - {day.day for day in skipped})
        if not days:
            raise nothing_to_score(fleet, skipped)
        planning.survey(database, fleet, days[0], market_time.cutoff(days[0]))
        oldest = database.row("backtest/oldest_needed", history_days=terms.strategy.history_days)
        # Offers count the cars that were still plugged in, so they need later unplugs too.
        until = (
            market_time.at(days[-1]) + _LONGEST_STAY
            if terms.is_nyiso
            else market_time.cutoff(days[-1])
        )
        snapshot.save(database, folder, fleet, oldest["day"], until)
    order = BacktestOrder(
        **snapshot.settings_of(terms),
        fleet=fleet,
        is_generated=home.is_demo,
        made_at=now,
        pieces=list(_pieces(days)),
        first_day=first,
        last_day=last,
        strategies=names,
        days=days,
        skipped=skipped,
        sessions_from=oldest["day"],
    )
    order.write(folder)
    return order.pieces


def outcomes_file(folder: Path) -> str:
    return str(folder.resolve() / "outcomes.parquet")


def nothing_to_score(fleet: str, skipped: list[SkippedDay]) -> EvfcError:
    return EvfcError(
        f"No day can be scored for fleet {fleet}. {' '.join(describe_skipped(skipped))}",
        "Choose other days, or add data with `evfc prices fetch` and `evfc sessions load`.",
    )


def _chosen(strategies: Sequence[str]) -> list[StrategyName]:
    known: dict[str, StrategyName] = {name: name for name in STRATEGIES}
    for name in strategies:
        if name not in known:
            raise UsageError(f"There is no strategy {name!r}.", f"Choose from: {', '.join(known)}.")
    return [known[name] for name in dict.fromkeys(strategies or known)]


def _pieces(days: list[date]) -> dict[str, list[date]]:
    runs = [days[start : start + _PIECE_DAYS] for start in range(0, len(days), _PIECE_DAYS)]
    return {f"{run[0]}_{run[-1]}": run for run in runs}
