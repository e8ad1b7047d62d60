"""The Lévy index in a moving window, and its relation to power (Blackledge, Coyle and Kearney, 2011)."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from windstream.basics.arrays import FloatArray, IntArray
from windstream.fitting.statistics.series import kurtosis, standard_moment

# Bounds on time and on memory. A window at every hour of twenty years is within the first.
_MOST_SAMPLES = 200_000 * 1024
_SAMPLES_PER_BATCH = 1 << 21
_TINY = 1e-30
# In m/s. Cups that stand still go on reading 0, or their offset.
_CALM = 1.0


class Windows(NamedTuple):
    """The arrays have one value for each window."""

    first: IntArray
    """Where it begins among the speeds."""
    slope: FloatArray
    """The slope of the spectrum, as a positive number: γ = 2 / slope."""
    log_wave_power: FloatArray
    """The mean of ln |V(ω)|² within the waves' band."""
    calm: int
    """How many other windows were left out as mostly calm."""


def moving_windows(slots: IntArray, speeds: FloatArray, width: int, wave_band: float) -> Windows:
    """Every window without a gap, or as many as the bound allows, evenly spread.

    The slope is the least-squares one of ln |V(ω)|² against ln ω over all ω > 0, with no taper, as in the
    paper. One that doesn't fall has no Lévy index, and is left out. So is a window that is mostly calm:
    its slope is near 0, and its γ would rule the mean.
    """
    first = np.flatnonzero(slots[width - 1 :] - slots[: max(0, len(slots) - width + 1)] == width - 1)
    first = first[:: max(1, math.ceil(len(first) * width / _MOST_SAMPLES))]
    calms = np.append(0, np.cumsum((np.diff(speeds, prepend=np.nan) == 0) & (speeds < _CALM)))
    is_calm = calms[first + width] - calms[first] > width / 2
    first = first[~is_calm]
    log_frequency = np.log(np.arange(1, width // 2 + 1))
    centred = log_frequency - log_frequency.mean()
    in_band = np.arange(len(centred)) < max(1, wave_band * len(centred))
    # Both results are weighted sums of the log spectrum, so a batch of windows is one matrix product.
    weights = np.column_stack([-centred / (centred @ centred), in_band / in_band.sum()])
    results, batch = np.empty((len(first), 2)), max(1, _SAMPLES_PER_BATCH // width)
    for start in range(0, len(first), batch):
        windows = np.lib.stride_tricks.sliding_window_view(speeds, width)[first[start : start + batch]]
        spectrum = scipy.fft.rfft(windows - windows[:, :1])[:, 1:]
        power = (spectrum.real**2 + spectrum.imag**2) / width
        # In rounded data a bin is now and then exactly zero, and its logarithm would rule the fit.
        floor = 1e-9 * power.mean(axis=1, keepdims=True) + _TINY
        results[start : start + batch] = np.log(np.maximum(power, floor)) @ weights
    falling = results[:, 0] > 1e-6
    slope, log_wave_power = results[falling].T
    return Windows(first[falling], slope, log_wave_power, int(is_calm.sum()))


def describe(values: FloatArray) -> dict[str, Any]:
    """The paper's table, with the Jarque-Bera test of normality at 5%."""
    skewness, peakedness = standard_moment(values, 3), kurtosis(values)
    statistic = len(values) / 6 * (skewness**2 + (peakedness - 3) ** 2 / 4)
    p_value = math.exp(-statistic / 2)  # χ² with two degrees of freedom.
    return {
        "min": values.min(),
        "max": values.max(),
        "range": np.ptp(values),
        "mean": values.mean(),
        "median": np.median(values),
        "std": values.std(),
        "variance": values.var(),
        "skewness": skewness,
        "kurtosis": peakedness,
        "jarque_bera": statistic,
        "p_value": p_value,
        "normality": None if math.isnan(p_value) else "reject" if p_value < 0.05 else "accept",
    }


def betz_power(speed: FloatArray, diameter: float, coefficient: float, air_density: float) -> FloatArray:
    """The rotor's power in watts, by equation 1 of the paper."""
    return coefficient * air_density * np.pi * diameter**2 / 4 * speed**3 / 2


def mean_log(values: FloatArray, first: IntArray, width: int) -> FloatArray:
    """The mean logarithm of each window's values above zero: a calm has no logarithm."""
    positive = values > 0
    logs, counts = (
        np.append(0, np.cumsum(each)) for each in (np.log(np.where(positive, values, 1)), positive)
    )
    return (logs[first + width] - logs[first]) / (counts[first + width] - counts[first])


def calibrate(inverse_index: FloatArray, log_power: FloatArray) -> dict[str, float]:
    """The least-squares line A + B x, with the share of the variance that it explains."""
    x, y = inverse_index - inverse_index.mean(), log_power - log_power.mean()
    b = x @ y / (x @ x or np.nan)
    return {
        "A": log_power.mean() - b * inverse_index.mean(),
        "B": b,
        "r_squared": b * (x @ y) / (y @ y or np.nan),
        "rms_residual": np.sqrt(np.mean((y - b * x) ** 2)),
    }
