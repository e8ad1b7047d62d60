"""How the mean speed grows with height: the `[shear]` table, and the shear that a record shows."""

from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray, TimeArray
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
from windstream.wind.site import Turbine

if TYPE_CHECKING:
    from windstream.records.record import Record

LONGEST_MEMORY = 200.0
"""The longest memory of the exponent's scatter, in hours."""

_OPEN_COUNTRY, _IEC_NORMAL_PROFILE = 0.14, 0.2
_USUAL_MEMORY = 4.0

# In m/s. Below it, a cup's friction and the logger's rounding outweigh the shear.
_LEAST_SPEED = 3.0
# Between two heights that are closer, an error of 1% in a cup changes the exponent by more than 0.1.
_LEAST_LOG_RATIO = 0.1
# A cup is dead or iced in a row where it reads less than this share of what it usually would.
_DEAD_SHARE = 0.5
# A cup whose median exponent lies outside is broken, or is not at its stated height.
_PLAUSIBLE = (-0.3, 0.8)
_LEAST_CORRELATION = 0.5
_LEAST_ROWS = 6
# In robust standard deviations. It limits what a mast's shadow can do to a row.
_FURTHEST = 4 * 1.4826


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
        """The shear of a scenario that has no `[shear]` table."""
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


EWM_SHEAR = Shear(exponent=0.11)
"""The profile of the IEC's extreme wind model."""


class MeasuredShear(NamedTuple):
    """A value for each hour that has wind enough, and working cups."""

    hours: TimeArray
    exponent: FloatArray
    speed: FloatArray
    """The mean of the record's own anemometer."""
    heights: tuple[float, ...]
    """The heights of the cups that were used, in metres."""

    @property
    def mean_exponent(self) -> float:
        """Weighted by speed, which makes it nearly the exponent of the mean speeds."""
        return float(np.average(self.exponent, weights=self.speed))


def measured_shear(record: "Record") -> MeasuredShear | None:
    """The power law through the record's own anemometer that comes closest to the other heights."""
    # The file's heights count here, even where --height has given the record another.
    own = next((height for height, speed in record.profile.items() if speed is record.speed), record.height)
    if own is None or len(record.profile) < 2:
        return None
    rows = np.flatnonzero(record.speed >= _LEAST_SPEED)
    hours, hour = np.unique(record.time[rows].astype("datetime64[h]"), return_inverse=True)
    speed, heights = record.speed[rows], [own]
    products, squares = np.zeros((2, len(hours)))
    for height, other in record.profile.items():
        if abs(log_ratio := np.log(height / own)) < _LEAST_LOG_RATIO:
            continue
        cleaned = _working_cup(other[rows], speed, log_ratio)
        if (works := ~np.isnan(cleaned)).any():
            there, here = (np.bincount(hour[works], each[works], len(hours)) for each in (cleaned, speed))
            known = here > 0
            products[known] += log_ratio * np.log(there[known] / here[known])
            squares[known] += log_ratio**2
            heights.append(height)
    if not (known := squares > 0).any():
        return None
    hourly_speed = np.bincount(hour, speed) / np.bincount(hour)
    exponent = (products[known] / squares[known]).clip(-1, 1)
    return MeasuredShear(hours[known], exponent, hourly_speed[known], tuple(sorted(heights)))


def _working_cup(other: FloatArray, own: FloatArray, log_ratio: float) -> FloatArray:
    """The other cup's speeds: NaN where either cup is dead or stuck, and outliers drawn in."""
    works = (other > 0.1 * own) & ~_is_stuck(other) & ~_is_stuck(own)
    nothing = np.full(len(own), np.nan)
    if works.sum() < _LEAST_ROWS:
        return nothing
    ratio = np.log(np.where(works, other / own, np.nan))
    usual = np.nanmedian(ratio)
    works &= np.abs(ratio - usual) < -np.log(_DEAD_SHARE)
    if works.sum() < _LEAST_ROWS or not _PLAUSIBLE[0] <= usual / log_ratio <= _PLAUSIBLE[1]:
        return nothing
    if np.cov(other[works], own[works])[0, 1] < _LEAST_CORRELATION * other[works].std() * own[works].std():
        return nothing
    reach = _FURTHEST * np.median(np.abs(ratio[works] - usual))
    return np.where(works, own * np.exp(ratio.clip(usual - reach, usual + reach)), np.nan)


def _is_stuck(speed: FloatArray) -> BoolArray:
    """Whether a row lies in a run of `_LEAST_ROWS` or more equal readings."""
    run = np.cumsum(np.diff(speed, prepend=np.nan) != 0)
    return np.bincount(run)[run] >= _LEAST_ROWS
