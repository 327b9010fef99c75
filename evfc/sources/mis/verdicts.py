"""Judges each row of an upload: by NYISO's reply to it or, failing that, by NYISO's copy."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from evfc.sources.mis.reply import ReplyRow, read_reply, shortened
from evfc.sources.mis.schedules import REJECTED, STATUSES_OF_VALID_BIDS, Schedule
from evfc.sources.mis.template import BidMarket
from evfc.sources.mis.upload import Regulation

_STATUS, _MESSAGE = 50, 51

# "unknown" until NYISO has said; "lost" where it turned out not to hold the row.
State = Literal["unknown", "validated", "refused", "lost"]


@dataclass(frozen=True)
class Verdict:
    hour_start: datetime
    state: State
    message: str = ""


def judge_reply(
    text: str, ptid: int, market: BidMarket, sent: Sequence[Regulation]
) -> list[Verdict]:
    """One for each row that was sent. A row that the reply leaves out stays unknown."""
    reply = read_reply("NYISO's reply", text, least_fields=_MESSAGE)
    answers = {
        row.clock_time.astimezone(UTC): row
        for row in reply.rows
        if (row.ptid, row.market) == (ptid, market)
    }
    return [_by_answer(hour, answers.get(hour.hour_start)) for hour in sent]


def _by_answer(sent: Regulation, answer: ReplyRow | None) -> Verdict:
    if answer is None:
        return Verdict(sent.hour_start, "unknown", "NYISO's reply has no row for it")
    status = answer.text(_STATUS).upper()
    message = _message(status or "No status", answer.text(_MESSAGE))
    # In a download that status is a result. A bid that is still open has had no auction to lose.
    if status not in STATUSES_OF_VALID_BIDS or status == REJECTED:
        return Verdict(sent.hour_start, "refused", message)
    if not _is_same(sent, answer.regulation):
        mw, capacity_price, movement_price = (figure or 0 for figure in answer.regulation)
        held = f"{mw:g} MW at ${capacity_price:.2f} and ${movement_price:.2f}"
        return Verdict(sent.hour_start, "refused", f"NYISO took it as {held} ({message})")
    return Verdict(sent.hour_start, "validated", message)


def judge_copy(copy: Sequence[Schedule], sent: Sequence[Regulation]) -> list[Verdict]:
    held = {row.starts_at: row for row in copy if row.status}
    verdicts = []
    for hour in sent:
        row = held.get(hour.hour_start)
        if row is None or not _is_same(
            hour, (row.offer_mw, row.capacity_price, row.movement_price)
        ):
            verdicts.append(Verdict(hour.hour_start, "lost", "NYISO does not hold it"))
        else:
            state: State = "validated" if row.status in STATUSES_OF_VALID_BIDS else "refused"
            verdicts.append(Verdict(hour.hour_start, state, _message(row.status, row.message)))
    return verdicts


def _is_same(sent: Regulation, held: Sequence[float | None]) -> bool:
    """NYISO may show an hour without regulation as empty, and its prices mean nothing."""
    ours = (sent.offer_mw, sent.capacity_price, sent.movement_price)
    figures = list(zip(ours, held, strict=True))[: None if sent.offer_mw else 1]
    return all(abs(our - (theirs or 0)) < 1e-6 for our, theirs in figures)


def _message(status: str, remark: str) -> str:
    return shortened(f"{status}: {remark}" if remark else status)
