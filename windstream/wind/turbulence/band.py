"""A band of frequencies, as an endless series of overlapping FFT blocks that can be sampled at any rate.

A block's Fourier coefficients define a function of continuous time. Sample n is that function at n / rate,
less the frequencies from half the rate up. So every rate samples the same wind.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.times import exact_rate
from windstream.wind.series.interpolation import interpolated
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Series

# These three are part of the wind's definition.
_BLOCKS_PER_STREAM = 32
_SAMPLES_PER_BATCH = 1 << 17
_SAMPLES_PER_PERIOD = 16
"""Of the band's highest frequency, on the grid that is interpolated. The error is then below 0.1%."""

Coefficients = Callable[[int, ComplexArray], None]
"""Fills in the Fourier coefficients of the blocks from a given number on: a row a block, from bin 0 on."""


class Band(NamedTuple):
    """Block j covers `hop` seconds from j · hop on, and half the `overlap` more at either end."""

    name: str
    hop: int
    overlap: int
    rise: tuple[float, float]
    """In Hz: over these frequencies the band takes over from the band below."""
    fall: tuple[float, float]
    """And over these it gives way to the band above."""
    grid: float | None = None
    """In Hz: a coarser grid than usual to interpolate from."""

    @property
    def period(self) -> int:
        return self.hop + self.overlap

    @property
    def bins(self) -> int:
        return round(self.fall[1] * self.period)

    def frequencies(self, bins: int) -> FloatArray:
        return (np.arange(1, bins + 1) / self.period).astype(np.float32)

    def bins_at(self, rate: float) -> int:
        """Those above 0 and below half the rate."""
        return min(self.bins, math.ceil(self.period * exact_rate(rate) / 2) - 1)

    def fits(self, rate: Fraction) -> bool:
        """Whether every block begins and ends at a sample."""
        return all((rate * seconds).denominator == 1 for seconds in (self.hop, self.overlap // 2))

    def grid_rate(self, rate: float) -> Fraction:
        """The rate at which blocks are made: another if they would be too long, or would not fit."""
        own = Fraction(self.grid or math.ceil(_SAMPLES_PER_PERIOD * self.bins_at(rate) / self.period))
        return exact_rate(rate) if rate <= 2 * own and self.fits(exact_rate(rate)) else own

    def taper(self, rate: Fraction) -> FloatArray:
        return _taper(self, rate)

    def taper_at(self, seconds: FloatArray) -> FloatArray:
        """sin² + cos² = 1, so two independent blocks keep their variance as one fades into the other."""
        return np.sin(np.pi / 2 * np.minimum(np.minimum(seconds, self.period - seconds) / self.overlap, 1))

    def share(self, frequency: FloatArray) -> FloatArray:
        """How much of the variance at each frequency is this band's. Neighbours' shares add up to 1."""
        return _fade(frequency, *self.rise) * (1 - _fade(frequency, *self.fall))

    def random_bits(self, seed: int, purpose: str, first: int, blocks: int, bins: int) -> NDArray[np.uint32]:
        """Two arrays, with a row for each block. A bin's bits don't depend on how many bins are asked for."""
        group, skipped = divmod(first, _BLOCKS_PER_STREAM)
        stream = random_stream(seed, f"{purpose}, {self.name} band", group)
        words = stream.bit_generator.random_raw((skipped + blocks, self.bins)).astype("<u8", copy=False)
        return words.view("<u4").reshape(-1, 2, self.bins)[skipped:, :, :bins].swapaxes(0, 1)


def _fade(frequency: FloatArray, low: float, high: float) -> FloatArray:
    if low == high:
        return (frequency > low).astype(np.float32)
    return np.sin(np.pi / 2 * np.clip((frequency - low) / (high - low), 0, 1)) ** 2


@lru_cache(maxsize=16)
def _taper(band: Band, rate: Fraction) -> FloatArray:
    return band.taper_at(np.arange(int(band.period * rate)) / float(rate)).astype(np.float32)


class BandSeries:
    """Each sample is a number, or else an array of the given shape."""

    def __init__(
        self, band: Band, rate: float, coefficients: Coefficients, shape: tuple[int, ...] = ()
    ) -> None:
        self._band, self._coefficients, self._shape, self._bins = (
            band,
            coefficients,
            shape,
            band.bins_at(rate),
        )
        self._grid = grid = band.grid_rate(rate)
        self._step = grid / exact_rate(rate)
        self._hop, self._length, self._lead = (
            int(grid * each) for each in (band.hop, band.period, band.overlap // 2)
        )
        batch = 1 << max(0, (_SAMPLES_PER_BATCH // (self._length * math.prod(shape))).bit_length() - 1)
        # Where a block is large, only the two that overlap are kept.
        self._blocks = Series(self._tapered, min(batch, _BLOCKS_PER_STREAM), pages_kept=2 if shape else None)

    def read(self, start: int, count: int) -> FloatArray:
        if self._step == 1:
            return self._joined(start, count)
        return interpolated(self._joined, start, count, self._step)

    def add_to(self, total: FloatArray, start: int) -> None:
        if self._step == 1:
            self._add_blocks(total, start)
        else:
            total += self.read(start, len(total))

    def _joined(self, start: int, count: int) -> FloatArray:
        self._add_blocks(joined := np.zeros((count, *self._shape), np.float32), start)
        return joined

    def _add_blocks(self, total: FloatArray, start: int) -> None:
        end = start + len(total)
        first, last = (start - self._lead) // self._hop, (end - 1 + self._lead) // self._hop
        for number, block in enumerate(self._blocks.rows(first, last - first + 1), first):
            begin = number * self._hop - self._lead
            low, high = max(begin, start), min(begin + self._length, end)
            total[low - start : high - start] += block[low - begin : high - begin]

    def _tapered(self, first: int, count: int) -> FloatArray:
        spectrum = np.zeros((count, self._length // 2 + 1, *self._shape), np.complex64)
        self._coefficients(first, spectrum[:, : self._bins + 1])
        blocks = scipy.fft.irfft(spectrum, self._length, axis=1, norm="forward", overwrite_x=True)
        taper = self._band.taper(self._grid).reshape(-1, *(1 for _ in self._shape))
        for fading in (slice(2 * self._lead), slice(self._hop, None)):
            blocks[:, fading] *= taper[fading]
        return blocks
