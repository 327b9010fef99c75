"""A text file of any size, in pieces that end with a row."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from evfc.sources.sessions import limits
from evfc.sources.text import decode

# A quote that is still open after so many lines is a stray one.
_MOST_LINES_IN_QUOTES = 1000


def chunks(path: Path, size: int) -> Iterator[bytes]:
    """Whole rows in UTF-8, with line feeds for line ends."""
    with path.open("rb") as original, io.BufferedReader(_WithLineFeeds(original)) as file:
        while head := file.read(size):
            tail = [file.readline(limits.LINE_BYTES)]
            limits.check_size("a line", len(tail[0]) + 1, limits.LINE_BYTES)
            is_in_quotes = (_count(head, b'"') + tail[0].count(b'"')) % 2
            while is_in_quotes and len(tail) < _MOST_LINES_IN_QUOTES:
                tail.append(file.readline(limits.LINE_BYTES))
                is_in_quotes = tail[-1].count(b'"') % 2 == 0
            chunk = b"".join([head, *tail]).removeprefix(codecs.BOM_UTF8)
            yield chunk if chunk.isascii() else decode(chunk).encode()


def line_count(chunk: bytes) -> int:
    return _count(chunk, b"\n") + (not chunk.endswith(b"\n"))


def _count(content: bytes, byte: bytes) -> int:
    """Several times faster than `bytes.count`, and other threads run meanwhile."""
    if byte not in content:
        return 0
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord(byte)))


class _WithLineFeeds(io.RawIOBase):
    """Unifies line ends as text mode does, without the cost of decoding and encoding again."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        content = self._file.read(len(buffer))
        if b"\r" in content:
            if content.endswith(b"\r") and self._file.peek(1).startswith(b"\n"):
                self._file.read(1)
            content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        buffer[: len(content)] = content
        return len(content)
