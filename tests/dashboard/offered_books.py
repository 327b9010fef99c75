"""Days of both settlements with figures chosen by hand, and their lines worked out again."""

import json
from datetime import date, timedelta

import duckdb

from evfc.jobs.reconcile import reconcile_due
from tests.mis import helpers
from tests.mis.helpers import home_with, put_offers
from tests.support.homes import Clock
from tests.support.oracle import cents, hours_of
from tests.support.world import World

WORLD = World.generate("2019-10-26", "2019-11-06", cars=200)
NOW = "2019-11-06 03:30"
PAPER_DAY, LONG_DAY, UNBID_DAY, YESTERDAY, TODAY, OPEN_DAY = (
    date(2019, 11, day) for day in (1, 3, 2, 5, 6, 7)
)
RATIO, CHARGE, FLOOR, MOVEMENT_PRICE = 13, 1.1, 0.9, 0.25
BID_MW = 0.1
TERMS = {
    "market": {"settlement": "nyiso", "contract": "adjustable", "product": "symmetric"}
    | {"movement_ratio": RATIO, "performance_charge": CHARGE},
    "strategy": {"real_time_offers": True, "performance_floor": FLOOR, "alpha": 0.8},
    "fleet": {},
}
PAPER_TERMS = {
    "market": {"contract": "adjustable", "product": "symmetric"},
    "strategy": {"gamma": 0.95},
    "fleet": {},
}
SETTINGS = (
    '[market]\nsettlement = "nyiso"\n[fleets.main]\nlive_sessions = true\nptid = 323001\n'
    'base_bid = "base.txt"\n'
)


def offered(day):
    """Over and under both the award and the capacity."""
    return [(0.0, 0.1, 0.2)[n % 3] for n in range(len(hours_of(day)))]


def put_bid(home, mw, day, *, fleet="main", terms=TERMS):
    helpers.put_bid(home, mw, day, fleet=fleet)
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute(
            "UPDATE bids SET settings = ? WHERE fleet = ? AND day = ?",
            [json.dumps(terms), fleet, day],
        )


def keep_books(root):
    clock = Clock(NOW)
    home = WORLD.load(home_with(root, clock, SETTINGS))
    for day in (PAPER_DAY, LONG_DAY, YESTERDAY, TODAY, OPEN_DAY):
        clock.set(f"{day - timedelta(days=1)} 03:00")
        put_bid(home, BID_MW, day, terms=PAPER_TERMS if day == PAPER_DAY else TERMS)
    for day in (LONG_DAY, YESTERDAY, TODAY):
        clock.set(f"{day - timedelta(days=1)} 12:30")
        put_offers(home, offered(day), day)
    clock.set(NOW)
    reconcile_due(home, "main")
    return home


def nyiso_hour(hour, award, schedule):
    """Day-ahead, balancing, movement and charge, not rounded."""
    p, q, capacity = WORLD.da[hour], WORLD.rt[hour], WORLD.capacity(hour)
    index = min(1, capacity / schedule) if schedule else 1
    exposed = max(schedule - award, 0) * q + min(schedule, award) * max(p, q)
    movement = RATIO * MOVEMENT_PRICE * schedule * index
    return p * award, q * (schedule - award), movement, CHARGE * (1 - index) * exposed


def gross(amounts):
    return sum(amounts[:3]) - amounts[3]


def lines(day):
    """Day-ahead, balancing, movement, charge, payout and net of each hour."""
    each = []
    for hour, schedule in zip(hours_of(day), offered(day), strict=True):
        amounts = list(map(cents, nyiso_hour(hour, BID_MW, schedule)))
        payout = cents(0.8 * float(gross(amounts)))
        each.append([*amounts, payout, gross(amounts) - payout])
    return each


def totals(day):
    return [sum(column) for column in zip(*lines(day), strict=True)]


def performance(pairs):
    """From (hour, schedule) pairs."""
    return sum(min(mw, WORLD.capacity(hour)) for hour, mw in pairs) / sum(mw for _, mw in pairs)


def schedule(day):
    return list(zip(hours_of(day), offered(day), strict=True))
