"""How the mean speed grows with height."""

from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import (
    MAX_SPEED,
    Numbers,
    Settings,
    check_numbers,
    check_range,
    check_rising,
)
from windstream.basics.times import hour_of_day, mid_hours
from windstream.wind.series.noise import raw_normal, red_noise
from windstream.wind.series.series import Series
from windstream.wind.turbine import Turbine

LONGEST_MEMORY = 200.0
"""In hours."""

_OPEN_COUNTRY, _IEC_NORMAL_PROFILE = 0.14, 0.2
_USUAL_MEMORY = 4.0


def power_law(
    height: FloatArray | float, reference_height: float, exponent: FloatArray | float
) -> FloatArray:
    """The mean speed at a height over that at the reference height."""
    return np.power(height / reference_height, exponent)


class Shear(Settings, frozen=True, kw_only=True):
    """The `[shear]` table: the exponent of the power law, and what is added to that from hour to hour.

    `daily` has an addition for each hour of the day, and `by_speed` one for each of the `speeds`, which are
    hourly means at the site's height. `scatter` is the standard deviation of a random addition, overall or
    at each of the `speeds`; its autocorrelation is exp(-lag / `memory_hours`).
    """

    exponent: float = _OPEN_COUNTRY
    daily: Numbers | None = None
    speeds: Numbers | None = None
    by_speed: Numbers | None = None
    scatter: float | Numbers | None = None
    memory_hours: float | None = None

    def __post_init__(self) -> None:
        check_range("exponent", self.exponent, -1, 1)
        if self.daily is not None:
            check_numbers("daily", self.daily, -1, 1, count=24)
        if self.speeds is not None:
            check_numbers("speeds", self.speeds, 0, MAX_SPEED, count=range(1, 201), unit="m/s")
            check_rising("speeds", self.speeds)
        for name, values, lowest in (("by_speed", self.by_speed, -1), ("scatter", self.scatter, 0)):
            if isinstance(values, int | float):
                check_range(name, values, lowest, 1)
            elif values is not None:
                if self.speeds is None:
                    raise InputError(f"{name} has a value for each speed. Add speeds = [...], in m/s.")
                check_numbers(name, values, lowest, 1, count=len(self.speeds))
        if self.memory_hours is not None:
            check_range("memory_hours", self.memory_hours, 0.1, LONGEST_MEMORY)

    @classmethod
    def usual(cls, turbine: Turbine) -> "Shear":
        """What a scenario without the table has."""
        return cls(exponent=_IEC_NORMAL_PROFILE if turbine.iec_class else _OPEN_COUNTRY)

    @property
    def is_constant(self) -> bool:
        return not (self.daily or self.by_speed or self.scatter)

    def at_speed(self, speed: FloatArray) -> FloatArray:
        """The exponent without its daily cycle and its scatter."""
        return self.exponent + self._by_speed(self.by_speed, speed)

    def hourly_exponents(self, seed: int, start: datetime, hourly_speeds: Series) -> Series:
        """The exponent in the middle of each hour. Hour 0 begins at `start`."""
        noise = red_noise(seed, "shear scatter", self.memory_hours or _USUAL_MEMORY, raw_normal)

        def compute(first: int, count: int) -> FloatArray:
            speed = hourly_speeds.read(first, count)
            exponent = self.at_speed(speed)
            if self.daily:
                exponent += np.take(self.daily, hour_of_day(mid_hours(start, first, count)))
            if self.scatter:
                exponent += self._by_speed(self.scatter, speed) * noise.read(first, count)
            return exponent.clip(-1, 1)

        return Series(compute)

    def _by_speed(self, values: float | Numbers | None, speed: FloatArray) -> FloatArray:
        if values is None or isinstance(values, int | float):
            return np.full(len(speed), values or 0.0)
        return np.interp(speed, self.speeds or (), values)
