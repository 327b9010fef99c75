"""Two months of the DAGs' own steps on a simulated clock, against servers that misbehave."""

import json
import random
import time
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from datetime import date, timedelta

import pytest

from evfc.errors import EvfcError
from evfc.jobs import alerts, steps
from evfc.jobs.watch import report_failure, watch
from tests.support import oracle
from tests.support.homes import Clock, held_by_another_program, make_home, new_york, query
from tests.support.servers import Reply, serve
from tests.support.world import World, days_from, nyiso_server, sessions_csv

TRUTH = World.generate("2019-09-01", "2019-12-15", cars=25)
DAYS = days_from(date(2019, 10, 5), date(2019, 12, 3))
CALM_DAYS = days_from(date(2019, 12, 4), date(2019, 12, 7))
PRICE_FAULTS = ("500", "timeout", "cut-off download", "cut-off file", "web page")
FAULTS = (
    *PRICE_FAULTS,
    "late export",
    "lost export",
    "cut-off export",
    "wrong price",
    "held",
    "webhook",
)
SETTINGS = """
[market]
step_mw = 0.001
min_mw = 0.001
[strategy]
history_days = 20
[warehouse]
wait_seconds = 0.02
[fleets.main]
inbox_quiet_seconds = 0
"""
STEPS = {
    "prices": steps.fetch_prices,
    "sessions": steps.fetch_sessions,
    "bid": steps.bid,
    "deliver": steps.deliver,
    "reconcile": steps.reconcile,
}


def export_of(day):
    """What the network sends at 02:00: the sessions that ended since its last export."""
    end = new_york(f"{day} 00:00") + timedelta(hours=2)
    start = new_york(f"{day - timedelta(days=1)} 00:00") + timedelta(hours=2)
    return sessions_csv(
        s for s in TRUTH.sessions if (day == DAYS[0] or start < s[1]) and s[1] <= end
    )


def seeded_faults():
    """Each fault strikes several times, for one to three days on end."""
    seeded, faults = random.Random(11), {day: set() for day in DAYS + CALM_DAYS}
    for fault in FAULTS:
        for length in (1, 2, 3):
            first = seeded.randrange(1, len(DAYS) - length + 1)
            for day in DAYS[first : first + length]:
                faults[day].add(fault)
    return faults


