"""Runs the whole daily loop on generated fleets, through the same jobs as real ones."""

from collections.abc import Callable

from evfc import market_time
from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs import ingest, outbox, prices, sessions
from evfc.jobs.bid import make_bid
from evfc.jobs.demo import history
from evfc.jobs.demo.claiming import claim, list_sites, open_demo_home
from evfc.jobs.offers.run import make_offers, makes_offers
from evfc.jobs.reconcile import reconcile_due, settle_days
from evfc.jobs.replay import replay_days
from evfc.jobs.status import check_status
from evfc.market_time import DAY
from evfc.publish.bid import Bid
from evfc.publish.document import Document
from evfc.publish.offers import OfferRun
from evfc.publish.settlement import Settlements
from evfc.sources.generated import Demo
from evfc.sources.nyiso import Market
from evfc.warehouse import Warehouse

__all__ = ["DemoRun", "open_demo_home", "run_demo"]

_REPORTED_DAYS = 7


class DemoRun(Document):
    """Of the default fleet, or else the first. `fleets` names all."""

    is_generated: bool = True
    cars: int
    has_live_prices: bool
    # Tomorrow's bid. Once its deadline has passed, `next_bid` is the one for the day after.
    bid: Bid
    next_bid: Bid | None
    reconciliation: Settlements
    offers: OfferRun | None = None
    fleets: list[str] = []  # noqa: RUF012


def run_demo(
    home: Home, *, live_prices: bool, log: Callable[[str], None], with_history: bool = False
) -> DemoRun:
    """The last week and the coming days. `with_history` adds what fills the dashboard."""
    demo = claim(home, live_prices)
    shown = home.settings.default_fleet or next(iter(home.settings.fleets))
    _take_in(home, demo, log, with_history=with_history)
    if with_history:
        last = market_time.day_of(home.now()) - (_REPORTED_DAYS + 1) * DAY
        history.begin(home, shown, last, log)
    # Last, so that the bids and offers are those of the moment at which the demo ends.
    runs = {fleet: _run_fleet(home, fleet, demo, log) for fleet in home.settings.fleets}
    # The Portfolio page shows what the last check found.
    check_status(home, is_inside_airflow=True)
    return runs[shown]


def _take_in(home: Home, demo: Demo, log: Callable[[str], None], *, with_history: bool) -> None:
    today = market_time.day_of(home.now())
    for market in Market:
        report = ingest.catch_up_prices(home, market)
        if not report.days:
            raise EvfcError(
                f"NYISO's server has no {market.label} prices: {prices.describe(report.missing)}.",
                "Check nyiso.base_url, or run the demo in a new home without --live-prices.",
            )
        # Today's prices and tomorrow's are still to come, which is no news.
        overdue = [entry for entry in report.incomplete if entry.day < today]
        log(report.model_copy(update={"incomplete": overdue, "not_published": []}).summary)
    if with_history:
        history.fetch_old_prices(home)
    if demo.has_portfolio and (listed := list_sites(home)):
        log(listed)
    first = history.first_day(home) if with_history else today
    for fleet in home.settings.fleets:
        log(sessions.summary(ingest.generate_sessions(home, demo, fleet, first)))


def _run_fleet(home: Home, fleet: str, demo: Demo, log: Callable[[str], None]) -> DemoRun:
    log(f"Fleet {fleet}: settling the last week, and bidding.")
    now = home.now()
    today, open_day = market_time.day_of(now), market_time.next_open_day(now)
    tomorrow = today + DAY
    past = market_time.days_between(today - _REPORTED_DAYS * DAY, today - DAY)
    closed = market_time.days_between(past[0], open_day - DAY)
    for refusal in replay_days(home, fleet, closed).refusals.values():
        raise refusal
    bids = {
        day: (day < open_day and outbox.standing_bid(home, fleet, day))
        or make_bid(home, fleet, day)
        for day in market_time.days_between(tomorrow, open_day)
    }
    offers = make_offers(home, fleet) if makes_offers(home) else None
    # Days that an earlier run left provisional.
    reconcile_due(home, fleet)
    settled = [
        day.without_usual_wait(now) for day in settle_days(home, Warehouse(home), fleet, past)
    ]
    return DemoRun(
        cars=demo.cars,
        has_live_prices=demo.live_prices,
        bid=bids[tomorrow],
        next_bid=bids.get(tomorrow + DAY),
        offers=offers,
        reconciliation=Settlements.of(fleet, settled, [], is_generated=True),
        fleets=list(home.settings.fleets),
    )
