"""Bursts in the noise that drives the turbulence.

White noise times a slowly changing strength is still white, so every spectrum stays as it is. Short
increments feel the strength of their moment and get heavy tails; long ones average over many. The strength
is lognormal with a 1/f spectrum, as in the multifractal random walk of Bacry, Delour and Muzy.

In a cascade, the bursts go with the speed. The logarithm of their strength is a Gaussian series, and u takes
a part of its Fourier coefficients from that series. A part in phase makes gusts rough and lulls smooth. A
part that lags by a quarter of a period makes rises rough and falls smooth, which skews the changes of speed
at every scale. Neither part changes the spectrum.
"""

import numpy as np

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.settings.checks import Settings, check_range
from windstream.wind.turbulence.fourier import bin_frequencies, bin_variances, gaussian_series

SPELL_SECONDS = 50.0
"""Bursts last up to about this long; beyond that the intensity's own scatter takes over."""
# In Hz.
_LOWEST, _HIGHEST = 1 / SPELL_SECONDS, 1.0

HIGHEST_FREQUENCY = 15.0
"""The highest frequency at which the strength of a cascade's bursts varies, in Hz."""
MOST_COHERENCE = 0.95
SPELLS = (10.0, 1000.0)


def burst_density(
    intermittency: float, frequency: FloatArray, lowest: float = _LOWEST, highest: float = _HIGHEST
) -> FloatArray:
    """The spectrum of the strength's logarithm. `intermittency` is its variance per e-fold of scale."""
    return intermittency / np.hypot(frequency, lowest) * (frequency <= highest)


def burst_strength(
    intermittency: float, rows: int, length: int, rate: float, stream: np.random.Generator
) -> FloatArray:
    """Factors with a mean square of 1."""
    variances = bin_variances(burst_density(intermittency, bin_frequencies(length, rate)), length, rate)
    return np.exp(gaussian_series(np.tile(variances, (rows, 1)), length, stream) - variances.sum())


def bursty_share(variances: FloatArray, bins: int) -> FloatArray:
    """How much of each bin comes in bursts: little of the large eddies, and all from bin number `bins` on."""
    below = variances.cumsum(axis=1)
    return np.minimum(below / below[:, bins - 1 : bins], 1) ** 2


class Cascade(Settings, frozen=True, kw_only=True):
    """The coherence of the bursts' strength with the speed (`gusts`), and with its rise (`ramps`).

    A rough or a smooth spell lasts up to about `spell_seconds`.
    """

    gusts: float = 0.0
    ramps: float = 0.0
    spell_seconds: float = SPELL_SECONDS

    def __post_init__(self) -> None:
        check_range("gusts", self.gusts, -MOST_COHERENCE, MOST_COHERENCE)
        check_range("ramps", self.ramps, -MOST_COHERENCE, MOST_COHERENCE)
        check_range("spell_seconds", self.spell_seconds, *SPELLS, "s")

    def density(self, intermittency: float, frequency: FloatArray) -> FloatArray:
        """The spectrum of the strength's logarithm."""
        return burst_density(intermittency, frequency, 1 / self.spell_seconds, HIGHEST_FREQUENCY)

    def with_gusts(self, own: ComplexArray, strength: ComplexArray) -> ComplexArray:
        """Mixes the strength's Fourier coefficients into u's own, in phase.

        Both arguments have the same variance, which the result has too.
        """
        return (1 - self.gusts**2) ** 0.5 * own + self.gusts * strength

    def with_ramps(self, own: ComplexArray, strength: ComplexArray) -> ComplexArray:
        """As `with_gusts`. Dividing by i is the quarter period by which a series lags its own slope."""
        return (1 - self.ramps**2) ** 0.5 * own + np.complex64(self.ramps / 1j) * strength
