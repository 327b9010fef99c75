"""Where a day's live bid or offers stand: published, sent, validated or awarded."""

from collections.abc import Sequence
from datetime import date, datetime
from itertools import groupby

from evfc.home import Home
from evfc.jobs.mis import uploads
from evfc.publish.mis import HourStanding, Standing
from evfc.warehouse import Database, Row

STAGES = ("published", "sent", "validated", "awarded")

_STAGE_OF_TAKER = {"nyiso": "validated", "webhook": "sent", "operator": "sent"}
_TAKEN = {
    "nyiso": "NYISO validated revision {}.",
    "webhook": "The webhook accepted revision {}.",
    "operator": "You handed over revision {} yourself.",
    "outbox": "Revision {} is in the outbox, to be handed over.",
}
_LEFT_IN_OUTBOX = "Revision {} was in the outbox in time, and is taken as handed over."


def standing_of(
    home: Home, database: Database, fleet: str, day: date, market: str = "DAM"
) -> Standing | None:
    """None where the day has nothing live."""
    return standings_of(home, database, fleet, day, day).get((market, day))


def standings_of(
    home: Home, database: Database, fleet: str, first_day: date, last_day: date
) -> dict[tuple[str, date], Standing]:
    """By market and day, in one pass."""
    span = {"fleet": fleet, "first_day": first_day, "last_day": last_day}
    hours = database.rows("mis/progress", **span)
    is_uploaded = any(hour["route"] == "upload" for hour in hours)
    sent = database.rows("mis/last_sent", **span, open_at=None) if is_uploaded else []
    return {
        key: _standing(home, database, list(own), [hour for hour in sent if _key(hour) == key])
        for key, own in groupby(hours, _key)
    }


def _key(hour: Row) -> tuple[str, date]:
    return hour["market"], hour["day"]


def _standing(home: Home, database: Database, hours: list[Row], sent: list[Row]) -> Standing:
    # The revision's own hours, without those that had closed before it.
    own = [hour for hour in hours if hour["made_at"] < hour["closes_at"]] or hours
    scope = {name: own[0][name] for name in ("fleet", "market", "day", "revision")}
    market, revision = scope["market"], scope["revision"]
    sent_at = _latest(
        [
            *(hour["sent_at"] for hour in sent if hour["sent_revision"] == revision),
            own[-1]["posted_at"],
            own[-1]["told_at"],
        ]
    )
    is_validated = all(hour["is_held"] and hour["held_by"] == "nyiso" for hour in own)
    validated_at = _latest([hour["validated_at"] for hour in own]) if is_validated else None
    awarded_at = _latest([hour["awarded_at"] for hour in hours])
    reached = (True, sent_at, validated_at, awarded_at)
    held_revision = max((h["held_revision"] for h in hours if h["held_revision"]), default=None)

    missing = [hour for hour in own if not hour["is_held"]]
    taker = own[-1]["taken_by"]
    if taker and not missing:
        is_past = taker == "outbox" and home.now() >= own[-1]["closes_at"]
        message, is_failing = (
            (_LEFT_IN_OUTBOX if is_past else _TAKEN[taker]).format(revision),
            False,
        )
    else:
        why = (
            uploads.why_not_validated(sent)
            if own[-1]["route"] == "upload"
            else _refusal(database.rows("deliveries/last_attempt", **scope))
        )
        has_closed = any(home.now() >= hour["closes_at"] for hour in missing)
        message = _not_taken(revision, held_revision, why, has_closed)
        is_failing = bool(why or has_closed) and not (market == "DAM" and awarded_at)
    return Standing(
        **scope,
        stage=[stage for stage, at in zip(STAGES, reached, strict=True) if at][-1],
        route=own[-1]["route"],
        published_at=own[0]["made_at"],
        sent_at=sent_at,
        validated_at=validated_at,
        awarded_at=awarded_at,
        held_revision=held_revision,
        message=message,
        is_failing=is_failing,
        hours=[HourStanding(**hour, stage=_stage_of(hour)) for hour in hours],
    )


def _latest(instants: Sequence[datetime | None]) -> datetime | None:
    return max(filter(None, instants), default=None)


def _stage_of(hour: Row) -> str:
    if hour["schedule_mw"] is not None:
        return "awarded"
    return _STAGE_OF_TAKER.get(hour["held_by"], "published") if hour["is_held"] else "published"


def _refusal(posts: list[Row]) -> str:
    if not posts or posts[0]["is_accepted"]:
        return ""
    status = posts[0]["http_status"]
    return f"The webhook answered HTTP {status}." if status else str(posts[0]["receipt"])


def _not_taken(revision: int, held_revision: int | None, why: str, has_closed: bool) -> str:
    verb = "was not accepted in time" if has_closed else "has not been accepted yet"
    is_earlier_held = held_revision not in (None, revision)
    sentences = [f"Revision {revision} {verb}.", why]
    sentences += [f"The market holds revision {held_revision}."] * is_earlier_held
    return " ".join(filter(None, sentences))
