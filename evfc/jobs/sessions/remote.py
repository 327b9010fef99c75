"""Pulling remote sources.

A source's mark moves only after all that it sent is stored. A pull that fails or is killed is
made again, since loading the same sessions twice changes nothing. A long one keeps its pages.
"""

import gzip
import itertools
import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pyarrow as pa

from evfc.errors import InputError, ServerDownError
from evfc.files import checksum
from evfc.home import Home
from evfc.jobs.sessions import feed
from evfc.jobs.sessions.asking import Mark, ask_export, ask_ocpi
from evfc.jobs.sessions.file import load_file, scratch_folder
from evfc.jobs.sessions.intake import Intake
from evfc.jobs.sessions.places import export_settings
from evfc.jobs.sessions.report import FileReport
from evfc.settings.exports import SourceSettings
from evfc.sources.remote import ocpi
from evfc.sources.remote.spool import Spool
from evfc.sources.sessions import limits
from evfc.sources.sessions.options import Options
from evfc.warehouse import Warehouse

# JSON is read whole, so a long first pull is loaded in several files.
FILE_BYTES = 64 * 2**20
_BLOCK_BYTES = 4096


def pull_sources(
    home: Home, fleet: str, options: Options, intake: Intake, pulled_within: timedelta | None = None
) -> None:
    """A source that was `pulled_within` this long is left alone."""
    sources = export_settings(home, fleet).sources
    spools = home.root / ".pulls" / _short(fleet)
    folders = {name: spools / _short(name + _address(sources[name])) for name in sources}
    for abandoned in set(spools.glob("*")) - set(folders.values()):
        shutil.rmtree(abandoned)
    # The live feed first: another source may hang until it is stale.
    for name in sorted(sources, key=lambda name: sources[name].kind != "ocpi_sessions"):
        home.require_real()
        spool = Spool(folders[name], home.now())
        try:
            intake.files += _pull(home, fleet, name, options, spool, pulled_within)
            spool.clear()
            if spool.is_resumed:
                # What it brought is as old as its first page.
                spool = Spool(folders[name], home.now())
                intake.files += _pull(home, fleet, name, options, spool, None)
                spool.clear()
        except (InputError, ServerDownError) as error:
            intake.failures.append(f"Source {name}: {error}")
            if isinstance(error, ServerDownError):
                intake.is_worth_retrying = True
            else:
                spool.clear()


def _short(text: str) -> str:
    return checksum(text.encode())[:16]


def _address(source: SourceSettings) -> str:
    return f"{source.url} {source.since}"


def _pull(
    home: Home,
    fleet: str,
    name: str,
    options: Options,
    spool: Spool,
    pulled_within: timedelta | None,
) -> Iterator[FileReport]:
    source, now = export_settings(home, fleet).sources[name], spool.started_at
    key = {"fleet": fleet, "source": name, "url_sha256": checksum(_address(source).encode())}
    with Warehouse(home).read() as database:
        marks = database.rows("sessions/source_state", **key, week_ago=now - feed.LONGEST_STAY)
    mark = Mark(**next(iter(marks), {}))
    if pulled_within and mark.pulled_until and now - pulled_within < mark.pulled_until <= now:
        return

    is_export, network = source.kind == "export", home.settings.network
    if is_export:
        download = ask_export(home, source, options, now, mark)
        # The whole was judged. What is left of it may well be mostly its bad rows.
        options = replace(options, may_be_mostly_bad=not download.is_whole)
    else:
        is_long = ocpi.looks_far_back(now, mark.pulled_until)
        download = ask_ocpi(source, network, now, mark, spool if is_long else None)
        # The mark must move past a bad record even when it is all that an hour brought.
        options = replace(options, usual_columns={}, date_order=None, may_be_mostly_bad=True)
    stem = f"{name.replace('/', '-')[:100]}-{now:%Y%m%dT%H%M%S}"
    arrival = feed.Arrival(name, now, is_scheduled=True)
    load_ids = list(mark.load_ids) if download.is_unchanged else []
    with scratch_folder(home) as scratch:
        for path in _write(download.pieces, scratch, stem, b"" if is_export else b"\n"):
            _pack(path)
            if spool.is_resumed and _is_loaded(home, fleet, path):
                continue
            for report in load_file(home, fleet, path, options, arrival=arrival):
                load_ids += filter(None, [report.load_id])
                yield report

    answer = download.sessions
    records = pa.table({"fingerprint": pa.array(list(download.fingerprints), "uint64")})
    with Warehouse(home).write() as database, database.given(answered_records=records):
        database.run(
            "sessions/source_pulled",
            **key,
            pulled_until=now,
            etag=download.etag,
            load_ids=load_ids,
            has_ocpi_sessions=answer is not None,
        )
        if answer and not spool.is_resumed:
            feed.report(home, database, fleet, name, load_ids, answer.active_ids)
        # CDRs come only once a car has left, so they never tell who is plugged in.
        elif is_export:
            database.run("sessions/current", fleet=fleet, load_ids=load_ids, reported_at=now)
            feed.report(home, database, fleet, name, load_ids)


def _is_loaded(home: Home, fleet: str, path: Path) -> bool:
    file = {"fleet": fleet, "sha256": checksum(path.read_bytes()), "part": ""}
    with Warehouse(home).read() as database:
        return bool(database.rows("sessions/earlier_reading", **file))


def _write(pieces: Iterator[bytes], folder: Path, stem: str, end: bytes) -> list[Path]:
    """All is in hand before any is loaded: half a pull would pass for a quiet day."""
    paths: list[Path] = []
    for first in pieces:
        paths.append(folder / f"{stem}-{len(paths) + 1}")
        with paths[-1].open("wb") as file:
            for piece in itertools.chain([first], pieces):
                file.write(piece + end)
                if file.tell() > FILE_BYTES:
                    break
    return paths


def _pack(path: Path) -> None:
    """raw/ keeps the file that is loaded, and the reader takes gzip as it does any export."""
    content = path.read_bytes()
    if len(content) > _BLOCK_BYTES and not content.startswith((b"PK", b"\x1f\x8b")):
        packed = gzip.compress(content, 6, mtime=0)
        if len(content) < limits.PACKING_RATIO * len(packed):
            path.write_bytes(packed)
