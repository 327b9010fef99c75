"""Makes, stores and publishes the real-time offers of any number of fleets."""

from collections.abc import Sequence
from datetime import date

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.errors import UsageError
from evfc.home import Home
from evfc.jobs import alerts
from evfc.jobs.batches import attempt, in_batches, read_each, result
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers.drafts import Draft, draft_live, draft_replay, open_hours
from evfc.jobs.offers.revisions import publish_drafts
from evfc.publish.offers import OfferRun, Offers
from evfc.publish.revision import BidKind
from evfc.warehouse import Warehouse


def makes_offers(home: Home) -> bool:
    return Terms.of(home.settings, next(iter(home.settings.fleets))).makes_offers


def make_offers(
    home: Home, fleet: str, day: date | None = None, *, as_replay: bool = False
) -> OfferRun:
    """By default, every hour that is still open and whose day-ahead results are out.

    A `day` with no open hour is replayed, as are the closed hours of any day with `as_replay`.
    """
    return result(offer_fleets(home, [fleet], day, as_replay=as_replay)[fleet])


def offer_fleets(
    home: Home, fleets: Sequence[str], day: date | None = None, *, as_replay: bool = False
) -> dict[str, OfferRun | Exception]:
    """Each fleet's offers, or what stopped them."""
    if not makes_offers(home):
        raise UsageError(
            "This home makes no real-time offers.",
            'They need market.settlement = "nyiso", the symmetric product, an adjustable contract '
            "and strategy.real_time_offers = true.",
        )
    warehouse = Warehouse(home)
    kind: BidKind = "replay" if day and (as_replay or not open_hours(day, home.now())) else "live"

    def read(lookback: Lookback, fleet: str) -> list[Draft]:
        if day and kind == "replay":
            return [draft_replay(home, lookback, fleet, day, home.now())]
        return draft_live(home, lookback, fleet, day, home.now())

    runs: dict[str, OfferRun | Exception] = {}
    for batch in in_batches(fleets):
        drafted = dict(zip(batch, read_each(warehouse, batch, read), strict=True))
        drafts = [draft for each in drafted.values() if isinstance(each, list) for draft in each]
        published = list(zip(drafts, publish_drafts(home, warehouse, drafts), strict=True))
        for fleet, outcome in drafted.items():
            own = [pair for pair in published if pair[0].fleet == fleet]
            runs[fleet] = (
                outcome if isinstance(outcome, Exception) else attempt(_run, home, fleet, kind, own)
            )
    return runs


def _run(
    home: Home,
    fleet: str,
    kind: BidKind,
    published: list[tuple[Draft, Offers | Exception | None]],
) -> OfferRun:
    days = [result(offers) for _, offers in published if offers]
    drafted = {line.hour_start for draft, _ in published for line in draft.hours}
    warnings = [warning for draft, _ in published for warning in draft.warnings]
    if not published:
        tomorrow = market_time.day_of(home.now()) + market_time.DAY
        warnings.append(f"No hour is open until the day-ahead results for {tomorrow} are in.")
    if kind == "live":
        alerts.record_success(home.root, "offer", fleet)
    return OfferRun(
        fleet=fleet,
        kind=kind,
        is_generated=home.is_demo,
        hours=[line for offers in days for line in offers.hours if line.hour_start in drafted],
        days=days,
        warnings=list(dict.fromkeys(warnings)),
    )
