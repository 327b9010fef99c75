"""NYISO's bidding system as its guide describes it, and strict about it. Nothing here calls evfc.

The error codes, the header's time and the intervals' lengths are made up.
"""

import csv
import re
import ssl
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

from tests.support.oracle import NEW_YORK, hours_of

USER, PASSWORD = "evfleet", 'Tr0ub4dor"<+3 x'
# Seconds into each hour. Intervals are irregular, and differ from those of the prices.
INTERVAL_STARTS = (0, 300, 437, 600, 900, 1200, 1500, 1800, 2400, 2700, 3000, 3271, 3300)


class RefusalError(Exception):
    pass


def stamp(instant, seconds=False):
    local = instant.astimezone(NEW_YORK)
    return f"{local:%m/%d/%Y} {25 if local.fold else local.hour:02}:{local:%M}" + (
        f":{local:%S}" * seconds
    )


def day_of(instant):
    return instant.astimezone(NEW_YORK).date()


def eve(day, hour):
    return datetime.combine(day - timedelta(days=1), time(hour), NEW_YORK).astimezone(UTC)


def line(size, fields):
    """From fields by position. Text is quoted, and numbers are given as 1-tuples."""
    cells = (fields.get(position) for position in range(1, size + 1))
    return ",".join(
        ""
        if c is None
        else str(c[0])
        if isinstance(c, tuple)
        else '"{}"'.format(c.replace('"', '""'))
        for c in cells
    )


def reply(kind, lines, now):
    return "\r\n".join(
        [f"TIME_STAMP={stamp(now)}", f"BID_TYPE={kind}", f"DATA_ROWS={len(lines)}", *lines, ""]
    )


@dataclass
class Bid:
    fields: list
    bid_id: int
    failure: str | None = None

    @property
    def mw(self):
        return float(self.fields[43] or 0)

    @property
    def price(self):
        return float(self.fields[44])

    def shown(self):
        return {46 + n: (self.fields[43 + n],) for n in range(3)} | {49: (self.bid_id,)}


