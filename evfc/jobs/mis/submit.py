"""Uploads live bids and offers until NYISO has validated every row, or their deadline comes."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress

import filelock

from evfc import market_time
from evfc.errors import EvfcError, InputError, TransientError, UsageError, WarehouseBusyError
from evfc.home import Home
from evfc.jobs.mis import routes, uploads
from evfc.jobs.mis.upload_file import build_rows
from evfc.publish.mis import Submissions, Upload, describe
from evfc.warehouse import Row, Warehouse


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
    results = [_submit(home, fleet) for fleet in fleets]
    return Submissions(
        uploads=[upload for done, _ in results for upload in done],
        failures=[str(error) for _, errors in results for error in errors],
    )


def joined(errors: Sequence[EvfcError]) -> EvfcError:
    """One error for all, which is worth retrying if any of them is."""
    kind = type(next((e for e in errors if isinstance(e, TransientError)), errors[0]))
    return kind(" ".join([*map(str, errors[:-1]), errors[-1].cause]), errors[-1].next_step)


def _submit(home: Home, fleet: str) -> tuple[list[Upload], list[EvfcError]]:
    done: list[Upload] = []
    errors: list[EvfcError] = []
    if not routes.is_uploaded(home, fleet):
        return done, errors
    # One sender at a time, so that an old revision cannot arrive after a newer one.
    with filelock.FileLock(home.root / f".upload-{fleet}.lock"):
        routes.record_new_routes(home, fleet)
        with Warehouse(home).read() as database:
            revisions = routes.open_revisions(home, database, fleet)
            doubts = uploads.in_doubt(home, database, fleet)
        for revision in revisions:
            try:
                done += _send_until_held(home, revision)
            except WarehouseBusyError:
                raise
            except EvfcError as error:
                errors.append(_explained(revision, error))
        # What closed while its fate was unknown still decides the books. The checks tell of it.
        with suppress(EvfcError):
            for doubt in doubts:
                if not any(_is_same_day(doubt, revision) for revision in revisions):
                    uploads.ask(home, doubt)
    return done, errors


def _is_same_day(one: Row, other: Row) -> bool:
    return (one["market"], one["day"]) == (other["market"], other["day"])


def _explained(revision: Row, error: EvfcError) -> NotUploadedError:
    what = describe(*(revision[key] for key in ("fleet", "market", "day", "revision")))
    kind = UnansweredUploadError if isinstance(error, TransientError) else NotUploadedError
    return kind(
        f"NYISO has not validated {what}. {error}",
        f"It is sent again every 5 minutes until {market_time.spoken(revision['closes_at'])}.",
    )


def _send_until_held(home: Home, revision: Row) -> list[Upload]:
    network = home.settings.network
    started, sends, is_answered, has_asked = home.now(), 0, False, False
    # The round after the last attempt only looks at how that went.
    for attempt in range(network.attempts + 1):
        if attempt and not is_answered:
            time.sleep(network.backoff_seconds * 2 ** (attempt - 1))
        try:
            has_asked |= _clear_doubt(home, revision)
        except TransientError:
            if not is_answered and attempt < network.attempts:
                continue
            if not is_answered:
                raise
        with Warehouse(home).read() as database:
            hours = database.rows("mis/last_sent", **revision)
        hours = [hour for hour in hours if started < hour["closes_at"]]
        if not hours or hours[0]["is_handed_over"]:
            return []
        rows = build_rows(home, revision["fleet"], hours)
        pairs = list(zip(hours, rows, strict=True))
        # A changed base bid makes a validated revision pending again.
        if all(uploads.is_validated(hour) and hour["sent_text"] == row.text for hour, row in pairs):
            return [Upload(**hours[0], rows=len(rows))] if sends or has_asked else []
        still_open = [row for hour, row in pairs if home.now() < hour["closes_at"]]
        is_superseded = hours[0]["sent_revision"] != hours[0]["revision"]
        if (is_answered and not is_superseded) or attempt == network.attempts or not still_open:
            break
        is_answered = uploads.send(home, hours[0], still_open)
        sends += 1
    why = uploads.why_not_validated(hours) or "Its deadline came first."
    if is_answered:
        raise InputError(why, "Correct what NYISO names, or upload by hand with `evfc mis file`.")
    raise TransientError(why, "Check mis.url and the network, or use `evfc mis file`.")


def _clear_doubt(home: Home, revision: Row) -> bool:
    """Whether there was any. If NYISO answers but will not say, sending again is the safe course:
    a row replaces its hour's bid."""
    with Warehouse(home).read() as database:
        doubts = uploads.in_doubt(home, database, revision["fleet"])
    doubts = [doubt for doubt in doubts if _is_same_day(doubt, revision)]
    with suppress(InputError):
        for doubt in doubts:
            uploads.ask(home, doubt)
    return bool(doubts)
