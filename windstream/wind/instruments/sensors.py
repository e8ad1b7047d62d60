"""The `[sensor]` models (ideal, cup and vane, sonic), and the moving mean that they take of the speed."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector
from windstream.basics.settings.checks import Settings, check_range
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Series

Mount = Literal["mast", "nacelle"]

Readings = Callable[[int, int], FloatArray]
"""A new array of `count` rows of speed and direction, from sample `start` on. Before 0 it is sample 0."""

# In m/s. Friction stops real cups in a calm; by the equation alone they would coast for ever.
SLOWEST_DRIVE = 0.5
# After so many time constants the past is below single precision.
_CUP_MEMORY = 16
# In Hz. At higher rates, only as much of the past is read as the wind has needed to run that far.
_FASTEST_WITH_FULL_HISTORY = 100

# Sums of whole numbers are exact, so a mean doesn't depend on where a read began. These are per m/s.
_UNITS_PER_SPEED = float(1 << 20)


class SensorModel(Settings, frozen=True, kw_only=True, tag_field="model"):
    """A `[sensor]` table. Without a `height` above the ground, in metres, the sensor is at the hub.

    With `speed_averaging`, the speed that the sensor reports is its mean over the last so many seconds.
    With `mount` "nacelle", the direction is read from the nacelle's heading, and not from north.
    """

    height: float | None = None
    speed_averaging: float | None = None
    mount: Mount | None = None

    def __post_init__(self) -> None:
        if self.height is not None:
            check_range("height", self.height, 0.1, 1000, "m")
        if self.speed_averaging is not None:
            check_range("speed_averaging", self.speed_averaging, 0, 60, "s")

    @property
    def on_nacelle(self) -> bool:
        return self.mount == "nacelle"

    def window(self, rate: float) -> float:
        """The number of samples over which the speed is averaged."""
        return (self.speed_averaging or 0) * rate

    def respond(self, truth: Readings, rate: float, seed: int) -> Readings:
        """A reading depends on no later wind, so an event that is injected changes nothing before it."""
        raise NotImplementedError

    def quantise(self, readings: FloatArray) -> FloatArray:
        return readings


class Ideal(SensorModel, frozen=True, kw_only=True, tag="ideal"):
    def respond(self, truth: Readings, rate: float, seed: int) -> Readings:
        return truth


class Digital(SensorModel, frozen=True, kw_only=True):
    """A sensor that reports in steps of `resolution` m/s and `direction_resolution` degrees; 0 is none."""

    resolution: float = 0.01
    direction_resolution: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("resolution", self.resolution, 0, 10, "m/s")
        check_range("direction_resolution", self.direction_resolution, 0, 90, "degrees")

    def quantise(self, readings: FloatArray) -> FloatArray:
        for column, step in enumerate((self.resolution, self.direction_resolution)):
            if step > 1e-9:
                readings[:, column] = np.rint(readings[:, column] / step) * step
        return readings


class Cup(Digital, frozen=True, kw_only=True, tag="cup"):
    """Cups and a vane. Each follows dv/dt = U (U − v) / L with its own distance constant L, in metres.

    So the cups speed up sooner than they slow down. Below `threshold` m/s they read 0.
    """

    distance_constant: float = 2.7
    vane_distance_constant: float = 1.5
    threshold: float = 0.4
    resolution: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("distance_constant", self.distance_constant, 0.01, 30, "m")
        check_range("vane_distance_constant", self.vane_distance_constant, 0.01, 30, "m")
        check_range("threshold", self.threshold, 0, 10, "m/s")

    def respond(self, truth: Readings, rate: float, seed: int) -> Readings:
        longest = max(self.distance_constant, self.vane_distance_constant)
        in_a_calm = 1 << math.ceil(_CUP_MEMORY * longest / SLOWEST_DRIVE * rate).bit_length()
        least = in_a_calm if rate <= _FASTEST_WITH_FULL_HISTORY else min(in_a_calm, 8192)

        def compute(start: int, count: int) -> FloatArray:
            history = least
            while (
                history < in_a_calm
                and np.nansum(truth(start - history, history)[:, 0]) < _CUP_MEMORY * longest * rate
            ):
                history *= 2
            wind = truth(start - history, count + history)
            invalid = np.isnan(wind[:, 0])
            speed, direction = np.nan_to_num(wind).T
            # After a gap the sensor starts afresh, as after an endless run of wind.
            run = np.where(np.append(True, invalid[:-1]), np.inf, np.maximum(speed, SLOWEST_DRIVE) / rate)
            cups = _lag(speed, np.exp(-run / self.distance_constant), history)
            vane = (
                _lag(part, np.exp(-run / self.vane_distance_constant), history)
                for part in to_vector(direction)
            )
            readings = np.column_stack([cups * (cups >= self.threshold), from_vector(*vane)])
            readings[invalid] = np.nan
            return readings[history:]

        return Series(compute, max(least, 4096)).read


def _lag(target: FloatArray, decay: FloatArray, history: int) -> FloatArray:
    return decaying_sum((1 - decay) * target, decay, history)


def decaying_sum(terms: FloatArray, decay: FloatArray, history: int) -> FloatArray:
    """v[n] = decay[n] v[n−1] + terms[n], each pass doubling how far back it reaches."""
    value, decay, reach = terms.copy(), decay.copy(), 1
    while reach < history and decay.max() > 0:
        value[reach:] += decay[reach:] * value[:-reach]
        decay[reach:] *= decay[:-reach]
        decay[decay < 1e-30] = 0  # Smaller numbers would soon be subnormal, and slow.
        reach *= 2
    return value


class Sonic(Digital, frozen=True, kw_only=True, tag="sonic"):
    """No lag, but white noise of deviation `noise` m/s on each horizontal component."""

    noise: float = 0.02

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("noise", self.noise, 0, 10, "m/s")

    def respond(self, truth: Readings, rate: float, seed: int) -> Readings:
        def compute(start: int, count: int) -> FloatArray:
            speed, direction = truth(start, count).T
            along, across = self.noise * random_stream(seed, "sonic", start).standard_normal((2, count))
            along += speed
            return np.column_stack(
                [np.hypot(along, across), direction + np.degrees(np.arctan2(across, along))]
            )

        return Series(compute).read


def history(window: float) -> int:
    """How many earlier samples a mean over `window` samples needs."""
    return int(window) if window > 1 else 0


def moving_mean(speed: FloatArray, window: float) -> FloatArray:
    """For each sample after the `history`, the mean of the last `window`. The oldest may count in part.

    A sample that is NaN stays so, and the means after it are those of the other samples.
    """
    if not (whole := history(window)):
        return speed

    def sums(values: FloatArray) -> FloatArray:
        total = values.cumsum()
        return total[whole:] - total[:-whole] + (window - whole) * values[:-whole]

    units = np.rint(speed * _UNITS_PER_SPEED)
    if not (invalid := np.isnan(units)).any():
        return sums(units) / (window * _UNITS_PER_SPEED)
    return sums(np.where(invalid, 0, units)) / np.where(
        invalid[whole:], np.nan, sums(1.0 - invalid) * _UNITS_PER_SPEED
    )
