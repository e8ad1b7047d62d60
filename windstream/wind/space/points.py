"""The wind at other anemometers."""

from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.basics.times import TEN_MINUTES
from windstream.wind.series.grid import Grid
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Reader, Series
from windstream.wind.series.spline import MARGIN, Parabolas
from windstream.wind.shear import power_law
from windstream.wind.site import Site
from windstream.wind.space.air import Air
from windstream.wind.space.coherent_turbulence import random_halves, turbulence_at
from windstream.wind.space.conditioning import BANDS
from windstream.wind.space.farm import mean_differences, point_decay, point_mixer
from windstream.wind.turbulence.model import Component

SAMPLES_PER_PAGE = 1 << 13
# In m/s. It keeps the ratio of two means finite in a calm.
_BREATH = 0.5

Place = tuple[float, float, float]
"""In metres: east and north of the hub, and above the ground."""


class Points:
    """All points are made together, since each is coherent with the others."""

    def __init__(self, air: Air, places: Mapping[str, Place]) -> None:
        self.air, self.places = air, places
        offsets = np.array(list(places.values())) - (0, 0, air.hub.height)
        self._mixer = point_mixer(offsets)
        self.mean_differences = mean_differences(air, list(places), self._mixer)
        self.turbulence = cache(self._turbulence)

    def _turbulence(self, component: Component) -> Series:
        """v and w have the coherence of u, so that a pair's vanes agree too."""
        read = turbulence_at(
            self.air, component, len(self.places), (self._mixer, point_decay), BANDS, self._bits
        )
        return Series(read, SAMPLES_PER_PAGE)

    def _bits(self, purpose: str, block: int) -> Callable[[int], NDArray[np.uint32]]:
        streams = [random_stream(self.air.seed, f"point {name} {purpose}", block) for name in self.places]
        return lambda rows: np.column_stack([random_halves(stream, rows) for stream in streams])


class PointAir(Air):
    """One point's wind, taken apart as the hub's is, so that the point can be a hub in its turn."""

    def __init__(self, points: Points, name: str) -> None:
        self._points, self._name, self._column = points, name, list(points.places).index(name)
        self._first = first = points.air
        self.seed, self.rate, self.components, self.is_banded = (
            first.seed,
            first.rate,
            first.components,
            False,
        )
        self.hub = Site.at(points.places[name][2])

    def channels(self) -> dict[str, Reader]:
        computes = {"speed": self._speed, "direction": self._direction, "w": self._w}
        return {
            name: Series(compute, SAMPLES_PER_PAGE, pages_kept=2).read for name, compute in computes.items()
        }

    def purpose(self, name: str) -> str:
        return f"point {self._name} {name}"

    def mean_speed(self, grid: Grid) -> FloatArray:
        steps = grid.intervals(TEN_MINUTES)
        differences = self._points.mean_differences.read(steps.first - MARGIN, len(steps.sizes) + 2 * MARGIN)
        mean = self._first.mean_speed(grid) + Parabolas.through(
            differences[:, self._column], non_negative=False
        ).on(steps)
        return np.maximum(mean, 0) * self._height_factor(grid)

    def mean_direction(self, grid: Grid) -> FloatArray:
        return self._first.mean_direction(grid)

    def scale(self, grid: Grid, mean_speed: FloatArray) -> FloatArray:
        """The deviation goes with the swings of the mean, but not with the height."""
        first_mean = self._first.mean_speed(grid)
        ratio = (mean_speed / self._height_factor(grid) + _BREATH) / (first_mean + _BREATH)
        return self._first.scale(grid, first_mean) * ratio

    def shear(self, grid: Grid) -> FloatArray | float:
        return self._first.shear(grid)

    def turbulence(self, component: Component, rate: float) -> Reader:
        return partial(self._points.turbulence(component).read_column, self._column)

    def spectrum_speeds(self, seconds: FloatArray) -> FloatArray:
        return self._first.spectrum_speeds(seconds)

    def density(self, component: Component, frequency: FloatArray, mean_speed: float) -> FloatArray:
        return self._first.density(component, frequency, mean_speed)

    def _height_factor(self, grid: Grid) -> FloatArray:
        return power_law(self.hub.height, self._first.hub.height, self.shear(grid)).astype(np.float32)

    def _parts(self, component: Component, start: int, count: int) -> tuple[FloatArray, FloatArray]:
        """The mean speed and a component's turbulence, in m/s."""
        mean = self.mean_speed(grid := Grid(start, count, self.rate))
        if component not in self.components:
            return mean, np.zeros_like(mean)
        return mean, self.scale(grid, mean) * self.turbulence(component, self.rate)(start, count)

    def _speed(self, start: int, count: int) -> FloatArray:
        return np.maximum(np.add(*self._parts("u", start, count)), 0)

    def _direction(self, start: int, count: int) -> FloatArray:
        mean, lateral = self._parts("v", start, count)
        return wrap(
            self.mean_direction(Grid(start, count, self.rate)) + np.degrees(np.arctan2(lateral, mean))
        )

    def _w(self, start: int, count: int) -> FloatArray:
        return self._parts("w", start, count)[1]
