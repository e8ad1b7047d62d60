"""Adjusting a setting until simulated wind has a measured statistic at every speed.

Fitted values are rounded to a few decimals, so that the scenario's file stays readable.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.settings.checks import Matrix, Numbers
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import group_means
from windstream.wind.series.curves import BySpeed

_EDGES = np.concatenate([[0.5], np.arange(1.0, 4), np.arange(4.0, 42, 2)])
_ROWS_PER_BIN = 50
_LEAST_ROWS = 3
_SHARE_OF_NEIGHBOUR = 0.2
# A setting explains only part of its statistic, so a correction must be larger than the error.
_STEP = 1.4
_TINY = 1e-9


class Goal(NamedTuple):
    """In each bin of speed, a setting's value steers a statistic's size, and its scatter the variation."""

    statistic: Callable[[Means], tuple[FloatArray, FloatArray]]
    """The mean speed of each row, and a positive quantity that goes with it."""
    most_scatter: float
    highest: float = 100.0
    by_square: bool = False
    """The size is the root mean square, not the mean."""
    is_factor: bool = False
    """The setting starts at 1, not at the statistic's own size."""
    least_rows: int = _LEAST_ROWS
    """A record with fewer doesn't show the statistic."""


def speed_changes(means: Means) -> tuple[FloatArray, FloatArray]:
    """The size of the step from each mean to the next."""
    return (means.speed[1:] + means.speed[:-1]) / 2, np.abs(np.diff(means.speed))


class Moments(NamedTuple):
    """The moments of a statistic in each bin of speed."""

    speed: FloatArray
    mean: FloatArray
    square: FloatArray
    rows: IntArray

    @property
    def log_variance(self) -> FloatArray:
        """The variance of the logarithm of a lognormal variable with these moments."""
        return np.log(np.maximum(self.square / np.maximum(self.mean, _TINY) ** 2, 1))


class Calibration:
    """A `BySpeed` setting that is adjusted, simulation by simulation, until the goal is met."""

    def __init__(self, goal: Goal, measured: Means, edges: FloatArray) -> None:
        self.goal, self._edges = goal, edges
        self.measured = self._moments(measured)
        self._size = np.ones(len(edges) + 1) if goal.is_factor else self._size_of(self.measured)
        self._log_variance = np.zeros_like(self._size)

    @classmethod
    def of(cls, goal: Goal, measured: Means) -> Self | None:
        """A calibration whose bins are wide enough to fill, or None if too few rows show the statistic."""
        speed, values = goal.statistic(measured)
        speed = np.sort(speed[~np.isnan(speed + values)])
        if len(speed) < goal.least_rows:
            return None
        edges: list[float] = []
        taken = 0
        for edge, below in zip(_EDGES, np.searchsorted(speed, _EDGES), strict=True):
            if min(below - taken, len(speed) - below) >= _ROWS_PER_BIN:
                edges.append(edge)
                taken = below
        return cls(goal, measured, np.array(edges))

    def setting(self) -> BySpeed:
        # Scatter keeps the mean, but adds to the mean square.
        values = self._size * np.exp(-self._log_variance / 2) if self.goal.by_square else self._size
        return BySpeed(
            speeds=rounded_numbers(self.measured.speed, 3),
            values=rounded_numbers(np.minimum(values, self.goal.highest), 4),
            scatter=rounded_numbers(np.sqrt(self._log_variance), 3),
        )

    def scatter_variance(self, above: float) -> float:
        """The square of the setting's scatter, averaged over the record's rows above a speed."""
        rows = self.measured.rows * (self.measured.speed > above)
        return float(np.average(self._log_variance, weights=rows + _TINY))

    def adjust(self, *simulated: Means) -> None:
        measured, delivered = self.measured, self._moments(*simulated)
        rows = np.where(delivered.rows >= _LEAST_ROWS, np.minimum(delivered.rows, measured.rows), 0)

        def pooled(error: FloatArray) -> FloatArray:
            """Each bin shares with its neighbours, so that the setting doesn't chase sampling noise."""
            bins = np.arange(len(rows))
            weights = _SHARE_OF_NEIGHBOUR ** np.abs(bins - bins[:, None]) * rows
            return weights @ np.where(rows, error, 0) / np.maximum(weights.sum(axis=1), _TINY)

        ratio = self._size_of(measured) / np.maximum(self._size_of(delivered), _TINY)
        self._size *= np.exp(_STEP * pooled(np.log(ratio.clip(0.5, 2))))
        self._log_variance += _STEP * pooled(measured.log_variance - delivered.log_variance)
        self._log_variance = self._log_variance.clip(0, self.goal.most_scatter**2)

    def _size_of(self, moments: Moments) -> FloatArray:
        return np.sqrt(moments.square) if self.goal.by_square else moments.mean.copy()

    def _moments(self, *parts: Means) -> Moments:
        speed, values = map(np.concatenate, zip(*map(self.goal.statistic, parts), strict=True))
        bins, count = np.digitize(speed, self._edges), len(self._edges) + 1
        mean, rows = group_means(bins, values, count)
        centre, _ = group_means(bins, np.where(np.isnan(values), np.nan, speed), count)
        return Moments(centre, mean, group_means(bins, values**2, count)[0], rows)


def rounded_numbers(values: FloatArray, decimals: int) -> Numbers:
    return tuple((values.round(decimals) + 0.0).tolist())  # Adding 0.0 turns -0.0 into 0.0.


def rounded_matrix(rows: FloatArray, decimals: int) -> Matrix:
    return tuple(rounded_numbers(row, decimals) for row in rows)
