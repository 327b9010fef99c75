"""A generated fleet of overnight and workplace cars, and what its live feed would report."""

import shutil
from datetime import timedelta
from functools import cache

from evfc.jobs.sessions import load_sessions
from evfc.sources.generated.fleet import sessions_of
from tests.support.homes import Clock, make_home
from tests.support.world import World

MOVEMENT_PRICE = 0.25


def settings(market="step_mw = 0\nmin_mw = 0", strategy="", live=True, rest=""):
    return (
        f'[market]\nsettlement = "nyiso"\n{market}\n[strategy]\nhistory_days = 35\n{strategy}\n'
        f"[fleets.main]\nlive_sessions = {str(live).lower()}\n{rest}"
    )


@cache
def world(first="2019-04-15", last="2019-06-03", cars=120):
    made = World.generate(first, last, cars=6)
    made.sessions = [
        (row.plug_in.to_pydatetime(), row.unplug.to_pydatetime(), row.energy_kwh)
        for day in made.days
        for row in sessions_of(7, cars, day).itertuples()
    ]
    return made


def report(home, sessions, name="feed.csv"):
    """Loads what a back end would export now, in which running sessions have no end."""
    now, lines = home.now(), ["session_id,plug_in,unplug,energy_kwh"]
    for number, (start, end, kwh) in sessions.items():
        if start <= now:
            ending = f"{end.isoformat()},{kwh}" if end <= now else ","
            lines.append(f"car-{number},{start.isoformat()},{ending}")
    path = home.root / name
    path.write_text("\n".join([*lines, ""]))
    assert not load_sessions(home, "main", [path]).failures


def lately(made, home, days=2):
    since = home.now() - timedelta(days=days)
    return {n: session for n, session in enumerate(made.sessions) if session[1] > since}


def loaded_home(root, made, now, text=None, sessions=None):
    """With all prices, and the sessions as they stood at `now`."""
    home = make_home(root, text or settings(), now=Clock(now))
    made.load_prices(home)
    report(home, dict(enumerate(made.sessions)) if sessions is None else sessions)
    return home


def copied(home, root, text=None):
    shutil.copytree(home.root, root)
    clock = Clock("2000-01-01 00:00")
    clock.instant = home.now()
    return make_home(root, text or settings(), now=clock)


def by_hour(document, key="offer_mw"):
    return {line.hour_start: getattr(line, key) for line in document.hours}