class Simulation:
    def __init__(self, root):
        self.root, self.clock = root, Clock(f"{DAYS[0]} 03:00")
        self.world = replace(TRUTH, rt=dict(TRUTH.rt))
        self.faults, self.heard, self.accepted, self.owed = set(), [], {}, {}
        self.failures = Counter()

    def answer(self, request):
        if request.method == "POST":
            if "webhook" in self.faults:
                return Reply(502)
            self.accepted[json.loads(request.body)["day"]] = (self.clock(), request.body)
            return Reply()
        reply = nyiso_server(self.world, self.clock)(request)
        if "timeout" in self.faults:
            time.sleep(1.2)
        replies = {
            "500": Reply(500),
            "cut-off download": replace(reply, is_cut_off=True),
            "cut-off file": replace(reply, body=reply.body[: len(reply.body) // 2]),
            "web page": Reply(body=b"<html>Maintenance</html>"),
        }
        return next((replies[fault] for fault in replies if fault in self.faults), reply)

    def hear(self, problem):
        self.heard.append((self.clock(), problem.cause))

    def run(self, home, *jobs):
        for job in jobs:
            fleet = None if job == "prices" else "main"
            try:
                STEPS[job](home, steps.Run(logical_date=self.clock(), fleet=fleet))
                alerts.record_success(home.root, job, fleet)
            except EvfcError as error:
                self.failures[job] += 1
                report_failure(home.root, job, fleet, error, {"test": self.hear}, self.clock())

    def send_exports(self, home, day):
        export = export_of(day)
        delay = {"late export": 2, "cut-off export": 1, "lost export": (CALM_DAYS[0] - day).days}
        due = day + timedelta(days=max((delay.get(fault, 0) for fault in self.faults), default=0))
        self.owed.setdefault(due, {})[f"{day}.csv"] = export
        home.inbox("main").mkdir(parents=True, exist_ok=True)
        for name, content in self.owed.pop(day, {}).items():
            (home.inbox("main") / name).write_bytes(content)
        if "cut-off export" in self.faults:
            (home.inbox("main") / f"{day}-broken.csv").write_bytes(export[: len(export) // 2])

    def live(self, home, day):
        self.world.rt.update(TRUTH.rt)
        if "wrong price" in self.faults:
            self.world.rt[new_york(f"{day - timedelta(days=1)} 10:00")] = 555
        self.clock.set(f"{day} 03:00")
        self.send_exports(home, day)
        with held_by_another_program(home) if "held" in self.faults else nullcontext():
            self.run(home, "prices", "sessions", "bid", "deliver")
            self.clock.set(f"{day} 04:00")
            watch(home.root, {"test": self.hear}, self.clock)
            path = home.outbox("main") / f"{day + timedelta(days=1)}.json"
            at_deadline = path.read_bytes() if path.exists() else None
            self.clock.set(f"{day} 14:00")
            self.run(home, "bid", "deliver", "reconcile")
        return at_deadline


def stored(home):
    return [
        query(home, "SELECT * FROM price_hours ORDER BY hour_start"),
        query(home, "SELECT session_id, plug_in, unplug, energy_kwh FROM sessions ORDER BY ALL"),
    ]


@pytest.mark.slow
def test_sixty_days_of_faults_across_a_clock_change(tmp_path, monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "a-test-secret")
    rough, calm = Simulation(tmp_path / "rough"), Simulation(tmp_path / "calm")
    faults, at_deadline = seeded_faults(), {}
    with serve(rough.answer) as server, serve(calm.answer) as calm_server:
        settings = f'{SETTINGS}[webhook]\nurl = "{server.url}/bids"'
        network = "timeout_seconds = 1\nattempts = 2"
        home = make_home(
            rough.root, settings, base_url=server.url, now=rough.clock, network=network
        )
        twin = make_home(calm.root, SETTINGS, base_url=calm_server.url, now=calm.clock)
        for day in DAYS + CALM_DAYS:
            rough.faults = faults[day]
            at_deadline[day + timedelta(days=1)] = rough.live(home, day)
            calm.clock.set(f"{day} 03:00")
            calm.send_exports(twin, day)
            if day.weekday() == 0 or day in (DAYS[0], CALM_DAYS[-1]):
                calm.run(twin, "prices", "sessions")

    told_of_no_bid = 0
    for day in (day + timedelta(days=1) for day in DAYS):
        deadline = new_york(f"{day - timedelta(days=1)} 05:00")
        causes = {cause for at, cause in rough.heard if at < deadline}
        if at_deadline[day] is None:
            assert f"no_bid:main:{day}" in causes
            told_of_no_bid += 1
            continue
        bid = json.loads(at_deadline[day])
        assert (bid["kind"], len(bid["hours"])) == ("live", len(oracle.hours_of(day)))
        assert all(0 <= hour["bid_mw"] <= hour["limit_mw"] for hour in bid["hours"])
        assert (home.outbox("main") / f"{day}.json").read_bytes() == at_deadline[day]
        accepted_at, body = rough.accepted.get(str(day), (deadline, None))
        is_delivered = accepted_at < deadline and body == at_deadline[day]
        assert (
            is_delivered
            or f"undelivered:main:{day}" in causes
            or "held" in faults[day - timedelta(days=1)]
        )

    # The faults did bite, and only the longer outages of the warehouse cost a bid.
    assert 1 <= told_of_no_bid <= 5
    assert min(rough.failures[job] for job in STEPS) > 0
    assert query(home, "SELECT count(*) FROM price_intervals WHERE price = 555")[0][0] > 0
    assert calm.failures == {}
    assert stored(home) == stored(twin)
    last = DAYS[-1] + timedelta(days=1)
    settled = query(home, f"SELECT status FROM current_settlements WHERE day <= '{last}'")
    assert settled == [("final",)] * (60 - told_of_no_bid)
    for hour, rt_price, mw in query(
        home,
        "SELECT hour_start, rt_price, capacity_mw FROM settlement_hours "
        "JOIN current_settlements USING (settlement_id) WHERE status = 'final' "
        "AND hour(hour_start) IN (3, 14, 15)",
    ):
        assert (rt_price, mw) == pytest.approx((TRUTH.rt[hour], TRUTH.capacity(hour)), abs=1e-9)
