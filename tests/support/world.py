"""A small generated market and fleet whose every number a test can look up."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from evfc.jobs.prices import load_prices
from evfc.jobs.sessions import load_sessions
from tests.support import oracle
from tests.support.oracle import HOUR, NEW_YORK, SLOT, hours_of
from tests.support.servers import Reply

DA_HEADER = (
    "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr),"
    "NYCA Regulation Capacity ($/MWHr)"
)
RT_HEADER = f"{DA_HEADER},NYCA Regulation Movement ($/MW)"
ZONES = ("CAPITL,61757", "WEST,61752")
UNROUNDED_PAPER = '[market]\nstep_mw = 0\nmin_mw = 0\n{market}\n[strategy]\nname = "paper"\n'


def paper_settings(market="", rest=""):
    return UNROUNDED_PAPER.format(market=market) + rest


def _file(header, stamp_format, rows, tail):
    lines = [
        f"{stamp.astimezone(NEW_YORK):{stamp_format},%Z},{zone},1.00,{price}{tail}"
        for stamp, price in rows
        for zone in ZONES
    ]
    return "\r\n".join([header, *lines, ""]).encode()


def da_file(rows):
    """From (hour start, price) rows."""
    return _file(DA_HEADER, "%m/%d/%Y %H:%M", rows, "")


def rt_file(rows):
    """From (interval end, price) rows."""
    return _file(RT_HEADER, "%m/%d/%Y %H:%M:%S", rows, ",0.25")


def five_minutely(prices):
    """Real-time rows that hold each hour's price steady."""
    return [(hour + n * SLOT, price) for hour, price in prices for n in range(1, 13)]


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def sessions_csv(sessions):
    lines = [
        f"S{start:%y%j%H%M%S}-{end:%H%M%S},{start.isoformat()},{end.isoformat()},{kwh}"
        for start, end, kwh in sessions
    ]
    return "\n".join(["session_id,plug_in,unplug,energy_kwh", *lines, ""]).encode()


def days_from(first, last):
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


@dataclass
class World:
    days: list
    da: dict
    rt: dict
    sessions: list

    @classmethod
    def generate(cls, first, last, *, seed=0, cars=30):
        random = np.random.default_rng(seed)
        days = days_from(date.fromisoformat(first), date.fromisoformat(last))
        hours = [hour for day in days for hour in hours_of(day)]
        da = {hour: round(random.uniform(3, 20), 2) for hour in hours}
        rt = {hour: round(random.exponential(10), 2) for hour in hours}
        sessions = []
        for day in days:
            for _ in range(cars + random.integers(-cars // 6, cars // 6 + 1)):
                plug_in = hours_of(day)[0] + timedelta(seconds=int(random.integers(23 * 3600)))
                stay = timedelta(seconds=int(random.integers(2 * 3600, 14 * 3600)))
                kwh = round(random.uniform(0.5, 3) * (stay / HOUR), 3)
                sessions.append((plug_in, plug_in + stay, kwh))
        return cls(days, da, rt, sessions)

    def price_file(self, report, day, until=None):
        if report == "damasp":
            return da_file([(hour, self.da[hour]) for hour in hours_of(day) if hour in self.da])
        rows = five_minutely((hour, self.rt[hour]) for hour in hours_of(day) if hour in self.rt)
        return rt_file([row for row in rows if until is None or row[0] <= until])

    def zip_of(self, report, days, until=None):
        return zipped({f"{d:%Y%m%d}{report}.csv": self.price_file(report, d, until) for d in days})

    def load_prices(self, home, days=None):
        paths = [home.root / f"{report}.zip" for report in ("damasp", "rtasp")]
        for path, prices in zip(paths, (self.da, self.rt), strict=True):
            known = [day for day in days or self.days if hours_of(day)[0] in prices]
            path.write_bytes(self.zip_of(path.stem, known))
        return load_prices(home, paths)

    def load_sessions(self, home, fleet="main", sessions=None):
        """By default, those that have ended by the home's clock."""
        ended = sessions or [session for session in self.sessions if session[1] <= home.now()]
        path = home.root / "export.csv"
        path.write_bytes(sessions_csv(ended))
        report = load_sessions(home, fleet, [path])
        assert not report.failures
        return report

    def load(self, home, fleet="main"):
        self.load_prices(home)
        self.load_sessions(home, fleet)
        return home

    def capacity(self, hour, direction="both", **chargers):
        return oracle.capacity(self.sessions, hour, **chargers)[direction]


def nyiso_server(world, clock, lacking=()):
    """Answers as NYISO's server would at the clock's time, for `servers.serve`."""

    def answer(request):
        _, report, name = request.path.split("/")
        now, named = clock(), date.fromisoformat(name[:8])
        local = now.astimezone(NEW_YORK)
        last = local.date() + timedelta(days=report == "damasp" and local.hour >= 10)
        days = [day for day in world.days if day <= last and day not in lacking]
        if name.endswith(".zip"):
            days = [day for day in days if day.replace(day=1) == named]
            return Reply(body=world.zip_of(report, days, now)) if days else Reply(404)
        if named in days and (local.date() - named).days <= 7:
            return Reply(body=world.price_file(report, named, now))
        return Reply(404)

    return answer
