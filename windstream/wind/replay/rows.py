"""A logger's rows, and the turbulence that a reconstruction puts within a row.

Some rows can't be met, and some lack a statistic, for which a likely value stands in. The turbulence has the
truncated Kaimal spectrum of Amezcua, Muñoz and Probst (2011).
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from windstream.basics.arrays import BoolArray, FloatArray, IntArray

# Turbulence has about one independent value in so many seconds.
_SECONDS_PER_PEAK = 15.0
_LEAST_PEAK_FACTOR = 1.8

# In m/s. A time scale needs some speed, even in a calm.
_LOWEST_MEAN = 0.5


class Rows(NamedTuple):
    """The four statistics in m/s, one value for each interval. NaN is a statistic that wasn't logged."""

    mean: FloatArray
    std: FloatArray
    high: FloatArray
    low: FloatArray

    def take(self, which: slice | np.ndarray) -> "Rows":
        return Rows(*(column[which] for column in self))

    @property
    def constant(self) -> BoolArray:
        """Whether each row's speed is constant, as it is in a calm."""
        return (self.std == 0) | (self.high == self.low) | ((self.mean == 0) & ~(self.high > 0))

    @property
    def impossible(self) -> BoolArray:
        """No series has these statistics: a variance is always below (max − mean)(mean − min)."""
        above, below = self.high - self.mean, self.mean - np.nan_to_num(self.low)
        return ~self.constant & ((above <= 0) | (below <= 0) | (self.std**2 >= above * below))

    def ordered(self) -> "Rows":
        """The rows with each extreme on its own side of the mean, which is the figure to trust."""
        return self._replace(high=np.maximum(self.high, self.mean), low=np.minimum(self.low, self.mean))


def complete_deviations(
    rows: Rows, seconds: float, trend_variance: FloatArray, intensity: FloatArray
) -> FloatArray:
    """The logged deviation; or else the one that the extremes suggest; or else that of the intensity."""
    peak_factor = max(math.sqrt(2 * math.log(max(seconds / _SECONDS_PER_PEAK, 1))), _LEAST_PEAK_FACTOR)
    above, below = rows.high - rows.mean, rows.mean - rows.low
    reach = np.where(np.isnan(above + below), np.fmax(above, below), np.sqrt(above * below))
    usual = np.sqrt((intensity * rows.mean) ** 2 + trend_variance)
    estimate = np.where(np.isnan(reach), usual, reach / peak_factor)
    # Near a calm, a larger one could only be met by lying flat on zero.
    return np.where(np.isnan(rows.std), np.minimum(estimate, 0.6 * rows.mean), rows.std)


def time_scale(length: float, mean_speed: FloatArray) -> FloatArray:
    """L over the mean speed, in seconds, as a column."""
    return (length / np.maximum(mean_speed, _LOWEST_MEAN))[:, None].astype(np.float32)


def share_below(frequency: FloatArray | float, scale: FloatArray) -> FloatArray:
    """The share of the Kaimal spectrum's variance below a frequency in Hz: γ of equation 19."""
    return 1 - (1 + 6 * scale * frequency) ** (-2 / 3)


def bin_shares(scale: FloatArray, length: int, rate: float) -> FloatArray:
    """The truncated spectrum's share in each bin of a real FFT, integrated: the lowest are steep."""
    edges = np.clip((np.arange(length // 2 + 2, dtype=np.float32) - 0.5) * (rate / length), 0, rate / 2)
    # The difference of two shares, in a form that single precision can hold.
    lower = 1 + 6 * scale * edges[:-1]
    shares = lower ** (-2 / 3) * -np.expm1(-2 / 3 * np.log1p(6 * scale * np.diff(edges) / lower))
    return shares / shares.sum(axis=1, keepdims=True)


def autocorrelation(scale: FloatArray, lags: int, rate: float) -> FloatArray:
    """κ at 0 to `lags` samples, a row for each time scale. Truncation rounds the cusp that κ has at 0."""
    shares = bin_shares(scale, 2 * lags, rate)
    shares[:, 1:-1] /= 2
    return scipy.fft.dct(shares, type=1)


def centred_on(correlation: FloatArray, index: IntArray, count: int) -> FloatArray:
    """κ(t − t0) at `count` samples, where `index` holds each row's t0."""
    both_sides = np.hstack([correlation[:, count - 1 : 0 : -1], correlation[:, :count]])
    windows = np.lib.stride_tricks.sliding_window_view(both_sides, count, axis=1)
    return windows[np.arange(len(index)), count - 1 - index]
