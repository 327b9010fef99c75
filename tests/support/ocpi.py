"""A charge point operator's Sessions and CDRs endpoints, as OCPI 2.2.1 describes them."""

import json
from datetime import datetime
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.support.servers import Reply

PAGE = 3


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


def operator(sessions, cdrs=()):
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
        headers = {"X-Total-Count": len(found), "X-Limit": PAGE}
        if offset + PAGE < len(found):
            query = urlencode(given | {"offset": offset + PAGE})
            link = f"http://{request.headers['Host']}{address.path}?{query}"
            headers["Link"] = f'<{link}>; rel="next"'
        page = {
            "data": found[offset : offset + PAGE],
            "status_code": 1000,
            "timestamp": datetime.now().isoformat(),
        }
        return Reply(body=json.dumps(page).encode(), headers=headers)

    return answer
