"""The interface of a `[direction]` model, and the default model, which wanders about one direction."""

from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn, wrap
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import HOUR
from windstream.wind.direction.turns import Swing
from windstream.wind.series.curves import Curve, TimeAxis
from windstream.wind.series.noise import red_noise
from windstream.wind.series.series import Series


class DirectionModel(Settings, frozen=True, kw_only=True, tag_field="model"):
    """A `[direction]` table."""

    swing: Swing | None = None

    def hourly_directions(self, seed: int, start: datetime, hourly_speeds: Series) -> Series:
        """The direction of each hour, in degrees in [0, 360)."""
        raise NotImplementedError

    def mean_direction(self, seed: int, hourly: Series, mean_speed: Curve, intensity: Curve) -> Curve:
        """The direction without turbulence, in degrees. It is continuous, so it may leave [0, 360).

        Without `swing` it runs straight from the middle of each hour to the middle of the next.
        """
        if self.swing:
            return self.swing.mean_direction(seed, hourly, mean_speed, intensity)

        def curve(axis: TimeAxis) -> FloatArray:
            between_middles = axis.intervals(HOUR, offset=HOUR / 2)
            hours = hourly.read(between_middles.first, len(between_middles.sizes) + 1)
            return between_middles.linear(hours[0] + np.append(0, turn(hours[:-1], hours[1:]).cumsum()))

        return curve


class Wander(DirectionModel, frozen=True, kw_only=True, tag="wander"):
    """Gaussian about `mean` with a deviation of `spread` degrees; a swing lasts about `memory_hours`."""

    mean: float = 270.0
    spread: float = 30.0
    memory_hours: float = 24.0

    def __post_init__(self) -> None:
        check_range("mean", self.mean, 0, 360, "degrees")
        check_range("spread", self.spread, 0, 360, "degrees")
        check_range("memory_hours", self.memory_hours, 0.1, 1000)

    def hourly_directions(self, seed: int, start: datetime, hourly_speeds: Series) -> Series:
        noise = red_noise(seed, "direction", self.memory_hours)
        return Series(lambda first, count: wrap(self.mean + self.spread * noise.read(first, count)))
