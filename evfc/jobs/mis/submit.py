"""Uploads live bids and offers until NYISO has validated every row, or their deadline comes."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import filelock

from evfc import market_time
from evfc.errors import (
    EvfcError,
    InputError,
    ServerDownError,
    TransientError,
    UsageError,
    WarehouseBusyError,
)
from evfc.home import Home
from evfc.jobs import alerts
from evfc.jobs.failures import joined
from evfc.jobs.mis import routes, uploads
from evfc.jobs.mis.upload_file import build_rows
from evfc.publish.mis import Submissions, Upload, describe
from evfc.warehouse import Database, Row, Warehouse


class NotUploadedError(EvfcError):
    """NYISO does not hold a revision, and sending the same again at once would not help."""

    alert_kind = "not_uploaded"


class UnansweredUploadError(NotUploadedError, TransientError):
    """NYISO does not answer."""


def submit(home: Home, fleet: str) -> list[Upload]:
    """What NYISO validated just now. Everything pending is tried before a failure is raised."""
    done, errors = _submit(home, fleet)
    if errors:
        raise joined(errors)
    return done


def submit_fleets(home: Home, fleets: Iterable[str]) -> Submissions:
    if not home.settings.mis.is_submitting:
        raise UsageError(
            "Uploads to NYISO are not switched on, so nothing was sent.",
            "Set mis.url and mis.submit = true, or upload what `evfc mis file` prints.",
        )
    routes.require_reach(home)
    validated, failures = [], []
    for fleet in fleets:
        done, errors = _submit(home, fleet)
        validated += done
        failures += [str(error) for error in errors]
        if done and not errors:
            alerts.record_success(home.root, "deliver", fleet)
    return Submissions(uploads=validated, failures=failures)


@dataclass(frozen=True)
class _Day:
    """How one market's uploads for a day stand."""

    revision: Row
    # Of the standing revision, those that were open when the job began.
    hours: list[Row]
    doubts: list[Row]
    began_at: datetime

    @classmethod
    def read(cls, database: Database, revision: Row, doubts: list[Row], now: datetime) -> "_Day":
        hours = [h for h in database.rows("mis/last_sent", **revision) if now < h["closes_at"]]
        return cls(revision, hours, [d for d in doubts if _is_same_day(d, revision)], now)

    def again(self, home: Home) -> "_Day":
        with Warehouse(home).read() as database:
            doubts = uploads.in_doubt(home, database, self.revision["fleet"])
            return _Day.read(database, self.revision, doubts, self.began_at)


def _is_same_day(one: Row, other: Row) -> bool:
    return (one["market"], one["day"]) == (other["market"], other["day"])


def _submit(home: Home, fleet: str) -> tuple[list[Upload], list[EvfcError]]:
    done: list[Upload] = []
    errors: list[EvfcError] = []
    if not routes.is_uploaded(home, fleet):
        return done, errors
    # One sender at a time, so that an old revision cannot arrive after a newer one.
    with filelock.FileLock(home.root / f".upload-{fleet}.lock"):
        with Warehouse(home).read() as database:
            revisions = routes.open_revisions(home, database, fleet)
            doubts = uploads.in_doubt(home, database, fleet)
            days = [_Day.read(database, revision, doubts, home.now()) for revision in revisions]
        routes.record_new_routes(home, revisions)
        for day in days:
            try:
                done += _send_until_held(home, day)
            except WarehouseBusyError:
                raise
            except EvfcError as error:
                errors.append(_explained(day.revision, error))
        # What closed while its fate was unknown still decides the books. The checks tell of it.
        with suppress(EvfcError):
            for doubt in doubts:
                if not any(_is_same_day(doubt, revision) for revision in revisions):
                    uploads.ask(home, doubt)
    return done, errors


def _explained(revision: Row, error: EvfcError) -> NotUploadedError:
    what = describe(*(revision[key] for key in ("fleet", "market", "day", "revision")))
    kind = UnansweredUploadError if isinstance(error, TransientError) else NotUploadedError
    return kind(
        f"NYISO has not validated {what}. {error}",
        f"Airflow tries again every 5 minutes; it closes at "
        f"{market_time.spoken(revision['closes_at'])}.",
    )


def _send_until_held(home: Home, day: _Day) -> list[Upload]:
    """Only an upload that got no answer is sent again at once."""
    network = home.settings.network
    has_acted, is_answered, silence = bool(day.doubts), False, ""
    # The round after the last attempt only looks at how that went.
    for attempt in range(network.attempts + 1):
        is_last = is_answered or attempt == network.attempts
        if day.doubts:
            time.sleep(network.backoff_seconds * 2 ** (attempt - 1) if attempt else 0)
            if (silence := _ask(home, day)) and not is_last:
                continue
            day = day.again(home)
        if not day.hours or day.hours[0]["is_handed_over"]:
            return []
        rows = build_rows(home, day.revision["fleet"], day.hours)
        pairs = list(zip(day.hours, rows, strict=True))
        # A changed base bid makes a validated revision pending again.
        if all(uploads.is_validated(hour) and hour["sent_text"] == row.text for hour, row in pairs):
            return [Upload(**day.hours[0], rows=len(rows))] if has_acted else []
        still_open = [row for hour, row in pairs if home.now() < hour["closes_at"]]
        if is_last or not still_open:
            break
        has_acted, is_answered = True, uploads.send(home, day.hours[0], still_open)
        day = day.again(home)
        # A revision that was published meanwhile has had no answer yet.
        is_answered &= all(hour["sent_revision"] == hour["revision"] for hour in day.hours[-1:])
    why = uploads.why_not_validated(day.hours)
    if is_answered:
        raise InputError(why, "Correct what is named, or upload what `evfc mis file` prints.")
    raise TransientError(
        why or silence or "Its deadline came first.",
        "Check mis.url, mis.certificate and the network, or upload what `evfc mis file` prints.",
    )


def _ask(home: Home, day: _Day) -> str:
    """Why there was no answer, if there was none. If NYISO answers but will not say what it holds,
    sending again is the safe course: a row replaces its hour's bid."""
    try:
        with suppress(InputError):
            for doubt in day.doubts:
                uploads.ask(home, doubt)
    except ServerDownError as error:
        return error.cause
    return ""
