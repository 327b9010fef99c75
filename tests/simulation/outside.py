"""All that evfc talks to, on one true clock, each part failing as drawn. Nothing calls evfc."""

import json
import os
import time
from dataclasses import replace
from datetime import date, datetime, timedelta
from urllib.parse import parse_qsl, urlsplit

from tests.support import ocpi
from tests.support.bidding_system import Bid, BiddingSystem, day_of, eve, stamp
from tests.support.oracle import HOUR, hours_of
from tests.support.servers import Reply
from tests.support.world import nyiso_server

PTID = 323001
TIMEOUT_SECONDS = 3
WRONG_PRICE = 555
# evfc asks again for six days of prices. NYISO corrects its own within four.
_CORRECTED_WITHIN = timedelta(days=4)
_MOST_DRIFT = timedelta(minutes=25)


def closes_at(market, hour):
    return eve(day_of(hour), 5) if market == "DAM" else hour - timedelta(minutes=75)


class Outside:
    def __init__(self, world, depots, faults, start, *, is_agent_bidding):
        self.world, self.depots, self.faults, self.now = world, depots, faults, start
        self.is_agent_bidding = is_agent_bidding
        self.market = BiddingSystem(lambda: self.now, world.da, {PTID: "BUS DEPOTS"})
        # NYISO schedules less than was offered in some intervals, and more in others.
        self.market.dispatch = lambda start: {7: 0.5, 40: 0, 54: 2}.get(start.minute, 1)
        self.alerts, self.last_heartbeat = [], None
        self._dropped_until, self._has_hung = start - 99 * 24 * HOUR, set()

    def fault(self, part):
        found = (f for f in self.faults if f.part == part and f.start <= self.now < f.end)
        return next(found, None)

    def kind(self, part):
        return (fault := self.fault(part)) and fault.kind

    @property
    def drift(self):
        """Of the clock of evfc's machine."""
        fault = self.fault("clock")
        seconds = round(fault.degree * _MOST_DRIFT.total_seconds()) if fault else 0
        return timedelta(seconds=seconds if fault and fault.kind == "fast" else -seconds)

    def move_to(self, instant):
        self.now = instant
        fault, kind = self.fault("bidding system"), self.kind("bidding system")
        self.market.is_down = kind == "down"
        self.market.faults = [] if kind in (None, "down", "rejected row") else [kind] * 99
        self.market.rejected = {
            stamp(hours_of(day_of(instant) + timedelta(days=n))[int(fault.degree * 23)]): "No."
            for n in range(3 * (kind == "rejected row"))
        }
        self.market.requests.clear()

    def hear(self, problem):
        if self.fault("alert channel"):
            raise ConnectionError
        self.alerts.append((self.now, problem.kind, problem.message))

    def drop_export(self, inbox):
        if "inbox" not in self.depots.stays or self.kind("inbox") == "late" or self.fault("disk"):
            return
        content = self.depots.csv("inbox", self._dropped_until, self.now)
        if self.kind("inbox") == "cut-off file":
            content = content[: content.rindex(b",", 0, len(content) * 2 // 3) - 3]
        else:
            self._dropped_until = self.now
        inbox.mkdir(parents=True, exist_ok=True)
        (path := inbox / f"{self.now:%Y%m%d-%H%M}.csv").write_bytes(content)
        # Files are aged by the real clock, and a fresh one may still be being written.
        os.utime(path, (time.time() - 660,) * 2)

    def answer(self, request):
        first = request.path.split("?")[0].split("/")[1]
        if first == "heartbeat":
            self.last_heartbeat = self.now
            return Reply()
        part = {"damasp": "prices", "rtasp": "prices", "sessions": "feed"}.get(first, first)
        fault = self.fault(part)
        kind = fault and fault.kind
        if kind == "silent" and fault not in self._has_hung:
            # Waiting costs real seconds, so after the first time a proxy gives up on it.
            self._has_hung.add(fault)
            time.sleep(TIMEOUT_SECONDS + 0.2)
        refusals = {
            "503": Reply(503),
            "silent": Reply(504),
            # A download would sleep through that wait.
            "429": Reply(429, headers={"Retry-After": 3600 * (part == "webhook")}),
            "403": Reply(403),
            "web page": Reply(body=b"<html><body>Maintenance</body></html>"),
            "hub error": Reply(body=b'{"status_code": 4002, "timestamp": "2019-01-01T00:00:00Z"}'),
        }
        if kind in refusals:
            return refusals[kind]
        reply = getattr(self, f"_{part}")(request)
        spoilt = {
            "cut-off download": replace(reply, is_cut_off=True),
            "cut-off file": replace(reply, body=reply.body[: len(reply.body) // 2]),
            "lost reply": Reply(502),
        }
        return spoilt.get(kind, reply)

    def wrong_hour(self):
        fault = self.fault("prices")
        if fault and fault.kind == "wrong price" and self.now < fault.start + _CORRECTED_WITHIN:
            return fault.start.replace(minute=0, second=0, microsecond=0)
        return None

    def _prices(self, request):
        world, fault = self.world, self.fault("prices")
        if hour := self.wrong_hour():
            world = replace(world, rt=world.rt | {hour: WRONG_PRICE})
        if fault and fault.kind == "one bad day":
            world = replace(world)
            bad, whole = day_of(fault.start), world.price_file
            world.price_file = lambda report, day, until=None: (
                b"\x00\x01" if day == bad else whole(report, day, until)
            )
        return nyiso_server(world, lambda: self.now)(request)

    def _feed(self, request):
        return ocpi.operator(self.depots.sessions(self.now), page_size=200)(request)

    def _cdrs(self, request):
        return ocpi.operator([], self.depots.cdrs(self.now), page_size=200)(request)

    def _export(self, request):
        first = date.fromisoformat(dict(parse_qsl(urlsplit(request.path).query))["from"])
        return Reply(body=self.depots.csv("export", hours_of(first)[0], self.now))

    def _webhook(self, request):
        """A scheduling agent, who enters what it accepts. It checks the timestamp's age."""
        if abs(int(request.headers["X-Evfc-Timestamp"]) - self.now.timestamp()) > 240:
            return Reply(401)
        if not self.is_agent_bidding:
            return Reply()
        document, new = json.loads(request.body), {}
        market, key = ("HAM", "offer_mw") if "market" in document else ("DAM", "bid_mw")
        for line in document["hours"]:
            hour = datetime.fromisoformat(line["hour_start"]).astimezone(self.now.tzinfo)
            if self.now < closes_at(market, hour):
                figures = [f"{line[key]:.1f}", f"{line['offer_price']:.2f}", "0.00"]
                new[PTID, market, hour] = Bid([""] * 43 + figures, document["revision"])
        if not new:
            return Reply(409)
        self.market.bids.update(new)
        return Reply()

    def holds(self, market, hour):
        bid = self.market.bids.get((PTID, market, hour))
        return bid is not None and not bid.failure
