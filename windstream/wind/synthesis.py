"""Synthetic wind: hourly weather, the curve through it, and turbulence on top."""

from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.basics.times import HOUR
from windstream.wind.air import Air
from windstream.wind.direction.model import DirectionModel
from windstream.wind.mesoscale.models import Blend
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import Curve, TimeAxis
from windstream.wind.series.noise import skewed
from windstream.wind.series.series import Reader, Series, samples_per_page, weakly
from windstream.wind.source import MEANS_KEPT, Source, Trend
from windstream.wind.space.field import Field
from windstream.wind.space.flow import Flow
from windstream.wind.space.lift import Lift, is_lifted, speed_below
from windstream.wind.space.surroundings import AtPoint, Carried, Surroundings
from windstream.wind.turbulence.bands import Bands
from windstream.wind.turbulence.blocks import Blocks
from windstream.wind.turbulence.intensity import Intensity
from windstream.wind.turbulence.level import deviations, spectrum_level
from windstream.wind.turbulence.spectra import SIGMA_RATIO, Component, Shaping, Spectrum
from windstream.wind.weather.model import WeatherModel

# A change of the mean blends two fields, and a change that interrupts another blends three.
FIELDS_KEPT = 3

_Fields = Callable[[Surroundings], Field]


class Synthesis(Source):
    """The synthetic wind at the hub. Without `flow`, it has the scenario's own layers.

    `fields` is the cache of fields that a wind shares with the winds that are held at other means.
    """

    def __init__(
        self, scenario: Scenario, flow: "Layers | None" = None, fields: _Fields | None = None
    ) -> None:
        self.flow = flow = flow or layers(scenario)
        computes = {"speed": flow.speed, "direction": flow.direction, "w": flow.w}
        page_size = samples_per_page(scenario.rate)
        readers = {name: Series(compute, page_size).read_floats for name, compute in computes.items()}
        air = (scenario.air or Air()).readers(scenario.start, scenario.rate)
        self._around = Surroundings(flow, readers, air, scenario)
        self._fields = fields or lru_cache(FIELDS_KEPT)(Surroundings.new_field)
        self._held_at = lru_cache(MEANS_KEPT)(partial(_held, scenario, flow, self._fields))
        self.channels, self.start = self._around.channels, scenario.start
        self.hub, self.hub_height = flow.hub, flow.hub.height

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self._around.at_hub[channel](start, count)

    def read_field(self, start: int, count: int) -> FloatArray:
        return self._fields(self._around).read(start, count)

    def mean_speed(self, time: float) -> float:
        return float(self.flow.mean_speed(TimeAxis(int(time * 100), 1, 100))[0])

    def mean_direction(self, time: float) -> float:
        return float(self.flow.mean_direction(TimeAxis(int(time * 100), 1, 100))[0])

    def read_mean_direction(self, start: int, count: int) -> FloatArray:
        return self.flow.mean_direction(TimeAxis(start, count, self.flow.rate))

    def at_point(self, name: str) -> Source:
        return AtPoint(self, name, self._around.at_point(name))

    def read_hours(self, channel: str, start: int, count: int) -> FloatArray:
        hours = self.flow.hourly_speeds.read if channel == "speed" else self.flow.hub_directions
        return hours(start, count)

    def trend(self, channel: str, axis: TimeAxis, averaging: float) -> Trend:
        trend = self.flow.speed_trend if channel == "speed" else self.flow.direction_trend
        return trend(axis, averaging)

    def held_at(self, mean: float) -> Source:
        return self._held_at(mean)

    def carried(self) -> Source:
        """The wind of a farm. `at_point` alone gives a farm's points in the hub's time."""
        return Carried(self, self._around.travel)


def _held(scenario: Scenario, free: "Layers", fields: _Fields, mean: float) -> Synthesis:
    steady, below = _steady(mean), _steady(speed_below(scenario, mean))
    curve = Blend().mean_speed(scenario.seed, scenario.start, steady)
    # The direction goes on as it would have, so that the event puts no step in it.
    held = Layers(scenario, Lift(scenario, below), steady, curve, free.hourly_directions, free.mean_direction)
    return Synthesis(scenario, held, fields)


