"""Adding a scenario's events to a source's channels and to its field."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.compass import turn, wrap
from windstream.basics.times import sample_at, seconds
from windstream.wind.air import AIR
from windstream.wind.channels import CHANNELS, SPEED_AND_DIRECTION, mean_of
from windstream.wind.events.air import AirChange
from windstream.wind.events.shapes import Delay, ExtremeShear, Size
from windstream.wind.scenario import Scenario, gates_of
from windstream.wind.source import Source, Wrapper
from windstream.wind.space.field import FieldGrid

# A blade feels a linear shear as its point at two thirds of the radius does.
# At an azimuth of 90° the blade points to the right.
_BLADE_LEVERS = {"blade_cos1": {"vertical": 1 / 3}, "blade_sin1": {"horizontal": -1 / 3}}
_BLADE_LEVERS |= {mean_of(name): levers for name, levers in _BLADE_LEVERS.items()}


class WithEvents(Wrapper):
    """A source with the events added, as they arrive at the hub, at a point or at a lidar's gate.

    No sample before an event's arrival depends on that event.
    """

    def __init__(self, inner: Source, scenario: Scenario, delay: Delay, point: str | None = None) -> None:
        super().__init__(inner)
        self._scenario, self._events, self._delay, self._point = scenario, scenario.event, delay, point
        self._gate = gates_of(scenario).get(point) if point else None
        self._sizes: dict[int, Size] = {}

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        values = self.inner.read(channel, start, count)
        if self._events and (levers := self._levers(channel)):
            for axis, during, difference in self._shears(start, count):
                values[during] += difference * levers.get(axis, 0)
        return self.add_events(channel, values, start, self._scenario.rate)

    def read_field(self, start: int, count: int) -> FloatArray:
        field = self.inner.read_field(start, count)
        if self._events:
            grid, diameter = self._scenario.field or FieldGrid(), self._scenario.turbine.rotor_diameter
            y, z = grid.positions(self.hub_height)
            for axis, during, difference in self._shears(start, count):
                field[during, 0] += difference[:, None] * (z if axis == "vertical" else y) / diameter
            self._follow_hub(field, start, count)
        return field

    def at_point(self, name: str) -> Source:
        return WithEvents(self.inner.at_point(name), self._scenario, self._delay, name)

    def add_events(self, channel: str, values: FloatArray, start: int, rate: float) -> FloatArray:
        """Adds the events to a channel's values, which are samples at `rate` from number `start` on."""
        if channel in AIR:
            for change, at in self._air_changes:
                change.move(channel, values, start, rate, at)
        if not self._events or not (size_name := CHANNELS[channel].event_size):
            return values
        values, count = values.astype(float), len(values)
        for index, (event, at) in enumerate(zip(self._events, self._arrivals, strict=True)):
            begin = max(sample_at(at, rate) - start, 0)
            if begin >= count or not (amplitude := getattr(self._size(index), size_name)):
                continue
            lasts = event.seconds
            end = count if lasts == math.inf else min(max(sample_at(at + lasts, rate) - start, 0), count)
            elapsed = np.arange(start + begin, start + end) / rate - at
            values[begin:end] += amplitude * event.shape((elapsed / lasts).clip(0, 1))
            if last := round(float(event.shape(np.ones(1))[0]), 12):
                values[end:] += amplitude * last
        if size_name == "direction":
            return wrap((values % 360).astype(np.float32))
        return np.maximum(values, 0).astype(np.float32)

    def has_extreme_shear(self, samples: range) -> bool:
        first, last = samples[0] / self._scenario.rate, samples[-1] / self._scenario.rate
        shears = (event for event in self._events if isinstance(event, ExtremeShear))
        return any(first - event.seconds < seconds(event.at) < last for event in shears)

    def extreme_shears(self, start: int, count: int) -> dict[str, FloatArray]:
        """By axis, the difference in speed that the `ews` events make over one rotor diameter, in m/s."""
        shears: dict[str, FloatArray] = {"horizontal": np.zeros(count), "vertical": np.zeros(count)}
        for axis, during, difference in self._shears(start, count):
            shears[axis][during] += difference
        return shears

    @cached_property
    def _arrivals(self) -> list[float]:
        times = [seconds(event.at) for event in self._events]
        return times if self._point is None else [time + self._delay(self._point, time) for time in times]

    @cached_property
    def _air_changes(self) -> list[tuple[AirChange, float]]:
        """Each with its arrival. As with `mean` events, the order at the hub holds everywhere."""
        arrivals = zip(self._events, self._arrivals, strict=True)
        changes = [(event, at) for event, at in arrivals if isinstance(event, AirChange)]
        return sorted(changes, key=lambda change: seconds(change[0].at))

    def _size(self, index: int) -> Size:
        if index not in self._sizes:
            event = self._events[index]
            self._sizes[index] = event.size(
                self.mean_speed(seconds(event.at)), self._scenario.turbine, self.hub
            )
        return self._sizes[index]

    def _levers(self, channel: str) -> dict[str, float]:
        """By axis, the share of a linear shear's difference over one diameter that a channel shows."""
        if self._gate and channel == "speed":
            diameter = self._scenario.turbine.rotor_diameter
            return {"vertical": self._gate.above / diameter, "horizontal": self._gate.left / diameter}
        return _BLADE_LEVERS.get(channel, {})

    def _shears(self, start: int, count: int) -> Iterator[tuple[str, BoolArray, FloatArray]]:
        """For each extreme shear: its axis, the samples that it touches, and the m/s over one diameter."""
        times = np.arange(start, start + count) / self._scenario.rate
        for event, at in zip(self._events, self._arrivals, strict=True):
            if not isinstance(event, ExtremeShear):
                continue
            progress = (times - at) / event.seconds
            if (during := (progress > 0) & (progress < 1)).any():
                size = event.across_rotor(
                    self.mean_speed(seconds(event.at)), self._scenario.turbine, self.hub
                )
                yield event.axis, during, size * event.shape(progress[during])

    def _follow_hub(self, field: FloatArray, start: int, count: int) -> None:
        """Does to every point of the field what the events have done to the hub's speed and direction."""
        (old_speed, old_direction), (speed, direction) = (
            [source.read(name, start, count)[:, None] for name in SPEED_AND_DIRECTION]
            for source in (self.inner, self)
        )
        u, v = field[:, 0], field[:, 1]
        u += (speed - old_speed).astype(np.float32)
        if np.nan_to_num(angle := np.radians(turn(old_direction, direction), dtype=np.float32)).any():
            # A wind that turns clockwise blows to the right.
            u[:], v[:] = u * np.cos(angle) + v * np.sin(angle), v * np.cos(angle) - u * np.sin(angle)
