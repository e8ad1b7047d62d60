"""Samples at the scenario's rate, from those of a fast record or of a reconstruction at another rate.

The given samples are resampled through a filter that keeps their band. At a higher rate, the turbulence that
is too fast for them to hold (the detail) is made up from the Kaimal spectrum.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, partial

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.compass import from_vector, to_vector, turn, wrap
from windstream.basics.errors import InputError
from windstream.basics.times import exact_rate
from windstream.wind.channels import CHANNELS, COMPONENTS
from windstream.wind.replay.track import Track
from windstream.wind.scenario import Scenario
from windstream.wind.series.noise import filtered_noise
from windstream.wind.series.series import Reader, Series
from windstream.wind.turbulence.bands import Bands
from windstream.wind.turbulence.fourier import quadrature
from windstream.wind.turbulence.level import banded_level
from windstream.wind.turbulence.spectra import Component, Kaimal, kaimal

_REACH = 16
"""The filter's reach to either side, in samples of the lower rate."""

_SAMPLES_PER_PAGE = 1 << 16
_LARGEST_FACTOR = 50_000
# The missing band follows the roughness of so many given samples.
_ROUGHNESS_WINDOW = 61


def measured_rate(interval: float) -> Fraction:
    return 1 / Fraction(interval).limit_denominator(1000)


def measured_channels(track: Track) -> dict[str, Reader]:
    return {
        "speed": lambda *stretch: track.speed(track.slots(*stretch)),
        "direction": lambda *stretch: track.direction(track.slots(*stretch)),
    }


class SampledReplay:
    """Each channel is a series of samples, numbered from the record's first.

    `given` has `given_per_slot` samples for each of the track's slots, and no gaps.
    """

    def __init__(
        self,
        track: Track,
        given: Mapping[str, Reader],
        given_per_slot: int,
        scenario: Scenario,
        spectrum: Kaimal,
    ) -> None:
        self._track, self._given, self._given_per_slot = track, given, given_per_slot
        self.samples_per_slot = exact_rate(scenario.rate) / measured_rate(track.interval)
        self._resampler = _Resampler(self.samples_per_slot / given_per_slot)
        self._gaps = Series(self._resampled_gaps, self._resampler.page_size)
        self._details: dict[str, Reader] = {}
        if self._resampler.adds_samples:
            mean = max(float(np.nanmean(track.record.speed)), 0.5)
            setting = scenario, given_per_slot / track.interval, mean, spectrum.length_at(scenario.site)
            if scenario.turbulence.is_banded(scenario.rate):
                self._details = {name: _banded_detail(*setting, COMPONENTS[name]) for name in given}
            else:
                self._details = {"speed": _filtered_detail(*setting)}

    def channels(self) -> dict[str, Reader]:
        """A reader for each channel. The readers go on through the record's gaps."""
        return {
            name: Series(partial(self._samples, name), self._resampler.page_size).read for name in self._given
        }

    def in_gaps(self, start: int, count: int) -> BoolArray:
        if self._given_per_slot > 1:  # A logger's row is a gap from its very start to its very end.
            return self._track.rows_in_gaps(start, count, self.samples_per_slot)
        return self._gaps.read(start, count)

    def _samples(self, name: str, start: int, count: int) -> FloatArray:
        resampler, is_angle = self._resampler, CHANNELS[name].is_angle
        given = self._given[name](*resampler.needed(start, count))
        values = (
            from_vector(*map(resampler.resample, to_vector(given))) if is_angle else resampler.resample(given)
        )
        if name in self._details:
            before = np.append(given[0], given[:-1])
            steps = turn(before, given) if is_angle else given - before
            values += resampler.roughness(steps) * self._details[name](start, count)
        values = (np.maximum(values, 0) if name == "speed" else values).astype(np.float32)
        return wrap(values) if is_angle else values

    def _resampled_gaps(self, start: int, count: int) -> BoolArray:
        track = self._track
        slots = track.slots(*self._resampler.needed(start, count))
        played = slots.clip(track.first, track.end - 1)  # Beyond the ends there is no gap.
        return self._resampler.resample(track.is_invalid(played).astype(float)) > 0.5


