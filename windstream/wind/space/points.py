"""The wind at other anemometers, which may be hundreds of metres apart.

The IEC coherence is for one rotor, and leaves the turbines of a farm next to nothing in common. Points have
the coherence exp(−12 f D / U) instead, in their turbulence and in their ten-minute means. Nearby, D is their
distance, as in the IEC's. Far apart it is 0.8 times that plus 310 m, fitted to La Haute Borne's turbines.

In a farm, the points are drawn in the hub's time, and `FarmTravel` delays them. The same eddies then pass all
points in a line with the wind, so for the turbulence a distance along the wind counts for little.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.compass import wrap
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import TEN_MINUTES
from windstream.wind.instruments import Sensor
from windstream.wind.series.curves import MARGIN, Parabolas, TimeAxis
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Reader, Series, weakly
from windstream.wind.site import Site
from windstream.wind.space.coherence import (
    BANDS,
    Coherence,
    Mixer,
    MixerOfBlock,
    block_coefficients,
    distances_between,
    random_halves,
    turbulence_at,
)
from windstream.wind.space.flow import Flow
from windstream.wind.space.shear import power_law
from windstream.wind.space.travel import SLOWEST_CARRIER
from windstream.wind.turbulence.bands import Band, BandSeries
from windstream.wind.turbulence.fourier import normal_coefficients
from windstream.wind.turbulence.spectra import Component

MOST_POINTS = 100

SAMPLES_PER_PAGE = 1 << 13
# In m/s. It keeps the ratio of two means finite in a calm.
_LEAST_SPEED = 0.5

Position = tuple[float, float, float]
"""Metres east and north of the hub, and above the ground."""

_FAR_SLOPE = 0.8
# In metres.
_EXTRA_DISTANCE, _NEAR = 260.0, 250.0
# In Hz. It keeps the decay of a block's mean above zero.
_LOWEST_FREQUENCY = 1e-6
_LEAST_COHERENCE = 1e-4
# A day, and its overlap, in ten-minute steps.
_DAY = Band("ten-minute", hop=144, overlap=48, rise=(-1, -1), fall=(0.5, 0.5))
_LOWEST_MEAN = 1.0
# In a farm, a distance along the wind counts as this share of a distance across it.
_ALONG_WIND = 1 / 24
# The blocks whose directions round to the same multiple of so many degrees share a mixer.
_DIRECTION_STEP = 2
# A mixer's size goes with the pairs of points. The mixers that are kept take about 40 MB at most.
_PAIRS_KEPT = 100_000
_FEWEST_PAGES, _MOST_PAGES = 10, 30
# Outside a farm, one page of a rotor's wind is made from up to so many pages, at rates up to 25 Hz.
_PAGES_FOR_ROTORS = 64


class Point(Settings, frozen=True, kw_only=True):
    """A `[[point]]` table: metres `east` and `north` of the first anemometer, and `height` above ground.

    Without a height, the point is as high as the first anemometer. Without a `sensor`, it has a sensor of
    the first anemometer's kind. In a farm it is a turbine, unless `turbine` is false.
    """

    name: str = ""
    east: float = 0.0
    north: float = 0.0
    height: float | None = None
    sensor: Sensor | None = None
    turbine: bool | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w-]{1,32}", self.name):
            raise InputError(f"needs a name of 1 to 32 letters, digits, '-' or '_', not {self.name!r}.")
        check_range("east", self.east, -50_000, 50_000, "m")
        check_range("north", self.north, -50_000, 50_000, "m")
        if self.height is not None:
            check_range("height", self.height, 0.1, 1000, "m")
        if self.sensor and self.sensor.height is not None:
            raise InputError(
                "its sensor stands at the point's height. Move height from the sensor to the point."
            )

    @property
    def is_turbine(self) -> bool:
        """Whether the point is a turbine, provided that the scenario has a farm."""
        return self.turbine is not False


class Points:
    """All points are made together, since each is coherent with the others."""

    def __init__(self, flow: Flow, positions: Mapping[str, Position], is_farm: bool = False) -> None:
        self.flow, self.positions, self.is_farm = flow, positions, is_farm
        offsets = np.array(list(positions.values())) - (0, 0, flow.hub.height)
        mixer = _point_mixer(offsets)
        self._mixer = _farm_mixers(flow, offsets) if is_farm else mixer
        self.mean_differences = _mean_differences(flow, list(positions), mixer)
        self.turbulence = cache(weakly(self._turbulence))
        self.turbulence_for_rotors = self.turbulence if is_farm else cache(weakly(self._kept_longer))

    def _turbulence(self, component: Component, rate: float) -> Series:
        """v and w have the coherence of u, so that a pair's vanes agree too."""
        read = turbulence_at(
            self.flow,
            component,
            len(self.positions),
            (self._mixer, _point_decay),
            BANDS,
            weakly(self._bits),
            rate=rate,
        )
        if not self.is_farm:
            return Series(read, SAMPLES_PER_PAGE)
        # In a light wind, the points of a large farm read pages that are far apart in the hub's time.
        apart = distances_between(np.array(list(self.positions.values()))).max() / SLOWEST_CARRIER * rate
        return Series(read, SAMPLES_PER_PAGE, min(_FEWEST_PAGES + int(apart / SAMPLES_PER_PAGE), _MOST_PAGES))

    def _kept_longer(self, component: Component, rate: float) -> Series:
        """Otherwise the rotor at each point would make the turbulence of all points anew."""
        return Series(self.turbulence(component, rate).read, SAMPLES_PER_PAGE, _PAGES_FOR_ROTORS)

    def _bits(self, purpose: str, block: int) -> Callable[[int], NDArray[np.uint32]]:
        streams = [random_stream(self.flow.seed, f"point {name} {purpose}", block) for name in self.positions]
        return lambda rows: np.column_stack([random_halves(stream, rows) for stream in streams])


