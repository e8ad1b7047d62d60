"""The variance of a spectrum: its level for a stated intensity, and what is left in a mean over time."""

from collections.abc import Callable
from functools import partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR, TEN_MINUTES
from windstream.wind.site import Site
from windstream.wind.turbulence.fourier import OVERLAP, quadrature
from windstream.wind.turbulence.intermittency import HIGHEST_FREQUENCY, SPELL_SECONDS, burst_density
from windstream.wind.turbulence.spectra import Component, Spectrum

LOWEST_MEAN = 0.1
"""The least mean speed that shapes a spectrum, in m/s. The shape needs some speed, even in a calm."""
REFERENCE_RATE = 1.0
"""In Hz: where the wind is the same at any rate, a stated intensity is that of samples at this rate."""

_HIGHEST_FREQUENCY = 500.0

_Density = Callable[[Component, FloatArray, FloatArray, Site], FloatArray]

_TABLED_MEANS = np.geomspace(LOWEST_MEAN, 200, 40)[:, None]
_FREQUENCY_COUNT = 400
# In standard deviations of the strength's logarithm.
_STRONGEST_BURST = 5
# Not infinity, so that it still vanishes with the mean speed or the intensity.
_UNBOUNDED = 1e9


def spectrum_level(
    spectrum: Spectrum, component: Component, means: FloatArray, site: Site, rate: float
) -> FloatArray:
    """The factor that makes a density that of turbulence as a share of the mean speed, which is a column.

    A stated intensity counts as 1.
    """
    if spectrum.intensity is None or spectrum.is_banded(rate):
        return banded_level(spectrum, component, means, site)
    level = spectrum.sigma_ratio[component] ** 2 / _variance(
        spectrum.model_density, means, site, component, rate / 2
    )
    return level / gain_of_correction(spectrum, means, site, rate / 2)


def banded_level(spectrum: Spectrum, component: Component, means: FloatArray, site: Site) -> FloatArray:
    """The level at any rate. A stated intensity sets u; v and w stand to u as their whole spectra should."""
    if spectrum.intensity is None:
        return 1 / means**2
    variance = partial(_variance, spectrum.model_density, means, site)
    level = 1 / variance("u", REFERENCE_RATE / 2)
    if component != "u":
        whole = variance("u", _HIGHEST_FREQUENCY) / variance(component, _HIGHEST_FREQUENCY)
        level *= spectrum.sigma_ratio[component] ** 2 * whole
    return (level / gain_of_correction(spectrum, means, site, REFERENCE_RATE / 2)).astype(np.float32)


def gain_of_correction(
    spectrum: Spectrum, means: FloatArray, site: Site, highest: float
) -> FloatArray | float:
    """The factor by which the correction changes the variance of u.

    All three components are divided by this factor, so that u keeps its stated intensity.
    """
    if spectrum.correction is None:
        return 1.0
    corrected, plain = (
        _variance(density, means, site, "u", highest)
        for density in (spectrum.density, spectrum.model_density)
    )
    return corrected / plain


def _variance(
    density: _Density, means: FloatArray, site: Site, component: Component, highest: float
) -> FloatArray:
    frequency, width = quadrature(highest)
    return (density(component, frequency, means, site) * width).sum(axis=-1, keepdims=True)


def deviations(
    spectrum: Spectrum, component: Component, means: FloatArray, site: Site, rate: float, averaging: float
) -> tuple[FloatArray, FloatArray]:
    """The standard deviations of the samples and of their mean over `averaging` seconds, at each mean speed.

    They are shares of the mean speed, for a stated intensity of 1. The second is made to bound the tails
    as a Gaussian's would: bursts count at their strongest, and with Lévy noise there is no bound.
    """
    edges = np.geomspace(0.5 / (HOUR + OVERLAP), rate / 2, _FREQUENCY_COUNT + 1)
    frequency, width = np.sqrt(edges[:-1] * edges[1:]), np.diff(edges)
    variances = spectrum.density(component, frequency, _TABLED_MEANS, site) * width
    variances *= spectrum_level(spectrum, component, _TABLED_MEANS, site, rate)

    # A longer mean spans several blocks, and varies no more than its parts do.
    kept = (np.sinc(frequency * min(averaging, TEN_MINUTES)) / np.sinc(frequency / rate)) ** 2
    slow = variances[:, frequency <= REFERENCE_RATE / 2].sum(axis=1, keepdims=True)
    bursty = np.minimum(variances.cumsum(axis=1) / slow, 1) ** 2
    # A burst fills only a part of a long mean, or of a slow eddy.
    spell = spectrum.cascade.spell_seconds if spectrum.cascade else SPELL_SECONDS
    filled = np.minimum(spell * np.maximum(frequency, 1 / min(averaging, TEN_MINUTES)), 1)
    gain = 1 + bursty * filled * (_strongest_burst(spectrum) ** 2 - 1)
    of_samples, of_mean = (
        np.interp(means, _TABLED_MEANS[:, 0], np.sqrt(each.sum(axis=1)))
        for each in (variances, variances * kept * gain)
    )
    return of_samples, of_mean if spectrum.has_normal_noise else np.full(len(means), _UNBOUNDED)


def _strongest_burst(spectrum: Spectrum) -> float:
    if spectrum.cascade:
        frequency, widths = quadrature(HIGHEST_FREQUENCY)
        log_variance = float(spectrum.cascade.density(spectrum.intermittency, frequency) @ widths)
    else:
        frequency, width = np.linspace(0, 1, _FREQUENCY_COUNT, retstep=True)
        log_variance = float(burst_density(spectrum.intermittency, frequency).sum() * width)
    return float(np.exp(_STRONGEST_BURST * np.sqrt(log_variance) - log_variance))
