"""Reads the downloads: GEN_SCH, with each hour's bid and schedule, and GEN_RTD, by interval."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

from evfc import market_time
from evfc.errors import InputError
from evfc.sources.mis import stamps, template
from evfc.sources.mis.reply import VALIDATION_FAILED, ReplyRow, read_reply, shortened

MOST_ROWS = 50_000
REACH_DAYS = 10
# As in the price files. A longer gap is a hole, in which the schedule is not known.
LONGEST_INTERVAL = timedelta(minutes=15)
_USUAL_INTERVAL = timedelta(minutes=5)

_FIELDS = 63
_SCHEDULE_MW, _STATUS, _MESSAGE, _ADVISORY = 55, 61, 62, 63
_ACCEPTED, REJECTED, _ADVISED = "BID ACCEPTED", "BID REJECTED", "ADVISORY ACCEPTED"
_NOT_EVALUATED = ("VALIDATION PASSED", "EVALUATING")
STATUSES_OF_VALID_BIDS = frozenset(
    {*_NOT_EVALUATED, _ACCEPTED, REJECTED, _ADVISED, "MODIFIED", "CONDITIONALLY ACCEPTED"}
)


@dataclass(frozen=True)
class Schedule:
    """An hour, or the part of a real-time interval that lies in one hour."""

    market: str
    starts_at: datetime
    ends_at: datetime
    # None while NYISO has not decided.
    schedule_mw: float | None
    offer_mw: float | None = None
    capacity_price: float | None = None
    movement_price: float | None = None
    # Empty for an hour in which NYISO has no bid.
    status: str = ""
    message: str = ""

    @property
    def day(self) -> date:
        return market_time.day_of(self.starts_at)

    @property
    def hour_start(self) -> datetime:
        return _hour_of(self.starts_at)


@dataclass(frozen=True)
class Download:
    name: str
    made_at: datetime | None
    rows_by_ptid: dict[int, list[ReplyRow]]

    @property
    def row_count(self) -> int:
        return sum(map(len, self.rows_by_ptid.values()))

    def schedules_of(self, ptid: int, *, stamps_end_intervals: bool = False) -> list[Schedule]:
        """Read apart, so that a fault in one resource's rows need not stop another's."""
        by_market = defaultdict(list)
        for row in self.rows_by_ptid.get(ptid, []):
            by_market[row.market].append(row)
        intervals = _intervals(by_market.pop("RTD", []), stamps_end_intervals)
        return [
            hour for rows in by_market.values() for hour in _days(rows, self.made_at)
        ] + intervals


def read_download(name: str, text: str) -> Download:
    reply = read_reply(name, text, least_fields=_FIELDS)
    if reply.bid_type == "GEN_BID" and any(len(r.fields) >= template.FIELDS for r in reply.rows):
        raise InputError(
            f"{name} is an upload or the reply to one, and holds no schedules.",
            "Load a GEN_SCH or GEN_RTD download.",
        )
    rows_by_ptid = defaultdict(list)
    for row in reply.rows:
        rows_by_ptid[row.ptid].append(row)
    return Download(name, reply.made_at, dict(rows_by_ptid))


def _is_advisory(row: ReplyRow) -> bool:
    return row.text(_ADVISORY).upper() == "Y" or row.text(_STATUS).upper() == _ADVISED


def _schedule(row: ReplyRow, starts_at: datetime, ends_at: datetime) -> Schedule:
    status, flag = row.text(_STATUS).upper(), row.text(_ADVISORY).upper()
    # An interval may have no status: it is a dispatch, not a bid.
    if status not in {*STATUSES_OF_VALID_BIDS, VALIDATION_FAILED} and (
        status or row.market != "RTD"
    ):
        raise row.wrong(_STATUS, "status")
    if flag not in ("Y", "N", ""):
        raise row.wrong(_ADVISORY, "advisory flag")
    offer_mw, capacity_price, movement_price = row.regulation
    mw = row.number(_SCHEDULE_MW, "scheduled regulation MW")
    if _is_advisory(row) or status in (VALIDATION_FAILED, *_NOT_EVALUATED):
        mw = None
    elif mw is None and (status == REJECTED or (status == _ACCEPTED and not offer_mw)):
        mw = 0.0
    message = shortened(row.text(_MESSAGE))
    return Schedule(
        row.market,
        starts_at,
        ends_at,
        mw,
        offer_mw,
        capacity_price,
        movement_price,
        status,
        message,
    )


def _days(rows: list[ReplyRow], made_at: datetime | None) -> list[Schedule]:
    """Every hour of each day that the rows of one market touch."""
    listed: dict[datetime, Schedule] = {}
    for row, start in _placed(rows):
        if start.minute or start.second:
            raise row.wrong(3, "start")
        listed[start] = _schedule(row, start, start + market_time.HOUR)
    market, hours = rows[0].market, []
    for day in sorted({hour.day for hour in listed.values()}):
        starts = market_time.hours_of(day)
        rows_of_day = [listed[start] for start in starts if start in listed]
        has_failed_for_good = all(row.status == VALIDATION_FAILED for row in rows_of_day) and (
            made_at is not None and made_at >= market_time.deadline(day)
        )
        is_closed = has_failed_for_good or any(row.schedule_mw is not None for row in rows_of_day)
        for start in starts:
            hour = listed.get(start) or Schedule(market, start, start + market_time.HOUR, None)
            # No valid bid means no award. In real time the award may roll on without one.
            if market == "DAM" and is_closed and hour.status in ("", VALIDATION_FAILED):
                hour = replace(hour, schedule_mw=0.0)
            hours.append(hour)
    return hours


def _intervals(rows: list[ReplyRow], stamps_end_intervals: bool) -> list[Schedule]:
    placed = sorted(_placed(rows), key=lambda pair: pair[1], reverse=stamps_end_intervals)
    pieces = []
    for (row, stamp), neighbour in zip(placed, [*(s for _, s in placed[1:]), None], strict=False):
        if neighbour is None or abs(neighbour - stamp) > LONGEST_INTERVAL:
            # No other stamp bounds it, so it reaches the clock's next five-minute mark.
            past_mark = (stamp - _hour_of(stamp)) % _USUAL_INTERVAL
            back, ahead = past_mark or _USUAL_INTERVAL, _USUAL_INTERVAL - past_mark
            neighbour = stamp - back if stamps_end_intervals else stamp + ahead
        start, end = sorted((stamp, neighbour))
        turn = min(_hour_of(start) + market_time.HOUR, end)
        pieces += [_schedule(row, a, b) for a, b in ((start, turn), (turn, end)) if a < b]
    return sorted(pieces, key=lambda piece: piece.starts_at)


def _hour_of(instant: datetime) -> datetime:
    return instant.replace(minute=0, second=0)


def _placed(rows: list[ReplyRow]) -> list[tuple[ReplyRow, datetime]]:
    """Each row with its instant. The repeated autumn hour is 25, or told by the rows' order."""
    times = [row.clock_time for row in rows]
    for day in {local.date() for local in times if stamps.is_repeated(local)}:
        twice = [n for n, t in enumerate(times) if t.date() == day and stamps.is_repeated(t)]
        if any(times[n].fold for n in twice):
            continue
        turns = [later for earlier, later in pairwise(twice) if times[later] <= times[earlier]]
        if len(turns) > 1:
            raise InputError(
                f"{rows[turns[1]].where}: the two hours from 01:00 on {day} cannot be told apart.",
                "Write the second one's hour as 25, and load the file again.",
            )
        for n in twice:
            times[n] = times[n].replace(fold=int(bool(turns) and n >= turns[0]))
    placed: dict[datetime, ReplyRow] = {}
    for row, local in zip(rows, times, strict=True):
        instant = local.astimezone(UTC)
        first = placed.setdefault(instant, row)
        if _is_advisory(first) != _is_advisory(row):
            placed[instant] = min(first, row, key=_is_advisory)
        elif first.fields != row.fields:
            raise InputError(
                f"{row.where} has the resource and the time of an earlier row, but other figures.",
                "Keep the one that NYISO holds.",
            )
    return [(row, instant) for instant, row in placed.items()]
