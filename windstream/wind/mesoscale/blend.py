"""Level hours that fade into each other, as in the Sandia report."""

import math

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR
from windstream.wind.mesoscale.model import Curve, MesoscaleModel
from windstream.wind.series.grid import Grid
from windstream.wind.series.series import Series

FADE = 480
"""Seconds, centred on the full hour, like the overlap of the turbulence blocks."""


class Blend(MesoscaleModel, frozen=True, kw_only=True, tag="blend"):
    def mean_speed(self, seed: int, hourly_speeds: Series) -> Curve:
        def curve(grid: Grid) -> FloatArray:
            hours = grid.intervals(HOUR, offset=-FADE / 2)
            means = hourly_speeds.read(hours.first - 1, len(hours.sizes) + 1, np.float32)
            speed, width = hours.spread(means[1:]), FADE * grid.rate
            # The moments at the start of each hour, as far as they lie within its fade.
            index = np.ceil(hours.starts).clip(0).astype(np.int64)[:, None] + np.arange(
                min(math.ceil(width), grid.size)
            )
            progress = ((index - hours.starts[:, None]) / width).astype(np.float32)
            # Means take sin² and cos². The turbulence's sin and cos would make them bulge by 41%.
            to_come = np.diff(means)[:, None] * np.cos(np.pi / 2 * progress) ** 2
            fading = (progress < 1) & (index < grid.size)
            speed[index[fading]] -= to_come[fading]
            return speed

        return curve
