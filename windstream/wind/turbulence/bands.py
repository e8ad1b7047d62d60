"""Turbulence that is the same at any rate: a higher rate adds faster bands, in shorter blocks.

Each band of frequencies is an endless series of overlapping FFT blocks. A block's Fourier coefficients define
a function of continuous time. Sample n is that function at n / rate, less the frequencies from half the rate
up. So every rate samples the same wind.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.times import HOUR, exact_rate
from windstream.wind.series.curves import interpolated
from windstream.wind.series.noise import RawDraws, random_stream
from windstream.wind.series.series import Series, weakly
from windstream.wind.site import Site
from windstream.wind.turbulence.fourier import OVERLAP, normal_coefficients
from windstream.wind.turbulence.intermittency import burst_density, bursty_share
from windstream.wind.turbulence.level import LOWEST_MEAN, REFERENCE_RATE, banded_level
from windstream.wind.turbulence.spectra import Component, Shaping, Spectrum

# These three are part of the wind's definition.
_BLOCKS_PER_STREAM = 32
_SAMPLES_PER_BATCH = 1 << 17
_SAMPLES_PER_PERIOD = 16
"""Samples in a period of the band's highest frequency. Interpolation then errs by less than 0.1%."""

Coefficients = Callable[[int, ComplexArray], None]
"""Fills in the Fourier coefficients of the blocks from a given number on: a row a block, from bin 0 on."""

_TINY = 1e-30


