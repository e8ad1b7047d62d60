"""The spread of direction beyond a standard spectrum's: the wind's meander, or the noise of a nacelle's vane.

The two have the same standard deviation in a logger's row, but a yaw controller follows meander and filters
noise out.
"""

import math

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import TEN_MINUTES

MOST_LATERAL = 5.0
"""The largest factor on the lateral turbulence."""

MOST_VANE_NOISE = 90.0
"""In degrees."""

# One over the integral of x^(−5/3) / (1 + x^−8).
_MEANDER_LEVEL = 8 / math.pi * math.sin(math.pi / 12)

# In m/s. In a lighter wind a rotor stands still, and convection can give a mast's vane any spread.
_LEAST_SPEED = 4.0
# Where fewer of the rows have such a wind, they are the odd gusty ones, and no turbine stands there.
_LEAST_SHARE = 0.1
# The spread in radians over the turbulence intensity. Masts have 0.8 to 1.3, and a nacelle had 3.6.
_USUAL_OF_WIND, _MOST_OF_WIND = 0.8, 2.3
# It stands in for an intensity that wasn't logged.
_USUAL_INTENSITY = 0.13


def meander(frequency: FloatArray, longest: float = TEN_MINUTES) -> FloatArray:
    """A one-sided spectrum of unit variance, per Hz, that falls as f^(−5/3) from a period of `longest` s.

    It ends steeply at longer periods, so that it leaves the means over `longest` nearly as they are.
    """
    x = np.maximum(frequency * longest, 0.01)
    return _MEANDER_LEVEL * longest * x ** (-5 / 3) / (1 + x**-8)


def vane_noise(speed: FloatArray, speed_std: FloatArray | None, direction_std: FloatArray) -> float | None:
    """The degrees of noise that a logger's rows have on top of a usual wind's spread of direction.

    None unless they have a spread that only a vane behind a rotor could have.
    """
    rows = (speed > _LEAST_SPEED) & (direction_std > 0)
    if rows.sum() <= _LEAST_SHARE * np.sum(direction_std > 0):
        return None
    intensities = np.empty(0) if speed_std is None else speed_std[rows] / speed[rows]
    intensities = intensities[intensities > 0]
    intensity = np.median(intensities) if len(intensities) else _USUAL_INTENSITY
    spread = np.radians(np.median(direction_std[rows]))
    if spread <= _MOST_OF_WIND * intensity:
        return None
    noise = math.degrees(math.sqrt(spread**2 - (_USUAL_OF_WIND * intensity) ** 2))
    return round(min(noise, MOST_VANE_NOISE), 1)
