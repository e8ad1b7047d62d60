"""The `[sensor]` models: ideal, cup and vane, and sonic.

The module `chain` has the order in which the parts of a reading act.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings, check_range
from windstream.wind.series.curves import BySpeed
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Reader, Series
from windstream.wind.turbulence.bands import SLOW, BandSeries
from windstream.wind.turbulence.fourier import normal_coefficients
from windstream.wind.turbulence.lateral import MOST_VANE_NOISE

Mount = Literal["mast", "nacelle"]

Readings = Callable[[int, int], FloatArray]
"""A new array of `count` rows of speed and direction, from sample `start` on. Before 0 it is sample 0."""

# In m/s. Friction stops real cups in a calm; by the equation alone they would coast for ever.
SLOWEST_DRIVE = 0.5
# After so many time constants the past is below single precision.
_CUP_MEMORY = 16
# In Hz. At higher rates, only as much of the past is read as the wind has needed to run that far.
_FASTEST_WITH_FULL_HISTORY = 100

# In Hz. A nacelle's vane had independent noise in each second.
_HIGHEST_IN_VANE_NOISE = 0.5
# In degrees. A gain takes no yaw error further, since from 180° on it would point to the wrong side.
_WIDEST_ERROR = 179.0

# Sums of whole numbers are exact, so a mean doesn't depend on where a read began. These are per m/s.
_UNITS_PER_SPEED = float(1 << 20)


class SensorModel(Settings, frozen=True, kw_only=True, tag_field="model"):
    """A `[sensor]` table. Without a `height` above the ground, in metres, the sensor is at the hub.

    With `speed_averaging`, the speed that the sensor reports is its mean over the last so many seconds.
    With `mount` "nacelle", the direction is read from the nacelle's heading, and not from north.

    `transfer` has the speed that is read at each free speed. The vane reads `vane_gain` times a nacelle's yaw
    error, plus `vane_offset` degrees, plus noise with a standard deviation of `vane_noise` degrees.
    """

    height: float | None = None
    speed_averaging: float | None = None
    mount: Mount | None = None
    transfer: BySpeed | None = None
    vane_gain: float | None = None
    vane_offset: float | None = None
    vane_noise: float | None = None

    def __post_init__(self) -> None:
        if self.height is not None:
            check_range("height", self.height, 0.1, 1000, "m")
        if self.speed_averaging is not None:
            check_range("speed_averaging", self.speed_averaging, 0, 60, "s")
        if self.transfer and (self.transfer.scatter or not self.transfer.speeds[-1]):
            raise InputError("transfer takes only speeds and values, with at least one speed above 0.")
        if self.vane_gain is not None:
            check_range("vane_gain", self.vane_gain, 0.1, 10)
        if self.vane_offset is not None:
            check_range("vane_offset", self.vane_offset, -180, 180, "degrees")
        if self.vane_noise is not None:
            check_range("vane_noise", self.vane_noise, 0, MOST_VANE_NOISE, "degrees")

    @property
    def on_nacelle(self) -> bool:
        return self.mount == "nacelle"

    def window(self, rate: float) -> float:
        """The number of samples over which the speed is averaged."""
        return (self.speed_averaging or 0) * rate

    def reported_speed(self, speed: FloatArray, rate: float) -> FloatArray:
        """The speed after the transfer function and the moving mean, which uses up the `history`."""
        return moving_mean(transferred(speed, self.transfer) if self.transfer else speed, self.window(rate))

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


class VaneErrors:
    """The gain, the offset and the noise of one sensor's vane."""

    def __init__(self, sensor: SensorModel, rate: float, seed: int) -> None:
        self._gain = sensor.vane_gain if sensor.on_nacelle else None
        self._offset = sensor.vane_offset
        self._noise = _vane_noise(sensor.vane_noise, rate, seed) if sensor.vane_noise else None

    def prepare(self, seq: int) -> None:
        """Compute the noise around a sample."""
        if self._noise:
            self._noise(seq, 1)

    def added_to(self, sensor: Readings) -> Readings:
        def read(start: int, count: int) -> FloatArray:
            readings = sensor(start, count)
            if self._gain:
                readings[:, 1] = np.clip(self._gain * turn(0, readings[:, 1]), -_WIDEST_ERROR, _WIDEST_ERROR)
            if self._offset:
                readings[:, 1] += self._offset
            if self._noise:
                readings[:, 1] += self._noise(start, count)
            return readings

        return read


def _vane_noise(deviation: float, rate: float, seed: int) -> Reader:
    """White noise up to 0.5 Hz. A higher rate samples the same noise, so a yaw filter passes as much."""

    def fill(first: int, out: ComplexArray) -> None:
        blocks, bins = out[:, 1:].shape
        in_band = SLOW.frequencies(bins) < _HIGHEST_IN_VANE_NOISE
        bits = SLOW.random_bits(seed, "vane noise", first, blocks, bins)
        normal_coefficients(deviation**2 * in_band / in_band.sum(), bits, out[:, 1:])

    return Series(BandSeries(SLOW, rate, fill).read).read


def transferred(speed: FloatArray, transfer: BySpeed) -> FloatArray:
    """The reading at each free speed: linear between the table's speeds, and proportional beyond them."""
    speeds, values = transfer.speeds, transfer.values
    if speeds[0] > 0:
        speeds, values = (0, *speeds), (0, *values)
    return np.interp(speed, speeds, values) * np.maximum(speed / speeds[-1], 1)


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
