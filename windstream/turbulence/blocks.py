"""Endless turbulence from 68-minute FFT blocks that overlap by 8 minutes (McNerney and Veers, 1985)."""

import math

import numpy as np

from windstream.core.arrays import FloatArray
from windstream.core.durations import HOUR, exact_rate
from windstream.core.noise import random_stream
from windstream.core.series import Series
from windstream.core.site import Site
from windstream.turbulence.fourier import bin_frequencies, bin_variances, filtered_series, gaussian_series
from windstream.turbulence.intermittency import burst_strength
from windstream.turbulence.model import Component, Spectrum

OVERLAP = 480
"""Seconds, centred on the full hour."""

_SAMPLES_PER_BATCH = 1 << 16
# A spectrum's shape needs some speed, even in a calm.
_LOWEST_MEAN = 0.1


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
    ) -> None:
        self._spectrum, self._component = spectrum, component
        self._hourly_speeds, self._site, self._rate, self._seed = hourly_speeds, site, rate, seed
        self._samples_per_hour = HOUR * exact_rate(rate)
        self._lead = round(OVERLAP / 2 * rate)
        overlap = 2 * self._lead
        self._length = math.ceil(self._samples_per_hour) + overlap
        # sin² + cos² = 1, so two independent blocks keep their variance as one fades into the other.
        self._fade_in = np.sin(np.pi / 2 * (np.arange(overlap) + 0.5) / overlap).astype(np.float32)
        self._blocks = Series(self._synthesize, page_size=max(1, _SAMPLES_PER_BATCH // self._length))

    def read(self, start: int, count: int) -> FloatArray:
        first_hour = (start - self._lead) // self._samples_per_hour
        last_hour = (start + count - 1 + self._lead) // self._samples_per_hour
        overlap = len(self._fade_in)
        joined = np.zeros(count, np.float32)
        for hour, block in enumerate(self._blocks.read(first_hour, last_hour - first_hour + 1), first_hour):
            begin = math.ceil(hour * self._samples_per_hour) - self._lead
            end = math.ceil((hour + 1) * self._samples_per_hour) + self._lead
            block[:overlap] *= self._fade_in
            block[end - begin - overlap : end - begin] *= self._fade_in[::-1]
            low, high = max(begin, start), min(end, start + count)
            joined[low - start : high - start] += block[low - begin : high - begin]
        return joined

    def _synthesize(self, first_hour: int, count: int) -> FloatArray:
        means = np.maximum(self._hourly_speeds.read(first_hour, count, np.float32), _LOWEST_MEAN)[:, None]
        frequency = bin_frequencies(self._length, self._rate)
        density = self._spectrum.density(self._component, frequency, means, self._site)
        variances = bin_variances(density, self._length, self._rate)
        if self._spectrum.intensity is None:
            variances /= means**2
        else:
            sigma = self._spectrum.sigma_ratio[self._component]
            variances *= sigma**2 / variances.sum(axis=1, keepdims=True)
        purpose = f"turbulence {self._component}"
        streams = (random_stream(self._seed, purpose, first_hour + hour) for hour in range(count))
        if self._spectrum.is_gaussian:
            return gaussian_series(variances, self._length, streams)
        return filtered_series(variances, np.array([self._white_noise(stream) for stream in streams]))

    def _white_noise(self, stream: np.random.Generator) -> FloatArray:
        noise = self._spectrum.white_noise(stream, self._length)
        return noise * burst_strength(self._spectrum.intermittency, self._length, self._rate, stream)
