"""JSON and JSON Lines. Nested keys become dotted column names, and a record's number its line."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from evfc.errors import InputError
from evfc.sources.sessions import limits, ocpi
from evfc.sources.sessions.tables import Block, CutOffError, HeaderScore, Table
from evfc.sources.text import decode

Record = dict[str, Any]

_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DETAILS = re.compile("(?i)period|interval|detail|meter|value|reading|sample|segment|slot|tariff")
_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e\x1a\ufeff]*")


def parse_documents(content: bytes) -> list[tuple[int, Any]]:
    """Each top-level value, with the line on which it starts."""
    limits.check_size("the JSON", len(content), limits.JSON_BYTES)
    text = decode(content)
    brackets = _STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS)
    steps = np.where(np.isin(np.frombuffer(brackets, np.uint8), list(b"[{")), 1, -1)
    if steps.cumsum().max(initial=0) > limits.JSON_DEPTH:
        raise InputError(
            f"the JSON is nested more than {limits.JSON_DEPTH} deep.", "Check that it is an export."
        )
    decoder = json.JSONDecoder(object_pairs_hook=_without_clashes, strict=False)
    documents = []
    line, previous, end = 1, 0, 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, end)) and (start := gap.end()) < len(text):
        line, previous = line + text.count("\n", previous, start), start
        try:
            document, end = decoder.raw_decode(text, start)
        except ValueError as error:
            where = getattr(error, "lineno", line)
            if steps.sum() > 0:
                raise CutOffError(
                    f"the JSON is cut off at line {where}.", "Export it again."
                ) from None
            raise InputError(
                f"line {where} is not valid JSON ({getattr(error, 'msg', 'too long a number')}).",
                "Export it again, without comments or a comma before a closing bracket.",
            ) from None
        documents.append((line, document))
    return documents


def json_table(path: Path, part: str, score: HeaderScore) -> Table:
    limits.check_size("the JSON", path.stat().st_size, limits.JSON_BYTES)
    documents = parse_documents(path.read_bytes())
    groups = [_records_in(document, score)[1] for _, document in documents]
    records = [_flatten(record) for group in groups for record in group]
    is_lines = len(groups) > 1 and all(len(group) == 1 for group in groups)
    lines = [line for line, _ in documents] if is_lines else range(1, len(records) + 1)
    if len(set(lines)) < len(lines):
        lines = range(1, len(records) + 1)
    kind = "JSON Lines" if is_lines else "JSON, whose records are numbered as lines"
    if any(map(ocpi.is_record, records)):
        whole = (ocpi.with_details(record) for group in groups for record in group)
        records, kind = [ocpi.as_session(_flatten(record)) for record in whole], f"OCPI in {kind}"
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) > limits.COLUMNS:
        raise InputError(f"it has over {limits.COLUMNS:,} different keys.", "Export fewer.")
    rows = [[record.get(key, "") for key in header] for record in records]
    block = Block.of_rows(rows, lines, len(header))
    is_typed = any(
        isinstance(value, float) for group in groups for one in group for value in one.values()
    )
    return Table(part, kind, header, lambda: iter([block]), is_typed)


def _without_clashes(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        for key, value in pairs:
            if record[key] != value:
                raise InputError(f"a JSON object gives {key!r} two values.", "Export it again.")
    return record


def _records_in(value: Any, score: HeaderScore) -> tuple[int, list[Record]]:
    """The objects that look most like sessions, wherever an envelope puts them, and their score."""
    if isinstance(value, list):
        if value and all(isinstance(row, list) for row in value):
            names = [str(name) for name in value[0]]
            if score(names):
                value = [dict(zip(names, row, strict=False)) for row in value[1:]]
        found = [_records_in(item, score) for item in value if isinstance(item, dict | list)]
        best = max((points for points, _ in found), default=0)
        return best, [record for _, records in found for record in records]
    if not isinstance(value, dict):
        return 0, []
    ocpi.check_envelope(value)
    flat = _flatten(value)
    if ocpi.is_record(flat):
        return 100, [value]
    own = score(list(flat))
    is_by_id = bool(value) and all(isinstance(item, dict) for item in value.values())
    inner = [
        _records_in(item, score)
        for key, item in value.items()
        if (is_by_id or _holds_records(item) or key.lower() in ("data", "result"))
        # A session's own parts have a start, an end and an energy too.
        and not (own >= 20 and _DETAILS.search(key))
    ]
    best = max((points for points, _ in inner), default=0)
    # An envelope may give a period and a total, which look like one long session.
    if inner and best >= min(own, 20):
        return best, [one for points, group in inner if points >= min(best, 20) for one in group]
    if not own and ([] in value.values() or ("status_code" in value and not value.get("data"))):
        return 0, []
    return own, [value]


def _holds_records(value: Any) -> bool:
    """A list of objects, objects by id, or an envelope around either."""
    if isinstance(value, dict):
        return any(map(_holds_records, value.values())) or (
            bool(value) and all(isinstance(item, dict) for item in value.values())
        )
    return isinstance(value, list) and any(isinstance(item, dict | list) for item in value)


def _flatten(record: Record, prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in record.items():
        name = _writable(f"{prefix}{key}")
        if isinstance(value, dict):
            flat |= _flatten(value, f"{name}.")
        elif not isinstance(value, list):
            flat[name] = "" if value is None else _writable(str(value))
    return flat


def _writable(text: str) -> str:
    """JSON can spell half a character, which UTF-8 cannot hold."""
    return text if text.isascii() else text.encode(errors="replace").decode()
