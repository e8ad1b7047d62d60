"""Statistics of evenly spaced series in which NaN marks a gap.

They are the autocorrelation, the Weibull fit, Markov states, increments and least squares.
"""

import numpy as np
from scipy.special import gammaln

from windstream.basics.arrays import FloatArray, IntArray

_LEAST_PAIRS = 10
_WIDEST_SPACING = 6


def autocorrelation(series: FloatArray, lags: int, *, even: bool = False) -> FloatArray:
    """The autocorrelation at lags 0 to `lags`: one minus the mean squared change over twice the variance.

    In this form it agrees with the series' own changes, gaps or not. A lag with too few pairs, as in a
    three-hourly record, is interpolated.

    If only a part of the record is three-hourly, that part counts at every third lag alone, and the curve
    zigzags as no wind's can. With `even`, the thinner lags in between are interpolated too.
    """
    reach = lags + _WIDEST_SPACING
    known = ~np.isnan(series)
    anomaly = np.where(known, series - np.nanmean(series), 0)
    length = 1 << (len(series) + reach).bit_length()
    count, value, square = (np.fft.rfft(part, length) for part in (known, anomaly, anomaly**2))
    pairs = np.fft.irfft(np.abs(count) ** 2)[: reach + 1].round()
    half_squared_changes = np.fft.irfft((square * count.conj()).real - np.abs(value) ** 2)[: reach + 1]
    enough = pairs >= min(max(_LEAST_PAIRS, 0.1 * known.sum()), known.sum())
    if even:
        first, lag = pairs[1 : _WIDEST_SPACING + 1], np.arange(reach + 1)
        spacing = 1 + np.argmax(first >= 0.9 * first.max())
        enough &= (lag < spacing) | (lag % spacing == 0)
    usable = np.flatnonzero(enough)
    semivariance = np.interp(np.arange(lags + 1), usable, half_squared_changes[usable] / pairs[usable])
    return 1 - semivariance / np.nanvar(series)


def group_means(groups: IntArray, values: FloatArray, count: int) -> tuple[FloatArray, IntArray]:
    """The mean of each of `count` groups, NaN if it is empty, and how many values it has."""
    known = ~np.isnan(values)
    sizes = np.bincount(groups[known], minlength=count)
    return np.bincount(groups[known], values[known], count) / np.where(sizes, sizes, np.nan), sizes


def weibull_by_moments(speeds: FloatArray) -> tuple[float, float]:
    """Shape k and scale c with the speeds' mean and deviation. Unlike a likelihood, this allows calms."""
    shapes = np.geomspace(100, 0.2, 4000)
    variation = np.sqrt(np.expm1(gammaln(1 + 2 / shapes) - 2 * gammaln(1 + 1 / shapes)))
    shape = float(np.interp(speeds.std() / speeds.mean(), variation, shapes))
    return shape, float(speeds.mean() / np.exp(gammaln(1 + 1 / shape)))


def count_starts(speeds: FloatArray, on_above: float, off_below: float) -> int:
    """How often a turbine with this hysteresis goes from off to on. It holds its state through a gap."""
    running = speeds[(speeds > on_above) | (speeds < off_below)] > on_above
    return int(np.count_nonzero(running[1:] & ~running[:-1]))


def count_storms(speeds: FloatArray, level: float) -> int:
    """A storm begins above the level, and ends 3 m/s below it or at a gap."""
    return count_starts(np.append(0, np.nan_to_num(speeds)), level, level - 3.0)


def speed_states(speeds: FloatArray, width: float = 1.0) -> IntArray:
    """Shamshad's states: 0 for speeds from 0 up to `width`, and so on, and -1 in a gap."""
    return np.where(np.isnan(speeds), -1, np.floor(speeds / width + 1e-6)).astype(np.int64)


def runs_without_gaps(states: IntArray, length: int) -> IntArray:
    """Every run of `length` states in turn that crosses no gap, one in each row."""
    if len(states) < length:
        return np.empty((0, length), np.int64)
    runs = np.lib.stride_tricks.sliding_window_view(states, length)
    return runs[(runs >= 0).all(axis=1)]


def transition_counts(states: IntArray, count: int) -> IntArray:
    """How often the row's state was followed by the column's."""
    pairs = runs_without_gaps(states, 2)
    return np.bincount(pairs[:, 0] * count + pairs[:, 1], minlength=count**2).reshape(count, count)


def in_bands(frequency: FloatArray, power: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A spectrum averaged over bands of equal ratio, which calms its crowded upper end."""
    _, band, sizes = np.unique((np.log(frequency) * 12).round(), return_inverse=True, return_counts=True)
    return np.bincount(band, frequency) / sizes, np.bincount(band, power) / sizes


def increments(slots: IntArray, speeds: FloatArray, lag: int) -> FloatArray:
    """The changes of speed over `lag` slots, without those that cross a gap."""
    return (speeds[lag:] - speeds[:-lag])[slots[lag:] - slots[:-lag] == lag]


def standard_moment(values: FloatArray, order: int) -> float:
    """The central moment in units of the standard deviation, or NaN if the values don't vary."""
    centred = values - values.mean()
    deviation = centred.std()
    return float(np.mean((centred / deviation) ** order)) if deviation > 1e-9 else np.nan


def kurtosis(values: FloatArray) -> float:
    """The fourth standard moment, which is 3 for a Gaussian."""
    return standard_moment(values, 4)


def regress(terms: FloatArray, values: FloatArray, prior_rows: FloatArray | float = 1e-3) -> FloatArray:
    """A coefficient for each row of `terms`. Columns with a NaN are left out.

    Each coefficient is drawn towards 0, as if by `prior_rows` more columns in which its term alone is 1.
    """
    known = np.isfinite(values + terms.sum(axis=0))
    terms = terms[:, known]
    return np.linalg.solve(terms @ terms.T + prior_rows * np.eye(len(terms)), terms @ values[known])


def hat_functions(values: FloatArray, nodes: FloatArray, period: float | None = None) -> FloatArray:
    """The terms whose coefficients are a curve's values at the nodes, with straight lines between them."""
    return np.array([np.interp(values, nodes, peak, period=period) for peak in np.eye(len(nodes))])
