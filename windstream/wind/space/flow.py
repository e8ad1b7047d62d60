"""The flow at the hub, from which the wind at every other position is drawn."""

from collections.abc import Collection

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import Reader
from windstream.wind.site import Site
from windstream.wind.turbulence.spectra import Component, Shaping


class Flow:
    """The hub's wind, taken apart: speed = mean_speed + scale × turbulence("u").

    Every part goes on without a gap, before sample 0 too.
    """

    seed: int
    rate: float
    hub: Site
    is_banded: bool
    """Whether the turbulence is the same at any rate, so that a lower rate may stand in for `rate`."""
    components: Collection[Component]
    """The components of turbulence that the hub has; none in a wind without turbulence."""
    page_size: int | None = None
    """If set, a rotor reads about so many samples of this flow at once, and not many hours of it."""

    def purpose(self, name: str) -> str:
        """The key of random numbers that no other position shares."""
        return name

    def mean_speed(self, axis: TimeAxis) -> FloatArray:
        raise NotImplementedError

    def mean_direction(self, axis: TimeAxis) -> FloatArray:
        raise NotImplementedError

    def scale(self, axis: TimeAxis, mean_speed: FloatArray) -> FloatArray:
        """The factor on `turbulence`, in m/s."""
        raise NotImplementedError

    def intensity(self, axis: TimeAxis) -> FloatArray:
        """The standard deviation of the speed over its mean."""
        mean = self.mean_speed(axis)
        return self.scale(axis, mean) / np.maximum(mean, 0.1)

    def shear(self, axis: TimeAxis) -> FloatArray | float:
        """The exponent of the power law."""
        raise NotImplementedError

    def veer(self, axis: TimeAxis) -> FloatArray | float:
        """The turn of the mean direction in degrees per metre, clockwise with height."""
        raise NotImplementedError

    def turbulence(self, component: Component, rate: float) -> Reader:
        """Reads a component of the turbulence. A positive v turns the wind clockwise.

        `rate` may differ from the wind's own only if `is_banded`.
        """
        raise NotImplementedError

    def shaped(self, shaping: Shaping, rate: float) -> Reader | None:
        """The turbulence u through a filter, if its Fourier coefficients are at hand, which saves time."""
        return None

    def spectrum_speeds(self, seconds: FloatArray) -> FloatArray:
        """The mean speeds that shape the spectrum at these times, which rise."""
        raise NotImplementedError

    def density(self, component: Component, frequency: FloatArray, mean_speed: float) -> FloatArray:
        """The one-sided spectrum of `turbulence`, per Hz."""
        raise NotImplementedError
