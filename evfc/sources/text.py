"""Bytes to text, whatever encoding the file was saved in."""

import codecs
import contextlib
import re

from evfc.errors import InputError

# UTF-32 first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Which of every four bytes are zero in mostly Latin text.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SAMPLE_BYTES = 2**16
_CODE_PAGES = ["cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256"]
_STRAY = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile("[^\x00-\x7f]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][\x40-\xff]*")


def wide_encoding(head: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that a file starts in, if it does."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.find(0, 0, _SAMPLE_BYTES) < 0:
        return None
    lanes = [head[lane:_SAMPLE_BYTES:4] for lane in range(4)]
    first, second, third, fourth = (2 * lane.count(0) > len(lane) for lane in lanes)
    return _ZERO_PATTERNS.get((first, second, third, fourth))


def decode(content: bytes) -> str:
    """The text without its byte-order mark. Line ends stay as they are."""
    if encoding := wide_encoding(content[:_SAMPLE_BYTES]):
        try:
            return content.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            raise InputError(
                f"The file starts as {encoding.upper()} text but is damaged or cut off.",
                "Export it again.",
            ) from None
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode().lstrip("\ufeff")
    except UnicodeDecodeError:
        return _decode_legacy(content)


def _decode_legacy(content: bytes) -> str:
    """Digits and separators are the same in all code pages, so a wrong guess harms only names."""
    as_utf8 = content.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(as_utf8))
    if len(_BEYOND_ASCII.findall(as_utf8)) >= 3 * strays:
        # UTF-8 into which something else was pasted.
        return _STRAY.sub(lambda stray: _western(bytes([ord(stray[0]) - 0xDC00])), as_utf8)
    words = b" ".join(_FOREIGN_WORD.findall(content)[:2000])
    # Western text has lone accents, from which detectors guess wildly; other scripts are dense.
    if 2 * sum(byte > 127 for byte in words) > len(words) > 4 * (words.count(b" ") + 1):
        import charset_normalizer

        for match in charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES):
            with contextlib.suppress(UnicodeDecodeError):
                return content.decode(match.encoding)
    return _western(content)


def _western(content: bytes) -> str:
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:
        return content.decode("latin-1")
