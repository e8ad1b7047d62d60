"""Rows whose variance is mostly a ramp, such as a front's or a downburst's, and the path through them.

Made into turbulence, that variance would swing the speed between the row's extremes several times.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.wind.replay.rows import Rows

REACH = 4
"""How many rows on either side show the turbulence that a row would have without a ramp."""
LEAST_SAMPLES = 20
"""A row with fewer samples can't show a path's edges."""

# A ramp has so many times the deviation of that turbulence, and changes the mean by this much, in m/s.
_LEAST_EXCESS, _LEAST_CHANGE = 1.5, 1.5
# Turbulence keeps at least this share of a row's deviation.
_LEAST_TURBULENCE = 0.15
# Without logged extremes, a ramp ends so many deviations from its mean, as a straight line does.
_END_OF_RAMP = 3**0.5
# The extremes lie about so many of the turbulence's deviations beyond the path.
_PEAK_FACTOR = 2.0
# The lengths that an edge may have, and the steps between its places, as shares of the row.
_EDGE_LENGTHS, _EDGE_STEP = (0.05, 0.1, 0.2, 0.4, 0.7, 0.95), 0.05
# In m/s.
_LOWEST_MEAN, _TINY = 0.5, 1e-6


class Ramps(NamedTuple):
    """Each field has a value for each row. Speeds are in m/s."""

    found: BoolArray
    turbulence: FloatArray
    """The standard deviation that is left for turbulence: all of it, in a row without a ramp."""
    ends: FloatArray
    """The speeds at which the row is likely to begin and to end, as two columns."""

    @classmethod
    def none(cls, rows: Rows) -> Self:
        return cls(np.zeros(len(rows.std), bool), rows.std, np.column_stack([rows.mean, rows.mean]))

    @classmethod
    def find(cls, rows: Rows, trend_variance: FloatArray) -> Self:
        """The ramps of all `rows` but the `REACH` at either end."""
        speed = np.maximum(rows.mean, _LOWEST_MEAN)
        intensity = np.sqrt(np.maximum(rows.std**2 - trend_variance, 0)) / speed
        around, means = (
            np.lib.stride_tricks.sliding_window_view(each, 2 * REACH + 1) for each in (intensity, rows.mean)
        )
        means, speed, rows = (
            means[:, REACH - 1 : REACH + 2],
            speed[REACH:-REACH],
            rows.take(slice(REACH, -REACH)),
        )
        usual = np.maximum(np.median(around, axis=1) * speed, _LEAST_TURBULENCE * rows.std)
        found = (rows.std > _LEAST_EXCESS * usual) & (np.ptp(means, axis=1) > _LEAST_CHANGE)
        turbulence = np.where(found, usual, rows.std)
        # A row in a rise runs from its lowest level to its highest. A row at a peak leans neither way.
        lean = found * np.clip((means[:, 2] - means[:, 0]) / np.maximum(rows.std, _TINY), -1, 1)
        levels = _levels(rows, turbulence)
        ends = np.where(lean[:, None] > 0, levels, levels[:, ::-1]) * np.abs(lean)[:, None]
        return cls(found, turbulence, rows.mean[:, None] + ends)

    def take(self, which: slice | np.ndarray) -> "Ramps":
        return Ramps(self.found[which], self.turbulence[which], self.ends[which])


def _levels(rows: Rows, turbulence: FloatArray) -> FloatArray:
    """How far a path's lowest and highest speeds are likely to be from the row's mean, as two columns."""
    gust_factor = 1 + _PEAK_FACTOR * turbulence / np.maximum(rows.mean, _LOWEST_MEAN)
    below, above = rows.mean - rows.low * gust_factor, rows.high / gust_factor - rows.mean
    reach = _END_OF_RAMP * rows.std
    below, above = (np.where(np.isnan(each), reach, np.maximum(each, 0)) for each in (below, above))
    return np.column_stack([-np.minimum(below, rows.mean), above])


def ramp_paths(rows: Rows, turbulence: FloatArray, ends: FloatArray, x: FloatArray) -> FloatArray:
    """For each row, a path at the places `x` from its first speed to a plateau, and on to its last speed.

    The plateau's level gives the row's mean. Of all pairs of edges, the path has the pair that best gives the
    variance that turbulence leaves, within the row's extremes, with the least rise and fall.
    """
    edges, means, products = _edge_pairs()
    first, last = (ends - rows.mean[:, None]).T[:, :, None]
    # About the mean, the path is first + rise × (one edge) + fall × (the other).
    rise = (-first - (last - first) * means[1]) / (means[0] - means[1])
    fall = last - first - rise
    variance = rise**2 * products[0] + 2 * rise * fall * products[1] + fall**2 * products[2]
    wanted = np.sqrt(rows.std**2 - turbulence**2)[:, None]
    bottom, top = _levels(rows, turbulence).T[:, :, None]
    beyond = np.maximum(first + rise - top, 0) + np.maximum(bottom - first - rise, 0)
    misfit = 4 * np.abs(np.sqrt(np.maximum(variance, 0)) - wanted) + beyond
    # A long edge is likelier than a short one.
    travel = (np.abs([rise, fall]) * (0.3 + 0.01 / edges[:, 1, None])).sum(axis=0)
    best = (misfit + travel).argmin(axis=1)
    sizes = np.array([rise, fall])[:, np.arange(len(best)), best, None]
    return first + (sizes * _edge(edges[:, 0, best, None], edges[:, 1, best, None], x)).sum(axis=0)


def _edge(start: FloatArray, length: FloatArray, x: FloatArray) -> FloatArray:
    """A smooth step from 0 to 1."""
    progress = np.clip((x - start) / length, 0, 1)
    return progress**2 * (3 - 2 * progress)


@cache
def _edge_pairs() -> tuple[FloatArray, FloatArray, FloatArray]:
    """All pairs of edges in turn, as [edge, start or length, pair]; their means; and their covariances."""
    starts = np.arange(0, 1, _EDGE_STEP)
    single = np.array([(at, length) for length in _EDGE_LENGTHS for at in starts if at + length < 1 + _TINY])
    shapes = _edge(single[:, :1], single[:, 1:], (np.arange(200) + 0.5) / 200)
    one, other = np.nonzero(single.sum(axis=1)[:, None] < single[:, 0] + _TINY)
    mean, covariance = shapes.mean(axis=1), np.cov(shapes, bias=True)
    return (
        np.array([single[one].T, single[other].T]),
        np.array([mean[one], mean[other]]),
        np.array([covariance[one, one], covariance[one, other], covariance[other, other]]),
    )
