"""The wind around the hub: the rotor's wind, the field, a lidar's gates, and the other anemometers."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.wind.channels import BLADES, INTENSITY, ROTOR_WIND, SHEAR_EXPONENT, mean_of
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import Curve, TimeAxis
from windstream.wind.series.series import Reader, Series, weakly
from windstream.wind.source import MEANS_KEPT, Source, Wrapper
from windstream.wind.space.blades import Blades
from windstream.wind.space.field import Field, FieldGrid
from windstream.wind.space.flow import Flow
from windstream.wind.space.points import SAMPLES_PER_PAGE, PointFlow, Points, Position
from windstream.wind.space.travel import FarmTravel
from windstream.wind.space.upwind import Upwind

SENSOR = ""
"""The name of the point at which the first anemometer stands, if that is not the hub."""


class Surroundings:
    """Everything that is drawn given the hub's wind. Nothing is computed until it is read."""

    def __init__(
        self, flow: Flow, hub_channels: Mapping[str, Reader], air: Mapping[str, Reader], scenario: Scenario
    ) -> None:
        self._flow, self._hub_channels, self._grid = flow, hub_channels, scenario.field or FieldGrid()
        self._diameter, self._positions = (
            scenario.turbine.rotor_diameter,
            positions_of(scenario, flow.hub.height),
        )
        self._lidar = scenario.lidar
        places = {point.name: (point.east, point.north) for point in scenario.point if scenario.farm}
        self.travel = FarmTravel(places, flow.mean_speed, flow.mean_direction, flow.rate)
        """Carries what `at_point` gives to a farm's points. Without a farm, it changes nothing."""
        self._blades = Blades(flow, self._diameter)
        self._at_rotor = self._blades.channels()
        self._at_points: dict[str, Mapping[str, Reader]] = {}
        self._everywhere: dict[str, Reader] = {SHEAR_EXPONENT: partial(_shear, flow), **air}
        self.at_hub: dict[str, Reader] = {
            **hub_channels,
            **self._at_rotor,
            **self._everywhere,
        }
        """The hub's channels, with those of its rotor. In a farm, their means are there too."""
        self.channels = dict.fromkeys(self.at_hub).keys()
        self._means = _means if scenario.farm else lambda *_: {}
        self.at_hub |= self._means(flow, self._blades)

    def at_point(self, name: str) -> Mapping[str, Reader]:
        """The same channels at one of the scenario's points, or at `SENSOR`; or those of a lidar's gate."""
        if name not in self._at_points:
            channels = self._point_channels if name in self._positions else self._upwind.channels
            self._at_points[name] = channels(name)
        return self._at_points[name]

    def new_field(self) -> Field:
        """A field is large, so the caller decides how long to keep it."""
        return Field(self._flow, self._grid, self._hub_channels, self._blades)

    @cached_property
    def _points(self) -> Points:
        return Points(self._flow, self._positions, is_farm=bool(self.travel.places))

    @cached_property
    def _upwind(self) -> Upwind:
        assert self._lidar is not None
        return Upwind(self._flow, self._blades, self._lidar)

    def _point_channels(self, name: str) -> dict[str, Reader]:
        position, hub = self._positions[name], (0.0, 0.0, self._flow.hub.height)
        # The first anemometer is made alone, so that not even its last bit depends on the others.
        flow = PointFlow(Points(self._flow, {name: position}) if name == SENSOR else self._points, name)
        channels = {name: read for name, read in flow.channels().items() if name in self._hub_channels}
        # The first anemometer has the hub's rotor wherever it stands, and so has a point beside it.
        distance = min(math.dist(position, each) for each in (hub, self._positions.get(SENSOR, hub)))
        shares_rotor = distance < self._diameter / 2
        blades = self._blades if shares_rotor else Blades(flow, self._diameter)
        at_rotor = self._at_rotor if shares_rotor else blades.channels()
        return channels | at_rotor | self._everywhere | self._means(flow, blades)


class AtPoint(Wrapper):
    """A source as it is at one of the scenario's points, whose channels `readers` gives."""

    def __init__(self, hub: Source, name: str, readers: Mapping[str, Reader]) -> None:
        super().__init__(hub)
        self._name, self.readers = name, readers

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self.readers[channel](start, count)

    def at_point(self, name: str) -> Source:
        return self.inner.at_point(name)

    def held_at(self, mean: float) -> Source:
        return self.inner.held_at(mean).at_point(self._name)


class Carried(Wrapper):
    """A farm's synthetic wind, which `travel` carries to the points.

    The winds that are held at other means share that travel, so that their gusts agree when they are blended.
    """

    def __init__(self, inner: Source, travel: FarmTravel) -> None:
        super().__init__(inner)
        self._travel = travel
        self._at_points: dict[str, Mapping[str, Reader]] = {}
        self._held_at = lru_cache(MEANS_KEPT)(weakly(self._held))

    def at_point(self, name: str) -> Source:
        if name not in self._at_points:
            point = self.inner.at_point(name)
            assert isinstance(point, AtPoint)
            self._at_points[name] = self._travel.carry(name, point.readers)
        return AtPoint(self, name, self._at_points[name])

    def travel_time(self, point: str, time: float) -> float:
        return self._travel.delay(point, time)

    def with_carrier(self, change: Callable[[Curve], Curve]) -> Source:
        return Carried(self.inner, self._travel.with_mean_speed(change))

    def held_at(self, mean: float) -> Source:
        return self._held_at(mean)

    def _held(self, mean: float) -> Source:
        return Carried(self.inner.held_at(mean), self._travel)


def positions_of(scenario: Scenario, hub_height: float) -> dict[str, Position]:
    height = scenario.sensor.height or hub_height
    sensor = {SENSOR: (0.0, 0.0, height)} if scenario.sensor.height else {}
    return sensor | {
        point.name: (point.east, point.north, point.height or height) for point in scenario.point
    }


def _means(flow: Flow, blades: Blades) -> dict[str, Reader]:
    """What wakes need to know of the wind besides its channels."""
    curves: dict[str, Curve] = {
        mean_of("speed"): flow.mean_speed,
        mean_of("direction"): lambda axis: wrap(flow.mean_direction(axis)),
        INTENSITY: flow.intensity,
        **{mean_of(name): partial(blades.mean, name) for name in (ROTOR_WIND, *BLADES)},
    }

    def reader(curve: Curve) -> Reader:
        return Series(lambda start, count: curve(TimeAxis(start, count, flow.rate)), SAMPLES_PER_PAGE, 4).read

    return {name: reader(curve) for name, curve in curves.items()}


def _shear(flow: Flow, start: int, count: int) -> FloatArray:
    return np.full(count, flow.shear(TimeAxis(start, count, flow.rate)) if count else 0, np.float32)
