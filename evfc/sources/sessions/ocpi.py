"""OCPI 2.2.1 CDRs and Sessions, put into the columns that the general reader knows."""

from collections.abc import Mapping
from typing import Any

from evfc.errors import InputError

CREDIT_COLUMN = "credit_reference_id"
RECORD_COLUMN = "ocpi_record_id"
UPDATED_COLUMN = "last_updated (UTC)"
_MARKS = ("cdr_token.uid", "auth_method", "cdr_location.id", "party_id", "credit_reference_id")


def is_record(record: Mapping[str, str]) -> bool:
    return (
        "start_date_time" in record
        and ("total_energy" in record or "kwh" in record)
        and ("last_updated" in record or any(key in record for key in _MARKS))
    )


def check_envelope(document: Mapping[str, Any]) -> None:
    """OCPI reports failure inside the body, often with HTTP 200. Success is 1000 to 1999."""
    code = str(document.get("status_code"))
    if len(code) == 4 and code.isdigit() and code[0] in "234":
        cause = f"the answer is OCPI status {code}, not sessions."
        if code[0] == "2":
            raise InputError(cause, "Check the address and the token with the operator.")
        raise InputError(cause, "The server has a fault: try again later.")


def is_active(record: Mapping[str, str]) -> bool:
    """Only such a Session has a car plugged in."""
    return _status(record) == "ACTIVE"


def is_idle(record: Mapping[str, str]) -> bool:
    """A Session with no car now, and no stay to tell of."""
    status = _status(record)
    has_end = bool(record.get("end_date_time") or record.get("stop_date_time"))
    return status in ("PENDING", "RESERVATION") or (status == "COMPLETED" and not has_end)


def _status(record: Mapping[str, str]) -> str:
    return record.get("status", "").strip().upper()


def as_session(record: Mapping[str, str]) -> dict[str, str]:
    def first(*keys: str) -> str:
        return next((record[key].strip() for key in keys if record.get(key)), "")

    def qualified(name: str) -> str:
        """An id is unique within one party, and is not case-sensitive."""
        return name and f"{first('country_code')}*{first('party_id')}*{name}".lstrip("*").upper()

    is_cdr = "total_energy" in record
    # A Session shares its id with its CDR's session_id, but may share it with some other CDR's id.
    # sql/sessions tells the kinds apart by these words.
    kind = "" if is_cdr else "idle " if is_idle(record) else "session "
    record_id = kind + qualified(first("id"))
    cancels = ""
    if first("credit").lower() in ("true", "1"):
        cancels = qualified(first(CREDIT_COLUMN)) or "?"
    elif _status(record) == "INVALID":
        cancels = record_id
    is_running = is_active(record) or is_idle(record)
    location = first("cdr_location.id", "location_id", "location.id")
    return {
        "session_id": qualified(first("session_id", "id")),
        "charger_id": "/".join(
            filter(None, (location, first("cdr_location.evse_uid", "evse_uid")))
        ),
        "ocpi_site": location,
        # "#NA" marks a reservation that never reached a connector.
        "port": first("cdr_location.connector_id", "connector_id").replace("#NA", ""),
        "plug_in (UTC)": first("start_date_time"),
        "unplug (UTC)": "" if is_running else first("end_date_time", "stop_date_time"),
        "energy_kwh": first("total_energy", "kwh"),
        UPDATED_COLUMN: first("last_updated"),
        RECORD_COLUMN: record_id,
        CREDIT_COLUMN: cancels,
    }