class PointFlow(Flow):
    """One point's wind, taken apart as the hub's is, so that the point can be a hub in its turn."""

    def __init__(self, points: Points, name: str) -> None:
        self._points, self._name, self._column = points, name, list(points.positions).index(name)
        self._first = first = points.flow
        self.seed, self.rate, self.components = first.seed, first.rate, first.components
        # All points share the pages of turbulence. A rotor that read many of them at once would push them out
        # before the next rotor came. Outside a farm, the long reads at the full rate define the stored winds.
        self.is_banded = points.is_farm and self.rate > 2 and self.rate.is_integer()
        self.page_size = SAMPLES_PER_PAGE if points.is_farm else None
        self.hub = Site.at(points.positions[name][2])

    def channels(self) -> dict[str, Reader]:
        computes = {"speed": self._speed, "direction": self._direction, "w": self._w}
        return {
            name: Series(compute, SAMPLES_PER_PAGE, pages_kept=2).read for name, compute in computes.items()
        }

    def purpose(self, name: str) -> str:
        return f"point {self._name} {name}"

    def mean_speed(self, axis: TimeAxis) -> FloatArray:
        steps = axis.intervals(TEN_MINUTES)
        differences = self._points.mean_differences.read(steps.first - MARGIN, len(steps.sizes) + 2 * MARGIN)
        mean = self._first.mean_speed(axis) + Parabolas.through(
            differences[:, self._column], non_negative=False
        ).on(steps)
        return np.maximum(mean, 0) * self._height_factor(axis)

    def mean_direction(self, axis: TimeAxis) -> FloatArray:
        return self._first.mean_direction(axis) + self.veer(axis) * (self.hub.height - self._first.hub.height)

    def scale(self, axis: TimeAxis, mean_speed: FloatArray) -> FloatArray:
        """The deviation goes with the swings of the mean, but not with the height."""
        first_mean = self._first.mean_speed(axis)
        ratio = (mean_speed / self._height_factor(axis) + _LEAST_SPEED) / (first_mean + _LEAST_SPEED)
        return self._first.scale(axis, first_mean) * ratio

    def shear(self, axis: TimeAxis) -> FloatArray | float:
        return self._first.shear(axis)

    def veer(self, axis: TimeAxis) -> FloatArray | float:
        return self._first.veer(axis)

    def turbulence(self, component: Component, rate: float) -> Reader:
        return partial(self._points.turbulence_for_rotors(component, rate).read_column, self._column)

    def spectrum_speeds(self, seconds: FloatArray) -> FloatArray:
        return self._first.spectrum_speeds(seconds)

    def density(self, component: Component, frequency: FloatArray, mean_speed: float) -> FloatArray:
        return self._first.density(component, frequency, mean_speed)

    def _height_factor(self, axis: TimeAxis) -> FloatArray:
        return power_law(self.hub.height, self._first.hub.height, self.shear(axis)).astype(np.float32)

    def _parts(self, component: Component, start: int, count: int) -> tuple[FloatArray, FloatArray]:
        """The mean speed and a component's turbulence, in m/s."""
        mean = self.mean_speed(axis := TimeAxis(start, count, self.rate))
        if component not in self.components:
            return mean, np.zeros_like(mean)
        turbulence = self._points.turbulence(component, self.rate).read_column(self._column, start, count)
        return mean, self.scale(axis, mean) * turbulence

    def _speed(self, start: int, count: int) -> FloatArray:
        return np.maximum(np.add(*self._parts("u", start, count)), 0)

    def _direction(self, start: int, count: int) -> FloatArray:
        mean, lateral = self._parts("v", start, count)
        return wrap(
            self.mean_direction(TimeAxis(start, count, self.rate)) + np.degrees(np.arctan2(lateral, mean))
        )

    def _w(self, start: int, count: int) -> FloatArray:
        return self._parts("w", start, count)[1]


