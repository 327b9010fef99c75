"""The Sender interface of the Sessions module of OCPI, which tells who is plugged in."""

import json
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from evfc.errors import InputError
from evfc.market_time import at
from evfc.settings.exports import SourceSettings
from evfc.settings.network import NetworkSettings
from evfc.sources.remote.export import FIRST_PULL
from evfc.sources.remote.ocpi import OVERLAP, download_window, fingerprint, records_in
from evfc.sources.remote.spool import Spool
from evfc.sources.sessions import ocpi
from evfc.sources.sessions.limits import LONGEST_STAY_SECONDS


@dataclass
class Answer:
    """Filled in as the new records are taken."""

    active_ids: list[str] = field(default_factory=list)
    fingerprints: list[int] = field(default_factory=list)


def window_start(
    source: SourceSettings,
    now: datetime,
    pulled_until: datetime | None,
    first_open_at: datetime | None,
) -> datetime:
    """The server filters by last update, and a parked car may have none for days. Asking back to
    the oldest open session shows whether the server still holds it."""
    if pulled_until:
        return min(pulled_until, first_open_at or pulled_until) - OVERLAP
    first = at(source.since) if source.since else now - FIRST_PULL
    return min(first, now - timedelta(seconds=LONGEST_STAY_SECONDS) - OVERLAP)


def holds_sessions(page: bytes) -> bool:
    return any(map(_is_session, records_in(page)))


def download_new_records(
    source: SourceSettings,
    network: NetworkSettings,
    since: datetime,
    known: Container[int],
    answer: Answer,
    spool: Spool | None = None,
) -> Iterator[bytes]:
    """Each record that tells more than those with the `known` fingerprints, as a line of JSON."""
    # With a date_to, a session that is updated during the pull would drop out of it.
    for page in download_window(source, network, since, None, "Sessions", spool):
        for record in records_in(page):
            if not isinstance(record, dict) or "total_energy" in record:
                raise InputError(
                    "the answer is not an OCPI list of Sessions.",
                    'Check that the url is the Sessions endpoint; CDRs have kind = "ocpi".',
                )
            details = ocpi.with_details(record)
            fields = {key: str(value) for key, value in details.items() if value is not None}
            if ocpi.is_idle(fields) or ocpi.is_unused_reservation(fields):
                continue
            session = ocpi.as_session(fields)
            if ocpi.is_active(fields):
                answer.active_ids.append(session["session_id"])
                # These change with every meter reading, and are not kept of a running session.
                del session["energy_kwh"], session[ocpi.UPDATED_COLUMN]
            answer.fingerprints.append(fingerprint(session))
            if answer.fingerprints[-1] not in known:
                yield json.dumps(record).encode()


def _is_session(record: Any) -> bool:
    return isinstance(record, dict) and "kwh" in record and "total_energy" not in record
