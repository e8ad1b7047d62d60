"""Endless turbulence from 68-minute FFT blocks that overlap by 8 minutes (McNerney and Veers, 1985)."""

import math

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR, exact_rate
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Series, weakly
from windstream.wind.site import Site
from windstream.wind.turbulence.fourier import (
    OVERLAP,
    bin_frequencies,
    bin_variances,
    filtered_series,
    gaussian_series,
)
from windstream.wind.turbulence.intermittency import burst_strength, bursty_share
from windstream.wind.turbulence.level import LOWEST_MEAN, spectrum_level
from windstream.wind.turbulence.spectra import Component, Shaping, Spectrum

_SAMPLES_PER_BATCH = 1 << 17


class Blocks:
    """One component of turbulence, as a share of the mean speed. Each hour has a block of its own.

    Where the spectrum sets an intensity, the blocks are those of an intensity of 1.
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
    ) -> None:
        self._spectrum, self._component, self._shaping = spectrum, component, shaping
        self._hourly_speeds, self._site, self._rate, self._seed = hourly_speeds, site, rate, seed
        self._samples_per_hour = HOUR * exact_rate(rate)
        self._lead = round(OVERLAP / 2 * rate)
        overlap = 2 * self._lead
        self._length = math.ceil(self._samples_per_hour) + overlap
        # sin² + cos² = 1, so two independent blocks keep their variance as one fades into the other.
        self._fade_in = np.sin(np.pi / 2 * (np.arange(overlap) + 0.5) / overlap).astype(np.float32)
        self._fade_out = np.concatenate([[1], self._fade_in[::-1], [0]], dtype=np.float32)
        self._blocks = Series(weakly(self._tapered), page_size=max(1, _SAMPLES_PER_BATCH // self._length))

    def read(self, start: int, count: int) -> FloatArray:
        first_hour = (start - self._lead) // self._samples_per_hour
        last_hour = (start + count - 1 + self._lead) // self._samples_per_hour
        joined = np.zeros(count, np.float32)
        for hour, block in enumerate(self._blocks.rows(first_hour, last_hour - first_hour + 1), first_hour):
            begin = self._first_sample(hour) - self._lead
            low, high = max(begin, start), min(begin + self._length, start + count)
            joined[low - start : high - start] += block[low - begin : high - begin]
        return joined

    def _first_sample(self, hour: int) -> int:
        return -(-hour * self._samples_per_hour.numerator // self._samples_per_hour.denominator)

    def _tapered(self, first_hour: int, count: int) -> FloatArray:
        blocks, overlap = self._synthesize(first_hour, count), len(self._fade_in)
        # Where an hour is no whole number of samples, some hours have one less, and fade out one earlier.
        sizes = np.diff([self._first_sample(hour) for hour in range(first_hour, first_hour + count + 1)])
        short = (sizes + overlap < self._length)[:, None]
        blocks[:, :overlap] *= self._fade_in
        blocks[:, -overlap - 1 :] *= np.where(short, self._fade_out[1:], self._fade_out[:-1])
        return blocks

    def _synthesize(self, first_hour: int, count: int) -> FloatArray:
        means = np.maximum(self._hourly_speeds.read(first_hour, count, np.float32), LOWEST_MEAN)[:, None]
        frequency = bin_frequencies(self._length, self._rate)
        variances = self._variances(self._component, frequency, means)
        if self._component == "w" and self._spectrum.uw_coherence:
            shared = self._spectrum.coherence_of_w(frequency, means, self._site) ** 2
            of_u = self._variances("u", frequency, means)
            from_u = self._series("u", of_u, first_hour, shared * variances / of_u)
            own = self._series("w", variances, first_hour, 1 - shared)
            return own + math.copysign(1, self._spectrum.uw_coherence) * from_u
        if self._shaping is None:
            return self._series(self._component, variances, first_hour)
        gain, share = self._shaping.at(frequency, means)
        stream = random_stream(
            self._seed, f"turbulence {self._component} {self._shaping.purpose}", first_hour
        )
        blocks = gaussian_series(variances * share, self._length, stream)
        if gain is not None:
            blocks += self._series(self._component, variances, first_hour, gain**2)
        return blocks

    def _variances(self, component: Component, frequency: FloatArray, means: FloatArray) -> FloatArray:
        spectrum = self._spectrum
        density = spectrum.density(component, frequency, means, self._site)
        variances = bin_variances(density, self._length, self._rate)
        if spectrum.intensity is None:
            variances /= means**2
        elif spectrum.correction or (spectrum.lateral and component == "v"):
            variances *= spectrum_level(spectrum, component, means, self._site, self._rate)
        else:
            variances *= spectrum.sigma_ratio[component] ** 2 / variances.sum(axis=1, keepdims=True)
        return variances

    def _series(
        self, component: Component, variances: FloatArray, first_hour: int, kept: FloatArray | None = None
    ) -> FloatArray:
        """A block for each hour. With `kept`, the same random numbers give that share of each variance."""
        stream, count = random_stream(self._seed, f"turbulence {component}", first_hour), len(variances)
        shaped = variances if kept is None else variances * kept
        if self._spectrum.is_gaussian:
            return gaussian_series(shaped, self._length, stream)

        def white() -> FloatArray:
            return self._spectrum.white_noise(stream, count * self._length).reshape(count, -1)

        if not self._spectrum.intermittency:
            return filtered_series(shaped, white())
        small_eddies = shaped * bursty_share(variances, variances.shape[1])
        strength = burst_strength(self._spectrum.intermittency, count, self._length, self._rate, stream)
        return filtered_series(shaped - small_eddies, white()) + filtered_series(
            small_eddies, white() * strength
        )
