"""The events that add a shape to the speed or the direction, and the interface of every event.

The extreme events of IEC 61400-1 (edition 3) take their size from the mean speed at the time when they begin.
The step, the ramp and the gust are test signals of the user's own size.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from msgspec.structs import force_setattr

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import Time, sample_at, seconds
from windstream.wind.site import Site, Turbine

Delay = Callable[[str, float], float]
"""How many seconds after the hub a named point meets an event that begins at a time; negative upwind."""


class Size(NamedTuple):
    """What an event adds where its shape is 1: m/s, and degrees clockwise."""

    speed: float
    direction: float


class EventModel(Settings, frozen=True, kw_only=True, tag_field="kind"):
    at: Time = 0.0

    def __post_init__(self) -> None:
        seconds(self.at, "at")

    @property
    def seconds(self) -> float:
        """How long the shape changes. From then on it keeps its last value."""
        raise NotImplementedError

    def shape(self, progress: FloatArray) -> FloatArray:
        """The factor on the event's size, as `progress` goes from 0 to 1."""
        raise NotImplementedError

    def falls_between_samples(self, rate: float) -> bool:
        if self.seconds * rate > 2:
            return False
        at = seconds(self.at)
        elapsed = (sample_at(at, rate) + np.arange(3)) / rate - at
        return bool(np.allclose(self.shape((elapsed / self.seconds).clip(0, 1)), 0))

    def size(self, mean_speed: float, turbine: Turbine, site: Site) -> Size:
        """What the event adds to the hub's wind: nothing, if it acts in another way."""
        return Size(0, 0)


class OperatingGust(EventModel, frozen=True, kw_only=True, tag="eog"):
    """A dip, a peak and a dip."""

    @property
    def seconds(self) -> float:
        return 10.5

    def shape(self, progress: FloatArray) -> FloatArray:
        return -0.37 * np.sin(3 * np.pi * progress) * (1 - np.cos(2 * np.pi * progress))

    def size(self, mean_speed: float, turbine: Turbine, site: Site) -> Size:
        below_yearly_extreme = max(1.12 * turbine.reference_speed - mean_speed, 0)
        return Size(min(1.35 * below_yearly_extreme, 3.3 * turbine.rotor_sigma(mean_speed, site)), 0)


class _Turning(EventModel, frozen=True, kw_only=True):
    """Half a cosine, which is then held. `sign` is 1 for clockwise."""

    sign: Literal[1, -1] = 1

    def shape(self, progress: FloatArray) -> FloatArray:
        return (1 - np.cos(np.pi * progress)) / 2


class DirectionChange(_Turning, frozen=True, kw_only=True, tag="edc"):
    @property
    def seconds(self) -> float:
        return 6.0

    def size(self, mean_speed: float, turbine: Turbine, site: Site) -> Size:
        angle = 4 * math.degrees(math.atan2(turbine.rotor_sigma(mean_speed, site), mean_speed))
        return Size(0, self.sign * min(angle, 180))


class CoherentGust(_Turning, frozen=True, kw_only=True, tag="ecd"):
    @property
    def seconds(self) -> float:
        return 10.0

    def size(self, mean_speed: float, turbine: Turbine, site: Site) -> Size:
        return Size(15, self.sign * 720 / max(mean_speed, 4))


class ExtremeShear(EventModel, frozen=True, kw_only=True, tag="ews"):
    """A linear shear comes and goes. With a `sign` of 1 the wind is stronger above, or to the left."""

    axis: Literal["vertical", "horizontal"] = "vertical"
    sign: Literal[1, -1] = 1

    @property
    def seconds(self) -> float:
        return 12.0

    def shape(self, progress: FloatArray) -> FloatArray:
        return 1 - np.cos(2 * np.pi * progress)

    def across_rotor(self, mean_speed: float, turbine: Turbine, site: Site) -> float:
        """The difference in speed over one diameter where the shape is 1, in m/s."""
        size = (
            2.5 + 1.28 * turbine.sigma(mean_speed) * (turbine.rotor_diameter / site.turbulence_scale) ** 0.25
        )
        return self.sign * size


class _Sized(EventModel, frozen=True, kw_only=True):
    """A test signal that adds `speed` in m/s and `direction` in degrees; 5 m/s if neither is given."""

    speed: float | None = None
    direction: float = 0.0
    duration: Time | None = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.speed is None:
            force_setattr(self, "speed", 0.0 if self.direction else 5.0)
        check_range("speed", self.speed, -100, 100, "m/s")
        check_range("direction", self.direction, -3600, 3600, "degrees")
        if self.duration is not None:
            seconds(self.duration, "duration", least=0.001)

    @property
    def seconds(self) -> float:
        return math.inf if self.duration is None else seconds(self.duration)

    def size(self, mean_speed: float, turbine: Turbine, site: Site) -> Size:
        return Size(self.speed or 0, self.direction)


class Step(_Sized, frozen=True, kw_only=True, tag="step"):
    """Up at once, and down again if it has a duration."""

    duration: Time | None = None

    def shape(self, progress: FloatArray) -> FloatArray:
        return (progress < 1).astype(float)


class Ramp(_Sized, frozen=True, kw_only=True, tag="ramp"):
    """A straight line, which is then held."""

    def shape(self, progress: FloatArray) -> FloatArray:
        return progress


class Gust(_Sized, frozen=True, kw_only=True, tag="gust"):
    """One minus a cosine: up and down again."""

    def shape(self, progress: FloatArray) -> FloatArray:
        return (1 - np.cos(2 * np.pi * progress)) / 2
