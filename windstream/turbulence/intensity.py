"""A turbulence intensity that follows the mean speed, and scatters from one ten minutes to the next."""

import numpy as np

from windstream.core.arrays import FloatArray
from windstream.core.by_speed import BySpeed
from windstream.core.durations import TEN_MINUTES
from windstream.core.noise import red_noise
from windstream.mesoscale.model import Curve

# In ten-minute steps: how long the air stays rougher or smoother than is usual at its speed.
_SPELL_MEMORY = 6.0
# Above this the cut at zero speed would raise the mean by more than a few percent.
_HIGHEST = 0.7


def varying_intensity(table: BySpeed, mean_speed: Curve, seed: int) -> Curve:
    spells = red_noise(seed, "intensity scatter", _SPELL_MEMORY)

    def curve(seconds: FloatArray) -> FloatArray:
        steps = np.arange(seconds[0] // TEN_MINUTES - 1, seconds[-1] // TEN_MINUTES + 2)
        middles = (steps + 0.5) * TEN_MINUTES
        intensity = table.at(mean_speed(middles), spells.read(int(steps[0]), len(steps)))
        return np.interp(seconds, middles, np.minimum(intensity, _HIGHEST))

    return curve
