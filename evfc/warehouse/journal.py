"""Undoes a checkpoint that was cut short.

DuckDB writes new data to free blocks, but rewrites its blocks of metadata in place. A kill, a power
cut or a full disk in the middle of one leaves a file that fails its checksum and no longer opens.
So those blocks are copied before a write. A checkpoint ends by changing the file's header: while
that is unchanged, the copies are what it refers to, and DuckDB's log holds all that came since.
"""

import fcntl
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evfc.files import clear_drafts, write_atomically
from evfc.warehouse.database import Database

_HEADER_BYTES = 3 * 4096
# Before each copy: where it belongs, and its length. The header is the first.
_PLACE = struct.Struct("<QQ")


class Journal:
    """Use it under the warehouse's lock."""

    def __init__(self, warehouse_file: Path) -> None:
        self._warehouse = warehouse_file
        self._file = warehouse_file.parent / ".journal" / "blocks"
        self._descriptor = -1
        self._saved_header = b""

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Around a connection that may write."""
        # Closing any descriptor of the file would drop DuckDB's lock, so this one outlives it.
        with self._warehouse.open("rb") as file:
            self._descriptor, self._saved_header = file.fileno(), b""
            try:
                yield
            finally:
                self._descriptor = -1
                # DuckDB removes its log once a checkpoint has taken all of it in.
                if not any(self._warehouse.parent.glob(f"{self._warehouse.name}.wal*")):
                    with suppress(OSError):
                        self._file.unlink()

    def save(self, database: Database) -> None:
        """Call it within `kept`, before each transaction."""
        header = os.pread(self._descriptor, _HEADER_BYTES, 0)
        if header == self._saved_header:
            return
        parts = [_PLACE.pack(0, len(header)), header]
        for row in database.rows("warehouse/metadata_blocks"):
            offset = _HEADER_BYTES + row["block_id"] * row["block_size"]
            block = os.pread(self._descriptor, row["block_size"], offset)
            parts += [_PLACE.pack(offset, len(block)), block]
        clear_drafts(self._file.parent)
        write_atomically(self._file, b"".join(parts))
        self._saved_header = header

    def roll_back(self) -> None:
        """Call it while this process does not have the warehouse open.

        It leaves alone a file that it cannot write, or that another program has open.
        """
        if not self._file.exists():
            return
        with suppress(OSError), self._warehouse.open("r+b") as file:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            (_, header), *blocks = _copies(self._file.read_bytes())
            if file.read(len(header)) == header:
                for offset, block in blocks:
                    file.seek(offset)
                    if file.read(len(block)) != block:
                        file.seek(offset)
                        file.write(block)
                file.flush()
                os.fsync(file.fileno())
            self._file.unlink()


def _copies(content: bytes) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start < len(content):
        offset, length = _PLACE.unpack_from(content, start)
        start += _PLACE.size + length
        yield offset, content[start - length : start]
