"""How far a day's bid or offers got on their way to NYISO, and the file that takes them there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple

from evfc import market_time
from evfc.dashboard.visit import Visit
from evfc.errors import EvfcError
from evfc.jobs.mis.standing import STAGES, standings_of
from evfc.jobs.mis.upload_file import upload_file_without_login
from evfc.publish.mis import Standing, UploadFile
from evfc.publish.revision import BidKind
from evfc.sources.mis.template import BidMarket
from evfc.warehouse import Database


class Step(NamedTuple):
    stage: str
    reached_at: datetime | None
    # What to say while it is not reached.
    note: str


@dataclass(frozen=True)
class Handover:
    day: date
    market: BidMarket
    # None for a replay, which goes nowhere.
    standing: Standing | None
    is_closed: bool
    # Both are None where the fleet is not set up for uploads.
    upload: UploadFile | None = None
    refusal: str | None = None

    @property
    def is_unaccepted(self) -> bool:
        """The market holds no revision of a closed bid, and no real award says otherwise."""
        standing = self.standing
        return bool(
            standing
            and self.market == "DAM"
            and self.is_closed
            and not (standing.held_revision or standing.awarded_at)
        )

    @property
    def steps(self) -> list[Step]:
        if not self.standing:
            return []
        route, waiting = self.standing.route, "no" if self.is_closed else "not yet"
        notes = {
            "sent": waiting if route in ("upload", "webhook") else "by hand",
            "validated": waiting if route == "upload" else "not checked",
            "awarded": "not loaded",
        }
        return [
            Step(stage, getattr(self.standing, f"{stage}_at"), notes.get(stage, ""))
            for stage in STAGES
        ]


def of_day(
    visit: Visit, database: Database, day: date, kinds: Mapping[BidMarket, BidKind]
) -> list[Handover]:
    """`kinds` has the kind of what stands in each market."""
    is_live = "live" in kinds.values()
    standings = standings_of(visit.home, database, visit.fleet, day, day) if is_live else {}
    each = [
        _with_upload(visit, database, _handover(visit, day, market, standings.get((market, day))))
        for market in kinds
    ]
    return [one for one in each if one.standing or one.upload or one.refusal]


def of_coming_days(visit: Visit, database: Database) -> list[Handover]:
    """The next bid, the one before, and the offers from today on. Only open ones get a file."""
    open_day = market_time.next_open_day(visit.now)
    standings = standings_of(visit.home, database, visit.fleet, visit.today, open_day)
    wanted: list[tuple[BidMarket, date]] = [
        *(("DAM", day) for day in (open_day, open_day - market_time.DAY)),
        *(("HAM", day) for day in (visit.today, visit.today + market_time.DAY)),
    ]
    each = [_handover(visit, key[1], key[0], standings[key]) for key in wanted if key in standings]
    return [one if one.is_closed else _with_upload(visit, database, one) for one in each]


def _handover(visit: Visit, day: date, market: BidMarket, standing: Standing | None) -> Handover:
    closes_at = (
        market_time.deadline(day)
        if market == "DAM"
        else market_time.offer_deadline(market_time.hours_of(day)[-1])
    )
    return Handover(day, market, standing, visit.now >= closes_at)


def _with_upload(visit: Visit, database: Database, one: Handover) -> Handover:
    settings = visit.home.settings.fleets[visit.fleet]
    if not (settings.ptid or settings.base_bid):
        return one
    try:
        upload = upload_file_without_login(visit.home, database, visit.fleet, one.day, one.market)
    except EvfcError as error:
        return replace(one, refusal=str(error))
    return replace(one, upload=upload)
