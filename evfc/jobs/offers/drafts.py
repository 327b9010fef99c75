"""Chooses the hours that a run offers and the method of each, and sizes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from evfc import market_time
from evfc.contract.problem import Terms
from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers.basis import FEED_LASTS, LONGEST_LEAD, Basis
from evfc.jobs.offers.sizing import Sizing, at_cutoffs, size_offers
from evfc.publish.offers import OfferHour
from evfc.publish.revision import BidKind

# From this hour of the day before, offers wait no longer for results that have not been fetched.
_LATEST_RESULTS_HOUR = 20


@dataclass(frozen=True)
class Draft:
    """Offers for some hours of a day, not yet stored. The hours have no award yet."""

    fleet: str
    day: date
    kind: BidKind
    terms: Terms
    hours: list[OfferHour]
    warnings: list[str]
    # The last load that they could have read.
    load_id: int


def open_hours(day: date, now: datetime) -> list[datetime]:
    return [hour for hour in market_time.hours_of(day) if now < market_time.offer_deadline(hour)]


def has_closed_hours(day: date, now: datetime) -> bool:
    return market_time.offer_deadline(market_time.at(day)) <= now


def results_due(home: Home, day: date) -> datetime:
    return market_time.at(day - market_time.DAY, home.settings.nyiso.results_hour)


def offers_due(home: Home, day: date) -> datetime:
    """When a day is offered with or without its results."""
    latest = market_time.at(day - market_time.DAY, _LATEST_RESULTS_HOUR)
    return max(latest, results_due(home, day))


def draft_replay(
    home: Home,
    lookback: Lookback,
    fleet: str,
    day: date,
    now: datetime,
    at_hand: Basis | None = None,
) -> Draft:
    """Each hour that has closed, as it would have been offered then."""
    terms = Terms.of(home.settings, fleet)
    hours = [hour for hour in market_time.hours_of(day) if market_time.offer_deadline(hour) <= now]
    sizing = size_offers(lookback, terms, fleet, hours, at_cutoffs(terms, hours), now, at_hand)
    return _draft(lookback, terms, fleet, "replay", sizing)


def draft_live(
    home: Home, lookback: Lookback, fleet: str, asked_day: date | None, now: datetime
) -> list[Draft]:
    """One for each day with open hours whose day-ahead results are out, or only for `asked_day`."""
    terms, today = Terms.of(home.settings, fleet), market_time.day_of(now)
    days = [
        day
        for day in ([asked_day] if asked_day else [today, today + market_time.DAY])
        if open_hours(day, now) and _has_results(home, lookback, fleet, day, now)
    ]
    if asked_day and not days:
        raise EvfcError(
            f"The day-ahead results for {asked_day} are not in, so it cannot be offered yet.",
            f"They are due at {market_time.spoken(results_due(home, asked_day))}; "
            "`evfc prices fetch` then takes them in.",
        )
    reported_at, why_not = _feed(lookback, terms, fleet, now)
    drafts = []
    for day in days:
        hours = open_hours(day, now)
        counted_at = {
            hour: min(reported_at, market_time.offer_cutoff(hour))
            for hour in hours
            if reported_at and hour - reported_at <= LONGEST_LEAD
        }
        sizing = size_offers(lookback, terms, fleet, hours, counted_at, now)
        warnings = why_not if hours[0] - now <= LONGEST_LEAD else []
        drafts.append(_draft(lookback, terms, fleet, "live", sizing, warnings))
    return drafts


def _has_results(home: Home, lookback: Lookback, fleet: str, day: date, now: datetime) -> bool:
    if now < results_due(home, day):
        return False
    if now >= offers_due(home, day):
        return True
    return bool(lookback.database.row("offers/results", fleet=fleet, day=day)["are_in"])


def feed_fault(reported_at: datetime | None, now: datetime) -> str | None:
    if reported_at is None:
        return "No source has reported which cars are plugged in"
    if now - reported_at > FEED_LASTS:
        return f"The live feed last reported at {market_time.spoken(reported_at)}, over an hour ago"
    return None


def _feed(
    lookback: Lookback, terms: Terms, fleet: str, now: datetime
) -> tuple[datetime | None, list[str]]:
    """When the cars were last reported, if that is recent enough to use, or else why not."""
    if not terms.fleet.live_sessions:
        return None, []
    reported_at = lookback.database.row("offers/feed", fleet=fleet)["reported_at"]
    if fault := feed_fault(reported_at, now):
        return None, [f"{fault}, so offers fall back to history."]
    return min(reported_at, now), []


def _draft(
    lookback: Lookback,
    terms: Terms,
    fleet: str,
    kind: BidKind,
    sizing: Sizing,
    warnings: Sequence[str] = (),
) -> Draft:
    day = market_time.day_of(sizing.hours[0].hour_start)
    load_id = lookback.database.row("loads/last")["load_id"]
    return Draft(fleet, day, kind, terms, sizing.hours, [*warnings, *sizing.warnings], load_id)
