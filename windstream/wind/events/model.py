"""What every event provides."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import Settings
from windstream.basics.times import Time, sample_at, seconds
from windstream.wind.site import Site
from windstream.wind.turbine import Turbine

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
        """As `progress` goes from 0 to 1."""
        raise NotImplementedError

    def falls_between_samples(self, rate: float) -> bool:
        if self.seconds * rate > 2:
            return False
        at = seconds(self.at)
        elapsed = (sample_at(at, rate) + np.arange(3)) / rate - at
        return bool(np.allclose(self.shape((elapsed / self.seconds).clip(0, 1)), 0))

    def size(self, mean_speed: float, turbine: Turbine, site: Site) -> Size:
        raise NotImplementedError
