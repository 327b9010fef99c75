"""A charge point operator's Sessions and CDRs endpoints, as OCPI 2.2.1 describes them."""

import json
from datetime import datetime
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.support.servers import Reply


def session(name, start, status="ACTIVE", evse=None, updated=None, **more):
    return {
        "country_code": "US",
        "party_id": "ABC",
        "id": name,
        "start_date_time": start,
        "kwh": 0.0,
        "cdr_token": {"uid": "CARD-7781", "type": "RFID", "contract_id": "US-ABC-C991"},
        "auth_method": "WHITELIST",
        "location_id": "L",
        "evse_uid": evse or name,
        "connector_id": "1",
        "currency": "USD",
        "status": status,
        "last_updated": updated or more.get("end_date_time") or start,
        **more,
    }


def old_record(name, start, end, evse, **more):
    """What a Session and a CDR of OCPI 2.1.1 share. Its times are UTC, and need no Z."""
    connector = {"id": "1", "standard": "IEC_62196_T1", "format": "CABLE", "last_updated": start}
    return {
        "id": name,
        "auth_id": "US-ABC-C991",
        "auth_method": "WHITELIST",
        "location": {
            "id": "L",
            "type": "PARKING_LOT",
            "evses": [{"uid": evse, "status": "AVAILABLE", "connectors": [connector]}],
        },
        "currency": "USD",
        "last_updated": f"{end or start}Z",
        **more,
    }


def old_session(name, start, end, status, kwh=0.0):
    times = {"start_datetime": start, "end_datetime": end}
    return old_record(name, start, end, name, **times, kwh=kwh, status=status)


def old_cdr(name, start, end, kwh, evse):
    times = {"start_date_time": start, "stop_date_time": end}
    return old_record(name, start, end, evse, **times, total_energy=kwh)


def period(start, **volumes):
    dimensions = [{"type": kind, "volume": volume} for kind, volume in volumes.items()]
    return {"start_date_time": start, "dimensions": dimensions}


def operator(sessions, cdrs=(), page_size=3):
    """Answers from the lists as they are at each request. date_from is required for Sessions."""

    def answer(request):
        address = urlsplit(request.path)
        given = dict(parse_qsl(address.query))
        is_cdrs = address.path.endswith("cdrs")
        if not is_cdrs and "date_from" not in given:
            return Reply(400, json.dumps({"status_code": 2001}).encode())
        since = datetime.fromisoformat(given.get("date_from", "2000-01-01T00:00:00Z"))
        until = datetime.fromisoformat(given.get("date_to", "2100-01-01T00:00:00Z"))
        found = [
            record
            for record in (cdrs if is_cdrs else sessions)
            if since <= datetime.fromisoformat(record["last_updated"]) < until
        ]
        offset = int(given.get("offset", 0))
        headers = {"X-Total-Count": len(found), "X-Limit": page_size}
        if offset + page_size < len(found):
            query = urlencode(given | {"offset": offset + page_size})
            link = f"http://{request.headers['Host']}{address.path}?{query}"
            headers["Link"] = f'<{link}>; rel="next"'
        page = {
            "data": found[offset : offset + page_size],
            "status_code": 1000,
            "timestamp": datetime.now().isoformat(),
        }
        return Reply(body=json.dumps(page).encode(), headers=headers)

    return answer
