"""How the mean wind grows and turns with height: the `[shear]` table, and what a record shows of both."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import msgspec
import numpy as np
from msgspec.structs import force_setattr

from windstream.basics.arrays import BoolArray, FloatArray, TimeArray
from windstream.basics.compass import mean_direction, turn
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
"""The longest memory of the scatter, in hours."""

# In metres. Between two vanes that are closer, the mast's distortion of the flow outweighs the veer.
_LEAST_RISE = 15.0
NO_VEER = f"The record shows no veer, which needs wind and two working vanes {_LEAST_RISE:g} m or more apart."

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
# In degrees from their usual difference. One of two vanes is broken if half of the rows are beyond the first
# figure, and is dead or iced in a row that is beyond the second.
_BROKEN_VANE, _DEAD_VANE = 20.0, 60.0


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

    `veer` is in degrees per metre, clockwise with height, and `veer_daily` and `veer_scatter` add to it in
    the same way. A table of veer alone states no exponent, so the shear stays as it is without the table.
    """

    stated_exponent: float | None = msgspec.field(default=None, name="exponent")
    daily: Numbers | None = None
    speeds: Numbers | None = None
    by_speed: Numbers | None = None
    scatter: float | Numbers | None = None
    memory_hours: float | None = None
    veer: float | None = None
    veer_daily: Numbers | None = None
    veer_scatter: float | Numbers | None = None

    def __post_init__(self) -> None:
        if self.stated_exponent is None and not (self.states_veer and self.is_constant):
            force_setattr(self, "stated_exponent", _OPEN_COUNTRY)
        check_range("exponent", self.exponent, -1, 1)
        check_range("veer", self.veer or 0, -1, 1, "degrees per metre")
        for name, daily in (("daily", self.daily), ("veer_daily", self.veer_daily)):
            if daily is not None:
                check_numbers(name, daily, -1, 1, count=24)
        if self.speeds is not None:
            check_numbers("speeds", self.speeds, 0, MAX_SPEED, count=range(1, 201), unit="m/s")
            check_rising("speeds", self.speeds)
        for name, lowest in (("by_speed", -1), ("scatter", 0), ("veer_scatter", 0)):
            if isinstance(values := getattr(self, name), int | float):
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
        return cls(stated_exponent=_IEC_NORMAL_PROFILE if turbine.iec_class else _OPEN_COUNTRY)

    @property
    def exponent(self) -> float:
        return _OPEN_COUNTRY if self.stated_exponent is None else self.stated_exponent

    @property
    def is_constant(self) -> bool:
        """Whether the exponent is the same in every hour."""
        return not (self.daily or self.by_speed or self.scatter)

    @property
    def states_veer(self) -> bool:
        return (self.veer, self.veer_daily, self.veer_scatter) != (None, None, None)

    @property
    def veer_changes(self) -> bool:
        return bool(self.veer_daily or self.veer_scatter)

    def at_speed(self, speed: FloatArray) -> FloatArray:
        """The exponent without its daily cycle and its scatter."""
        return self.exponent + self._by_speed(self.by_speed, speed)

    def hourly_exponents(self, seed: int, start: datetime, hourly_speeds: Series) -> Series:
        """The exponent in the middle of each hour. Hour 0 begins at `start`."""
        noise = self._noise(seed, "shear scatter")
        return self._hourly(self.at_speed, self.daily, self.scatter, noise, start, hourly_speeds)

    def hourly_veers(self, seed: int, start: datetime, hourly_speeds: Series) -> Series:
        """The same for the veer."""
        usual, noise = partial(self._by_speed, self.veer), self._noise(seed, "veer scatter")
        return self._hourly(usual, self.veer_daily, self.veer_scatter, noise, start, hourly_speeds)

    def _noise(self, seed: int, purpose: str) -> Series:
        return red_noise(seed, purpose, self.memory_hours or _USUAL_MEMORY, raw_normal)

    def _hourly(
        self,
        at_speed: Callable[[FloatArray], FloatArray],
        daily: Numbers | None,
        scatter: float | Numbers | None,
        noise: Series,
        start: datetime,
        hourly_speeds: Series,
    ) -> Series:
        def compute(first: int, count: int) -> FloatArray:
            speed = hourly_speeds.read(first, count)
            values = at_speed(speed)
            if daily:
                values += np.take(daily, hour_of_day(mid_hours(start, first, count)))
            if scatter:
                values += self._by_speed(scatter, speed) * noise.read(first, count)
            return values.clip(-1, 1)

        return Series(compute)

    def _by_speed(self, values: float | Numbers | None, speed: FloatArray) -> FloatArray:
        if values is None or isinstance(values, int | float):
            return np.full(len(speed), values or 0, float)
        return np.interp(speed, self.speeds or (), values)


EWM_SHEAR = Shear(stated_exponent=0.11)
"""The profile of the IEC's extreme wind model."""


