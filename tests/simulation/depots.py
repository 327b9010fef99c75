"""Generated bus depots, each of which reports in its own way. Few large chargers keep it quick."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

from tests.sessions.helpers import cdr
from tests.support import oracle
from tests.support.bidding_system import day_of
from tests.support.ocpi import session

CHARGER_KW = 150
_CHARGERS = 8


@dataclass(frozen=True)
class Stay:
    name: str
    charger: str
    plug_in: datetime
    unplug: datetime
    kwh: float


def _iso(instant):
    return f"{instant:%Y-%m-%dT%H:%M:%SZ}"


class Depots:
    def __init__(self, seeded, days, names):
        self.stays = {name: [] for name in names}
        self._by_day = defaultdict(list)
        for day in days:
            for name in names:
                for number in range(_CHARGERS):
                    # Two shifts, so that every hour has buses.
                    hour = seeded.uniform(4, 7) + 12 * (number % 2)
                    plug_in = oracle.hours_of(day)[0] + timedelta(seconds=int(hour * 3600))
                    length = timedelta(seconds=seeded.randrange(12 * 3600, 16 * 3600))
                    kwh = round(seeded.uniform(35, 60) * (length / oracle.HOUR), 3)
                    charger = f"{name}-{number}"
                    stay = Stay(f"{charger}-{day}", charger, plug_in, plug_in + length, kwh)
                    self.stays[name].append(stay)
                    self._by_day[day].append((stay.plug_in, stay.unplug, stay.kwh))

    def capacity(self, hour):
        near = self._by_day[day_of(hour)] + self._by_day[day_of(hour) - timedelta(days=1)]
        return oracle.capacity(near, hour, charger_kw=CHARGER_KW)["both"]

    def csv(self, name, since, now):
        """The stays that ended after `since`. Running ones have no end and no energy yet."""
        lines = [
            f"{stay.name},{stay.charger},{_iso(stay.plug_in)},"
            + (f"{_iso(stay.unplug)},{stay.kwh}" if stay.unplug <= now else ",")
            for stay in self.stays[name]
            if stay.plug_in <= now and since < stay.unplug
        ]
        return "\n".join(["session_id,charger_id,plug_in,unplug,energy_kwh", *lines, ""]).encode()

    def sessions(self, now):
        return [
            session(stay.name, _iso(stay.plug_in), evse=stay.charger)
            | (_ending(stay) if stay.unplug <= now else {})
            for stay in self.stays["feed"]
            if stay.plug_in <= now
        ]

    def cdrs(self, now):
        return [
            cdr(f"cdr-{s.name}", _iso(s.plug_in), _iso(s.unplug), s.kwh, s.charger)
            | {"session_id": s.name}
            for s in self.stays["feed"]
            if s.unplug <= now
        ]


def _ending(stay):
    end = _iso(stay.unplug)
    return {"status": "COMPLETED", "end_date_time": end, "last_updated": end, "kwh": stay.kwh}