def _point_decay(frequency: FloatArray, mean_speed: float) -> FloatArray:
    return 12 * np.maximum(frequency, _LOWEST_FREQUENCY) / mean_speed


def _point_mixer(positions: FloatArray) -> Mixer:
    """The mixer for these positions, each a row of coordinates in metres from the hub."""
    x = distances_between(positions) / _NEAR
    # Each term by itself gives a positive definite matrix of coherences, and so their sum does.
    concave = _NEAR * (_FAR_SLOPE * x - (1 - _FAR_SLOPE) * np.expm1(-x))
    coherence = Coherence(concave - _EXTRA_DISTANCE * np.expm1(-(x**2)))
    return Mixer(coherence, coherence.highest_decay(_LEAST_COHERENCE))


def _farm_mixers(flow: Flow, positions: FloatArray) -> MixerOfBlock:
    """Each block's mixer is that of the positions, drawn together along the block's mean direction."""

    @lru_cache(_PAIRS_KEPT // len(positions) ** 2)
    def along(degrees: int) -> Mixer:
        axis = np.array([math.sin(math.radians(degrees)), math.cos(math.radians(degrees)), 0])
        return _point_mixer(positions - (1 - _ALONG_WIND) * np.outer(positions @ axis, axis))

    def of_block(band: Band, number: int, parts: int = 6) -> Mixer:
        direction = flow.mean_direction(TimeAxis(parts * number, parts, parts / band.hop)).mean()
        return along(round(float(direction) / _DIRECTION_STEP) * _DIRECTION_STEP % 180)

    return of_block


def _mean_differences(flow: Flow, names: Sequence[str], mixer: Mixer) -> Series:
    """Each point's ten-minute means less the hub's, as an array of [step, point] in m/s."""

    def roots(first: int, count: int) -> FloatArray:
        """A speed's square root swings by about as much in a light wind as in a storm."""
        by_minute = flow.mean_speed(TimeAxis(10 * first, 10 * count, 10 / TEN_MINUTES))
        return np.sqrt(by_minute.reshape(count, 10).mean(axis=1))

    def centred_roots(first: int, count: int) -> FloatArray:
        values = roots(first, count)
        return values - values.mean()

    def fill(first: int, out: ComplexArray) -> None:
        bins = out.shape[1]
        frequency = np.arange(1, bins) / (_DAY.period * TEN_MINUTES)
        for day, coefficients in enumerate(out[:, 1:], first):
            hub = block_coefficients(centred_roots, 1, _DAY, day, 1, bins)[0, 1:]
            streams = (random_stream(flow.seed, f"point {name} means", day).bit_generator for name in names)
            words = np.column_stack([stream.random_raw(bins - 1) for stream in streams]).astype("<u8")
            # The noise has that very day's spectrum.
            variances = 2 * np.abs(hub[:, None]) ** 2
            normal_coefficients(
                variances, words.view("<u4").reshape(bins - 1, -1, 2).transpose(2, 0, 1), coefficients
            )
            speed = max(float(np.mean(roots(day * _DAY.hop, _DAY.hop) ** 2)), _LOWEST_MEAN)
            mixer.mix(_point_decay(frequency, speed), hub, coefficients)
            coefficients -= hub[:, None]

    shifts = BandSeries(_DAY, 1, fill, (len(names),))

    def compute(first: int, count: int) -> FloatArray:
        hub = roots(first, count)[:, None]
        return np.maximum(hub + shifts.read(first, count), 0) ** 2 - hub**2

    return Series(compute, _DAY.hop)
