"""Turns drafts into stored and published revisions. An hour that has closed never changes."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import pyarrow as pa

from evfc import market_time
from evfc.errors import TransientError
from evfc.home import Home
from evfc.jobs.batches import attempt
from evfc.jobs.offers import outbox
from evfc.jobs.offers.drafts import Draft
from evfc.publish.offers import OfferHour, Offers
from evfc.version import code_version
from evfc.warehouse import Database, Warehouse

_STORED = set(OfferHour.model_fields) - {"direction", "offer_price"}
_Key = tuple[str, date, str]


@dataclass(frozen=True)
class _Stored:
    offer_id: int
    due_at: datetime | None = None


def publish_drafts(
    home: Home, warehouse: Warehouse, drafts: Sequence[Draft]
) -> list[Offers | Exception | None]:
    """For each draft, the revision that now stands. None where its hours closed unoffered."""
    if not drafts:
        return []
    with warehouse.kept_open():
        outbox.finish_publishing(home, warehouse, [draft.fleet for draft in drafts])
        with warehouse.write() as database:
            standing, awards = _standing(database, drafts), _awards(database, drafts)
            stored = [
                _store(home, database, draft, standing.get(_key(draft)), awards[_key(draft)])
                for draft in drafts
            ]
        with warehouse.write() as database:
            documents = outbox.read_many(database, [each.offer_id for each in stored if each])
            return [
                attempt(_publish, home, database, each, documents[each.offer_id]) if each else None
                for each in stored
            ]


def _key(of: Draft | Offers) -> _Key:
    return of.fleet, of.day, of.kind


def _standing(database: Database, drafts: Sequence[Draft]) -> dict[_Key, tuple[int, Offers]]:
    days = [draft.day for draft in drafts]
    rows = database.rows(
        "offers/standing_from",
        fleets=[draft.fleet for draft in drafts],
        first_day=min(days),
        last_day=max(days),
    )
    documents = outbox.read_many(database, [row["offer_id"] for row in rows])
    return {_key(offers): (offer_id, offers) for offer_id, offers in documents.items()}


def _awards(
    database: Database, drafts: Sequence[Draft]
) -> dict[_Key, dict[datetime, float | None]]:
    awards: dict[_Key, dict[datetime, float | None]] = defaultdict(dict)
    fleets, days = sorted({draft.fleet for draft in drafts}), sorted({d.day for d in drafts})
    scope = {"fleets": fleets, "days": days, "first_day": days[0], "last_day": days[-1]}
    for kind in {draft.kind for draft in drafts}:
        for row in database.rows("offers/awards", **scope, kind=kind):
            awards[row["fleet"], row["day"], kind][row["hour_start"]] = row["award_mw"]
    return awards


def _says(line: OfferHour | None) -> object:
    return line and (line.offer_mw, line.award_mw, line.method, line.reason)


def _store(
    home: Home,
    database: Database,
    draft: Draft,
    standing: tuple[int, Offers] | None,
    awards: dict[datetime, float | None],
) -> _Stored | None:
    # Read the clock again: sizing and waiting for the lock may have closed an hour.
    now, is_live = home.now(), draft.kind == "live"
    hours = {line.hour_start: line for line in standing[1].hours} if standing else {}
    offered = [
        line.model_copy(update={"award_mw": awards[line.hour_start]})
        for line in draft.hours
        if not is_live or now < market_time.offer_deadline(line.hour_start)
    ]
    # A live hour that stays as it is keeps the record of what it knew when it was set.
    changed = [
        line
        for line in offered
        if _says(line) != _says(hours.get(line.hour_start))
        or (not is_live and line != hours.get(line.hour_start))
    ]
    settings = draft.terms.record
    particulars = {"load_id": draft.load_id, "code_version": code_version()}
    if standing and not changed:
        offer_id, offers = standing
        if not offered or (offers.warnings, offers.settings) == (draft.warnings, settings):
            if not is_live:
                database.run("offers/mark_checked", offer_id=offer_id, **particulars)
            return _Stored(offer_id)
    if not offered:
        return None
    due_at = market_time.offer_deadline((changed or offered)[0].hour_start) if is_live else None
    hours |= {line.hour_start: line for line in changed}
    table = pa.Table.from_pylist([line.model_dump(include=_STORED) for line in hours.values()])
    with database.given(new_offer_hours=table):
        added = database.row(
            "offers/add",
            **particulars,
            fleet=draft.fleet,
            day=draft.day,
            kind=draft.kind,
            made_at=now,
            due_at=due_at,
            warnings=draft.warnings,
            settings=json.dumps(settings),
            is_generated=home.is_demo,
        )
    return _Stored(added["offer_id"], due_at)


def _publish(home: Home, database: Database, stored: _Stored, offers: Offers) -> Offers:
    if outbox.publish(home, database, stored.offer_id, offers, stored.due_at):
        return offers
    raise TransientError(
        f"An hour of {offers.day} closed while its offer was being published, so the earlier "
        "offers stand.",
        "Run `evfc offer` again for the hours that are still open.",
    )
