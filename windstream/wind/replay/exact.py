"""A reconstruction that meets all four of a logger's statistics, joins included.

The values at each join are settled first, from the two rows that meet there. Each row is then made on
its own: Kaimal turbulence on the trend through the means, pinned to its two ends, given its gust and its
lull, and bent onto its statistics.

Bending is a smooth and rising map. The series is scaled to [0, 1] and mapped by expit(a·logit(u) + b). That
leaves 0 and 1 where they are, and a and b set the deviation and the mean. Rescaling and clipping would lay
samples flat on the bounds.
"""

from typing import NamedTuple, Self

import numpy as np
import scipy.fft
from scipy.special import logit

from windstream.basics.arrays import FloatArray
from windstream.wind.replay.ramps import Ramps, ramp_paths
from windstream.wind.replay.rows import Rows, autocorrelation, bin_shares, centred_on
from windstream.wind.turbulence.intermittency import burst_strength

# The trend may take this share of a row's variance; a smoother row would not look like wind.
_MOST_TREND = 0.6
# A join keeps this share of the range clear, or it would often be the row's extreme.
_CLEARANCE = 0.04
# In standard deviations: how far a join may lie above a row's mean, and below it if no minimum is logged.
# Two rows that the usual reach would leave over two ordinary steps apart get the widest reach.
_USUAL_ABOVE, _USUAL_BELOW, _WIDEST_REACH = 3.0, 2.5, 5.0
# Of each round of bending. Only the last is the result.
_TOLERANCES = (0.05, 0.02, 1e-4)
# How far a logged mean may be from the true one, in m/s.
_ROUNDING = 0.005
_TINY = 1e-6

_MOST_STEPS = 40
_EPSILON = 1e-7


def settle_joins(
    rows: Rows, ramps: Ramps, trend: FloatArray, step: FloatArray, normal: FloatArray
) -> FloatArray:
    """The first and last value of all `rows` but the outer two, as two columns.

    `trend` is the smooth curve's value at each join, `step` the usual change from sample to sample in each
    row, and `normal` holds two standard normal numbers for each join.
    """
    # A steady row has more say than a rough one: the product of their two normal densities.
    precision = 1 / np.maximum(rows.std, _TINY) ** 2
    total = precision[:-1] + precision[1:]
    weighted = (precision[:-1] * rows.mean[:-1] + precision[1:] * rows.mean[1:]) / total
    middle = (weighted + trend) / 2 + normal[:, 0] / np.sqrt(total)
    # Beside a ramp, each row speaks for its own end, and only turbulence scatters the join.
    of_ramps = (precision[:-1] * ramps.ends[:-1, 1] + precision[1:] * ramps.ends[1:, 0]) / total
    of_ramps += normal[:, 0] * np.minimum(ramps.turbulence[:-1], ramps.turbulence[1:]) / 2
    middle = np.where(ramps.found[:-1] | ramps.found[1:], of_ramps, middle)
    usual, widest = _limits(rows, _USUAL_ABOVE, _USUAL_BELOW), _limits(rows, _WIDEST_REACH, _WIDEST_REACH)
    are_apart = usual[0].max(axis=1) - usual[1].min(axis=1) > 2 * np.maximum(step[:-1], step[1:])
    for floor, ceiling in usual, np.where(are_apart[:, None], widest, usual):
        bounds = floor.max(axis=1), ceiling.min(axis=1)
        middle = np.clip(middle, np.minimum(*bounds), np.maximum(*bounds))
    half_step = normal[:, 1] * np.sqrt(step[:-1] * step[1:]) / 2
    before, after = np.column_stack([middle - half_step, middle + half_step]).clip(floor, ceiling).T
    return np.column_stack([after[:-1], before[1:]])


