"""Looks for what stands between a fleet's bids and the market, or its schedules and the books."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

from evfc import market_time
from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs.mis import ledger, routes, uploads
from evfc.jobs.mis.differences import differences
from evfc.jobs.mis.fetch import fleets_with_ptid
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
    return problems_of_fleets(home, database, [fleet])


def problems_of_fleets(home: Home, database: Database, fleets: Sequence[str]) -> list[Problem]:
    """In as many queries for all fleets as for one."""
    settings, only = home.settings, fleets[0] if len(fleets) == 1 else None
    found = [*_setup(home), *(problem for fleet in fleets for problem in _base_bid(home, fleet))]
    if any(routes.is_uploaded(home, fleet) for fleet in fleets):
        found += _not_uploaded(home, database, only)
    if settings.webhook.offers_url:
        found += _offers_not_posted(home, database, only)
    if settings.webhook.url or settings.mis.url:
        found += _not_held(home, database, only)
    if any(settings.fleets[fleet].ptid for fleet in fleets):
        found += _copy_differs(home, database, only)
        if routes.may_reach_nyiso(home):
            found += _missing_schedules(home, database, only)
    return [problem for problem in found if problem.fleet in (None, *fleets)]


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


def _not_uploaded(home: Home, database: Database, only: str | None) -> Iterator[Problem]:
    now = home.now()
    for (fleet, market, day), hours in uploads.open_hours(database, only, now).items():
        is_done = hours[0]["is_handed_over"] or all(map(uploads.is_validated, hours))
        if is_done or fleet not in home.settings.fleets or not routes.is_uploaded(home, fleet):
            continue
        closes_at = hours[0]["closes_at"]
        why = uploads.why_not_validated(hours)
        message = (
            f"NYISO has not validated {describe(fleet, market, day, hours[0]['revision'])}. "
            f"{why or 'It has not been sent, or not been answered.'} Run `evfc mis submit`, or "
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


def _offers_not_posted(home: Home, database: Database, only: str | None) -> Iterator[Problem]:
    now = home.now()
    today = market_time.day_of(now)
    for offers in database.rows("deliveries/pending_offers", fleet=only, now=now, today=today):
        fleet, day = offers["fleet"], offers["day"]
        if now >= offers["waiting_since"] + _OFFERS_OVERDUE:
            yield Problem(
                kind="undelivered",
                subject=f"{fleet}:{day}:offers",
                fleet=fleet,
                message=f"The webhook has not accepted {describe(fleet, 'HAM', day)}. Hand over "
                f"the outbox's file, then run `evfc mis confirm {day} --market HAM`.",
            )


def _not_held(home: Home, database: Database, only: str | None) -> Iterator[Problem]:
    now = home.now()
    for row in database.rows("mis/unheld_bids", fleet=only, now=now, today=market_time.day_of(now)):
        fleet, day = row["fleet"], row["day"]
        yield Problem(
            kind="not_accepted",
            subject=f"{fleet}:{day}",
            fleet=fleet,
            message=f"No revision of {describe(fleet, 'DAM', day)} was accepted by the deadline, "
            "so the books assume no award. If you handed it over yourself, run "
            f"`evfc mis confirm {day} --fleet {fleet}`.",
        )


def _copy_differs(home: Home, database: Database, only: str | None) -> Iterator[Problem]:
    yesterday = market_time.day_of(home.now()) - market_time.DAY
    for (fleet, market, day), text in differences(
        home, database, only, yesterday, date.max
    ).items():
        yield Problem(
            kind="offer_differs",
            subject=f"{fleet}:{day}:{market}",
            fleet=fleet,
            message=f"{text} Find out why; if it is still open, upload ours again from "
            "`evfc mis file`.",
        )


def _missing_schedules(home: Home, database: Database, only: str | None) -> Iterator[Problem]:
    now, with_ptid = home.now(), set(fleets_with_ptid(home))
    missing: dict[str, dict[str, list[date]]] = defaultdict(lambda: defaultdict(list))
    for fleet, market, day in ledger.Ledger(home, database, only).missing():
        overdue = _SCHEDULES_OVERDUE.get(market)
        if fleet in with_ptid and overdue and now >= ledger.final_from(home, market, day) + overdue:
            missing[fleet][market].append(day)
    for fleet, markets in missing.items():
        lost_on = min(days[0] for days in markets.values()) + REACH_DAYS * market_time.DAY
        is_last_call = (lost_on - market_time.day_of(now)).days <= _LAST_CALL_DAYS
        lacks = ", and ".join(
            f"{SCHEDULE_NAMES[market]} for {market_time.describe_days(days)}"
            for market, days in markets.items()
        )
        yield Problem(
            kind="missing_schedules",
            subject=f"{fleet}:last_call" if is_last_call else fleet,
            fleet=fleet,
            message=f"Fleet {fleet} lacks NYISO's {lacks}. NYISO keeps them for {REACH_DAYS} "
            "days: run `evfc mis fetch`, or save them from its web page for `evfc awards load`, "
            f"before {lost_on}.",
        )