def layers(scenario: Scenario) -> "Layers":
    assert isinstance(scenario.weather, WeatherModel)
    speeds = scenario.weather.hourly_speeds(scenario.seed, scenario.start)
    directions = scenario.direction.hourly_directions(scenario.seed, scenario.start, speeds)
    lift = Lift(scenario, speeds)
    at_hub = lift.to_hub(speeds, scenario.mesoscale.mean_speed(scenario.seed, scenario.start, speeds))
    return Layers(scenario, lift, *at_hub, directions)


def _steady(speed: float) -> Series:
    return Series(lambda _, count: np.full(count, float(speed)))


def _on(axis: TimeAxis, intensity: Curve | float | None) -> FloatArray | float:
    if intensity is None:
        return 1.0
    return intensity(axis) if callable(intensity) else intensity


class Layers(Flow):
    """The layers of a synthetic wind. `speeds` (hourly) and `mean_speed` are those at the hub's height.

    The hourly `directions` are those at the site's height.
    """

    def __init__(
        self,
        scenario: Scenario,
        lift: Lift,
        speeds: Series,
        mean_speed: Curve,
        directions: Series,
        mean_direction: Curve | None = None,
    ) -> None:
        self._scenario, self.hourly_speeds, self.hourly_directions = scenario, speeds, directions
        self.seed, self.rate, self.hub = scenario.seed, scenario.rate, lift.hub
        self.is_banded = scenario.turbulence.is_banded(scenario.rate)
        self._lift, self._mean_speed = lift, mean_speed
        self._blocks = cache(weakly(self._realise))
        self._intensity: Curve | float | None = None
        self._skewness: Curve | None = None
        self._spectrum: Spectrum | None = None
        self.components = ()
        if isinstance(spectrum := scenario.turbulence, Spectrum):
            self._spectrum = spectrum.resolved(scenario.turbine, scenario.site)
            self.components = tuple(SIGMA_RATIO)
            if is_lifted(scenario) and not spectrum.follows_class(scenario.turbine):
                self._intensity = self._lifted_intensity(self._spectrum)
            else:
                self._intensity = self._stated_intensity(self._spectrum, mean_speed)
            if spectrum.gust_skewness:
                self._skewness = spectrum.gust_skewness.curve(mean_speed, self.intensity, self.seed)
        self._mean_direction = mean_direction or lift.turned(self.direction_curve(scenario.direction))
        self.hub_directions = partial(lift.turned_hours, directions)

    def direction_curve(self, model: DirectionModel) -> Curve:
        """The mean direction that `model` lays through this wind's hourly directions."""
        return model.mean_direction(self.seed, self.hourly_directions, self._mean_speed, self.intensity)

    def mean_speed(self, axis: TimeAxis) -> FloatArray:
        return self._mean_speed(axis)

    def scale(self, axis: TimeAxis, mean_speed: FloatArray) -> FloatArray:
        return mean_speed * self._intensity_on(axis)

    def shear(self, axis: TimeAxis) -> FloatArray | float:
        return self._lift.exponent(axis)

    def veer(self, axis: TimeAxis) -> FloatArray | float:
        return self._lift.veer(axis)

    def turbulence(self, component: Component, rate: float) -> Reader:
        read, skewness = self._blocks(component, rate).read, self._skewness
        if component != "u" or skewness is None:
            return read
        if self._intensity is not None:
            return lambda start, count: skewed(read(start, count), skewness(TimeAxis(start, count, rate)))
        sigma = self.hub.neutral_intensity
        return lambda start, count: (
            sigma * skewed(read(start, count) / sigma, skewness(TimeAxis(start, count, rate)))
        )

    def shaped(self, shaping: Shaping, rate: float) -> Reader | None:
        return self._realise("u", rate, shaping).read if self.components else None

    def spectrum_speeds(self, seconds: FloatArray) -> FloatArray:
        hours = (seconds // HOUR).astype(int)
        return self.hourly_speeds.read(int(hours[0]), int(hours[-1] - hours[0]) + 1)[hours - hours[0]]

    def density(self, component: Component, frequency: FloatArray, mean_speed: float) -> FloatArray:
        assert self._spectrum is not None
        setting = np.array([mean_speed], np.float32), self.hub
        level = spectrum_level(self._spectrum, component, *setting, self.rate)
        return self._spectrum.density(component, frequency, *setting) * level

    def _realise(self, component: Component, rate: float, shaping: Shaping | None = None) -> Blocks | Bands:
        assert self._spectrum is not None
        realisation = Bands if self.is_banded else Blocks
        return realisation(self._spectrum, component, self.hourly_speeds, self.hub, rate, self.seed, shaping)

    def speed(self, start: int, count: int) -> FloatArray:
        axis = TimeAxis(start, count, self.rate)
        speed = self._turbulence("u", axis)
        speed += 1
        speed *= self.mean_speed(axis)
        return np.maximum(speed, 0, out=speed)

    def direction(self, start: int, count: int) -> FloatArray:
        axis = TimeAxis(start, count, self.rate)
        direction = np.arctan(self._turbulence("v", axis))
        direction *= 180 / np.pi
        direction += self.mean_direction(axis)
        return wrap(direction)

    def w(self, start: int, count: int) -> FloatArray:
        axis = TimeAxis(start, count, self.rate)
        return self.mean_speed(axis) * self._turbulence("w", axis)

    def speed_trend(self, axis: TimeAxis, averaging: float) -> Trend:
        mean = self.mean_speed(axis)
        return Trend(mean, *(mean * share for share in self._deviations("u", axis, averaging)))

    def direction_trend(self, axis: TimeAxis, averaging: float) -> Trend:
        return Trend(self.mean_direction(axis), *map(np.degrees, self._deviations("v", axis, averaging)))

    def mean_direction(self, axis: TimeAxis) -> FloatArray:
        return self._mean_direction(axis)

    def _deviations(self, component: Component, axis: TimeAxis, averaging: float) -> list[FloatArray]:
        """The standard deviations of `_turbulence` and of its mean.

        Blocks overlap, so an hour may have its neighbour's.
        """
        if self._spectrum is None:
            return [np.zeros(axis.size, np.float32)] * 2
        hours = axis.intervals(HOUR)
        means = self.hourly_speeds.read(hours.first - 1, len(hours.sizes) + 2)
        intensity = self._intensity_on(axis)
        if component == "u" and self._skewness:
            # Skewness stretches one tail: at six standard deviations, by its own size.
            intensity = intensity * (1 + np.abs(self._skewness(axis)))
        return [
            intensity * hours.spread(np.maximum.reduce([share[:-2], share[1:-1], share[2:]]))
            for share in deviations(self._spectrum, component, means, self.hub, self.rate, averaging)
        ]

    def _stated_intensity(self, spectrum: Spectrum, mean_speed: Curve) -> Curve | float | None:
        if isinstance(spectrum.intensity, Intensity):
            return spectrum.intensity.curve(
                mean_speed, self.hourly_directions, self.seed, self._scenario.start
            )
        return spectrum.intensity if isinstance(spectrum.intensity, int | float) else None

    def _lifted_intensity(self, spectrum: Spectrum) -> Curve:
        lift = self._lift
        below = self._stated_intensity(spectrum, lambda axis: self.mean_speed(axis) / lift.factor(axis))
        kept = lift.keeping_deviation(spectrum, self.hourly_speeds, self.rate)
        return lambda axis: kept(axis) * _on(axis, below)

    def intensity(self, axis: TimeAxis) -> FloatArray:
        """The stated one, or else that of a neutral surface layer."""
        intensity = self.hub.neutral_intensity if self._intensity is None else self._intensity_on(axis)
        return np.full(axis.size, intensity, np.float32)

    def _intensity_on(self, axis: TimeAxis) -> FloatArray | float:
        return _on(axis, self._intensity)

    def _turbulence(self, component: Component, axis: TimeAxis) -> FloatArray:
        """A component of the turbulence, as a share of the mean speed."""
        if not self.components:
            return np.zeros(axis.size, np.float32)
        turbulence = self.turbulence(component, self.rate)(axis.start, axis.size)
        if self._intensity is not None:
            turbulence *= self._intensity_on(axis)
        return turbulence
