"""How the wind differs between anemometers that may be hundreds of metres apart.

The IEC coherence is for one rotor, and leaves the turbines of a farm next to nothing in common. Points have
the coherence exp(−12 f D / U) instead, in their turbulence and in their ten-minute means. Nearby, D is their
distance, as in the IEC's. Far apart it is 0.8 times that plus 310 m, fitted to La Haute Borne's turbines.
"""

from collections.abc import Sequence

import numpy as np

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.times import TEN_MINUTES
from windstream.wind.series.grid import Grid
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Series
from windstream.wind.space.air import Air
from windstream.wind.space.coherence import Mixer, distances_between
from windstream.wind.space.conditioning import block_coefficients
from windstream.wind.turbulence.band import Band, BandSeries
from windstream.wind.turbulence.fourier import normal_coefficients

_FAR_SLOPE = 0.8
# In metres.
_EXTRA_DISTANCE, _NEAR = 260.0, 250.0
# In Hz. It keeps the decay of a block's mean above zero.
_LOWEST_FREQUENCY = 1e-6
_LEAST_COHERENCE = 1e-4
# A day, and its overlap, in ten-minute steps.
_DAY = Band("ten-minute", hop=144, overlap=48, rise=(-1, -1), fall=(0.5, 0.5))
_LOWEST_MEAN = 1.0


def point_decay(frequency: FloatArray, mean_speed: float) -> FloatArray:
    return 12 * np.maximum(frequency, _LOWEST_FREQUENCY) / mean_speed


def point_mixer(places: FloatArray) -> Mixer:
    """`places` are in metres from the hub: a row a place."""
    x = distances_between(places) / _NEAR
    # Each term by itself gives a positive definite matrix of coherences, and so their sum does.
    concave = _NEAR * (_FAR_SLOPE * x - (1 - _FAR_SLOPE) * np.expm1(-x))
    return Mixer(concave - _EXTRA_DISTANCE * np.expm1(-(x**2)), _LEAST_COHERENCE)


def mean_differences(air: Air, names: Sequence[str], mixer: Mixer) -> Series:
    """Each place's ten-minute means less the hub's, in m/s: a row a step."""

    def roots(first: int, count: int) -> FloatArray:
        """A speed's square root swings by about as much in a light wind as in a storm."""
        by_minute = air.mean_speed(Grid(10 * first, 10 * count, 10 / TEN_MINUTES))
        return np.sqrt(by_minute.reshape(count, 10).mean(axis=1))

    def centred_roots(first: int, count: int) -> FloatArray:
        values = roots(first, count)
        return values - values.mean()

    def fill(first: int, out: ComplexArray) -> None:
        bins = out.shape[1]
        frequency = np.arange(1, bins) / (_DAY.period * TEN_MINUTES)
        for day, coefficients in enumerate(out[:, 1:], first):
            hub = block_coefficients(centred_roots, 1, _DAY, day, 1, bins)[0, 1:]
            streams = (random_stream(air.seed, f"point {name} means", day).bit_generator for name in names)
            words = np.column_stack([stream.random_raw(bins - 1) for stream in streams]).astype("<u8")
            # The noise has that very day's spectrum.
            variances = 2 * np.abs(hub[:, None]) ** 2
            normal_coefficients(
                variances, words.view("<u4").reshape(bins - 1, -1, 2).transpose(2, 0, 1), coefficients
            )
            speed = max(float(np.mean(roots(day * _DAY.hop, _DAY.hop) ** 2)), _LOWEST_MEAN)
            mixer.mix(point_decay(frequency, speed), hub, coefficients)
            coefficients -= hub[:, None]

    shifts = BandSeries(_DAY, 1, fill, (len(names),))

    def compute(first: int, count: int) -> FloatArray:
        hub = roots(first, count)[:, None]
        return np.maximum(hub + shifts.read(first, count), 0) ** 2 - hub**2

    return Series(compute, _DAY.hop)
