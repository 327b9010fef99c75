"""The demo's three generated fleets: their sites, their sessions and their base bids."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evfc.sources.generated import fleet as mixed_fleet
from evfc.sources.mis import template

MAIN = "main"
# Made up, and never sent: a demo home talks to no address but one on its own machine.
PTIDS = {MAIN: 999001, "depots": 999002, "garages": 999003}


@dataclass(frozen=True)
class _Site:
    """Where cars of one kind charge. Pairs are a mean and its spread, in hours."""

    name: str
    fleet: str
    chargers: int
    charger_kw: float
    arrival: tuple[float, float]
    stay: tuple[float, float]
    usual_kwh: float
    # The share of its chargers that are used on a weekday, and at the weekend.
    turnout: tuple[float, float]
    limit_kw: float | None = None


# The mixed fleet's own, whose chargers have the rating in its settings.
_HOMES, _WORKPLACE = ("Hillside homes", "Riverside homes", "Old Town homes"), "Office park"
_SITES = (
    _Site("Parcel depot", "depots", 150, 19.2, (18.5, 0.9), (11.5, 0.7), 55, (0.9, 0.55), 1100),
    _Site("Service yard", "depots", 80, 11.5, (16.5, 1.0), (14.5, 0.8), 40, (0.85, 0.3)),
    _Site("Station garage", "garages", 300, 7.2, (7.5, 0.9), (10.5, 1.0), 22, (0.85, 0.25)),
    _Site("Market garage", "garages", 200, 11.5, (11.0, 1.8), (5.5, 1.2), 20, (0.55, 0.9)),
)


def list_of_sites(fleets: list[str]) -> bytes:
    lines = [
        *((name, MAIN, None, None) for name in (*_HOMES, _WORKPLACE)),
        *((site.name, site.fleet, site.charger_kw, site.limit_kw) for site in _SITES),
    ]
    table = pd.DataFrame(lines, columns=["site", "fleet", "charger_kw", "limit_kw"])
    return table[table["fleet"].isin(fleets)].to_csv(index=False).encode()


def sessions_of(seed: int, main_cars: int, fleet: str, day: date) -> pd.DataFrame:
    """The sessions that begin on `day`, each with its site."""
    if fleet != MAIN:
        return pd.concat(_at_site(seed, site, day) for site in _SITES if site.fleet == fleet)
    sessions = mixed_fleet.sessions_of(seed, main_cars, day)
    car = np.array([int(name.rpartition("-")[2]) for name in sessions["charger_id"]], dtype=int)
    homes = np.array(_HOMES)[np.digitize(car / main_cars, [0.45, 0.8])]
    is_at_home = mixed_fleet.charges_at_home(seed, main_cars)[car]
    return sessions.assign(site=np.where(is_at_home, homes, _WORKPLACE))


def _at_site(seed: int, site: _Site, day: date) -> pd.DataFrame:
    number, count = _SITES.index(site), site.chargers
    random = np.random.default_rng([seed, 2 + number, day.toordinal()])

    def around(mean: float, spread: float) -> NDArray[np.float64]:
        # Bounded, so that a charger is free again before its next car.
        return random.normal(mean, spread, count).clip(mean - 2.5 * spread, mean + 2.5 * spread)

    turnout = site.turnout[day.weekday() >= 5] * random.normal(1, 0.05)
    arrival, stay = around(*site.arrival), around(*site.stay)
    wanted_kwh = site.usual_kwh * random.lognormal(0, 0.25, count)
    energy = np.minimum(wanted_kwh, 0.9 * site.charger_kw * stay)
    car = np.flatnonzero(random.random(count) < turnout)
    prefix = f"generated-{site.name.split()[0].lower()}"
    sessions = mixed_fleet.as_sessions(prefix, day, car, arrival, arrival + stay, energy)
    return sessions.assign(site=site.name)


def base_bid(fleet: str) -> bytes:
    """One row for all hours: 2 MW either way, and energy at a price that never clears."""
    fields = {
        template.RESOURCE: PTIDS[fleet],
        template.START: "01/15/2026 00:00",
        template.DURATION: 24,
        template.MARKET: "DAM",
        template.BID_MODE: 4,
        # Upper operating limits, the energy curve's one point, and the lower limit.
        **{6: "2.0", 7: "2.0", 18: "2.0", 29: "999.00", 62: "-2.0"},
    }
    row = ",".join(str(fields.get(position, "")) for position in range(1, template.FIELDS + 1))
    return f"{row}\n".encode()
