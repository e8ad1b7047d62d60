"""Turbulence whose gusts reach further from the mean than its lulls do, or less far."""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import TEN_MINUTES
from windstream.wind.mesoscale.model import Curve
from windstream.wind.series.grid import Grid
from windstream.wind.series.noise import random_stream, raw_normal, red_noise
from windstream.wind.series.series import TEN_MINUTE_PAGES_KEPT, Series

MOST_SKEWNESS = 1.0
"""Beyond this the parabola of `skewed` would turn back within three standard deviations."""

_USUAL_INTENSITY = 0.15
# In m/s.
_USUAL_SPEED, _LIGHTEST_SPEED = 8.0, 4.0
# This share of the scatter's variance comes in spells of so many ten-minute steps.
_LASTING_SHARE, _SKEWNESS_MEMORY = 0.15, 24.0


def lightness(speed: FloatArray) -> FloatArray:
    """8 m/s over the speed. In a light wind, convection and a cup's inertia have more say."""
    return _USUAL_SPEED / np.maximum(speed, _LIGHTEST_SPEED)


def skewness_terms(intensity: FloatArray, speed: FloatArray) -> FloatArray:
    """What `value`, `by_intensity` and `by_speed` multiply."""
    return np.array(
        [
            np.ones(len(speed)),
            np.log(intensity.clip(0.04, 0.5) / _USUAL_INTENSITY),
            1 - lightness(speed),
        ]
    )


class GustSkewness(Settings, frozen=True, kw_only=True):
    """The `[turbulence.gust_skewness]` table: the skewness of the speed within each ten minutes.

    skewness = value + by_intensity × ln(intensity / 0.15) + by_speed × (1 − k) + scatter × k × noise,
    where k is the `lightness` of the wind.
    """

    value: float = 0.0
    by_intensity: float = 0.0
    by_speed: float = 0.0
    scatter: float = 0.0

    def __post_init__(self) -> None:
        for name in ("value", "by_intensity", "by_speed"):
            check_range(name, getattr(self, name), -MOST_SKEWNESS, MOST_SKEWNESS)
        check_range("scatter", self.scatter, 0, MOST_SKEWNESS)

    def curve(self, mean_speed: Curve, intensity: Curve, seed: int) -> Curve:
        spells = red_noise(seed, "gust skewness spells", _SKEWNESS_MEMORY, raw_normal)

        def compute(first: int, count: int) -> FloatArray:
            speed = mean_speed(middles := Grid(first, count, 1 / TEN_MINUTES))
            noise = raw_normal(random_stream(seed, "gust skewness", first), count)
            noise = (1 - _LASTING_SHARE) ** 0.5 * noise + _LASTING_SHARE**0.5 * spells.read(first, count)
            skewness = (self.value, self.by_intensity, self.by_speed) @ skewness_terms(
                intensity(middles), speed
            )
            skewness += self.scatter * lightness(speed) * noise
            return skewness.clip(-MOST_SKEWNESS, MOST_SKEWNESS)

        rows = Series(compute, page_size=1024, pages_kept=TEN_MINUTE_PAGES_KEPT)

        def curve(grid: Grid) -> FloatArray:
            between_middles = grid.intervals(TEN_MINUTES, offset=TEN_MINUTES / 2)
            return between_middles.linear(rows.read(between_middles.first, len(between_middles.sizes) + 1))

        return curve
