"""Looks in the warehouse for what is wrong with one fleet's data, bids and delivery."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from evfc import market_time
from evfc.home import Home
from evfc.jobs.coverage import coverage_warnings
from evfc.jobs.lookback import Lookback
from evfc.jobs.offers import checks as offer_checks
from evfc.jobs.sessions.places import REFUSED_FOLDER, tray_of
from evfc.jobs.sites import checks as site_checks
from evfc.publish.status import FleetStatus, LatestBid, Problem
from evfc.settings import NETWORK
from evfc.warehouse import Database, Row

# Two weeks hold each kind of day twice.
RECENT_BIDS = 14
_FEWEST_BIDS_TO_COMPARE = 7
_DELIVERY_DAYS = 30
_FEWEST_HOURS_TO_JUDGE = 48


def check_fleet(
    home: Home, database: Database, fleet: str, lookback: Lookback | None = None
) -> tuple[FleetStatus, list[Problem]]:
    now = home.now()
    day = market_time.next_open_day(now)
    last_day = market_time.last_mature_day(now)
    notes = coverage_warnings(database, fleet, now)
    (lookback or Lookback(database)).prices(day, now)
    database.run("scenarios/session_days", last_day=last_day)
    history = database.row("scenarios/history", last_day=last_day)
    bids = database.rows("status/recent_bids", fleet=fleet, last_day=day, bids=RECENT_BIDS + 1)
    live = [bid for bid in bids if bid["kind"] == "live"]
    problems = list(_data_problems(home, fleet, history, last_day))
    if live and live[0]["day"] == day:
        notes += live[0]["warnings"]
        problems += _bid_problems(home, fleet, bids[0], bids[1 : RECENT_BIDS + 1])
        problems += _webhook_problems(home, database, fleet, day)
    else:
        warn_minutes = home.settings.alerts.warn_minutes
        problems += missing_bid(fleet, now, live[0]["day"] if live else None, warn_minutes)
    problems += _delivery_problems(home, database, fleet)
    problems += offer_checks.problems(home, database, fleet)
    problems += site_checks.problems(home, database, fleet)
    problems += refused_exports(home, fleet)
    status = FleetStatus(
        fleet=fleet,
        last_price_day=history["last_price_day"],
        last_session_day=history["last_session_day"],
        latest_bid=LatestBid(**live[0]) if live else None,
        notes=notes,
    )
    return status, problems


def _is_near_deadline(day: date, now: datetime, warn_minutes: int) -> bool:
    return now >= market_time.deadline(day) - timedelta(minutes=warn_minutes)


def missing_bid(
    fleet: str, now: datetime, last_bid_day: date | None, warn_minutes: int
) -> Iterator[Problem]:
    """A deadline that is near with no bid, or one that has just been missed."""
    day = market_time.next_open_day(now)
    closed_day = day - market_time.DAY
    if _is_near_deadline(day, now, warn_minutes) and (last_bid_day or date.min) < day:
        yield Problem(
            kind="no_bid",
            subject=f"{fleet}:{day}",
            fleet=fleet,
            message=f"Fleet {fleet} has no bid for {day}, and bids close at "
            f"{market_time.spoken(market_time.deadline(day))}. Run `evfc bid --fleet {fleet}` now.",
        )
    elif last_bid_day and last_bid_day < closed_day:
        yield Problem(
            kind="no_bid",
            subject=f"{fleet}:{closed_day}",
            fleet=fleet,
            message=f"Fleet {fleet} missed the deadline for {closed_day}. Run "
            f"`evfc bid --fleet {fleet}` to make sure of {day}.",
        )


def _data_problems(home: Home, fleet: str, history: Row, last_day: date) -> Iterator[Problem]:
    needed = home.settings.strategy.days_needed
    if history["complete_days"] < needed:
        yield Problem(
            kind="too_little_history",
            subject=fleet,
            fleet=fleet,
            message=f"Fleet {fleet} has {history['complete_days']} days with both prices and "
            f"sessions, and a bid needs {needed}. Run `evfc prices fetch` and "
            "`evfc sessions load`.",
        )
        return
    stale_from = last_day - home.settings.alerts.stale_days * market_time.DAY
    if history["last_price_day"] <= stale_from:
        yield Problem(
            kind="stale_prices",
            message=f"The last day with complete prices is {history['last_price_day']}, so bids "
            "use old data. Run `evfc prices fetch` for the days since to see why.",
        )
    if history["last_session_day"] <= stale_from:
        yield Problem(
            kind="stale_sessions",
            subject=fleet,
            fleet=fleet,
            message=f"The last day with complete sessions of fleet {fleet} is "
            f"{history['last_session_day']}, so bids use old data. Load the exports since then.",
        )
    # One quiet day is a snowstorm; two on end are more often a site that stopped reporting.
    if {last_day, last_day - market_time.DAY} <= set(history["recent_low_days"]):
        yield Problem(
            kind="few_sessions",
            subject=fleet,
            fleet=fleet,
            message=f"Fleet {fleet} has far fewer sessions than usual on "
            f"{market_time.describe_days(history['recent_low_days'])}. Check that every site's "
            "export is arriving.",
        )


def refused_exports(home: Home, fleet: str) -> Iterator[Problem]:
    """`fleet` may be NETWORK, for the inbox that all fleets share."""
    folder, is_shared = tray_of(home, fleet, REFUSED_FOLDER), fleet == NETWORK
    names = sorted(path.name for path in folder.glob("*") if not path.name.endswith(".reason.txt"))
    if names:
        yield Problem(
            kind="refused_export",
            subject=fleet,
            fleet=None if is_shared else fleet,
            message=f"{'The shared inbox' if is_shared else f'Fleet {fleet}'} has refused exports "
            f"in {folder}, each beside its reason: "
            f"{', '.join(names[:5])}{' and more' * (len(names) > 5)}. Correct each and move it "
            "back to the inbox, or delete it.",
        )


def _bid_problems(home: Home, fleet: str, bid: Row, earlier: list[Row]) -> Iterator[Problem]:
    if bid["is_stale"]:
        yield Problem(
            kind="zero_bid",
            subject=f"{fleet}:{bid['day']}",
            fleet=fleet,
            message=f"Fleet {fleet}, {bid['day']}: {bid['warnings'][0]}",
        )
        return
    totals = [other["total_mwh"] for other in earlier if not other["is_stale"]]
    if len(totals) < _FEWEST_BIDS_TO_COMPARE:
        return
    factor = home.settings.alerts.unusual_factor
    if not min(totals) / factor <= bid["total_mwh"] <= max(totals) * factor:
        yield Problem(
            kind="unusual_bid",
            subject=f"{fleet}:{bid['day']}",
            fleet=fleet,
            message=f"The bid of fleet {fleet} for {bid['day']} is {bid['total_mwh']:,.3f} MWh; "
            f"the last {len(totals)} ran from {min(totals):,.3f} to {max(totals):,.3f}. Check the "
            "latest exports and settings before the deadline.",
        )


def _webhook_problems(home: Home, database: Database, fleet: str, day: date) -> Iterator[Problem]:
    if (
        home.settings.webhook.url
        and _is_near_deadline(day, home.now(), home.settings.alerts.warn_minutes)
        and any(
            row["day"] == day
            for row in database.rows("deliveries/pending", fleet=fleet, first_day=day)
        )
    ):
        yield Problem(
            kind="undelivered",
            subject=f"{fleet}:{day}",
            fleet=fleet,
            message=f"The webhook has not accepted the bid of fleet {fleet} for {day}. Hand over "
            f"the outbox's file before {market_time.spoken(market_time.deadline(day))}.",
        )


def _delivery_problems(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    first_day = market_time.day_of(home.now()) - _DELIVERY_DAYS * market_time.DAY
    for row in database.rows("status/delivery", fleet=fleet, first_day=first_day):
        gamma = home.settings.strategy.gamma_for(row["direction"])
        way = "" if row["direction"] == "both" else f" of regulation {row['direction']}"
        share = row["delivered_hours"] / row["awarded_hours"]
        if row["awarded_hours"] >= _FEWEST_HOURS_TO_JUDGE and share < gamma:
            yield Problem(
                kind="low_delivery",
                subject=f"{fleet}:{row['direction']}",
                fleet=fleet,
                message=f"Fleet {fleet} delivered {share:.1%} of its {row['awarded_hours']} "
                f"awarded hours{way} in the last {_DELIVERY_DAYS} days, below gamma = {gamma:g}. "
                "Find the shortfalls on the Risk page; if nothing explains them, raise "
                "strategy.gamma.",
            )
