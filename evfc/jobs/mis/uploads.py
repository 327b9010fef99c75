"""One upload and its record. It is stored as unknown before it is sent, so that after a timeout,
an error halfway or a crash it is plain that NYISO must be asked what it holds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date, datetime

import pyarrow as pa

from evfc import market_time, net
from evfc.errors import InputError, ServerDownError, UsageError
from evfc.home import Home
from evfc.jobs.mis import logins
from evfc.jobs.mis.schedules import Key, key_of
from evfc.jobs.mis.upload_file import regulation_of
from evfc.sources.mis.client import Client
from evfc.sources.mis.reply import ErrorReplyError, LoginRefusedError
from evfc.sources.mis.schedules import REACH_DAYS, read_download
from evfc.sources.mis.upload import UploadRow
from evfc.sources.mis.verdicts import State, Verdict, judge_copy, judge_reply
from evfc.warehouse import Database, Row, Warehouse

_HOURS_NAMED = 3


def _client(home: Home) -> Client:
    """It tries once. The caller retries, since only it knows whether the deadline has come."""
    once = home.settings.network.model_copy(update={"attempts": 1})
    return logins.open_client(home, once)


def send(home: Home, revision: Row, rows: Sequence[UploadRow]) -> bool:
    """Whether there was an answer, good or bad."""
    client, ptid = _client(home), home.settings.fleets[revision["fleet"]].ptid or 0
    if revision["is_generated"] and not net.is_loopback(client.url):
        raise UsageError(
            "It was made from generated data, which never goes to a real address.",
            "Make a home for real data with `evfc --home DIR init`.",
        )
    logins.require_rested(home, client)
    hours = pa.Table.from_pylist([asdict(row) for row in rows])
    with Warehouse(home).write() as database, database.given(new_upload_hours=hours):
        upload = database.row("mis/add_upload", **revision | {"sent_at": home.now()}, ptid=ptid)
    try:
        verdicts = judge_reply(client.upload(rows), ptid, revision["market"], rows)
    except (InputError, ServerDownError) as error:
        is_refused = isinstance(error, ErrorReplyError) and error.rejects_whole_file
        state: State = "refused" if is_refused else "unknown"
        _record(home, revision | upload, [Verdict(r.hour_start, state) for r in rows], error.cause)
        if isinstance(error, LoginRefusedError):
            raise
        return isinstance(error, InputError)
    _record(home, revision | upload, verdicts)
    return True


def in_doubt(home: Home, database: Database, fleet: str | None) -> list[Row]:
    first_day = market_time.day_of(home.now()) - REACH_DAYS * market_time.DAY
    return database.rows("mis/in_doubt", fleet=fleet, first_day=first_day)


def ask(home: Home, upload: Row) -> None:
    """Settles the doubt over an upload by NYISO's copy of the bids."""
    text = _client(home).download(upload["market"], upload["day"], upload["ptid"])
    copy = read_download("NYISO's copy", text).schedules_of(upload["ptid"])
    verdicts = judge_copy(
        [row for row in copy if row.market == upload["market"]],
        [regulation_of(hour) for hour in upload["hours"]],
    )
    _record(
        home,
        upload,
        [
            replace(verdict, state="lost", message="NYISO may hold the earlier base bid")
            if hour["changes_base_only"]
            else verdict
            for verdict, hour in zip(verdicts, upload["hours"], strict=True)
        ],
    )


def _record(home: Home, upload: Row, verdicts: list[Verdict], failure: str | None = None) -> None:
    table = pa.Table.from_pylist([asdict(verdict) for verdict in verdicts])
    with Warehouse(home).write() as database, database.given(upload_verdicts=table):
        database.run(
            "mis/judge_upload", upload_id=upload["upload_id"], failure=failure, judged_at=home.now()
        )
        database.run("mis/mark_due", fleet=upload["fleet"], day=upload["day"])


def open_hours(database: Database, fleet: str | None, now: datetime) -> dict[Key, list[Row]]:
    """Of each standing live revision, with their last upload. The most urgent revision is first."""
    days = {"first_day": market_time.day_of(now), "last_day": date.max}
    revisions = defaultdict(list)
    for hour in database.rows("mis/last_sent", fleet=fleet, **days, open_at=now):
        revisions[key_of(hour)].append(hour)
    return dict(revisions)


def is_held(hours: Sequence[Row], rows: Sequence[UploadRow]) -> bool:
    """Row for row, so that a changed base bid makes a validated revision pending again."""
    pairs = zip(hours, rows, strict=True)
    return all(is_validated(hour) and hour["sent_text"] == row.text for hour, row in pairs)


def is_validated(hour: Row) -> bool:
    """Of a row of sql/mis/last_sent.sql."""
    return bool(hour["sent_state"] == "validated" and hour["sent_revision"] == hour["revision"])


def why_not_validated(hours: Sequence[Row]) -> str:
    """In NYISO's words. Empty for what has not been sent, or is still on its way."""
    failed = [h for h in hours if h["sent_revision"] == h["revision"] and not is_validated(h)]
    sentences = list(dict.fromkeys(h["sent_failure"] for h in failed if h["sent_failure"]))
    named = [h for h in failed if h["sent_message"] and not h["sent_failure"]]
    sentences += [
        f"{market_time.hour_label(hour['hour_start'])}: {hour['sent_message'].rstrip('.')}."
        for hour in named[:_HOURS_NAMED]
    ]
    if sentences and (held := sum(map(is_validated, hours))):
        sentences.append(f"NYISO holds only {held} of its {len(hours)} hours.")
    elif len(named) > _HOURS_NAMED:
        sentences.append(f"{len(named) - _HOURS_NAMED} more hours failed.")
    return " ".join(sentences)