class Band(NamedTuple):
    """Block j covers `hop` seconds from j · hop on, and half the `overlap` more at either end."""

    name: str
    hop: int
    overlap: int
    rise: tuple[float, float]
    """The frequencies over which the band takes over from the band below, in Hz."""
    fall: tuple[float, float]
    """The frequencies over which the band gives way to the band above, in Hz."""
    grid: float | None = None
    """The rate of a coarser grid than usual to interpolate from, in Hz."""

    @property
    def period(self) -> int:
        return self.hop + self.overlap

    @property
    def bins(self) -> int:
        return round(self.fall[1] * self.period)

    def frequencies(self, bins: int) -> FloatArray:
        return (np.arange(1, bins + 1) / self.period).astype(np.float32)

    def bins_at(self, rate: float) -> int:
        """The number of bins above 0 Hz and below half the rate."""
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
    """A band's samples at a rate. Each sample is a number, or else an array of the given shape."""

    def __init__(
        self,
        band: Band,
        rate: float,
        coefficients: Coefficients,
        shape: tuple[int, ...] = (),
        samples_per_batch: int | None = None,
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
        fitting = (samples_per_batch or _SAMPLES_PER_BATCH) // (self._length * math.prod(shape))
        batch = 1 << max(0, fitting.bit_length() - 1)
        # Where a block is large, only the two that overlap are kept.
        self._blocks = Series(
            weakly(self._tapered), min(batch, _BLOCKS_PER_STREAM), pages_kept=2 if shape else None
        )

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


class _Strength:
    """The bursts' lognormal strength. All `driven` bands share it, so a burst shows at every scale.

    `variances` has the variance of its logarithm in each bin of each band in which it varies.
    """

    def __init__(
        self, variances: Mapping[Band, FloatArray], driven: Sequence[Band], seed: int, purpose: str
    ) -> None:
        self._variances, self._seed, self._purpose = variances, seed, purpose
        # The noise that drives a band has two samples for each of its bins.
        self._parts = {
            band: {
                own: BandSeries(own, 2 * band.fall[1], partial(weakly(self._fill), own))
                for own in variances
                if own.fall <= band.fall
            }
            for band in driven
        }

    def factors(self, band: Band, first: int, blocks: int) -> FloatArray:
        """Factors on the noise that drives these blocks, with a row for each. Their mean square is 1."""
        length, parts = 2 * band.bins, self._parts[band]
        hop, lead = length * band.hop // band.period, length * band.overlap // band.period // 2
        stretch = first * hop - lead, (blocks - 1) * hop + length
        logarithm = sum(series.read(*stretch) - self._variances[own].sum() for own, series in parts.items())
        return np.lib.stride_tricks.sliding_window_view(np.exp(logarithm), length)[::hop]

    def unit_coefficients(self, band: Band, first: int, blocks: int, bins: int) -> ComplexArray:
        """The logarithm's Fourier coefficients, scaled to a variance of 1 in each bin."""
        return normal_coefficients(1.0, band.random_bits(self._seed, self._purpose, first, blocks, bins))

    def _fill(self, band: Band, first: int, out: ComplexArray) -> None:
        out = out[:, 1:]
        bits = band.random_bits(self._seed, self._purpose, first, *out.shape)
        normal_coefficients(self._variances[band][: out.shape[1]], bits, out)


# The seams begin at half of 1 Hz and of 20 Hz, so those common rates need one band and two.
SLOW = Band("slow", HOUR, OVERLAP, rise=(-1, -1), fall=(0.5, 0.75))
MIDDLE = Band("middle", 240, 16, rise=SLOW.fall, fall=(10, 15))
FAST = Band("fast", 18, 2, rise=MIDDLE.fall, fall=(500, 500))

_REFERENCE_BINS = round(REFERENCE_RATE / 2 * SLOW.period)


class Bands:
    """One component of turbulence, as a share of the mean speed; as `Blocks` is.

    `share` may keep only a part of the variance at each frequency. `shaping` is for u.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        component: Component,
        hourly_speeds: Series,
        site: Site,
        rate: float,
        seed: int,
        shaping: Shaping | None = None,
        *,
        share: Callable[[FloatArray], FloatArray] = np.ones_like,
        purpose: str = "turbulence",
    ) -> None:
        self._spectrum, self._component, self._hourly_speeds = spectrum, component, hourly_speeds
        self._site, self._seed, self._shaping = site, seed, shaping
        self._purpose = f"{purpose} {component}"
        bands = [band for band in (SLOW, MIDDLE, FAST) if band.rise[0] < rate / 2]
        self._series = [
            BandSeries(
                band, rate, partial(weakly(self._fill), band, band.share(frequency) * share(frequency))
            )
            for band in bands
            for frequency in [band.frequencies(band.bins)]
        ]
        self._strength = _strength(spectrum, component, bands, seed, purpose)
        self._u = (
            Bands(spectrum, "u", hourly_speeds, site, rate, seed, purpose=purpose)
            if component == "w" and spectrum.uw_coherence
            else None
        )

    def read(self, start: int, count: int) -> FloatArray:
        total = self._series[0].read(start, count)
        for series in self._series[1:]:
            series.add_to(total, start)
        return total

    def _fill(self, band: Band, share: FloatArray, first: int, out: ComplexArray) -> None:
        out = out[:, 1:]
        blocks, bins = out.shape
        hours = np.arange(first, first + blocks) * band.hop // HOUR
        hourly = self._hourly_speeds.read(int(hours[0]), int(hours[-1] - hours[0]) + 1, np.float32)
        means = np.maximum(hourly, LOWEST_MEAN)[:, None]
        # What holds for an hour is computed once for all its blocks.
        by_block = slice(None) if len(means) in (1, blocks) else hours - hours[0]
        needed = bins if self._spectrum.is_gaussian or band is not SLOW else max(bins, _REFERENCE_BINS)
        variances = self._variances(band, share[:needed], means)[by_block]
        if self._shaping:
            gain, added = self._shaping.at(band.frequencies(bins), means)
            if gain is not None:
                self._draw(band, variances, first, out)
                out *= gain[by_block]
            bits = band.random_bits(
                self._seed, f"{self._purpose} {self._shaping.purpose}", first, blocks, bins
            )
            out += normal_coefficients(variances[:, :bins] * added[by_block], bits)
            return
        self._draw(band, variances, first, out)
        if self._u:
            of_u, from_u = self._u._variances(band, share[:needed], means)[by_block], np.zeros_like(out)
            self._u._draw(band, of_u, first, from_u)
            coherence = self._spectrum.coherence_of_w(band.frequencies(bins), means, self._site)[by_block]
            out *= np.sqrt(1 - coherence**2)
            out += coherence * np.sqrt(variances / np.maximum(of_u, _TINY))[:, :bins] * from_u

    def _draw(self, band: Band, variances: FloatArray, first: int, out: ComplexArray) -> None:
        """Coefficients of these variances, into zeros."""
        if self._spectrum.is_gaussian:
            normal_coefficients(
                variances, band.random_bits(self._seed, self._purpose, first, *out.shape), out
            )
        else:
            self._add_heavy_tailed(band, variances, first, out)

    def _add_heavy_tailed(self, band: Band, total: FloatArray, first: int, out: ComplexArray) -> None:
        blocks, bins = out.shape
        bursty = bursty_share(total, _REFERENCE_BINS)[:, :bins] if band is SLOW else np.ones(1, np.float32)
        total, bursty = total[:, :bins], bursty * bool(self._spectrum.intermittency)
        cascade = self._spectrum.cascade if self._component == "u" and band is not FAST else None
        if cascade:
            strength = self._strength.unit_coefficients(band, first, blocks, bins)
        if (bursty < 1).any():
            steady = self._steady_coefficients(band, first, blocks, bins)
            out += np.sqrt(total * (1 - bursty)) * (
                cascade.with_gusts(steady, strength) if cascade else steady
            )
        if bursty.any():
            bursts = self._noise(band, "bursts", first, blocks) * self._strength.factors(band, first, blocks)
            out += np.sqrt(total * bursty) * _unit_coefficients(bursts, bins)
        if cascade:
            out[:] = cascade.with_ramps(out, np.sqrt(total) * strength)

    def _variances(self, band: Band, share: FloatArray, means: FloatArray) -> FloatArray:
        variances = self._spectrum.density(self._component, band.frequencies(len(share)), means, self._site)
        variances *= banded_level(self._spectrum, self._component, means, self._site) / band.period
        variances *= share
        return variances

    def _steady_coefficients(self, band: Band, first: int, blocks: int, bins: int) -> ComplexArray:
        if self._spectrum.has_normal_noise:
            return normal_coefficients(1.0, band.random_bits(self._seed, self._purpose, first, blocks, bins))
        return _unit_coefficients(self._noise(band, "steady", first, blocks), bins)

    def _noise(self, band: Band, kind: str, first: int, blocks: int) -> FloatArray:
        """White noise of unit variance, with a row for each block."""
        purpose = f"{self._purpose} {kind}"
        if self._spectrum.has_normal_noise:
            bits = band.random_bits(self._seed, purpose, first, blocks, band.bins)
            return normal_coefficients(4.0, bits).view(
                np.float32
            )  # Each part has a quarter of that variance.
        streams = (
            random_stream(self._seed, f"{purpose}, {band.name} band", first + n) for n in range(blocks)
        )
        return np.array(
            [self._spectrum.white_noise(RawDraws(each), 2 * band.bins) for each in streams], np.float32
        )


def _strength(
    spectrum: Spectrum, component: Component, bands: list[Band], seed: int, purpose: str
) -> _Strength:
    """In a cascade the strength varies in the middle band too, and u and w share it.

    v has its own, since v sets the direction, which swings no more in a gust than in a lull.
    """
    intermittency = spectrum.intermittency
    if not intermittency:
        return _Strength({}, [], seed, purpose)
    if not spectrum.cascade:
        slow = burst_density(intermittency, SLOW.frequencies(SLOW.bins)) / SLOW.period
        return _Strength({SLOW: slow}, bands, seed, f"{purpose} {component} strength")
    variances = {
        band: spectrum.cascade.density(intermittency, frequency) * band.share(frequency) / band.period
        for band in (SLOW, MIDDLE)
        for frequency in [band.frequencies(band.bins)]
    }
    return _Strength(variances, bands, seed, f"{purpose} {'lateral ' * (component == 'v')}cascade")


def _unit_coefficients(white: FloatArray, bins: int) -> ComplexArray:
    """The Fourier coefficients of white noise, scaled to a variance of 1 in each bin."""
    return scipy.fft.rfft(white, norm="ortho")[:, 1 : bins + 1] * np.float32(0.5**0.5)
