"""A week of bids around the 25-hour day of 2019, and what it should have earned."""

from datetime import date, timedelta

from evfc.jobs.bid import make_bid
from evfc.jobs.reconcile import reconcile_due
from tests.support import oracle
from tests.support.homes import Clock, make_home, query
from tests.support.world import World, days_from, paper_settings

WORLD = World.generate("2019-10-12", "2019-11-06")
NOW = "2019-11-06 03:30"
REPLAYED = days_from(date(2019, 10, 30), date(2019, 11, 1))
LIVE = days_from(date(2019, 11, 2), date(2019, 11, 7))
SETTLED = REPLAYED + LIVE[:4]
LONG_DAY, YESTERDAY, OPEN_DAY = date(2019, 11, 3), date(2019, 11, 5), date(2019, 11, 7)


def keep_books(root, settings=None):
    clock = Clock(NOW)
    home = WORLD.load(make_home(root, settings or paper_settings(), now=clock))
    for day in REPLAYED:
        make_bid(home, "main", day)
    for day in LIVE:
        clock.set(f"{day - timedelta(days=1)} 03:00")
        make_bid(home, "main", day)
    clock.set(NOW)
    reconcile_due(home, "main")
    return home


def bid_mw(home):
    return dict(query(home, "SELECT hour_start, bid_mw FROM bid_hours"))


def capacity(home, hour):
    """From the sessions that have ended."""
    return oracle.capacity([one for one in WORLD.sessions if one[1] <= home.now()], hour)["both"]


def lines(home, day):
    """Day-ahead revenue, balancing, payout and net of each hour. Every bid is awarded."""
    bids = bid_mw(home)
    return [
        oracle.settle_hour(bids[hour], WORLD.da[hour], WORLD.rt[hour], capacity(home, hour))
        for hour in oracle.hours_of(day)
    ]


def earned(home, days):
    each = (line for day in days for line in lines(home, day))
    return [sum(column) for column in zip(*each, strict=True)]
