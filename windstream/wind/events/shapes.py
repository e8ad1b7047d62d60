"""Plain test signals of the user's own size."""

import math

import numpy as np
from msgspec.structs import force_setattr

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import check_range
from windstream.basics.times import Time, seconds
from windstream.wind.events.model import EventModel, Size
from windstream.wind.site import Site
from windstream.wind.turbine import Turbine


class _Sized(EventModel, frozen=True, kw_only=True):
    """It adds `speed` and `direction`; 5 m/s if neither is given."""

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