@dataclass
class BiddingSystem:
    clock: object
    da_prices: dict
    # Names by PTID.
    resources: dict
    # By PTID, market and hour.
    bids: dict = field(default_factory=dict)
    # Each request's header lines, with its rows under "rows".
    requests: list = field(default_factory=list)
    # What goes wrong with the next uploads, in turn: "error", "halfway", "short", "hang", "drop"
    # (after committing), "lose" (before committing) or "echo".
    faults: list = field(default_factory=list)
    # Why the rows with these starts fail validation.
    rejected: dict = field(default_factory=dict)
    is_down: bool = False
    # A download of one of these PTIDs ends in a server error.
    broken: tuple = ()
    batch: int = 250
    most_rows: int = 50_000
    # The share of its offer that an interval is scheduled at.
    dispatch: object = lambda start: 1
    url: str = ""

    @property
    def kinds(self):
        return [request.get("BID_TYPE") or request["QUERY_TYPE"] for request in self.requests]

    def held(self, ptid, market, day):
        bids = (self.bids.get((ptid, market, hour)) for hour in hours_of(day))
        return [bid.mw if bid and not bid.failure else None for bid in bids]

    def award(self, ptid, hour):
        bid = self.bids.get((ptid, "DAM", hour))
        return bid.mw if bid and not bid.failure and bid.price <= self.da_prices[hour] else 0.0

    def intervals(self, ptid, hour):
        """Start, end and scheduled MW. An award rolls into real time unless it is offered anew."""
        offer = self.bids.get((ptid, "HAM", hour))
        mw = offer.mw if offer and not offer.failure else self.award(ptid, hour)
        edges = [hour + timedelta(seconds=second) for second in (*INTERVAL_STARTS, 3600)]
        return [(start, end, round(mw * self.dispatch(start), 1)) for start, end in pairwise(edges)]

    def bytes_of_schedules(self, ptid, day):
        return sum(
            len(line(63, row))
            for hour in hours_of(day)
            for rows in (self._hourly(ptid, "DAM", hour), self._dispatched(ptid, hour))
            for row in rows
        )

    def answer(self, body):
        """The status and the text. A status of "hang" or "drop" is no answer."""
        if self.is_down:
            return 503, "Service unavailable"
        lines = body.splitlines()
        count = next((n for n, text in enumerate(lines) if not text.endswith("&")), len(lines))
        header = dict(text[:-1].partition("=")[::2] for text in lines[:count])
        self.requests.append(header | {"rows": lines[count:]})
        fault = self.faults.pop(0) if "BID_TYPE" in header and self.faults else None
        try:
            if (header.get("USERID"), header.get("PASSWORD")) != (USER, PASSWORD):
                raise RefusalError("UPD-10001 ERROR: Invalid user id or password")
            if header.get("GENERATOR") in map(str, self.broken):
                return 500, "Internal error"
            if "BID_TYPE" not in header:
                return 200, self._download(header, lines[count:])
            if fault == "error":
                raise RefusalError("UPD-10009 ERROR: The market is being maintained")
            if fault == "echo":
                raise RefusalError(f"UPD-10010 ERROR: Cannot parse {PASSWORD} in\r\n{body[:90]}")
            if fault == "lose":
                return "drop", ""
            text = self._upload(header, lines[count:], fault)
            return (fault, "") if fault in ("hang", "drop") else (200, text)
        except RefusalError as refusal:
            return 200, f"Upload/Download Error\r\n{refusal}\r\n"

    def _upload(self, header, lines, fault):
        if list(header) != ["BID_TYPE", "USERID", "PASSWORD", "DATA_ROWS"]:
            raise RefusalError("UPD-10002 ERROR: Wrong header lines")
        if (header["BID_TYPE"], header["DATA_ROWS"]) != ("GEN_BID", str(len(lines))):
            raise RefusalError("UPD-10003 ERROR: Wrong BID_TYPE or DATA_ROWS")
        rows = [self._parse(fields, n) for n, fields in enumerate(csv.reader(lines), 1)]
        batch = max(len(rows) // 2, 1) if fault == "halfway" else self.batch
        answers = []
        for first in range(0, len(rows), batch):
            for n, (_, market, hour, _) in enumerate(rows[first : first + batch], first + 1):
                closes = eve(day_of(hour), 5) if market == "DAM" else hour - timedelta(minutes=75)
                if self.clock() >= closes:
                    raise RefusalError(f"CBM-20015 ERROR: The market is closed\r\nAt data row {n}")
                if fault == "halfway" and first:
                    raise RefusalError(f"CBM-20099 ERROR: Credit check failed\r\nAt data row {n}")
            answers += [self._commit(*row) for row in rows[first : first + batch]]
        return reply("GEN_BID", answers[: -1 if fault == "short" else None], self.clock())

    def _parse(self, fields, number):
        def demand(condition, what):
            if not condition:
                raise RefusalError(f"UPD-10004 ERROR: Invalid {what}\r\nAt data row {number}")

        demand(len(fields) == 66, "number of fields")
        ptids = [p for p, name in self.resources.items() if fields[0] in (str(p), name)]
        demand(ptids, "generator")
        demand(re.fullmatch(r"\d\d/\d\d/\d{4} \d\d:00", fields[1]), "date")
        day = datetime.strptime(fields[1][:10], "%m/%d/%Y").date()
        hours = [hour for hour in hours_of(day) if stamp(hour) == fields[1]]
        demand(hours, "hour")
        demand(fields[2] == "1" and fields[3] in ("DAM", "HAM"), "duration or market")
        demand(fields[3] == "DAM" or not (fields[4] or fields[57]), "field for real time")
        demand(re.fullmatch(r"\d+(\.\d)?", fields[43]), "regulation MW")
        demand(
            all(re.fullmatch(r"\d{1,4}(\.\d\d?)?", f) for f in fields[44:46]), "regulation price"
        )
        return ptids[0], fields[3], hours[0], fields

    def _commit(self, ptid, market, hour, fields):
        failure = self.rejected.get(fields[1])
        if fields[10] not in ("3", "4") and float(fields[43]):
            failure = "A fixed bid cannot offer regulation"
        bid = self.bids[ptid, market, hour] = Bid(fields, 1000 + len(self.requests), failure)
        status = "VALIDATION FAILED" if failure else "VALIDATION PASSED"
        return line(
            73, self._head(ptid, stamp(hour), market) | bid.shown() | {50: status, 51: failure}
        )

    def _head(self, ptid, start, market):
        return {1: f" {self.resources[ptid]}", 2: (ptid,), 3: start, 4: market}

    def _download(self, header, lines):
        query, market = header.get("QUERY_TYPE"), header.get("MARKET_TYPE")
        keys = {"USERID", "PASSWORD", "QUERY_TYPE", "DATE", "CURRENT_ADVISORY_SCHEDULES_FLAG"}
        kinds = (("GEN_SCH", "DAM"), ("GEN_SCH", "HAM"), ("GEN_RTD", None))
        if (
            lines
            or set(header) - {"MARKET_TYPE", "GENERATOR"} != keys
            or (query, market) not in kinds
        ):
            raise RefusalError("UPD-10005 ERROR: Invalid query")
        day = datetime.strptime(header["DATE"], "%m/%d/%Y").date()
        if (day_of(self.clock()) - day).days > 10:
            raise RefusalError("UPD-10006 ERROR: The date is over ten days ago")
        ptids = [p for p in self.resources if header.get("GENERATOR", str(p)) == str(p)]
        if not ptids:
            raise RefusalError("UPD-10007 ERROR: Invalid generator")
        rows = [
            line(63, row)
            for ptid in ptids
            for hour in hours_of(day)
            for row in (
                self._hourly(ptid, market, hour) if market else self._dispatched(ptid, hour)
            )
        ]
        return reply(query, rows[: self.most_rows], self.clock())

    def _hourly(self, ptid, market, hour):
        if bid := self.bids.get((ptid, market, hour)):
            row = self._head(ptid, stamp(hour), market) | bid.shown() | {63: "N"}
            closes, posts = (
                (eve(day_of(hour), 5), eve(day_of(hour), 11))
                if market == "DAM"
                else (hour - timedelta(minutes=75), hour - timedelta(minutes=45))
            )
            mw = self.award(ptid, hour) if market == "DAM" else bid.mw
            if bid.failure:
                yield row | {61: "VALIDATION FAILED", 62: bid.failure}
            elif self.clock() < posts:
                yield row | {61: "VALIDATION PASSED" if self.clock() < closes else "EVALUATING"}
            else:
                yield row | {55: (mw,), 61: "BID ACCEPTED" if mw else "BID REJECTED"}

    def _dispatched(self, ptid, hour):
        if any((ptid, market, hour) in self.bids for market in ("DAM", "HAM")):
            for start, _, mw in self.intervals(ptid, hour):
                if start <= self.clock():
                    head = self._head(ptid, stamp(start, seconds=True), "RTD")
                    yield head | {55: (mw,), 61: "BID ACCEPTED", 63: "N"}


@contextmanager
def serve_over_tls(system, authority):
    """It talks only to clients with a certificate from `authority`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            status, text = system.answer(body)
            if status == "hang":
                with suppress(OSError):
                    self.rfile.read()  # Until the client gives up.
            elif status != "drop":
                self.send_response(status)
                self.send_header("Content-Length", str(len(text.encode())))
                self.end_headers()
                self.wfile.write(text.encode())

        def log_message(self, *arguments):
            pass

    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=authority.file)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_cert_chain(authority.issue("server"))
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    system.url = f"https://127.0.0.1:{server.server_port}/updown"
    try:
        yield system
    finally:
        server.shutdown()
        server.server_close()
