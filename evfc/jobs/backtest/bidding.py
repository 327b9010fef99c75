"""Bids and offers one piece of a backtest, day by day, as `evfc bid` and `evfc offer` do."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.errors import EvfcError, SolverError, TooLittleHistoryError
from evfc.files import write_atomically
from evfc.jobs import planning
from evfc.jobs.backtest import snapshot
from evfc.jobs.backtest.order import BacktestOrder
from evfc.jobs.backtest.own import OwnStrategy, own_reason
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers.sizing import at_cutoffs, size_offers
from evfc.jobs.planning import Evidence
from evfc.publish.backtest import SkippedDay
from evfc.publish.document import Document


class Offer(Document):
    strategy: str
    hour_start: datetime
    direction: str
    bid_mw: float
    offer_price: float
    reason: str
    expected_da_price: float
    expected_net: float
    # The real-time offer, where one is made.
    offer_mw: float | None = None


class PieceResult(Document):
    offers: list[Offer]
    skipped: list[SkippedDay]


def run_piece(
    folder: Path,
    piece: str,
    after_each_day: Callable[[], None] = lambda: None,
    own: Sequence[OwnStrategy] = (),
) -> None:
    """Needs only the folder. Each day's bid is the same whatever other days run beside it."""
    order = BacktestOrder.read(folder)
    result_file = order.result_file(folder, piece)
    terms = order.terms
    offers, skipped = [], []
    with snapshot.opened(folder) as database:
        lookback = Lookback(database)
        for day in order.days_of(piece):
            # A day that one strategy cannot bid counts for none, so that all share the same days.
            try:
                offers += _bid_day(lookback, order, own, day)
            except TooLittleHistoryError:
                needed = terms.strategy.days_needed
                reason = f"fewer than {needed} complete days came before its cutoff"
                skipped.append(SkippedDay(day=day, reason=reason))
            except SolverError:
                skipped.append(SkippedDay(day=day, reason="no solver gave a sound answer"))
            after_each_day()
    write_atomically(result_file, PieceResult(offers=offers, skipped=skipped).json_bytes())


def _bid_day(
    lookback: Lookback, order: BacktestOrder, own: Sequence[OwnStrategy], day: date
) -> list[Offer]:
    fleet, now = order.fleet, order.made_at
    names = [*order.strategies, *(strategy.scenarios_of for strategy in own)]
    each_terms = [order.terms.changed(strategy={"name": name}) for name in names]
    gathered = planning.gather_each(lookback.database, each_terms, fleet, day, now, lookback)
    # Real-time offers do not depend on the award, so all strategies share them.
    offer_mw = {}
    if (terms := each_terms[0]).makes_offers:
        hours = market_time.hours_of(day)
        counted_at = at_cutoffs(terms, hours)
        sizing = size_offers(lookback, terms, fleet, hours, counted_at, now, gathered[0].basis)
        offer_mw = {line.hour_start: line.offer_mw for line in sizing.hours}
    offers = []
    bidders = [*(None for _ in order.strategies), *own]
    for evidence, terms, bidder in zip(gathered, each_terms, bidders, strict=True):
        _require_in_snapshot(evidence, order)
        offers += _offers(evidence, terms, offer_mw, bidder)
    return offers


def _require_in_snapshot(evidence: Evidence, order: BacktestOrder) -> None:
    if order.sessions_from and evidence.span["span_start"] < market_time.at(order.sessions_from):
        raise EvfcError(
            f"The bid for {evidence.day} needs sessions from before {order.sessions_from}, which "
            "this backtest did not copy.",
            f"Run one backtest up to that day and another from {evidence.day}.",
        )


def _offers(
    evidence: Evidence, terms: Terms, offer_mw: dict[datetime, float], own: OwnStrategy | None
) -> list[Offer]:
    plan = planning.plan_day(evidence, terms, own.on(evidence.day) if own else None)
    expected_da_price = (evidence.scenarios.weight @ evidence.scenarios.da_price).round(9)
    return [
        Offer(
            strategy=own.name if own else terms.strategy.name,
            hour_start=hour_start,
            direction=direction,
            bid_mw=plan.bid_mw[product],
            offer_price=plan.offer_price[product],
            reason=own_reason(plan.reasons[product]) if own else plan.reasons[product].value,
            expected_da_price=expected_da_price[product],
            expected_net=round(plan.outlook.expected_by_product[product], 9),
            offer_mw=offer_mw.get(hour_start),
        )
        for product, (hour_start, direction) in enumerate(planning.products_of(evidence.day, terms))
    ]
