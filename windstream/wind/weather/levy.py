"""Hourly means as a self-affine process (Blackledge, Coyle and Kearney, 2011)."""

from datetime import datetime
from functools import partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import check_range
from windstream.wind.series.noise import Noise, check_gamma, filtered_noise, self_affine_spectrum, white_noise
from windstream.wind.series.series import Series
from windstream.wind.weather.model import WeatherModel, check_mean


class LevyWeather(WeatherModel, frozen=True, kw_only=True, tag="levy"):
    """The spectrum of the hourly means falls as 1/ω^(2/γ). `std` is in m/s; by default half the mean."""

    mean: float = 8.0
    std: float | None = None
    gamma: float = 1.5
    noise: Noise = "gaussian"
    memory_hours: float = 200.0

    def __post_init__(self) -> None:
        check_mean(self.mean)
        check_range("std", self.std or 0, 0, self.mean, "m/s, the mean")
        check_gamma(self.gamma)
        check_range("memory_hours", self.memory_hours, 1, 5000)

    def hourly_speeds(self, seed: int, start: datetime) -> Series:
        draw = partial(white_noise, self.noise, self.gamma)
        process = filtered_noise(seed, "weather", _causal_response(self.gamma, self.memory_hours), draw)
        shift, scale = _before_the_cut(self.mean, self.mean / 2 if self.std is None else self.std)
        return Series(lambda first, count: np.maximum(shift + scale * process.read(first, count), 0))

    def describe(self) -> str:
        return f"Lévy process, index {self.gamma:g}, {self.noise} noise, mean {self.mean:.2f} m/s"


def _causal_response(gamma: float, memory: float) -> FloatArray:
    """The paper's t^(1/γ − 1), as the causal filter with just that spectrum: by folding the cepstrum."""
    length = 1 << max(8, int(12 * memory).bit_length())
    cepstrum = np.fft.irfft(np.log(self_affine_spectrum(np.fft.rfftfreq(4 * length), gamma, memory)) / 2)
    cepstrum[1 : 2 * length] *= 2
    cepstrum[2 * length + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:length]


def _before_the_cut(mean: float, std: float) -> tuple[float, float]:
    """The mean and deviation of a normal variable that has these once it is cut at zero."""
    x = np.linspace(-8, 8, 1601)
    weight = np.exp(-(x**2) / 2) / np.exp(-(x**2) / 2).sum()
    shift, scale = mean, std
    for _ in range(100 if std else 0):
        cut = np.maximum(shift + scale * x, 0)
        shift, scale = (
            shift + mean - weight @ cut,
            scale * std / max(np.sqrt(weight @ (cut - weight @ cut) ** 2), 1e-300),
        )
    return shift, scale
