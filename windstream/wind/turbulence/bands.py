"""Turbulence that is the same at any rate: a higher rate adds faster bands, in shorter blocks."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.fft

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.times import HOUR
from windstream.wind.series.noise import RawDraws, random_stream
from windstream.wind.series.series import Series
from windstream.wind.site import Site
from windstream.wind.turbulence.band import Band, BandSeries
from windstream.wind.turbulence.blocks import OVERLAP
from windstream.wind.turbulence.fourier import normal_coefficients
from windstream.wind.turbulence.intermittency import burst_density, bursty_share
from windstream.wind.turbulence.level import LOWEST_MEAN, REFERENCE_RATE, banded_level
from windstream.wind.turbulence.model import Component, Shaping, Spectrum
from windstream.wind.turbulence.strength import Strength

# The seams begin at half of 1 Hz and of 20 Hz, so those common rates need one band and two.
SLOW = Band("slow", HOUR, OVERLAP, rise=(-1, -1), fall=(0.5, 0.75))
MIDDLE = Band("middle", 240, 16, rise=SLOW.fall, fall=(10, 15))
FAST = Band("fast", 18, 2, rise=MIDDLE.fall, fall=(500, 500))

_REFERENCE_BINS = round(REFERENCE_RATE / 2 * SLOW.period)
_TINY = 1e-30


class Bands:
    """One component of turbulence, as a share of the mean speed; as `Blocks` is.

    `share` may keep only a part of the variance at each frequency.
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
            BandSeries(band, rate, partial(self._fill, band, band.share(frequency) * share(frequency)))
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
        self._draw(band, variances, first, out)
        if self._u:
            of_u, from_u = self._u._variances(band, share[:needed], means)[by_block], np.zeros_like(out)
            self._u._draw(band, of_u, first, from_u)
            coherence = self._spectrum.coherence_of_w(band.frequencies(bins), means, self._site)[by_block]
            out *= np.sqrt(1 - coherence**2)
            out += coherence * np.sqrt(variances / np.maximum(of_u, _TINY))[:, :bins] * from_u
        if self._shaping:
            gain, added = (each[by_block] for each in self._shaping(band.frequencies(bins), means))
            bits = band.random_bits(self._seed, f"{self._purpose} shaping", first, blocks, bins)
            out *= gain
            out += normal_coefficients(variances[:, :bins] * added, bits)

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
        """White, of unit variance, with a row for each block."""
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
) -> Strength:
    """In a cascade the strength varies in the middle band too, and u and w share it.

    v has its own, since v sets the direction, which swings no more in a gust than in a lull.
    """
    intermittency = spectrum.intermittency
    if not intermittency:
        return Strength({}, [], seed, purpose)
    if not spectrum.cascade:
        slow = burst_density(intermittency, SLOW.frequencies(SLOW.bins)) / SLOW.period
        return Strength({SLOW: slow}, bands, seed, f"{purpose} {component} strength")
    variances = {
        band: spectrum.cascade.density(intermittency, frequency) * band.share(frequency) / band.period
        for band in (SLOW, MIDDLE)
        for frequency in [band.frequencies(band.bins)]
    }
    return Strength(variances, bands, seed, f"{purpose} {'lateral ' * (component == 'v')}cascade")


def _unit_coefficients(white: FloatArray, bins: int) -> ComplexArray:
    """The Fourier coefficients of white noise, scaled to a variance of 1 in each bin."""
    return scipy.fft.rfft(white, norm="ortho")[:, 1 : bins + 1] * np.float32(0.5**0.5)
