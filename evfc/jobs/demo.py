"""Runs the whole daily loop on a generated fleet, through the same jobs as a real one."""

from collections.abc import Callable
from dataclasses import replace

from evfc import market_time
from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs import ingest, outbox, prices, sessions
from evfc.jobs.bid import make_bid
from evfc.jobs.offers.run import make_offers, makes_offers
from evfc.jobs.reconcile import settle_days
from evfc.jobs.replay import replay_days
from evfc.jobs.status import check_status
from evfc.publish.bid import Bid
from evfc.publish.document import Document
from evfc.publish.offers import OfferRun
from evfc.publish.settlement import Settlements
from evfc.sources.generated import Demo
from evfc.sources.nyiso import Market
from evfc.warehouse import Warehouse

_REPLAYED_DAYS = 7


class DemoRun(Document):
    is_generated: bool = True
    cars: int
    has_live_prices: bool
    # Tomorrow's bid. Once its deadline has passed, `next_bid` is the one for the day after.
    bid: Bid
    next_bid: Bid | None
    reconciliation: Settlements
    offers: OfferRun | None = None


def run_demo(home: Home, *, live_prices: bool, log: Callable[[str], None]) -> DemoRun:
    demo = _claim(home, live_prices)
    for market in Market:
        report = ingest.catch_up_prices(home, market)
        if not report.days:
            raise EvfcError(
                f"NYISO's server has no {market.label} prices: {prices.describe(report.missing)}.",
                "Check nyiso.base_url, or run the demo in a new home without --live-prices.",
            )
        log(report.summary)
    runs = [_run_fleet(home, fleet, demo, log) for fleet in home.settings.fleets]
    # The Portfolio page shows what the last check found.
    check_status(home, is_inside_airflow=True)
    return runs[0]


def _claim(home: Home, live_prices: bool) -> Demo:
    """Marks the home as the demo's, unless it holds anything else."""
    is_empty = not any(
        path.is_file()
        for folder in ("raw", "inbox", "outbox")
        for path in (home.root / folder).rglob("*")
    )
    marked = Demo.of(home)
    elsewhere = "Give the demo a home of its own: `evfc --home NEW_DIR demo`."
    if marked is None:
        with Warehouse(home).read() as database:
            real_loads = database.row("loads/overview", fleet="")["real_loads"]
        if real_loads or not is_empty:
            raise EvfcError(f"{home.root} holds real data, so the demo left it alone.", elsewhere)
    elif marked.live_prices != live_prices and not is_empty:
        kind = "NYISO's" if marked.live_prices else "generated"
        raise EvfcError(f"{home.root} holds a demo with {kind} prices.", elsewhere)
    demo = replace(marked or Demo(), live_prices=live_prices)
    demo.mark(home)
    return demo


def _run_fleet(home: Home, fleet: str, demo: Demo, log: Callable[[str], None]) -> DemoRun:
    log(sessions.summary(ingest.catch_up_sessions(home, fleet)))
    today = market_time.day_of(home.now())
    tomorrow = today + market_time.DAY
    open_day = market_time.next_open_day(home.now())
    past = market_time.days_between(
        today - _REPLAYED_DAYS * market_time.DAY, today - market_time.DAY
    )
    for refusal in replay_days(home, fleet, [*past, today]).refusals.values():
        raise refusal
    bids = {
        day: (day < open_day and outbox.standing_bid(home, fleet, day))
        or make_bid(home, fleet, day)
        for day in market_time.days_between(tomorrow, open_day)
    }
    offers = make_offers(home, fleet) if makes_offers(home) else None
    settled = settle_days(home, Warehouse(home), fleet, past)
    return DemoRun(
        cars=demo.cars,
        has_live_prices=demo.live_prices,
        bid=bids[tomorrow],
        next_bid=bids.get(tomorrow + market_time.DAY),
        offers=offers,
        reconciliation=Settlements.of(fleet, settled, [], is_generated=True),
    )
