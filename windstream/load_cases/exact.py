"""Scaling a load case's turbulence, so that a stretch has exactly its target mean and σ at the hub."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn, wrap
from windstream.basics.errors import InputError
from windstream.wind.channels import CHANNELS
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import Reader
from windstream.wind.source import Source, Wrapper
from windstream.wind.synthesis import Synthesis
from windstream.wind.weather.model import Constant
from windstream.wind.wind import Wind

_CHUNK = 1 << 18
# As a share of the mean speed: a little above the rounding of single precision.
_TOLERANCE = 2e-7
_MOST_ROUNDS = 200


class _Scaling(NamedTuple):
    """What is turbulent is multiplied by `gain`, and `shift` m/s are added along the wind."""

    gain: float = 1.0
    shift: float = 0.0


def mean_and_sigma(wind: Wind, samples: range) -> tuple[float, float]:
    """The mean and the standard deviation of the true speed at the hub, in m/s."""
    return _moments(lambda start, count: wind.read(start, count, ["speed"]).speed, samples)


def exact_wind(scenario: Scenario, samples: range, sigma: float | None) -> Wind:
    """The wind whose `samples` have the scenario's mean and `sigma` m/s, or else the spectrum's own σ.

    The targets hold without the events, which are added afterwards at their own size.
    """
    assert isinstance(scenario.weather, Constant)
    source, smooth = Synthesis(scenario), Synthesis(scenario.replace(turbulence={"model": "none"}))
    mean = scenario.weather.mean
    if sigma is None:
        sigma = float(source.trend("speed", TimeAxis(samples.start, 1, scenario.rate), 1.0).sigma[0])
    scaling, tolerance = _Scaling(), _TOLERANCE * max(mean, 1)
    # One step is enough, unless the speed is cut at zero somewhere.
    for _ in range(_MOST_ROUNDS):
        scaled = _Scaled(source, smooth, scaling)
        own_mean, own_sigma = _moments(partial(scaled.read, "speed"), samples)
        if max(abs(own_mean - mean), abs(own_sigma - sigma)) <= tolerance:
            return Wind(scenario, _source=scaled)
        if own_sigma == 0:
            break
        factor = sigma / own_sigma
        scaling = _Scaling(scaling.gain * factor, (scaling.shift + mean - own_mean) * factor)
    raise InputError(
        f"these {len(samples):,} samples can't be scaled to a mean of {mean:g} m/s with σ = {sigma:.3g} m/s. "
        "Lengthen --duration, raise the mean, or leave out --exact."
    )


def _moments(read: Reader, samples: range) -> tuple[float, float]:
    # Sums about one of the samples lose nothing to cancellation.
    origin, total, squares = float(read(samples.start, 1)[0]), 0.0, 0.0
    for start in samples[::_CHUNK]:
        deviations = read(start, min(_CHUNK, samples.stop - start)).astype(float) - origin
        total, squares = total + float(deviations.sum()), squares + float(np.square(deviations).sum())
    offset = total / len(samples)
    return origin + offset, math.sqrt(max(squares / len(samples) - offset**2, 0))


class _Scaled(Wrapper):
    """A source with its turbulence scaled. `smooth` is the same wind without turbulence."""

    def __init__(self, inner: Source, smooth: Source, scaling: _Scaling) -> None:
        super().__init__(inner)
        self._smooth, self._scaling = smooth, scaling

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        if channel == "direction":
            return self._direction(start, count)
        values = self._stretched(
            self.inner.read(channel, start, count), self._smooth.read(channel, start, count)
        )
        if CHANNELS[channel].event_size == "speed":  # The channel is a speed along the wind.
            values = np.maximum(values + self._scaling.shift, 0)
        return values.astype(np.float32)

    def read_field(self, start: int, count: int) -> FloatArray:
        values = self._stretched(self.inner.read_field(start, count), self._smooth.read_field(start, count))
        values[:, 0] += self._scaling.shift
        _, _, across, up = values.shape
        if across % 2 and up % 2:
            values[:, 0, across // 2, up // 2] = self.read("speed", start, count)
        return values.astype(np.float32)

    def at_point(self, name: str) -> Source:
        return _Scaled(self.inner.at_point(name), self._smooth.at_point(name), self._scaling)

    def held_at(self, mean: float) -> Source:
        return _Scaled(self.inner.held_at(mean), self._smooth.held_at(mean), self._scaling)

    def _stretched(self, values: FloatArray, smooth: FloatArray) -> FloatArray:
        return smooth + self._scaling.gain * (values.astype(float) - smooth)

    def _direction(self, start: int, count: int) -> FloatArray:
        """The direction of the scaled components along and across the mean wind."""
        mean = self._smooth.read("direction", start, count)
        angle = np.radians(turn(mean, self.inner.read("direction", start, count)))
        across = self._scaling.gain * self.inner.read("speed", start, count) * np.tan(angle)
        along = self.read("speed", start, count)
        return wrap((mean + np.degrees(np.arctan2(across, along))).astype(np.float32))
