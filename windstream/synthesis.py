"""Synthetic wind: hourly weather, the curve through it, and turbulence on top."""

import numpy as np

from windstream.core.arrays import FloatArray
from windstream.core.by_speed import BySpeed
from windstream.core.compass import wrap
from windstream.core.durations import HOUR
from windstream.core.series import Series
from windstream.core.source import Source
from windstream.mesoscale.model import Curve
from windstream.scenario import Scenario
from windstream.turbulence.blocks import Blocks
from windstream.turbulence.intensity import varying_intensity
from windstream.turbulence.model import SIGMA_RATIO, Component, Spectrum
from windstream.weather.model import WeatherModel

# Part of the wind's definition: another size would change the last bit of some samples.
_SAMPLES_PER_PAGE = 1 << 16
# More than a server reads ahead, so that an injected event finds the present still at hand.
_PAGES_KEPT = 6


def synthesize(scenario: Scenario) -> Source:
    layers = _Layers(scenario)
    channels = {"speed": layers.speed, "direction": layers.direction, "w": layers.w}
    return Source(
        channels={
            name: Series(compute, _SAMPLES_PER_PAGE, _PAGES_KEPT).read for name, compute in channels.items()
        },
        hours={"speed": layers.hourly_speeds.read, "direction": layers.hourly_directions.read},
        mean_speed=lambda time: float(layers.mean_speed(np.array([time]))[0]),
        start=scenario.start,
    )


class _Layers:
    def __init__(self, scenario: Scenario) -> None:
        assert isinstance(scenario.weather, WeatherModel)
        self._scenario = scenario
        self.hourly_speeds = scenario.weather.hourly_speeds(scenario.seed, scenario.start)
        self.hourly_directions = scenario.direction.hourly_directions(scenario.seed, self.hourly_speeds)
        self.mean_speed = scenario.mesoscale.mean_speed(scenario.seed, self.hourly_speeds)
        self._blocks: dict[Component, Blocks] = {}
        self._intensity: Curve | float = 1.0
        if isinstance(spectrum := scenario.turbulence, Spectrum):
            spectrum = spectrum.resolved(scenario.turbine, scenario.site)
            setting = self.hourly_speeds, scenario.site, scenario.rate, scenario.seed
            self._blocks = {component: Blocks(spectrum, component, *setting) for component in SIGMA_RATIO}
            if isinstance(spectrum.intensity, BySpeed):
                self._intensity = varying_intensity(spectrum.intensity, self.mean_speed, scenario.seed)
            elif isinstance(spectrum.intensity, int | float):
                self._intensity = spectrum.intensity

    def speed(self, start: int, count: int) -> FloatArray:
        seconds = self._seconds(start, count)
        mean = self.mean_speed(seconds).astype(np.float32)
        return np.maximum(mean * (1 + self._turbulence("u", start, seconds)), 0)

    def direction(self, start: int, count: int) -> FloatArray:
        seconds = self._seconds(start, count)
        since_first_middle = seconds / HOUR - 0.5
        hours = np.arange(np.floor(since_first_middle[0]), since_first_middle[-1] + 1)
        hourly = np.unwrap(self.hourly_directions.read(int(hours[0]), len(hours)), period=360)
        slow = np.interp(since_first_middle, hours, hourly).astype(np.float32)
        return wrap(slow + np.degrees(np.arctan(self._turbulence("v", start, seconds))))

    def w(self, start: int, count: int) -> FloatArray:
        seconds = self._seconds(start, count)
        mean = self.mean_speed(seconds).astype(np.float32)
        return mean * self._turbulence("w", start, seconds)

    def _seconds(self, start: int, count: int) -> FloatArray:
        """The middle of each sample's interval, so that the samples of an hour average to its mean."""
        return (np.arange(start, start + count) + 0.5) / self._scenario.rate

    def _turbulence(self, component: Component, start: int, seconds: FloatArray) -> FloatArray:
        """As a share of the mean speed."""
        if not self._blocks:
            return np.zeros(len(seconds), np.float32)
        turbulence = self._blocks[component].read(start, len(seconds))
        turbulence *= self._intensity(seconds) if callable(self._intensity) else self._intensity
        return turbulence
