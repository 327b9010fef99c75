"""How finely an export gives energy and times, so that a rounded copy of it can be recognised."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from evfc.sources.sessions.tables import Floats

# Coarsest first.
_ENERGY_STEPS_KWH = (1.0, 0.1, 0.01, 0.001)
_TIME_STEPS = (60.0,)
# Hours, their quarters, hundredths of a day, tenths of an hour, minutes, hundredths of an hour and
# tenths of a minute.
_STAY_STEPS = (3600.0, 900.0, 864.0, 360.0, 60.0, 36.0, 6.0)
# With a fixed number of digits, 9.87 stands beside 12.3. So many such rows show the coarser step.
_LARGE_KWH, _LARGE_ROWS, _LARGE_STEPS_KWH = 10, 5, (0.1, 0.01)
# A few values rule out most steps, which spares a pass over the rest.
_FIRST_LOOK = 50


@dataclass
class Precision:
    """The steps that every row so far is a multiple of."""

    has_duration: bool
    energy: tuple[float, ...] = _ENERGY_STEPS_KWH
    time: tuple[float, ...] = _TIME_STEPS
    stay: tuple[float, ...] = _STAY_STEPS
    large_energy: tuple[float, ...] = _LARGE_STEPS_KWH
    large_count: int = 0

    def add(self, ended: pa.Table) -> None:
        starts, ends = (
            ended[name].cast(pa.int64()).to_numpy() / 1e6 for name in ("plug_in", "unplug")
        )
        kwh = ended["energy_kwh"].to_numpy()
        self.energy = _dividing(kwh, self.energy)
        if self.large_energy:
            large = kwh[kwh >= _LARGE_KWH]
            self.large_energy = _dividing(large, self.large_energy)
            self.large_count += len(large)
        self.time = _dividing(starts, self.time)
        if self.has_duration:
            self.stay = _dividing(ends - starts, self.stay)

    @property
    def steps(self) -> tuple[float, int, int]:
        """Of energy, times and stays, as `Export` holds them."""
        stay = max(self.stay, default=1) if self.has_duration else 0
        energy = self.energy + self.large_energy * (self.large_count >= _LARGE_ROWS)
        return max(energy, default=0.0), int(max(self.time, default=1)), int(stay)


def energy_step(kwh: Floats) -> float:
    return max(_dividing(kwh[~np.isnan(kwh)], _ENERGY_STEPS_KWH), default=0.0)


def _dividing(values: Floats, steps: tuple[float, ...]) -> tuple[float, ...]:
    def divides(step: float, some: Floats) -> bool:
        return bool((np.abs(some / step - np.round(some / step)) < 1e-6).all())

    return tuple(
        step for step in steps if divides(step, values[:_FIRST_LOOK]) and divides(step, values)
    )
