"""Level hours that fade into each other, as in the Sandia report."""

import numpy as np

from windstream.core.arrays import FloatArray
from windstream.core.durations import HOUR
from windstream.core.series import Series
from windstream.mesoscale.model import Curve, MesoscaleModel

FADE = 480
"""Seconds, centred on the full hour, like the overlap of the turbulence blocks."""


class Blend(MesoscaleModel, frozen=True, kw_only=True, tag="blend"):
    def mean_speed(self, seed: int, hourly_speeds: Series) -> Curve:
        def curve(seconds: FloatArray) -> FloatArray:
            since_first_fade = seconds + FADE / 2
            hour = np.floor(since_first_fade / HOUR).astype(np.int64)
            means = hourly_speeds.read(int(hour[0]) - 1, int(hour[-1] - hour[0]) + 2)
            index = hour - hour[0]
            speed: FloatArray = means[1:][index]
            elapsed = since_first_fade - hour * HOUR
            fading = np.flatnonzero(elapsed < FADE)
            # Means take sin² and cos². The turbulence's sin and cos would make them bulge by 41%.
            speed[fading] -= np.diff(means)[index[fading]] * np.cos(np.pi / 2 * elapsed[fading] / FADE) ** 2
            return speed

        return curve
