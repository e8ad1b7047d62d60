"""The mean of the along-wind speed over a rotor's disc, from the IEC coherence and with no grid.

At each frequency, rotor = G · hub + √(A − G²) · noise, where the noise has the hub's spectrum.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import weakly
from windstream.wind.site import Site
from windstream.wind.space.coherence import iec_decay, shaped
from windstream.wind.space.flow import Flow
from windstream.wind.space.shear import power_law
from windstream.wind.turbulence.spectra import Shaping

# The filter is a table over the logarithm of f / U in waves per metre, in steps of this size about 0.
_STEP, _STEPS = 0.004, 6000
EXPONENTS = np.linspace(-2, 2, 201)
"""The shear exponents at which the profile's means over the disc are tabulated."""


def hub_gain(x: FloatArray) -> FloatArray:
    """G: the mean coherence of the disc's points with its centre. x is the radius times the decay."""
    return 2 * (-np.expm1(-x) - x * np.exp(-x)) / x**2


def admittance(x: FloatArray) -> FloatArray:
    """A: the mean coherence of all pairs of the disc's points, and so its spectrum over a point's."""
    return np.exp(np.interp(np.log(x), *_admittance_table()))


@cache
def _admittance_table() -> tuple[FloatArray, FloatArray]:
    # s is a pair's distance over the diameter. At a high frequency only the closest pairs count.
    nodes, weights = np.polynomial.legendre.leggauss(100)
    s = np.exp(10 * (nodes - 1))
    pairs = 16 / np.pi * s * (np.arccos(s) - s * np.sqrt(1 - s**2)) * 10 * s * weights
    log_x = np.linspace(-12, 18, 601)
    return log_x, np.log((pairs * np.exp(-2 * np.exp(log_x)[:, None] * s)).sum(axis=1) / pairs.sum())


def disc_mean(radius: float, hub_height: float, exponent: FloatArray | float) -> FloatArray:
    """The power law's mean over the disc, over the hub's speed; 1 if the disc would reach the ground."""
    angle = np.pi * np.arange(1, 17) / 17
    heights = hub_height + np.cos(angle) * (radius if radius < hub_height else 0)
    means = np.average(power_law(heights, hub_height, EXPONENTS[:, None]), axis=1, weights=np.sin(angle) ** 2)
    return np.asarray(np.interp(exponent, EXPONENTS, means), np.float32)


def filter_decays(hub: Site) -> FloatArray:
    """The decays per metre at which a filter is tabulated."""
    return iec_decay(np.exp(_STEP * np.arange(-_STEPS, _STEPS)), 1, hub)


def filter_index(frequency: FloatArray, means: FloatArray) -> NDArray[np.intp]:
    """The entries of `filter_decays` for these frequencies and mean speeds. They may lie beyond its ends."""
    by_bin, by_block = (
        np.rint(np.log(np.maximum(each, 1e-9)) / _STEP).astype(np.intp) for each in (frequency, means)
    )
    return by_bin + (_STEPS - by_block)


class Rotor:
    def __init__(self, flow: Flow, diameter: float) -> None:
        self._flow, self._radius = flow, diameter / 2
        x = self._radius * filter_decays(flow.hub)
        self._gains = hub_gain(x).astype(np.float32)
        self._unexplained = np.maximum(admittance(x) - hub_gain(x) ** 2, 0).astype(np.float32)
        self.turbulence = shaped(flow, Shaping(weakly(self._shaping)))

    def wind(self, start: int, count: int) -> FloatArray:
        flow, axis = self._flow, TimeAxis(start, count, self._flow.rate)
        mean = flow.mean_speed(axis)
        speed = self.mean_wind(axis, mean)
        if flow.components:
            turbulence = self.turbulence(flow.rate)(start, count)
            turbulence *= flow.scale(axis, mean)
            speed += turbulence
        return np.maximum(speed, 0, out=speed)

    def mean_wind(self, axis: TimeAxis, at_hub: FloatArray) -> FloatArray:
        return at_hub * disc_mean(self._radius, self._flow.hub.height, self._flow.shear(axis))

    def _shaping(self, frequency: FloatArray, means: FloatArray) -> tuple[FloatArray, FloatArray]:
        index = filter_index(frequency, means)
        return self._gains.take(index, mode="clip"), self._unexplained.take(index, mode="clip")
