"""The turbulence that is too fast for a series to hold, made up from the Kaimal spectrum.

Each function gives a reader of that detail, for a series whose steps have a root mean square of 1.
"""

import math

import numpy as np

from windstream.wind.replay.resampling import REACH, lost_share
from windstream.wind.scenario import Scenario
from windstream.wind.series.noise import filtered_noise
from windstream.wind.series.series import Reader, Series
from windstream.wind.turbulence.bands import Bands
from windstream.wind.turbulence.kaimal import Kaimal, kaimal
from windstream.wind.turbulence.level import banded_level, quadrature
from windstream.wind.turbulence.model import Component


def filtered_detail(scenario: Scenario, given_rate: float, mean: float, length: float) -> Reader:
    """Of the speed. It is another for each rate."""
    size = 8 * REACH * math.ceil(scenario.rate / given_rate)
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


def banded_detail(
    scenario: Scenario, given_rate: float, mean: float, length: float, component: Component
) -> Reader:
    """The same at any rate."""
    spectrum, site, means = Kaimal(intensity=1, length=length), scenario.site, np.array([[mean]])
    frequency, width = quadrature(given_rate / 2)
    density = spectrum.density(component, frequency, means, site) * banded_level(
        spectrum, component, means, site
    )
    step = math.sqrt(np.sum(density * width * 4 * np.sin(np.pi * frequency / given_rate) ** 2))
    hourly = Series(lambda _, count: np.full(count, mean))
    setting = hourly, site, scenario.rate, scenario.seed
    bands = Bands(spectrum, component, *setting, share=lambda f: lost_share(f / given_rate), purpose="detail")
    return lambda start, count: bands.read(start, count) / step
