"""Gaussian series with a given spectrum, by inverse FFT."""

from collections.abc import Iterable

import numpy as np
import scipy.fft

from windstream.core.arrays import FloatArray


def bin_frequencies(length: int, rate: float) -> FloatArray:
    """The frequencies in Hz, but for 0, of a series of `length` samples."""
    return (np.arange(1, length // 2 + 1) * (rate / length)).astype(np.float32)


def bin_variances(density: FloatArray, length: int, rate: float) -> FloatArray:
    """The variance in each bin, from a one-sided spectrum at `bin_frequencies`."""
    variances = density * (rate / length)
    if length % 2 == 0:
        variances[..., -1] /= 2  # The band ends in the middle of the Nyquist bin.
    return variances


def gaussian_series(variances: FloatArray, length: int, streams: Iterable[np.random.Generator]) -> FloatArray:
    """A periodic series of zero mean for each row of `variances`, whose sum is its expected variance."""
    coefficients = np.empty((len(variances), length // 2 + 1), np.complex64)
    for row, stream in zip(coefficients, streams, strict=True):
        stream.standard_normal(out=row.view(np.float32), dtype=np.float32)
    coefficients[:, 0] = 0
    coefficients[:, 1:] *= np.sqrt(variances) / 2
    if length % 2 == 0:
        coefficients[:, -1] *= 2  # It has no mirror image, and only its real part counts.
    return scipy.fft.irfft(coefficients, length, norm="forward", overwrite_x=True)


def filtered_series(variances: FloatArray, white: FloatArray) -> FloatArray:
    """As `gaussian_series`, from rows of any white noise of unit variance."""
    length = white.shape[1]
    coefficients = scipy.fft.rfft(white.astype(np.float32), norm="ortho")
    coefficients[:, 0] = 0
    coefficients[:, 1:] *= np.sqrt(variances / 2)
    if length % 2 == 0:
        coefficients[:, -1] *= np.sqrt(2)
    return scipy.fft.irfft(coefficients, length, norm="forward", overwrite_x=True)