class _Resampler:
    """Makes `ratio` samples of each given sample, a page at a time."""

    def __init__(self, ratio: Fraction) -> None:
        self._up, self._down = ratio.as_integer_ratio()
        self.adds_samples, factor = ratio > 1, max(self._up, self._down)
        if factor > _LARGEST_FACTOR:
            raise InputError("the rate is in no simple ratio to the record's. Round it.")
        self.page_size = self._up * max(1, _SAMPLES_PER_PAGE // factor)
        # Whole multiples of the ratio, so that every page's samples lie on the same grid.
        self._margin = self._down * math.ceil(max(_REACH * factor / self._up, _ROUGHNESS_WINDOW) / self._down)
        if factor > 1:
            # Going down, the transition ends at the new Nyquist frequency, so that nothing folds back.
            self._filter = _low_pass(factor, 1 if self.adds_samples else 0.86)

    def needed(self, start: int, count: int) -> tuple[int, int]:
        """The first of the given samples that a page needs, and their count."""
        return (
            start * self._down // self._up - self._margin,
            count * self._down // self._up + 2 * self._margin,
        )

    def resample(self, values: FloatArray) -> FloatArray:
        if self._up != self._down:
            from scipy.signal import resample_poly

            # The filter's gain ripples a little, which would show on the mean.
            values = values.mean() + resample_poly(
                values - values.mean(), self._up, self._down, window=self._filter
            )
        margin = self._margin * self._up // self._down
        return values[margin:-margin]

    def roughness(self, steps: FloatArray) -> FloatArray:
        """At each new sample, the root mean square of the nearby steps from one given sample to the next."""
        window = np.hanning(_ROUGHNESS_WINDOW)
        size = np.sqrt(np.convolve(steps**2, window / window.sum(), "same"))
        count = (len(steps) - 2 * self._margin) * self._up // self._down
        return np.interp(self._margin + np.arange(count) * self._down / self._up, np.arange(len(size)), size)


def _lost_share(frequency: FloatArray) -> FloatArray:
    """The share of the variance that adding samples leaves out, at frequencies in units of the given rate."""
    factor, size = 8, 4096
    gain = np.abs(np.fft.rfft(_low_pass(factor, 1), size))
    return (1 - np.interp(frequency, np.fft.rfftfreq(size, 1 / factor), gain**2).clip(max=1)).astype(
        np.float32
    )


@cache
def _low_pass(factor: int, cutoff: float) -> FloatArray:
    from scipy.signal import firwin

    return firwin(2 * _REACH * factor + 1, cutoff / factor, window=("kaiser", 6.0))


def _filtered_detail(scenario: Scenario, given_rate: float, mean: float, length: float) -> Reader:
    """Reads the speed's detail, which differs from rate to rate, for given steps of 1 m/s rms."""
    size = 8 * _REACH * math.ceil(scenario.rate / given_rate)
    frequency = np.fft.rfftfreq(size, 1 / scenario.rate)
    density = kaimal(frequency, np.array(mean), 1.0, length)
    above = frequency > given_rate / 2
    step_variance = np.sum(density * ~above * 4 * np.sin(np.pi * frequency / given_rate) ** 2)
    response = np.fft.fftshift(np.fft.irfft(np.sqrt(density * above))) * np.hanning(size)
    noise, deviation = (
        filtered_noise(scenario.seed, "missing band", response),
        math.sqrt(density[above].sum() / step_variance),
    )
    return lambda start, count: deviation * noise.read(start, count)


def _banded_detail(
    scenario: Scenario, given_rate: float, mean: float, length: float, component: Component
) -> Reader:
    """Reads a component's detail, which is the same at any rate, for given steps of 1 rms."""
    spectrum, site, means = Kaimal(intensity=1, length=length), scenario.site, np.array([[mean]])
    frequency, width = quadrature(given_rate / 2)
    density = spectrum.density(component, frequency, means, site) * banded_level(
        spectrum, component, means, site
    )
    step = math.sqrt(np.sum(density * width * 4 * np.sin(np.pi * frequency / given_rate) ** 2))
    hourly = Series(lambda _, count: np.full(count, mean))
    setting = hourly, site, scenario.rate, scenario.seed
    bands = Bands(
        spectrum, component, *setting, share=lambda f: _lost_share(f / given_rate), purpose="detail"
    )
    return lambda start, count: bands.read(start, count) / step
