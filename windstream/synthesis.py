"""Synthetic wind: hourly weather, the curve through it, and turbulence on top."""

from functools import cache

import numpy as np

from windstream.core.arrays import FloatArray
from windstream.core.compass import wrap
from windstream.core.durations import HOUR
from windstream.scenario import Scenario
from windstream.turbulence.blocks import Blocks
from windstream.turbulence.model import Component, Spectrum


class Synthesis:
    """The layers of a scenario, put together. Each channel is a method of sample numbers."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.hourly_speeds = scenario.weather.hourly_speeds(scenario.seed, scenario.start)
        self.hourly_directions = scenario.direction.hourly_directions(scenario.seed, self.hourly_speeds)
        self._mean_speed = scenario.mesoscale.mean_speed(scenario.seed, self.hourly_speeds)
        self._blocks = cache(self._make_blocks)

    def speed(self, start: int, count: int) -> FloatArray:
        mean = self._mean_speed(self._seconds(start, count)).astype(np.float32)
        return np.maximum(mean * (1 + self._turbulence("u", start, count)), 0)

    def direction(self, start: int, count: int) -> FloatArray:
        since_first_middle = self._seconds(start, count) / HOUR - 0.5
        hours = np.arange(np.floor(since_first_middle[0]), since_first_middle[-1] + 1)
        hourly = np.unwrap(self.hourly_directions.read(int(hours[0]), len(hours)), period=360)
        slow = np.interp(since_first_middle, hours, hourly).astype(np.float32)
        return wrap(slow + np.degrees(np.arctan(self._turbulence("v", start, count))))

    def w(self, start: int, count: int) -> FloatArray:
        mean = self._mean_speed(self._seconds(start, count)).astype(np.float32)
        return mean * self._turbulence("w", start, count)

    def _seconds(self, start: int, count: int) -> FloatArray:
        """The middle of each sample's interval, so that the samples of an hour average to its mean."""
        return (np.arange(start, start + count) + 0.5) / self._scenario.rate

    def _turbulence(self, component: Component, start: int, count: int) -> FloatArray:
        """As a share of the mean speed."""
        blocks = self._blocks(component)
        return np.zeros(count, np.float32) if blocks is None else blocks.read(start, count)

    def _make_blocks(self, component: Component) -> Blocks | None:
        scenario = self._scenario
        if not isinstance(scenario.turbulence, Spectrum):
            return None
        return Blocks(
            scenario.turbulence, component, self.hourly_speeds, scenario.site, scenario.rate, scenario.seed
        )
