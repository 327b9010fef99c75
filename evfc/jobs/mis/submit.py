"""Uploads live bids and offers until NYISO has validated every row, or their deadline comes."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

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
from evfc.jobs.batches import explained, side_by_side
from evfc.jobs.failures import joined
from evfc.jobs.mis import logins, routes, uploads
from evfc.jobs.mis.schedules import Key, key_of
from evfc.jobs.mis.upload_file import build_rows
from evfc.publish.mis import Submissions, Upload, describe
from evfc.sources.mis.reply import LoginRefusedError
from evfc.warehouse import Database, Row, Warehouse


class NotUploadedError(EvfcError):
    """NYISO does not hold a revision, and sending the same again at once would not help."""

    alert_kind = "not_uploaded"


class UnansweredUploadError(NotUploadedError, TransientError):
    """NYISO does not answer."""


def submit(home: Home, fleet: str, *, only_bids: bool = False) -> list[Upload]:
    """What NYISO validated just now. Everything pending is tried before a failure is raised."""
    done, errors = _submit(home, fleet, only_bids)
    if errors:
        raise joined(errors)
    return done


def submit_fleets(home: Home, fleets: Sequence[str]) -> Submissions:
    if not home.settings.mis.is_submitting:
        raise UsageError(
            "Uploads to NYISO are not switched on, so nothing was sent.",
            "Set mis.url and mis.submit = true, or upload what `evfc mis file` prints.",
        )
    routes.require_reach(home)
    logins.forget_refusals(home)
    validated, failures = [], []
    for fleet, outcome in side_by_side(partial(_submit, home), fleets).items():
        done, errors = ([], [explained(outcome)]) if isinstance(outcome, Exception) else outcome
        validated += done
        failures += [str(error) for error in errors]
        if done and not errors:
            alerts.record_success(home.root, "deliver", fleet)
    return Submissions(uploads=validated, failures=failures)


@dataclass(frozen=True)
class _Day:
    """How a fleet's uploads to one market stand for a day."""

    key: Key
    # Of the standing revision, those that were open when the job began.
    hours: list[Row]
    doubts: list[Row]
    began_at: datetime

    def again(self, home: Home) -> "_Day":
        with Warehouse(home).read() as database:
            days = _read_days(home, database, self.key[0], self.began_at)
        return next(
            (day for day in days if day.key == self.key), replace(self, hours=[], doubts=[])
        )


def _read_days(home: Home, database: Database, fleet: str | None, now: datetime) -> list[_Day]:
    """Those with an open hour, the most urgent first, and then closed ones that are in doubt."""
    hours = uploads.open_hours(database, fleet, now)
    doubts = defaultdict(list)
    for doubt in uploads.in_doubt(home, database, fleet):
        doubts[key_of(doubt)].append(doubt)
    return [_Day(key, hours.get(key, []), doubts[key], now) for key in hours | doubts]


def waiting_fleets(home: Home, database: Database) -> set[str]:
    """Those for which `submit` has anything to do."""

    def is_waiting(day: _Day) -> bool:
        if day.doubts or day.hours[0]["is_handed_over"]:
            return bool(day.doubts)
        try:
            return not uploads.is_held(day.hours, build_rows(home, day.key[0], day.hours))
        except EvfcError:
            return True

    fleets = {fleet for fleet in home.settings.fleets if routes.is_uploaded(home, fleet)}
    days = _read_days(home, database, None, home.now()) if fleets else []
    return {day.key[0] for day in days if day.key[0] in fleets and is_waiting(day)}


def _submit(
    home: Home, fleet: str, only_bids: bool = False
) -> tuple[list[Upload], list[EvfcError]]:
    done: list[Upload] = []
    errors: list[EvfcError] = []
    if not routes.is_uploaded(home, fleet):
        return done, errors
    # One sender at a time, so that an old revision cannot arrive after a newer one.
    with filelock.FileLock(home.root / f".upload-{fleet}.lock"):
        with Warehouse(home).read() as database:
            revisions = routes.open_revisions(home, database, fleet)
            days = _read_days(home, database, fleet, home.now())
        routes.record_new_routes(home, revisions)
        for day in days:
            if only_bids and day.key[1] != "DAM":
                continue
            try:
                if day.hours:
                    done += _send_until_held(home, day)
                # What closed while its fate was unknown still decides the books.
                elif _ask(home, day):
                    break
            except WarehouseBusyError:
                raise
            except EvfcError as error:
                errors.append(_of_day(day, error))
    return done, errors


def _of_day(day: _Day, error: EvfcError) -> EvfcError:
    if not day.hours:
        return error
    kind = UnansweredUploadError if isinstance(error, TransientError) else NotUploadedError
    is_resting = isinstance(error, LoginRefusedError)
    return kind(
        f"NYISO has not validated {describe(*day.key, day.hours[0]['revision'])}. {error}",
        f"{'It' if is_resting else 'Airflow tries again every 5 minutes; it'} closes at "
        f"{market_time.spoken(day.hours[0]['closes_at'])}.",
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
        rows = build_rows(home, day.key[0], day.hours)
        if uploads.is_held(day.hours, rows):
            return [Upload(**day.hours[0], rows=len(rows))] if has_acted else []
        still_open = rows[sum(home.now() >= hour["closes_at"] for hour in day.hours) :]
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
        for doubt in day.doubts:
            uploads.ask(home, doubt)
    except ServerDownError as error:
        return error.cause
    except InputError as error:
        if isinstance(error, LoginRefusedError):
            raise
    return ""
