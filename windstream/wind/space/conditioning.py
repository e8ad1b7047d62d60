"""Turbulence that is coherent with the hub's, which is given.

In each block of each band, the hub's own samples are tapered and transformed. A place's Fourier coefficients
are the hub's times a coherence, plus independent noise for the rest of the variance. The blocks are tapered
again as they are joined, and the two tapers make weights that add up to 1.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy.fft

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.times import exact_rate
from windstream.wind.series.series import Reader
from windstream.wind.space.air import Air
from windstream.wind.turbulence.band import Band, BandSeries
from windstream.wind.turbulence.bands import FAST, MIDDLE, SLOW
from windstream.wind.turbulence.fourier import normal_coefficients
from windstream.wind.turbulence.level import LOWEST_MEAN
from windstream.wind.turbulence.model import Component, Shaping

# A longer overlap than the hub's own band has, because a filter reaches into it.
_MIDDLE = MIDDLE._replace(overlap=40)
BANDS = SLOW, _MIDDLE, FAST
# With hundreds of places, a 68-minute block must be small, so the slow band ends early.
WIDE_BANDS = SLOW._replace(fall=(0.03, 0.09), grid=0.5), _MIDDLE._replace(hop=200, rise=(0.03, 0.09)), FAST

Fill = Callable[[Band, int, ComplexArray], None]


def summed_bands(bands: Sequence[Band], rate: float, fill: Fill, shape: tuple[int, ...] = ()) -> Reader:
    series = [BandSeries(band, rate, partial(fill, band), shape) for band in bands if band.rise[0] < rate / 2]

    def read(start: int, count: int) -> FloatArray:
        total = series[0].read(start, count)
        for each in series[1:]:
            each.add_to(total, start)
        return total

    return read


def shaped_samples(air: Air, shaping: Shaping) -> Reader:
    """As `Air.shaped`, from the hub's samples."""

    def fill(band: Band, first: int, out: ComplexArray) -> None:
        blocks, bins = out.shape
        frequency, means = (
            np.arange(bins, dtype=np.float32) / band.period,
            block_speeds(air, band, first, blocks),
        )
        (gain, added), share = shaping(frequency, means[:, None]), band.share(frequency)
        variances = (
            np.array([air.density("u", frequency, mean) for mean in means.tolist()])
            * added
            * share
            / band.period
        )
        bits = band.random_bits(air.seed, air.purpose("shaping"), first, blocks, bins - 1)
        normal_coefficients(variances[:, 1:], bits, out[:, 1:])
        out += hub_coefficients(air, "u", band, first, blocks, bins) * gain * share

    return summed_bands(BANDS, air.rate, fill)


def block_speeds(air: Air, band: Band, first: int, blocks: int) -> FloatArray:
    return np.maximum(air.spectrum_speeds((np.arange(first, first + blocks) + 0.5) * band.hop), LOWEST_MEAN)


def hub_coefficients(
    air: Air, component: Component, band: Band, first: int, blocks: int, bins: int
) -> ComplexArray:
    """Of the hub's turbulence in these blocks, for bins 0 to `bins` − 1."""
    rate = float(math.ceil(min(air.rate, 2 * band.fall[1]))) if air.is_banded else air.rate
    return block_coefficients(air.turbulence(component, rate), rate, band, first, blocks, bins)


def block_coefficients(
    read: Reader, rate: float, band: Band, first: int, blocks: int, bins: int
) -> ComplexArray:
    if not band.fits(samples := exact_rate(rate)):
        return np.array(
            [_off_the_grid(read, rate, band, number, bins) for number in range(first, first + blocks)]
        )
    hop, length = int(band.hop * samples), int(band.period * samples)
    series = read(first * hop - (length - hop) // 2, (blocks - 1) * hop + length)
    tapered = np.lib.stride_tricks.sliding_window_view(series, length)[::hop] * band.taper(samples)
    return scipy.fft.rfft(tapered, norm="forward", overwrite_x=True)[:, :bins]


def _off_the_grid(read: Reader, rate: float, band: Band, number: int, bins: int) -> ComplexArray:
    """For a block that is no whole number of samples."""
    from scipy.signal import zoom_fft

    begins = number * band.hop - band.overlap // 2
    start, end = (math.ceil(moment * exact_rate(rate)) for moment in (begins, begins + band.period))
    seconds = np.arange(end - start) / rate + float(start / exact_rate(rate) - begins)
    spectrum = zoom_fft(
        read(start, end - start) * band.taper_at(seconds), [0, bins / band.period], bins, fs=rate
    )
    angle = 2 * np.pi * np.arange(bins) / band.period * seconds[0]
    return (spectrum * (np.cos(angle) - 1j * np.sin(angle)) / (band.period * rate)).astype(np.complex64)
