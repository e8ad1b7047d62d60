"""A replay's wind, taken apart into ten-minute means and turbulence."""

from collections.abc import Callable, Mapping

import numpy as np

from windstream.basics.arrays import FloatArray, TimeArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.times import TEN_MINUTES
from windstream.wind.channels import COMPONENTS
from windstream.wind.replay.lifting import RecordLift
from windstream.wind.replay.track import FAST, Track
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import MARGIN, Parabolas, TimeAxis
from windstream.wind.series.series import Reader, Series
from windstream.wind.space.field import STEEPEST_ANGLE
from windstream.wind.space.flow import Flow
from windstream.wind.turbulence.fourier import quadrature
from windstream.wind.turbulence.level import REFERENCE_RATE, banded_level
from windstream.wind.turbulence.spectra import Component, Kaimal

_STEPS_PER_PAGE = 16
_TINY = 1e-3


class ReplayFlow(Flow):
    """The flow of a replay, whose samples are numbered from the record's first row.

    `channels` gives the hub's wind at a rate, without gaps; `deviations` gives σ within the track's slots.
    """

    def __init__(
        self,
        track: Track,
        scenario: Scenario,
        lift: RecordLift,
        spectrum: Kaimal,
        channels: Callable[[float], Mapping[str, Reader]],
        deviations: Reader,
    ) -> None:
        self.seed, self.rate, self.hub = scenario.seed, scenario.rate, lift.hub
        self.is_banded = scenario.turbulence.is_banded(scenario.rate)
        self.components = [COMPONENTS[name] for name in channels(scenario.rate)]
        self._track, self._channels, self._deviations = track, channels, deviations
        self._spectrum = Kaimal(intensity=1, length=spectrum.length)
        self._lift = lift
        self._slots_per_step = max(1, round(TEN_MINUTES / track.interval))
        self._step = self._slots_per_step * track.interval
        self._steps = Series(self._statistics, _STEPS_PER_PAGE)
        # The record's deviations hold the frequencies up to this.
        self._highest_frequency = 0.5 * (
            1 / track.interval if track.interval < FAST else REFERENCE_RATE if self.is_banded else self.rate
        )

    def mean_speed(self, axis: TimeAxis) -> FloatArray:
        steps = axis.intervals(self._step)
        means = self._steps.read_column(0, steps.first - MARGIN, len(steps.sizes) + 2 * MARGIN)
        return np.maximum(Parabolas.through(means, non_negative=True).on(steps), 0)

    def mean_direction(self, axis: TimeAxis) -> FloatArray:
        middles = axis.intervals(self._step, offset=self._step / 2)
        return middles.linear(
            np.unwrap(self._steps.read_column(2, middles.first, len(middles.sizes) + 1), period=360)
        )

    def scale(self, axis: TimeAxis, mean_speed: FloatArray) -> FloatArray:
        middles = axis.intervals(self._step, offset=self._step / 2)
        return np.maximum(
            middles.linear(self._steps.read_column(1, middles.first, len(middles.sizes) + 1)), _TINY
        )

    def shear(self, axis: TimeAxis) -> FloatArray | float:
        return self._between_steps(self._lift.exponents, axis)

    def veer(self, axis: TimeAxis) -> FloatArray | float:
        return self._between_steps(self._lift.veers, axis)

    def turbulence(self, component: Component, rate: float) -> Reader:
        name = next(name for name, own in COMPONENTS.items() if own == component)

        def read(start: int, count: int) -> FloatArray:
            axis, values = TimeAxis(start, count, rate), self._channels(rate)[name](start, count)
            mean = self.mean_speed(axis)
            if component == "v":
                angle = turn(self.mean_direction(axis), values).clip(-STEEPEST_ANGLE, STEEPEST_ANGLE)
                values = mean * np.tan(np.radians(angle))
            return (values - mean * (component == "u")) / self.scale(axis, mean)

        return read

    def spectrum_speeds(self, seconds: FloatArray) -> FloatArray:
        steps = (seconds // self._step).astype(int)
        return self._steps.read_column(0, int(steps[0]), int(steps[-1] - steps[0]) + 1)[steps - steps[0]]

    def density(self, component: Component, frequency: FloatArray, mean_speed: float) -> FloatArray:
        means = np.array([mean_speed], np.float32)
        level = banded_level(self._spectrum, component, means, self.hub) / self._share_within_a_step(means)
        return self._spectrum.density(component, frequency, means, self.hub) * level

    def _between_steps(
        self, at_times: Callable[[TimeArray], FloatArray | float], axis: TimeAxis
    ) -> FloatArray | float:
        middles = axis.intervals(self._step, offset=self._step / 2)
        steps = middles.first + np.arange(len(middles.sizes) + 1)
        values = at_times(self._track.times(steps * self._slots_per_step + self._slots_per_step // 2))
        return middles.linear(values) if isinstance(values, np.ndarray) else values

    def _share_within_a_step(self, means: FloatArray) -> float:
        """The variance of u that the record's deviations hold, over that below 0.5 Hz."""
        frequency, width = quadrature(self._highest_frequency)
        density = self._spectrum.density("u", frequency, means, self.hub) * banded_level(
            self._spectrum, "u", means, self.hub
        )
        return float(np.sum(density * width * (1 - np.sinc(frequency * self._step) ** 2)))

    def _statistics(self, first: int, count: int) -> FloatArray:
        """The mean speed, its standard deviation and the mean direction, with a row for each step."""
        stretch = first * self._slots_per_step, count * self._slots_per_step
        slots = self._track.slots(*stretch)
        speed, within = (
            each.reshape(count, -1) for each in (self._track.speed(slots), self._deviations(*stretch))
        )
        vectors = (part.reshape(count, -1).mean(axis=1) for part in to_vector(self._track.direction(slots)))
        deviation = np.sqrt(speed.var(axis=1) + (within**2).mean(axis=1))
        return np.column_stack([speed.mean(axis=1), deviation, from_vector(*vectors)])