def _limits(rows: Rows, above: float, below: float) -> FloatArray:
    """The floor and the ceiling at each join, with a column for each of the two rows that meet there."""
    low, high = np.fmax(rows.low, 0), np.fmin(rows.high, np.inf)
    clearance = _CLEARANCE * np.minimum(high - low, 6 * rows.std)
    floor = np.where(np.isnan(rows.low), np.maximum(rows.mean - below * rows.std, 0), low) + clearance
    ceiling = np.maximum(np.minimum(high - clearance, rows.mean + above * rows.std), floor)
    return np.lib.stride_tricks.sliding_window_view([floor, ceiling], 2, axis=1)


def usual_step(
    rows: Rows, trend_variance: FloatArray, scale: FloatArray, count: int, rate: float
) -> FloatArray:
    """The root-mean-square change from sample to sample in each row."""
    shares = bin_shares(scale, count, rate)[:, 1:]
    gain = 4 * np.sin(np.pi * np.arange(1, count // 2 + 1) / count) ** 2
    turbulent = rows.std**2 - np.minimum(trend_variance, _MOST_TREND * rows.std**2)
    return np.sqrt(turbulent * (shares * gain).sum(axis=1) / shares.sum(axis=1))


def reconstruct(
    rows: Rows,
    ramps: Ramps,
    trend: FloatArray,
    ends: FloatArray,
    scale: FloatArray,
    rate: float,
    stream: np.random.Generator,
    intermittency: float = 0.0,
) -> FloatArray:
    """A series for each row. `trend` has the shape of the result and a mean of zero in each row."""
    count = trend.shape[1]
    sigma = np.maximum(rows.std, _TINY)[:, None]
    correlation = autocorrelation(scale, count + 2, rate)
    from_start = correlation[:, :count] - correlation[:, count - 1 : count]
    from_start /= from_start[:, :1]

    def pinned(series: FloatArray, values: FloatArray) -> FloatArray:
        miss = (values - series[:, [0, -1]]).astype(np.float32)
        return series + miss[:, :1] * from_start + miss[:, 1:] * from_start[:, ::-1]

    # Everything from here on is in deviations from the row's mean.
    trend = (trend / sigma).astype(np.float32)
    trend *= np.sqrt(_MOST_TREND / np.maximum(trend.var(axis=1, keepdims=True), _MOST_TREND))
    turbulence = _turbulence(scale, count, rate, stream, intermittency)
    series: FloatArray = trend + np.sqrt(1 - trend.var(axis=1, keepdims=True)) * turbulence
    if (found := ramps.found).any():
        steep, x = rows.take(found), (np.arange(count) + 0.5) / count
        path = ramp_paths(steep, ramps.turbulence[found], ends[found], x)
        # The turbulence grows with the speed.
        size = ramps.turbulence[found, None] * (1 + path / np.maximum(steep.mean, _TINY)[:, None]).clip(
            0.3, 2
        )
        series[found] = (path + size * turbulence[found]) / sigma[found]
    reach = (np.column_stack([rows.high, rows.low]) - rows.mean[:, None]) / sigma
    series = pinned(series, (ends - rows.mean[:, None]) / sigma)
    series = _standardised(
        _with_peak(-_with_peak(-_standardised(series), -reach[:, 1], correlation), reach[:, 0], correlation)
    )

    rows = _with_own_extremes(rows, series, ends)
    width = (rows.high - rows.low)[:, None]
    unit_ends = (ends - rows.low[:, None]) / np.maximum(width, _TINY)
    bend = _Bend.solve(series, rows, _TOLERANCES[0])
    # Bending moves the ends, and pinning them moves the statistics, by less each time.
    for tolerance in _TOLERANCES[1:]:
        series = pinned(series, np.column_stack([bend.inverse(column) for column in unit_ends.T]))
        bend = _Bend.solve(series, rows, tolerance, bend)
    return rows.low[:, None] + width * bend.mapped


def _turbulence(
    scale: FloatArray, count: int, rate: float, stream: np.random.Generator, intermittency: float
) -> FloatArray:
    """Kaimal turbulence of unit variance.

    Only the phases are random, because rescaling random amplitudes would lift the spectrum.
    """
    amplitude = np.sqrt(bin_shares(scale, count, rate))
    amplitude[:, 0] = 0
    phase = 2 * np.pi * stream.random(amplitude.shape, np.float32)
    phasors = np.cos(phase) + 1j * np.sin(phase)
    if intermittency:
        # Bursts lie in how the phases line up, so the phases of bursty noise carry them.
        strength = burst_strength(intermittency, len(scale), count, rate, stream)
        phasors = scipy.fft.rfft(scipy.fft.irfft(phasors, count) * strength)
        phasors /= np.maximum(np.abs(phasors), _TINY)
    return _standardised(scipy.fft.irfft(amplitude * phasors, count))


def _with_peak(series: FloatArray, height: FloatArray, correlation: FloatArray) -> FloatArray:
    """A peak that is too low gets the shape of a gust, where bending alone would make it a needle."""
    count = series.shape[1]
    margin = count // 20
    index = margin + series[:, margin : count - margin].argmax(axis=1)
    shortfall = np.fmax(np.minimum(height, np.sqrt(count)) - series.max(axis=1), 0).astype(np.float32)
    return series + shortfall[:, None] * centred_on(correlation, index, count)


def _with_own_extremes(rows: Rows, series: FloatArray, ends: FloatArray) -> Rows:
    """An extreme that wasn't logged is the series' own, unless a far join or the deviation needs room."""
    low, high = ends.min(axis=1), ends.max(axis=1)
    far_below = np.where(low < rows.mean - _USUAL_BELOW * rows.std, rows.mean - low, 0)
    far_above = np.where(high > rows.mean + _USUAL_ABOVE * rows.std, high - rows.mean, 0)
    below = np.maximum(-series.min(axis=1) * rows.std, far_below)
    above = np.maximum(series.max(axis=1) * rows.std, far_above)
    below = np.where(np.isnan(rows.low), below, rows.mean - rows.low)
    above = np.where(np.isnan(rows.high), above, rows.high - rows.mean)
    room = 3 * rows.std**2
    below = np.where(np.isnan(rows.low), np.maximum(below, room / np.maximum(above, _TINY)), below)
    below = np.minimum(below, rows.mean)
    above = np.where(
        np.isnan(rows.high), np.maximum(above, room / np.maximum(below, rows.std / 2 + _TINY)), above
    )
    # One far extreme can't go with a mean that lies on the other: that single sample would move the mean.
    most = series.shape[1] / 2
    above, below = (
        np.minimum(above, most * (below + _ROUNDING)),
        np.minimum(below, most * (above + _ROUNDING)),
    )
    return rows._replace(high=rows.mean + above, low=rows.mean - below)


def _standardised(series: FloatArray) -> FloatArray:
    centred = series - series.mean(axis=1, keepdims=True)
    return centred / np.maximum(centred.std(axis=1, keepdims=True), _TINY)


class _Bend(NamedTuple):
    """The map of each row: the series' range, the logit's centre, log a and b; and its result, in [0, 1]."""

    low: FloatArray
    span: FloatArray
    centre: FloatArray
    log_a: FloatArray
    b: FloatArray
    mapped: FloatArray

    @classmethod
    def solve(cls, series: FloatArray, rows: Rows, tolerance: float, guess: Self | None = None) -> Self:
        """Newton's method, on residuals that are close to linear. A row out of reach ends up nearest."""
        count = series.shape[1]
        low, span = series.min(axis=1), np.maximum(np.ptp(series, axis=1), _EPSILON)
        unit = ((series - low[:, None]) / span[:, None]).clip(_EPSILON, 1 - _EPSILON)
        logits = np.log(unit / (1 - unit))
        width = np.maximum(rows.high - rows.low, _EPSILON)
        mean = np.clip((rows.mean - rows.low) / width, 1.05 / count, 1 - 1.05 / count)
        # The share of the largest possible variance. The two extremes alone make up the least.
        least = 1.02 * (mean**2 + (1 - mean) ** 2) / count
        fullness = (np.maximum((rows.std / width) ** 2, least) / (mean * (1 - mean))).clip(max=0.995)
        # About the logit that a share `mean` of the samples exceed, b stays small however large a is.
        rank = np.minimum((count * (1 - mean)).astype(int), count - 2).clip(1)
        centre = np.sort(logits, axis=1)[np.arange(len(series)), rank]
        logits -= centre[:, None]
        log_a, b = (
            (np.zeros(len(series)), logit(mean) / 2)
            if guess is None
            else (guess.log_a.copy(), guess.b.copy())
        )
        if guess is not None:
            b += np.clip(np.exp(log_a) * (centre - guess.centre), -1, 1)

        is_extreme, is_top = (unit <= _EPSILON) | (unit >= 1 - _EPSILON), unit > 0.5
        mapped, active = np.empty_like(series), np.arange(len(series))
        for step in range(_MOST_STEPS + 3):
            stretched = np.exp(log_a[active, None]).astype(np.float32) * logits[active]
            values = 0.5 + 0.5 * np.tanh((stretched + b[active, None].astype(np.float32)) / 2)
            np.copyto(values, is_top[active], where=is_extreme[active])
            mapped[active] = values
            # The last steps give up on the deviation, so that at least the mean is met.
            residual, change = _newton_step(
                values, stretched, mean[active], fullness[active], step >= _MOST_STEPS - 5
            )
            unmet = residual > tolerance
            if not len(active := active[unmet]):
                break
            log_a[active] = np.clip(log_a[active] + change[0][unmet], -7, 7)
            b[active] += change[1][unmet]
        return cls(low, span, centre, log_a, b, mapped)

    def inverse(self, mapped: FloatArray) -> FloatArray:
        """The series' value that each row's map takes to `mapped`."""
        logits = (logit(mapped.clip(_EPSILON, 1 - _EPSILON)) - self.b) / np.exp(self.log_a) + self.centre
        return self.low + self.span * (0.5 + 0.5 * np.tanh(logits / 2))


def _newton_step(
    values: FloatArray, stretched: FloatArray, mean: FloatArray, fullness: FloatArray, mean_only: bool
) -> tuple[FloatArray, tuple[FloatArray, FloatArray]]:
    """How far each row is from its goal, and the changes to log a and b."""
    slope = values * (1 - values)

    def average(*factors: FloatArray) -> FloatArray:
        return np.einsum(f"{','.join(['ij'] * len(factors))}->i", *factors).astype(float) / values.shape[1]

    m = values.mean(axis=1, dtype=float)
    room = m * (1 - m)
    # The variance is room − mean(slope), so its share of the room is 1 − slack.
    slack = np.clip(average(slope) / room, _EPSILON, 1 - _EPSILON)
    curve = slope * (1 - 2 * values)
    mean_by_a, mean_by_b = average(slope, stretched) / room, slack
    full_by_a, full_by_b = (
        (slack * (1 - 2 * m) * by_mean - by_slope / room) / (slack * (1 - slack))
        for by_mean, by_slope in ((mean_by_a, average(curve, stretched)), (mean_by_b, average(curve)))
    )
    mean_error, full_error = logit(mean) - logit(m), logit(fullness) + logit(slack)
    if mean_only:
        return np.abs(mean_error), (np.zeros_like(m), np.clip(mean_error / mean_by_b, -1, 1))
    along = np.maximum(full_by_a - full_by_b * mean_by_a / mean_by_b, 0.05)
    a_change = np.clip((full_error - full_by_b * mean_error / mean_by_b) / along, -0.7, 0.7)
    b_change = np.clip((mean_error - mean_by_a * a_change) / mean_by_b, -1.5, 1.5)
    return np.maximum(np.abs(mean_error), np.abs(full_error)), (a_change, b_change)
