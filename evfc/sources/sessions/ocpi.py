"""OCPI 2.1.1 and 2.2.1 CDRs and Sessions, put into the columns that the general reader knows."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from evfc.errors import InputError

CREDIT_COLUMN = "credit_reference_id"
RECORD_COLUMN = "ocpi_record_id"
UPDATED_COLUMN = "last_updated (UTC)"
_MARKS = ("cdr_token.uid", "auth_method", "cdr_location.id", "party_id", "credit_reference_id")
_USE = ("ENERGY", "ENERGY_IMPORT", "ENERGY_EXPORT", "TIME", "PARKING_TIME")
_UNUSED = "is_unused_reservation"
_ENDS = ("end_date_time", "stop_date_time", "end_datetime")


def is_record(record: Mapping[str, str]) -> bool:
    if "start_datetime" in record:
        # Other exports have such a column too, in local time.
        return "kwh" in record and ("auth_id" in record or "auth_method" in record)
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


def with_details(record: Mapping[str, Any]) -> dict[str, Any]:
    """With what its lists tell: the EVSE and connector of 2.1.1, and when a reservation ended."""
    evse = _only(record.get("location"), "evses")
    details = {"evse_uid": evse.get("uid"), "connector_id": _only(evse, "connectors").get("id")}
    whole = dict(record) | {key: value for key, value in details.items() if not record.get(key)}
    if isinstance(location := record.get("location"), dict):
        whole["location_id"] = record.get("location_id") or location.get("id")
    try:
        return whole | _arrival(record)
    # The reader says what is wrong with the record's own times. Broken periods tell nothing.
    except (KeyError, TypeError, ValueError, OverflowError):
        return whole


def _only(owner: Any, key: str) -> dict[str, Any]:
    """A record lists only the EVSE and the connector that it used. Several tell nothing."""
    items = owner.get(key) if isinstance(owner, dict) else None
    is_one = isinstance(items, list) and len(items) == 1 and isinstance(items[0], dict)
    return items[0] if items and is_one else {}


def _arrival(record: Mapping[str, Any]) -> dict[str, str]:
    """A CDR begins with its reservation, during which no car was there."""
    start = arrival = _instant(record["start_date_time"])
    end = record.get("end_date_time")
    periods = sorted(record["charging_periods"], key=lambda one: _instant(one["start_date_time"]))
    for period, following in zip(periods, [*periods[1:], None], strict=True):
        volumes = {one["type"]: float(one["volume"]) for one in period["dimensions"]}
        if "RESERVATION_TIME" not in volumes:
            break
        reserved = timedelta(seconds=round(3600 * volumes["RESERVATION_TIME"]))
        arrival = _instant(period["start_date_time"]) + reserved
        if any(volumes.get(kind) for kind in _USE):
            break
        # Stamps are exact, where hours are rounded.
        if following:
            arrival = _instant(following["start_date_time"])
        elif end and not float(record.get("total_energy") or record.get("kwh") or 0):
            return {"start_date_time": end, _UNUSED: "true"}
    return {"start_date_time": f"{arrival:%Y-%m-%dT%H:%M:%SZ}"} if arrival > start else {}


def _instant(text: str) -> datetime:
    instant = datetime.fromisoformat(text)
    return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)


def is_unused_reservation(record: Mapping[str, Any]) -> bool:
    """Of a record `with_details`."""
    return _UNUSED in record


def is_active(record: Mapping[str, str]) -> bool:
    """Only such a Session has a car plugged in."""
    return _status(record) == "ACTIVE"


def is_idle(record: Mapping[str, str]) -> bool:
    """A Session with no car now, and no stay to tell of."""
    status = _status(record)
    has_end = any(record.get(key) for key in _ENDS)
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
    evse = first("cdr_location.evse_uid", "evse_uid")
    return {
        "session_id": qualified(first("session_id", "id")),
        # A location alone is a site, whose cars are not all on one charger.
        "charger_id": evse and "/".join(filter(None, (location, evse))),
        "ocpi_site": location,
        # "#NA" marks a reservation that never reached a connector.
        "port": first("cdr_location.connector_id", "connector_id").replace("#NA", ""),
        "plug_in (UTC)": first("start_date_time", "start_datetime"),
        "unplug (UTC)": "" if is_running else first(*_ENDS),
        "energy_kwh": first("total_energy", "kwh"),
        UPDATED_COLUMN: first("last_updated"),
        RECORD_COLUMN: record_id,
        CREDIT_COLUMN: cancels,
    }
