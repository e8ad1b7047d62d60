"""The shift in time between the hub and a place upwind or downwind, as the mean wind carries the air along.

The air that is x metres upwind at the time t reaches the hub once the mean wind has run x metres since t.
In a steady wind that takes x / U. However U changes, later air arrives later, so time never runs backwards.
A lidar's gates keep their distance upwind. A farm's points do not, since the wind turns: see `FarmTravel`.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.wind.air import AIR
from windstream.wind.channels import CHANNELS, SHEAR_EXPONENT, is_mean
from windstream.wind.series.curves import Curve, TimeAxis, cubic
from windstream.wind.series.series import Reader, Series, weakly

SLOWEST_CARRIER = 1.0
"""In m/s. Even in a calm the air must arrive."""

# The travel time is exact at knots so many seconds apart, and a straight line between them.
_KNOT_SECONDS = 4
_KNOTS_PER_PAGE = 512
_FARM_KNOT_SECONDS = 8
_FARM_KNOTS_PER_PAGE = 2048
_SAMPLES_PER_PAGE = 1 << 13
# In seconds per second. In a calm or a sharp turn, x / U changes so fast that time would run backwards.
_FASTEST_DRIFT = 0.5
# A windowed sinc, which gives the value halfway between two samples.
_HALFWAY = np.sinc(np.arange(-11.5, 12)) * np.kaiser(24, 5)
_HALFWAY /= _HALFWAY.sum()


def travel_times(mean_speed: Curve, upwind: float) -> Callable[[FloatArray], FloatArray]:
    """For rising times, the seconds until the air that is `upwind` metres away reaches the hub.

    Downwind, both the distance and the seconds are negative.
    """
    reach = math.ceil(abs(upwind) / SLOWEST_CARRIER / _KNOT_SECONDS)

    def at_knots(first: int, count: int) -> FloatArray:
        speed = mean_speed(TimeAxis(first - reach, count + 2 * reach, 1 / _KNOT_SECONDS))
        run = np.append(0, np.maximum(speed, SLOWEST_CARRIER).cumsum(dtype=float)) * _KNOT_SECONDS
        knots, own = np.arange(len(run)), slice(reach, reach + count)
        return (np.interp(run[own] + upwind, run, knots) - knots[own]) * _KNOT_SECONDS

    series = Series(at_knots, _KNOTS_PER_PAGE)

    def at(seconds: FloatArray) -> FloatArray:
        knots = seconds / _KNOT_SECONDS
        first, last = math.floor(knots[0]), math.floor(knots[-1]) + 1
        return np.interp(knots, np.arange(first, last + 1), series.read(first, last + 1 - first))

    return at


def carried(at_hub: Reader, own_rate: float, mean_speed: Curve, upwind: float, rate: float) -> Reader:
    """Reads at `rate` what passes a place `upwind` metres away, from what passes the hub at `own_rate`.

    A sample may be an array. It must be smooth, so carry a wind's components and not its direction.
    """
    travel = travel_times(mean_speed, upwind)

    def read(start: int, count: int) -> FloatArray:
        seconds = np.arange(start, start + count) / rate
        places = (seconds + travel(seconds)) * own_rate
        first = math.floor(places[0])
        return cubic(at_hub, first, places - first)

    return read


class FarmTravel:
    """Carries the wind to a farm's points. `places` has each point's metres east and north of the hub.

    A point's wind is drawn in the hub's time, and is then delayed by x / U. The mean speed U and the distance
    x downwind are those of the moment at which the air passes the hub, so no later change of the mean
    affects that air.
    """

    def __init__(
        self, places: Mapping[str, tuple[float, float]], mean_speed: Curve, mean_direction: Curve, rate: float
    ) -> None:
        self.places, self._rate = places, rate
        self._mean_speed, self._mean_direction = mean_speed, mean_direction
        # All points share these small pages, and a distant point looks back over many of them.
        self._slowness = Series(weakly(self._seconds_per_metre), _FARM_KNOTS_PER_PAGE, pages_kept=128)
        self._delays = {
            name: Series(partial(weakly(self._limited_delays), name), _FARM_KNOTS_PER_PAGE) for name in places
        }

    def with_mean_speed(self, change: Callable[[Curve], Curve]) -> "FarmTravel":
        return FarmTravel(self.places, change(self._mean_speed), self._mean_direction, self._rate)

    def delay(self, point: str, time: float) -> float:
        """The seconds until the air that passes the hub at `time` reaches the point; negative upwind."""
        knot, part = divmod(time / _FARM_KNOT_SECONDS, 1)
        return float(np.interp(part, (0, 1), self._delays[point].read(int(knot), 2)))

    def carry(self, point: str, in_hub_time: Mapping[str, Reader]) -> dict[str, Reader]:
        """A point's channels as they arrive there. The air's state and the shear are the same everywhere."""
        return dict(in_hub_time) | {
            name: Series(partial(self._arriving, point, name, read), _SAMPLES_PER_PAGE, pages_kept=2).read
            for name, read in in_hub_time.items()
            if point in self.places and name not in (*AIR, SHEAR_EXPONENT)
        }

    def _seconds_per_metre(self, first: int, count: int) -> FloatArray:
        """The delay per metre east and north. A knot takes the mean wind of the interval before it."""
        axis = TimeAxis(first - 1, count, 1 / _FARM_KNOT_SECONDS)
        angle = np.radians(self._mean_direction(axis), dtype=float)
        speed = np.maximum(self._mean_speed(axis), SLOWEST_CARRIER)
        return np.column_stack([-np.sin(angle) / speed, -np.cos(angle) / speed])

    def _longest_delay(self, point: str) -> int:
        """In knots."""
        return math.ceil(math.hypot(*self.places[point]) / SLOWEST_CARRIER / _FARM_KNOT_SECONDS)

    def _limited_delays(self, point: str, first: int, count: int) -> FloatArray:
        """x / U behind a rate limiter, which forgets its past once it could have crossed the range twice."""
        memory = math.ceil(4 * self._longest_delay(point) / _FASTEST_DRIFT)
        delays = self._slowness.read(first - memory, memory + count) @ self.places[point]
        ramp = np.arange(len(delays)) * _FASTEST_DRIFT * _FARM_KNOT_SECONDS
        delays = np.minimum.accumulate(delays - ramp) + ramp
        return (np.maximum.accumulate(delays + ramp) - ramp)[memory:]

    def _arriving(self, point: str, channel: str, read: Reader, start: int, count: int) -> FloatArray:
        reach, per_knot = self._longest_delay(point) + 1, _FARM_KNOT_SECONDS * self._rate
        knots = np.arange(math.floor(start / per_knot) - reach, math.ceil((start + count) / per_knot) + reach)
        delays = self._delays[point].read(int(knots[0]), len(knots)) * self._rate
        samples = np.arange(count, dtype=float)
        places = samples - np.interp(samples, knots * per_knot - start + delays, delays)
        is_angle = CHANNELS[channel].is_angle
        first = math.floor(places[0])
        if is_mean(channel):  # A mean changes so slowly that the nearest sample will do.
            nearest = np.rint(places - first).astype(np.intp)
            return read(start + first, int(nearest.max()) + 1).take(nearest)
        values = cubic(partial(_doubled, read, is_angle), 2 * (start + first), 2 * (places - first))
        if is_angle:
            return wrap(values)
        return np.maximum(values, 0) if CHANNELS[channel].event_size == "speed" else values


def _doubled(read: Reader, is_angle: bool, start: int, count: int) -> FloatArray:
    """The series at twice its rate. At its own rate, cubic interpolation would damp the fastest gusts."""
    reach = len(_HALFWAY) // 2
    values = read(start // 2 - reach + 1, count // 2 + 2 * reach).astype(float)
    if is_angle:
        values[1:] -= 360 * np.rint(np.diff(values) / 360).cumsum()
    both = np.empty(2 * (len(values) - 2 * reach + 1), np.float32)
    both[::2], both[1::2] = values[reach - 1 : -reach], np.convolve(values, _HALFWAY, "valid")
    return both[start % 2 :][:count]
