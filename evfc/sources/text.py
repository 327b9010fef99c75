"""Bytes to text, whatever encoding the file was saved in."""

import codecs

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


def wide_encoding(head: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that a file starts in, if it does."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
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
    runs = content[:_SAMPLE_BYTES].translate(bytes(128) + b"\1" * 128)
    # Western text has lone accents, from which detectors guess wildly; other scripts have runs.
    if 6 * runs.count(b"\1\1\1") > runs.count(1):
        import charset_normalizer

        if match := charset_normalizer.from_bytes(content).best():
            return str(match)
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:
        return content.decode("latin-1")
