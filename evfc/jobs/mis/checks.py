"""Looks for what stands between a fleet's bids and the market, or its schedules and the books."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from evfc import market_time
from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs.mis import ledger, routes, uploads
from evfc.jobs.mis.differences import differences
from evfc.jobs.mis.upload_file import base_bid_of
from evfc.publish.mis import SCHEDULE_NAMES, describe
from evfc.publish.status import Problem
from evfc.sources.mis import template
from evfc.sources.mis.certificates import expiry_of
from evfc.sources.mis.schedules import REACH_DAYS
from evfc.sources.mis.upload import is_whole_steps
from evfc.warehouse import Database

_CERTIFICATE_NOTICE = timedelta(days=30)
# Two rounds of the watch.
_OFFERS_OVERDUE = timedelta(minutes=10)
_SCHEDULES_OVERDUE = {"DAM": timedelta(hours=6), "RTD": timedelta(hours=24)}
_LAST_CALL_DAYS = 3


def problems(home: Home, database: Database, fleet: str) -> list[Problem]:
    settings = home.settings
    found = [*_setup(home), *_base_bid(home, fleet)]
    if routes.is_uploaded(home, fleet):
        found += _not_uploaded(home, database, fleet)
    if settings.webhook.offers_url:
        found += _offers_not_posted(home, database, fleet)
    if routes.routes_of(home, fleet, "DAM"):
        found += _not_held(home, database, fleet)
    if settings.fleets[fleet].ptid:
        found += _copy_differs(home, database, fleet)
        if routes.may_reach_nyiso(home):
            found += _missing_schedules(home, database, fleet)
    return found


def _setup(home: Home) -> Iterator[Problem]:
    for subject, message in _faults_of_setup(home):
        yield Problem(kind="mis_setup", subject=subject, message=message)


def _faults_of_setup(home: Home) -> Iterator[tuple[str, str]]:
    """A wrong login or key needs no check here: it fails the next hourly download."""
    mis, market = home.settings.mis, home.settings.market
    if mis.url is None:
        if mis.submit:
            yield "url", "mis.submit is true, but nothing is uploaded without mis.url. Set it."
        return
    if not routes.may_reach_nyiso(home):
        yield "demo", "mis.url is set in the demo's home, which never uses it. Make a real home."
    elif not any(fleet.ptid for fleet in home.settings.fleets.values()):
        yield "ptid", "mis.url is set, but no fleet has a ptid. Set it under [fleets.NAME]."
    is_in_steps = market.step_mw > 0 and is_whole_steps(market.step_mw)
    if mis.submit and not (is_in_steps and market.product == "symmetric"):
        yield (
            "market",
            f"NYISO takes one symmetric product in whole steps of {template.STEP_MW} MW, so "
            "uploads will be refused. Correct market.product or market.step_mw.",
        )
    expiry = mis.certificate and expiry_of(home.root / Path(mis.certificate).expanduser())
    if expiry and home.now() >= expiry - _CERTIFICATE_NOTICE:
        verb = "expires" if home.now() < expiry else "expired"
        yield (
            verb,
            f"The client certificate for NYISO {verb} at {market_time.spoken(expiry)}. Renew it, "
            "and replace the file that mis.certificate names.",
        )


def _base_bid(home: Home, fleet: str) -> Iterator[Problem]:
    if home.settings.fleets[fleet].base_bid or routes.is_uploaded(home, fleet):
        try:
            base_bid_of(home, fleet)
        except EvfcError as error:
            yield Problem(
                kind="base_bid",
                subject=fleet,
                fleet=fleet,
                message=f"No upload can be built for fleet {fleet}. {error}",
            )


def _not_uploaded(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    now = home.now()
    for revision in routes.open_revisions(home, database, fleet):
        market, day, closes_at = revision["market"], revision["day"], revision["closes_at"]
        hours = [h for h in database.rows("mis/last_sent", **revision) if now < h["closes_at"]]
        if not hours or hours[0]["is_handed_over"] or all(map(uploads.is_validated, hours)):
            continue
        why = uploads.why_not_validated(hours)
        message = (
            f"NYISO has not validated {describe(fleet, market, day, revision['revision'])}. "
            f"{why or 'It has not been answered or not been sent.'} Run `evfc mis submit`, or "
            f"upload what `evfc mis file` prints, before {market_time.spoken(closes_at)}."
        )
        if why:
            yield Problem(kind="not_uploaded", subject=fleet, fleet=fleet, message=message)
        # A cause of its own, so that it is announced again while something can still be done.
        warning = timedelta(minutes=home.settings.alerts.warn_minutes)
        is_late = now >= (
            closes_at - warning if market == "DAM" else hours[0]["made_at"] + _OFFERS_OVERDUE
        )
        if is_late and (market == "DAM" or not why):
            subject = f"{fleet}:{day}:{market}"
            yield Problem(kind="undelivered", subject=subject, fleet=fleet, message=message)


def _offers_not_posted(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    now = home.now()
    today = market_time.day_of(now)
    for offers in database.rows("deliveries/pending_offers", fleet=fleet, now=now, today=today):
        if now >= offers["waiting_since"] + _OFFERS_OVERDUE:
            yield Problem(
                kind="undelivered",
                subject=f"{fleet}:{offers['day']}:offers",
                fleet=fleet,
                message=f"The webhook has not accepted {describe(fleet, 'HAM', offers['day'])}. "
                "Hand over the outbox's file, then run `evfc mis confirm --market HAM`.",
            )


def _not_held(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    now = home.now()
    for row in database.rows(
        "mis/unheld_bids", fleet=fleet, now=now, today=market_time.day_of(now)
    ):
        yield Problem(
            kind="not_accepted",
            subject=f"{fleet}:{row['day']}",
            fleet=fleet,
            message=f"No revision of {describe(fleet, 'DAM', row['day'])} was accepted by the "
            "deadline, so the books assume no award. If you handed it over yourself, run "
            f"`evfc mis confirm {row['day']} --fleet {fleet}`.",
        )


def _copy_differs(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    yesterday = market_time.day_of(home.now()) - market_time.DAY
    for (market, day), text in differences(home, database, fleet, yesterday, date.max).items():
        yield Problem(
            kind="offer_differs",
            subject=f"{fleet}:{day}:{market}",
            fleet=fleet,
            message=f"{text} Find out who changed it; if it is still open, upload ours again "
            "from `evfc mis file`.",
        )


def _missing_schedules(home: Home, database: Database, fleet: str) -> Iterator[Problem]:
    now = home.now()
    first_day = ledger.first_day_in_reach(now)
    known = ledger.Ledger(home, database, fleet)
    live = [row["day"] for row in database.rows("mis/live_days", fleet=fleet, first_day=first_day)]
    missing = {
        market: days
        for market, overdue in _SCHEDULES_OVERDUE.items()
        if (
            days := [
                day
                for day in market_time.days_between(first_day, market_time.next_open_day(now))
                if (day in live or known.is_expected((fleet, market, day)))
                and now >= ledger.final_from(home, market, day) + overdue
                and not known.is_whole((fleet, market, day))
            ]
        )
    }
    if missing:
        oldest = min(days[0] for days in missing.values())
        is_last_call = (oldest - first_day).days <= _LAST_CALL_DAYS
        lacks = [
            f"{SCHEDULE_NAMES[m]} for {market_time.describe_days(d)}" for m, d in missing.items()
        ]
        yield Problem(
            kind="missing_schedules",
            subject=f"{fleet}:last_call" if is_last_call else fleet,
            fleet=fleet,
            message=f"Fleet {fleet} lacks NYISO's {', and '.join(lacks)}. NYISO keeps them for "
            f"{REACH_DAYS} days: run `evfc mis fetch`, or save them from its web page for "
            f"`evfc awards load`, before {oldest + REACH_DAYS * market_time.DAY}.",
        )
