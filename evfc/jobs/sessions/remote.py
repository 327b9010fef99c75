"""Pulling a fleet's remote sources.

A source's mark moves only after all that it sent is stored. A pull that fails or is killed is
simply made again, since loading the same sessions twice changes nothing.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from evfc.errors import InputError, ServerDownError
from evfc.files import checksum
from evfc.home import Home
from evfc.jobs.sessions.file import load_file, scratch_folder
from evfc.jobs.sessions.inbox import Intake
from evfc.jobs.sessions.report import FileReport
from evfc.sources.remote.export import download_export
from evfc.sources.remote.ocpi import download_pages
from evfc.sources.sessions.options import Options
from evfc.warehouse import Warehouse

# JSON is read whole, so a long first pull is loaded in several files.
FILE_BYTES = 64 * 2**20


def pull_sources(home: Home, fleet: str, options: Options, intake: Intake) -> None:
    for name in home.settings.fleets[fleet].sources:
        home.require_real()
        try:
            with scratch_folder(home) as scratch:
                for report in _pull(home, fleet, name, options, scratch):
                    intake.files.append(report)
        except (InputError, ServerDownError) as error:
            intake.failures.append(f"Source {name}: {error}")


def _pull(
    home: Home, fleet: str, name: str, options: Options, scratch: Path
) -> Iterator[FileReport]:
    source, network = home.settings.fleets[fleet].sources[name], home.settings.network
    address = f"{source.url} {source.since}"
    key = {"fleet": fleet, "source": name, "url_sha256": checksum(address.encode())}
    with Warehouse(home).read() as database:
        state = next(iter(database.rows("sessions/source_state", **key)), {})
    pulled_until, etag = state.get("pulled_until"), state.get("etag")

    stem = f"{name.replace('/', '-')[:100]}-{options.now:%Y%m%dT%H%M%S}"
    if source.kind == "ocpi":
        pages = download_pages(source, network, now=options.now, pulled_until=pulled_until)
        paths = _write_pages(pages, scratch, stem)
        # The mark must move past a bad CDR even when it is all that an hour brought.
        options = replace(options, usual_columns={}, date_order=None, may_be_mostly_bad=True)
    else:
        content, etag = download_export(
            source, network, now=options.now, pulled_until=pulled_until, etag=etag
        )
        paths = [] if content is None else _write_pages(iter([content]), scratch, stem, b"")
    for path in paths:
        yield from load_file(home, fleet, path, options)
    with Warehouse(home).write() as database:
        database.run("sessions/source_pulled", **key, pulled_until=options.now, etag=etag)


def _write_pages(pages: Iterator[bytes], folder: Path, stem: str, end: bytes = b"\n") -> list[Path]:
    """All pages are in hand before any is loaded: half a pull would pass for a quiet day."""
    paths: list[Path] = []
    for page in pages:
        if not paths or paths[-1].stat().st_size > FILE_BYTES:
            paths.append(folder / f"{stem}-{len(paths) + 1}")
        with paths[-1].open("ab") as file:
            file.write(page + end)
    return paths
