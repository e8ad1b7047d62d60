"""Gaussian series with a given spectrum, by inverse FFT."""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from windstream.basics.arrays import ComplexArray, FloatArray

OVERLAP = 480
"""The seconds by which one hour's block of turbulence overlaps the next, centred on the full hour."""

_LOWEST_FREQUENCY = 0.5 / 4080
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def quadrature(highest: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies and their widths in Hz, for integrating a spectrum up to `highest`."""
    half_span = np.log(highest / _LOWEST_FREQUENCY) / 2
    frequency = _LOWEST_FREQUENCY * np.exp(half_span * (_NODES + 1))
    return frequency, frequency * half_span * _WEIGHTS


def bin_frequencies(length: int, rate: float) -> FloatArray:
    """The frequencies in Hz, but for 0, of a series of `length` samples."""
    return (np.arange(1, length // 2 + 1) * (rate / length)).astype(np.float32)


def bin_variances(density: FloatArray, length: int, rate: float) -> FloatArray:
    """The variance in each bin, from a one-sided spectrum at `bin_frequencies`."""
    variances = density * np.float32(rate / length)
    if length % 2 == 0:
        variances[..., -1] /= 2  # The band ends in the middle of the Nyquist bin.
    return variances


def gaussian_series(variances: FloatArray, length: int, stream: np.random.Generator) -> FloatArray:
    """A periodic series of zero mean for each row of `variances`, whose sum is its expected variance."""
    bits = stream.bit_generator.random_raw(variances.size).astype("<u8", copy=False).view("<u4")
    coefficients = np.empty((len(variances), length // 2 + 1), np.complex64)
    coefficients[:, 0] = 0
    normal_coefficients(variances, bits.reshape(2, *variances.shape), out=coefficients[:, 1:])
    if length % 2 == 0:
        coefficients[:, -1] *= 2  # It has no mirror image, and only its real part counts.
    return scipy.fft.irfft(coefficients, length, norm="forward", overwrite_x=True)


def normal_coefficients(
    variances: FloatArray | float, bits: NDArray[np.uint32], out: ComplexArray | None = None
) -> ComplexArray:
    """Fourier coefficients of these expected variances, from two arrays of random bits."""
    # A complex normal number is a Rayleigh amplitude at a uniform phase, which vectorises well.
    amplitude, phase = bits.astype(np.float32, order="C")
    amplitude += 1
    amplitude *= 2.0**-32
    np.log(amplitude, out=amplitude)
    amplitude *= variances
    amplitude *= -0.5
    np.sqrt(amplitude, out=amplitude)
    phase *= 2 * np.pi * 2.0**-32
    out = np.empty(amplitude.shape, np.complex64) if out is None else out
    np.multiply(np.cos(phase), amplitude, out=out.real)
    np.multiply(np.sin(phase), amplitude, out=out.imag)
    return out


def filtered_series(variances: FloatArray, white: FloatArray) -> FloatArray:
    """As `gaussian_series`, from rows of any white noise of unit variance."""
    length = white.shape[1]
    coefficients = scipy.fft.rfft(white.astype(np.float32), norm="ortho")
    coefficients[:, 0] = 0
    coefficients[:, 1:] *= np.sqrt(variances / 2)
    if length % 2 == 0:
        coefficients[:, -1] *= np.sqrt(2)
    return scipy.fft.irfft(coefficients, length, norm="forward", overwrite_x=True)