class Measured(NamedTuple):
    """The exponent or the veer in each hour that has wind enough, and working sensors."""

    hours: TimeArray
    values: FloatArray
    speed: FloatArray
    """The mean of the record's own anemometer."""
    heights: tuple[float, ...]
    """The heights of the sensors that were used, in metres."""

    @property
    def mean(self) -> float:
        """Weighted by speed, which makes a mean exponent nearly the exponent of the mean speeds."""
        return float(np.average(self.values, weights=self.speed))


class _WindyHours:
    """The rows of a record that have wind enough, and the hour that each of them lies in."""

    def __init__(self, record: "Record") -> None:
        self.rows = np.flatnonzero(record.speed >= _LEAST_SPEED)
        self.speed = record.speed[self.rows]
        self._hours, self._hour = np.unique(
            record.time[self.rows].astype("datetime64[h]"), return_inverse=True
        )

    def ratio(self, above: FloatArray, below: FloatArray) -> FloatArray:
        """Each hour's sum of `above` over its sum of `below`, in the rows where `above` is not NaN."""
        works = ~np.isnan(above)
        sums = [np.bincount(self._hour[works], each[works], len(self._hours)) for each in (above, below)]
        return sums[0] / np.where(sums[1] > 0, sums[1], np.nan)

    def means(self, values: FloatArray) -> FloatArray:
        return self.ratio(values, np.ones(len(values)))

    def slopes(self, own: float, others: Mapping[float, tuple[float, FloatArray]]) -> Measured | None:
        """Each hour's least-squares line through the origin. Each other height gives an x and an hourly y."""
        products, squares = np.zeros((2, len(self._hours)))
        heights = [own]
        for height, (x, y) in others.items():
            if (known := ~np.isnan(y)).any():
                products[known] += x * y[known]
                squares[known] += x**2
                heights.append(height)
        if not (known := squares > 0).any():
            return None
        slopes = (products[known] / squares[known]).clip(-1, 1)
        return Measured(self._hours[known], slopes, self.means(self.speed)[known], tuple(sorted(heights)))


def measured_shear(record: "Record") -> Measured | None:
    """The power law through the record's own anemometer that comes closest to the other heights."""
    # The file's heights count here, even where --height has given the record another.
    own = next((height for height, speed in record.profile.items() if speed is record.speed), record.height)
    if own is None or len(record.profile) < 2:
        return None
    windy, others = _WindyHours(record), {}
    for height, other in record.profile.items():
        if abs(log_ratio := np.log(height / own)) >= _LEAST_LOG_RATIO:
            cleaned = _working_cup(other[windy.rows], windy.speed, log_ratio)
            others[height] = log_ratio, np.log(windy.ratio(cleaned, windy.speed))
    return windy.slopes(own, others)


def measured_veer(record: "Record") -> tuple[Measured, str] | None:
    """The veer in degrees per metre, and a note on the vanes' constant offsets, which are left out."""
    if len(vanes := record.direction_profile) < 2:
        return None
    own = next((height for height, each in vanes.items() if each is record.direction), max(vanes))
    windy, others, offsets = _WindyHours(record), {}, []
    for height, other in vanes.items():
        if abs(height - own) >= _LEAST_RISE and (
            found := _working_vane(other[windy.rows], vanes[own][windy.rows])
        ):
            others[height] = height - own, windy.means(found[0])
            offsets.append(f"{found[1]:+.1f}° at {height:g} m")
    if (measured := windy.slopes(own, others)) is None:
        return None
    return measured, (
        f"The veer leaves out the constant offset from the vane at {own:g} m ({', '.join(offsets)}), "
        "because an error of mounting looks the same as a steady veer."
    )


def _working_vane(other: FloatArray, own: FloatArray) -> tuple[FloatArray, float] | None:
    """The other vane's turn from the own, less their offset, and that offset. NaN where either is dead."""
    # A dead vane's last digit may still flicker.
    turns = np.where(_is_stuck(other.round() % 360) | _is_stuck(own.round() % 360), np.nan, turn(own, other))
    if np.isfinite(turns).sum() < _LEAST_ROWS:
        return None
    # The median is taken about the mean, since a vane may be mounted back to front.
    offset = mean_direction(turns)
    offset += float(np.nanmedian(turn(offset, turns)))
    turns = turn(offset, turns)
    if np.nanmedian(np.abs(turns)) > _BROKEN_VANE:
        return None
    return np.where(np.abs(turns) < _DEAD_VANE, turns, np.nan), turn(0, offset)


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


def _is_stuck(readings: FloatArray) -> BoolArray:
    """Whether a row lies in a run of `_LEAST_ROWS` or more equal readings."""
    run = np.cumsum(np.diff(readings, prepend=np.nan) != 0)
    return np.bincount(run)[run] >= _LEAST_ROWS
