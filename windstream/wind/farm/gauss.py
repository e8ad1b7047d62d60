"""The Gaussian wake of Bastankhah and Porté-Agel (2016), with the constants of FLORIS.

Lengths are in rotor diameters: x downwind of the rotor, y to the left looking downwind, and z upwards.
`yaw` is the wind's direction minus the heading, in radians, and must stay well below a right angle.
`thrust` is the thrust coefficient of the rotor when it faces the wind, and must stay below 1.
`intensity` is the turbulence intensity at the rotor. A deficit is a share of the free wind's speed.
"""

import math
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray

# It keeps the equations finite for a stopped rotor.
_LEAST_THRUST = 1e-6
# A disc has 1 / 16. A little more makes up for its flat top.
_DISC_VARIANCE = 0.07


class Wake(NamedTuple):
    """A cross-section of a wake."""

    peak: FloatArray
    """The deficit at the centre."""
    centre: FloatArray
    """How far the centre lies to the left."""
    sigma_y: FloatArray
    sigma_z: FloatArray

    def deficit(self, y: FloatArray, z: FloatArray) -> FloatArray:
        return self.peak * np.exp(-0.5 * (((y - self.centre) / self.sigma_y) ** 2 + (z / self.sigma_z) ** 2))

    def disc_deficit(self, y: FloatArray, z: FloatArray) -> FloatArray:
        """Nearly the mean over a rotor centred there: the disc blurs the wake much as a Gaussian does."""
        sigma_y, sigma_z = (
            np.sqrt(self.sigma_y**2 + _DISC_VARIANCE),
            np.sqrt(self.sigma_z**2 + _DISC_VARIANCE),
        )
        peak = self.peak * self.sigma_y * self.sigma_z / (sigma_y * sigma_z)
        return Wake(peak, self.centre, sigma_y, sigma_z).deficit(y, z)


def mean_wake(x: FloatArray, thrust: FloatArray, yaw: FloatArray, intensity: FloatArray) -> Wake:
    """The wake's mean over time, for x of 0 or more."""
    cos = np.cos(yaw)
    ct = np.maximum(thrust * cos, _LEAST_THRUST)
    sigma_y, sigma_z = widths(x, ct, cos, intensity)
    peak = 1 - np.sqrt(np.maximum(1 - thrust * cos**2 / (8 * sigma_y * sigma_z), 0))
    return Wake(peak, -deflection(x, ct, yaw, intensity), sigma_y, sigma_z)


def widths(
    x: FloatArray, ct: FloatArray, cos: FloatArray, intensity: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """σy and σz. `ct` is the thrust coefficient times `cos`, the cosine of the yaw error."""
    s = np.sqrt(1 - ct)
    near_wake = cos * (1 + s) / _mixing(s, intensity)
    progress = np.minimum(x / near_wake, 1)
    common = (1 - progress) * 0.501 * np.sqrt(ct / 2) + _growth(intensity) * np.maximum(x - near_wake, 0)
    return common + progress * cos / math.sqrt(8), common + progress / math.sqrt(8)


def deflection(x: FloatArray, ct: FloatArray, yaw: FloatArray, intensity: FloatArray) -> FloatArray:
    """How far a yawed rotor pushes its wake to the right. `ct` is as in `widths`."""
    cos, k = np.cos(yaw), _growth(intensity)
    s, q, r = np.sqrt(1 - ct), np.sqrt(1 - ct * cos), np.sqrt(ct)
    near_wake = cos * (1 + q) / _mixing(s, intensity)
    skew = 0.3 * yaw * (1 - q) / cos
    z0 = np.sqrt((1 + q) / (8 * (1 + s)))
    y0, grown = z0 * cos, k * np.maximum(x - near_wake, 0)
    e = (1 - s) ** 2 - 3 * math.exp(1 / 12) * (1 - s) + 3 * math.exp(1 / 3)
    m = np.sqrt((grown + y0) * (grown + z0) / (y0 * z0))
    far = np.sqrt(y0 * z0) / (k * r) * np.log((1.6 + r) * (1.6 * m - r) / ((1.6 - r) * (1.6 * m + r)))
    return np.asarray(np.minimum(x, near_wake) * np.tan(skew) + skew * e / 5.2 * far)


def added_intensity(x: FloatArray, thrust: FloatArray, yaw: FloatArray, free: FloatArray) -> FloatArray:
    """What a wake adds in quadrature to the `free` intensity (Crespo and Hernández, 1996)."""
    cos = np.cos(yaw)
    induction = (1 - np.sqrt(1 - thrust * cos**2)) / (2 * cos)
    return np.asarray(0.5 * induction**0.8 * free**0.1 * np.maximum(x, 1) ** -0.32)


def meandering(mean: Wake, offset: FloatArray, spread: FloatArray) -> Wake:
    """The wake at one instant, when the lateral wind would carry it `offset` to the left.

    `spread` is the standard deviation of such offsets. The mean wake's width already holds the meander, so
    the wake of an instant is narrower and deeper by as much, and the meander stays below 0.6 of that width.
    """
    share = 1 / np.sqrt(1 + (spread / (0.6 * mean.sigma_y)) ** 2)
    sigma_y = np.sqrt(mean.sigma_y**2 - (share * spread) ** 2)
    return Wake(mean.peak * mean.sigma_y / sigma_y, mean.centre + share * offset, sigma_y, mean.sigma_z)


def _growth(intensity: FloatArray) -> FloatArray:
    """How much the far wake widens over one diameter."""
    return 0.38 * intensity + 0.004


def _mixing(s: FloatArray, intensity: FloatArray) -> FloatArray:
    """How fast turbulence and the wake's own shear wear away the near wake's core of speed `s`."""
    return math.sqrt(2) * (2.32 * intensity + 0.154 * (1 - s))
