"""Fitting an autoregression, and correcting it until simulated wind has the record's autocorrelation."""

import numpy as np
from scipy.linalg import solve_toeplitz

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import Numbers
from windstream.fitting.calibration import rounded_numbers

_HOURS = 48
_FFT_LENGTH = 8192
_MOST_CORRECTION = 5.0
_MOST_WHITENING = 0.9
# A share of the whitened variance. Added to both spectra, it hides troughs too deep to matter or to reach.
_NOISE = 0.01
# A share of the spectrum's peak. Deeper troughs would need coefficients with more digits than a scenario has.
_LEAST_POWER = 1e-8


def corrected_autoregression(
    autoregression: Numbers, measured: FloatArray, simulated: FloatArray, spacing: int
) -> Numbers:
    """Multiplies the autoregression's spectrum by the ratio of the record's to the `simulated` speeds'.

    `measured` is the autocorrelation of a record with a row every `spacing` hours. A ratio keeps the spectrum
    positive however smooth the wind is, which a correction to the autocorrelation itself would not.
    """
    order = len(autoregression)
    lags = spacing * np.arange(max(min(_HOURS, order) // spacing, 1) + 2)
    anomaly = simulated - simulated.mean()
    delivered = np.array([anomaly[lag:] @ anomaly[: len(anomaly) - lag] for lag in lags]) / (
        anomaly @ anomaly
    )
    wanted = measured[lags.clip(max=len(measured) - 1)]
    whitening = float(np.clip(wanted[1], 0, _MOST_WHITENING))
    ratio = _whitened_spectrum(wanted, whitening) / _whitened_spectrum(delivered, whitening)
    # Frequencies that are too high for the record to show follow the highest that it does show.
    ratio = ratio[np.minimum(spacing * np.arange(len(ratio)), len(ratio) - 1)]
    spectrum = np.abs(np.fft.rfft(np.append(1, -np.array(autoregression)), _FFT_LENGTH)) ** -2
    spectrum *= ratio.clip(1 / _MOST_CORRECTION, _MOST_CORRECTION)
    return rounded_numbers(
        yule_walker(np.fft.irfft(np.maximum(spectrum, _LEAST_POWER * spectrum.max())), order), 6
    )


def yule_walker(covariance: FloatArray, order: int) -> FloatArray:
    """The coefficients of the autoregression that has this autocovariance up to lag `order`."""
    return solve_toeplitz(covariance[:order], covariance[1 : order + 1])


def _whitened_spectrum(correlation: FloatArray, whitening: float) -> FloatArray:
    """The spectrum of x[t] − whitening · x[t − 1], by Blackman and Tukey's method.

    Without whitening, the power of slow changes would leak into that of the quick ones, and drown it.
    """
    before, after = np.append(correlation[1], correlation[:-2]), correlation[1:]
    covariance = (1 + whitening**2) * correlation[:-1] - whitening * (before + after)
    window = np.cos(np.pi / 2 * np.arange(len(covariance)) / len(covariance)) ** 2
    spectrum = np.fft.hfft(covariance * window, _FFT_LENGTH)[: _FFT_LENGTH // 2 + 1]
    return np.maximum(spectrum, 0) + _NOISE * max(covariance[0], 1e-9)
