"""Asks each kind of remote source for what is new since its last pull."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime

from evfc.errors import InputError
from evfc.home import Home
from evfc.jobs.sessions.trimming import trim
from evfc.market_time import DAY
from evfc.settings.exports import SourceSettings
from evfc.settings.network import NetworkSettings
from evfc.sources.remote import ocpi, ocpi_sessions
from evfc.sources.remote.export import download_export
from evfc.sources.remote.spool import Spool
from evfc.sources.sessions.options import Options


@dataclass(frozen=True)
class Mark:
    """What the last pull left: a row of sql/sessions/source_state.sql."""

    pulled_until: datetime | None = None
    etag: str | None = None
    load_ids: list[int] = field(default_factory=list)
    has_ocpi_sessions: bool = False
    first_open_at: datetime | None = None
    fingerprints: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Download:
    pieces: Iterator[bytes]
    etag: str | None = None
    is_unchanged: bool = False
    is_whole: bool = True
    sessions: ocpi_sessions.Answer | None = None
    # Filled in as the pieces are taken: what the next pull need not store again.
    fingerprints: Collection[int] = ()


def ask_export(
    home: Home, source: SourceSettings, options: Options, now: datetime, mark: Mark
) -> Download:
    content, etag = download_export(
        source, home.settings.network, now=now, pulled_until=mark.pulled_until, etag=mark.etag
    )
    if content is None:
        return Download(iter([]), etag, is_unchanged=True, fingerprints=mark.fingerprints)
    rest = trim(home, content, options, mark.fingerprints)
    return Download(
        iter([rest.content]), etag, is_whole=rest.is_whole, fingerprints=rest.fingerprints
    )


def ask_ocpi(
    source: SourceSettings,
    network: NetworkSettings,
    now: datetime,
    mark: Mark,
    spool: Spool | None,
) -> Download:
    """CDRs, unless the address turns out to be a Sessions endpoint."""
    if source.kind == "ocpi_sessions" or mark.has_ocpi_sessions:
        return _ocpi_sessions(source, network, now, mark, spool)
    pages = ocpi.download_pages(
        source, network, now=now, pulled_until=mark.pulled_until, spool=spool
    )
    try:
        first = list(itertools.islice(pages, 1))
    except InputError as refusal:
        if mark.pulled_until or source.since:
            raise
        # Only Sessions need the date_from that a first pull of CDRs leaves out.
        try:
            download = _ocpi_sessions(source, network, now, mark, spool)
            first = list(itertools.islice(download.pieces, 1))
        except InputError:
            raise refusal from None
        return replace(download, pieces=itertools.chain(first, download.pieces))
    if any(map(ocpi_sessions.holds_sessions, first)):
        return _ocpi_sessions(source, network, now, mark, spool)
    known = set(mark.fingerprints)
    seen = set() if ocpi.looks_far_back(now, mark.pulled_until) else set(known)
    records = ocpi.new_cdrs(
        itertools.chain(first, pages), known, seen, now - source.late_days * DAY
    )
    return Download(records, fingerprints=seen)


def _ocpi_sessions(
    source: SourceSettings,
    network: NetworkSettings,
    now: datetime,
    mark: Mark,
    spool: Spool | None,
) -> Download:
    pulled_until = mark.pulled_until if mark.has_ocpi_sessions else None
    since = ocpi_sessions.window_start(source, now, pulled_until, mark.first_open_at)
    answer = ocpi_sessions.Answer()
    records = ocpi_sessions.download_new_records(
        source, network, since, set(mark.fingerprints), answer, spool
    )
    return Download(records, sessions=answer, fingerprints=answer.fingerprints)
