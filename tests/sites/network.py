"""A generated network of sites, and the model of sites worked out slot by slot without evfc."""

import itertools
import random
from collections import defaultdict
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from evfc.jobs.outcomes import show_day
from evfc.jobs.sessions import load_sessions
from evfc.jobs.sites.load import load_sites
from evfc.settings import NETWORK
from tests.support.homes import Clock, make_home
from tests.support.oracle import HOUR, SLOT, hours_of
from tests.support.world import days_from, paper_settings

HEADER = "site,charger_id,fleet,charger_kw,limit_kw,from,to"
TWO_FLEETS = "[fleets.east]\n[fleets.west]\n"
_numbers = itertools.count()


class Stay(NamedTuple):
    site: str
    charger: str
    plug_in: datetime
    unplug: datetime
    kwh: float
    rated_kw: float | None = None


def may(day):
    return date(2019, 5, day)


def generate(cars, first, last, seed=0):
    """`cars` is how many come to each site on a day. Some need more power than a charger has."""
    draw = random.Random(seed)
    stays = []
    for day, (site, count) in itertools.product(days_from(first, last), cars.items()):
        for car in range(count):
            plug_in = hours_of(day)[0] + timedelta(seconds=draw.randrange(10 * 3600, 20 * 3600))
            length = timedelta(seconds=draw.randrange(900, 13 * 3600))
            kwh = round(draw.choice([1, 1, 1, 3]) * draw.uniform(0.3, 3) * (length / HOUR), 3)
            stays.append(Stay(site, f"{site[:3]}-{car}", plug_in, plug_in + length, kwh))
    return stays


def new_home(folder, fleets=TWO_FLEETS, now="2019-06-10 12:00"):
    return make_home(folder / f"home{next(_numbers)}", paper_settings(rest=fleets), now=Clock(now))


def write(home, *lines):
    path = home.root / f"file{next(_numbers)}.csv"
    path.write_text("\n".join(lines) + "\n")
    return path


def put_list(home, *lines):
    return load_sites(home, write(home, HEADER, *lines))


def export(home, stays, feed=NETWORK, names=("site", "charger_id")):
    columns = [*names, "plug_in", "unplug", "energy_kwh"]
    columns += ["charger_kw"] * any(stay.rated_kw for stay in stays)
    rows = (
        {
            "site": stay.site,
            "charger_id": stay.charger,
            "plug_in": stay.plug_in.isoformat(),
            "unplug": stay.unplug.isoformat() if stay.unplug else "",
            "energy_kwh": str(stay.kwh),
            "charger_kw": str(stay.rated_kw or ""),
        }
        for stay in stays
    )
    lines = (",".join(row[column] for column in columns) for row in rows)
    report = load_sessions(home, feed, [write(home, ",".join(columns), *lines)])
    assert not report.failures, report.failures
    return report


def at_sites(stays, *sites):
    return [stay for stay in stays if stay.site in sites]


def shown(home, fleet, day):
    """Hour by hour: both, up and down, in MW."""
    hours = show_day(home, fleet, day).hours
    return np.array([[h.capacity_mw, h.capacity_up_mw, h.capacity_down_mw] for h in hours], float)


def site_slots(stays, day, limits=None, **settings):
    """For each site, kW by hour, slot and direction. A stay's rated_kw is whichever applies."""
    charger_kw, discharge_kw = settings.get("charger_kw", 7.2), settings.get("discharge_kw", 0)
    margin = timedelta(minutes=settings.get("margin_minutes", 30))
    slots = [hour + n * SLOT for hour in hours_of(day) for n in range(12)]
    totals = defaultdict(lambda: np.zeros((len(slots), 4)))
    for stay in stays:
        if stay.unplug < slots[0] or stay.plug_in > slots[-1]:
            continue
        rated_kw, window = stay.rated_kw or charger_kw, (stay.unplug - margin - stay.plug_in) / HOUR
        if window > 0 and 0 < stay.kwh / window < rated_kw:
            baseline = stay.kwh / window
            swing = settings.get("battery_kwh", 60) / 2 if discharge_kw else stay.kwh
            up, down = baseline + min(discharge_kw, swing), min(rated_kw - baseline, swing)
            values, until = (min(up, down), up, down, baseline), stay.unplug - margin
        else:
            values, until = (0, 0, 0, stay.kwh / ((stay.unplug - stay.plug_in) / HOUR)), stay.unplug
        for position, slot in enumerate(slots):
            if stay.plug_in <= slot and slot + SLOT <= until:
                totals[stay.site][position] += values
    offers = {}
    for site, levels in totals.items():
        limit = (limits or {}).get(site, np.inf)
        offers[site] = np.array(
            [
                (min(both, limit - draw), min(up, draw + limit), min(down, limit - draw))
                if draw <= limit
                else (0, 0, 0)
                for both, up, down, draw in levels
            ]
        ).reshape(-1, 12, 3)
    return offers


def expected(stays, day, limits=None, **settings):
    """As `shown`."""
    nothing = np.zeros((len(hours_of(day)), 12, 3))
    return sum(site_slots(stays, day, limits, **settings).values(), nothing).min(axis=1) / 1000


def assert_close(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-9)
