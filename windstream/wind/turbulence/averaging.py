"""How much turbulence is left in a mean over some time."""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR, TEN_MINUTES
from windstream.wind.site import Site
from windstream.wind.turbulence.blocks import OVERLAP
from windstream.wind.turbulence.cascade import HIGHEST_FREQUENCY
from windstream.wind.turbulence.intermittency import burst_density
from windstream.wind.turbulence.level import LOWEST_MEAN, REFERENCE_RATE, quadrature, spectrum_level
from windstream.wind.turbulence.model import Component, Spectrum

_MEANS = np.geomspace(LOWEST_MEAN, 200, 40)[:, None]
_FREQUENCIES = 400
# In standard deviations of the strength's logarithm.
_STRONGEST_BURST = 5
# Not infinity, so that it still vanishes with the mean speed or the intensity.
_UNBOUNDED = 1e9


def deviations(
    spectrum: Spectrum, component: Component, means: FloatArray, site: Site, rate: float, averaging: float
) -> tuple[FloatArray, FloatArray]:
    """The standard deviations of the samples and of their mean over `averaging` seconds, at each mean speed.

    They are shares of the mean speed, for a stated intensity of 1. The second is made to bound the tails
    as a Gaussian's would: bursts count at their strongest, and with Lévy noise there is no bound.
    """
    edges = np.geomspace(0.5 / (HOUR + OVERLAP), rate / 2, _FREQUENCIES + 1)
    frequency, width = np.sqrt(edges[:-1] * edges[1:]), np.diff(edges)
    variances = spectrum.density(component, frequency, _MEANS, site) * width
    variances *= spectrum_level(spectrum, component, _MEANS, site, rate)

    # A longer mean spans several blocks, and varies no more than its parts do.
    kept = (np.sinc(frequency * min(averaging, TEN_MINUTES)) / np.sinc(frequency / rate)) ** 2
    slow = variances[:, frequency <= REFERENCE_RATE / 2].sum(axis=1, keepdims=True)
    bursty = np.minimum(variances.cumsum(axis=1) / slow, 1) ** 2
    gain = 1 + bursty * (_strongest_burst(spectrum) ** 2 - 1)
    of_samples, of_mean = (
        np.interp(means, _MEANS[:, 0], np.sqrt(each.sum(axis=1)))
        for each in (variances, variances * kept * gain)
    )
    return of_samples, of_mean if spectrum.has_normal_noise else np.full(len(means), _UNBOUNDED)


def _strongest_burst(spectrum: Spectrum) -> float:
    if spectrum.cascade:
        frequency, widths = quadrature(HIGHEST_FREQUENCY)
        log_variance = float(spectrum.cascade.density(spectrum.intermittency, frequency) @ widths)
    else:
        frequency, width = np.linspace(0, 1, _FREQUENCIES, retstep=True)
        log_variance = float(burst_density(spectrum.intermittency, frequency).sum() * width)
    return float(np.exp(_STRONGEST_BURST * np.sqrt(log_variance) - log_variance))
