"""The method of Amezcua, Muñoz and Probst (2011): a random Fourier series, and gusts added to it.

Series are arrays with a row for each of the logger's intervals.
"""

import math

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.wind.replay.rows import Rows, centred_on, share_below

TERMS = 100

# Lowering one peak leaves the next standing, so the symmetric strategy goes on until none is too high.
_MOST_GUSTS = 200
_TOLERANCE = 1e-3


def amplitude_deviation(sigma: FloatArray) -> FloatArray:
    """Equation 4: σ² = N σ_A² / 2."""
    return sigma * math.sqrt(2 / TERMS)


def random_fourier_series(
    amplitude: FloatArray, scale: FloatArray, count: int, rate: float, stream: np.random.Generator
) -> FloatArray:
    """Equation 1 without its mean: normal amplitudes, uniform phases and Kaimal-distributed frequencies."""
    shape = len(amplitude), TERMS
    shares = stream.random(shape) * share_below(rate / 2, scale)
    frequency = ((1 - shares) ** -1.5 - 1) / (6 * scale)
    terms = amplitude[:, None] * stream.standard_normal(shape) * np.exp(2j * np.pi * stream.random(shape))
    # With t = a + b, exp(iωt) = exp(iωa) exp(iωb): a matrix product, in place of a cosine for every t.
    width = math.isqrt(count) + 1
    fine = _powers(np.exp(2j * np.pi * frequency / rate), width)
    coarse = _powers(np.exp(2j * np.pi * frequency / rate * width), width) * terms[:, :, None]
    return (coarse.transpose(0, 2, 1) @ fine).real.reshape(len(amplitude), -1)[:, :count]


def add_gust(series: FloatArray, index: IntArray, speed: FloatArray, correlation: FloatArray) -> FloatArray:
    """Equation 20: the series with the value `speed`, and no slope, at sample `index` of each row."""
    rows, count = np.arange(len(series)), series.shape[1]
    shape = centred_on(correlation, index + 1, count + 2)
    inner = (index > 0) & (index < count - 1)
    slope = inner * (series[rows, (index + 1) % count] - series[rows, index - 1]) / 2
    curvature = (correlation[:, 2] - 1) / 2
    rise = (speed - series[rows, index])[:, None] * shape[:, 1:-1]
    return series + rise - (slope / curvature)[:, None] * (shape[:, 2:] - shape[:, :-2]) / 2


def control_gusts(series: FloatArray, rows: Rows, correlation: FloatArray, *, symmetric: bool) -> FloatArray:
    """Raise a maximum that is too low; if `symmetric`, also lower one that is too high. Minima go first."""
    lulled = -_control_maxima(-series, -rows.low, correlation, symmetric)
    return _control_maxima(lulled, rows.high, correlation, symmetric)


def join(series: FloatArray) -> FloatArray:
    """Equations 21 and 22, for all rows but the first and the last: each side ramps to meet the other."""
    width = max(1, round(series.shape[1] * 10 / 1024))
    half_step = (series[1:, :1] - series[:-1, -1:]) / 2 * np.arange(1, width + 1) / width
    joined = series[1:-1].copy()
    joined[:, -width:] += half_step[1:]
    joined[:, :width] -= half_step[:-1, ::-1]  # The paper prints a plus.
    return joined


def _control_maxima(
    series: FloatArray, high: FloatArray, correlation: FloatArray, symmetric: bool
) -> FloatArray:
    series, active = series.copy(), np.arange(len(series))
    for _ in range(_MOST_GUSTS if symmetric else 1):
        error = series[active].max(axis=1) - high[active]
        active = active[(np.abs(error) if symmetric else -error) > _TOLERANCE]
        if not len(active):
            break
        series[active] = add_gust(
            series[active], series[active].argmax(axis=1), high[active], correlation[active]
        )
    return series


def _powers(base: np.ndarray, count: int) -> np.ndarray:
    return np.vander(base.ravel(), count, increasing=True).reshape(*base.shape, count)
