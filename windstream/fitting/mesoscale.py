"""Fitting the mesoscale swings of the ten-minute means: their size at each speed, pace and skewness."""

from typing import Self

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR, TEN_MINUTES
from windstream.fitting.calibration import Calibration, Goal, rounded_numbers, speed_changes
from windstream.fitting.statistics.means import Means
from windstream.wind.mesoscale.models import USUAL_RISE, Smooth

_SWING_GOAL = Goal(speed_changes, most_scatter=0.8, by_square=True)
# The middle of what five ten-minute records show: the swing over the hourly change, its scatter and skewness.
_TYPICAL_SWING, _TYPICAL_SCATTER, _TYPICAL_SKEWNESS = 0.38, 0.6, 0.5
_ROWS_PER_STRETCH, _LEAST_STRETCHES, _LEAST_SPEED_OF_STRETCH = 36, 20, 3.0
# How the changes' correlation moves with the logarithm of the rise time, and their skewness with the pushes'.
_SENSITIVITY = np.array([0.15, 0.25])
_LOWEST, _HIGHEST = (np.log(4.0), -1.5), (np.log(40.0), 1.5)


class SwingFit:
    """Adjusted, simulation by simulation, until a simulated logger's means change as the record's do."""

    def __init__(self, size: Calibration, logged: Means) -> None:
        self._size, self._measured = size, _shape_of_changes(logged)
        self._shape = np.array([np.log(USUAL_RISE), _TYPICAL_SKEWNESS])

    @classmethod
    def of(cls, logged: Means) -> Self | None:
        """Starts a fit, or returns None unless the record's rows are less than an hour apart."""
        size = Calibration.of(_SWING_GOAL, logged) if logged.step < HOUR else None
        return cls(size, logged) if size else None

    def setting(self) -> Smooth:
        rise, skewness = round(float(np.exp(self._shape[0])), 1), round(float(self._shape[1]), 2)
        return Smooth(swing=self._size.setting(), rise_minutes=rise, skewness=skewness)

    def adjust(self, simulated: Means) -> None:
        self._size.adjust(simulated)
        error = np.nan_to_num(self._measured - _shape_of_changes(simulated))
        self._shape = np.clip(self._shape + error / _SENSITIVITY, _LOWEST, _HIGHEST)


def typical_swings(hours: Means) -> Smooth:
    """Swings in proportion to the hourly changes, for a record without ten-minute rows."""
    if (changes := Calibration.of(_SWING_GOAL, hours)) is None:
        return Smooth()
    hourly = changes.setting()
    values = rounded_numbers(_TYPICAL_SWING * np.array(hourly.values), 3)
    swing = replace(hourly, values=values, scatter=(_TYPICAL_SCATTER,) * len(values))
    return Smooth(swing=swing, skewness=_TYPICAL_SKEWNESS)


def _shape_of_changes(rows: Means) -> FloatArray:
    """The correlation of successive changes, and their skewness; NaN if the rows don't show them.

    Both are means over stretches of six hours, so that a few storms don't decide them.
    """
    stretches = rows.speed[: len(rows.speed) // _ROWS_PER_STRETCH * _ROWS_PER_STRETCH]
    stretches = stretches.reshape(-1, _ROWS_PER_STRETCH)
    changes = np.diff(stretches[stretches.mean(axis=1) > _LEAST_SPEED_OF_STRETCH])
    changes = changes[changes.std(axis=1) > 1e-6]
    if len(changes) < _LEAST_STRETCHES or rows.step != TEN_MINUTES:
        return np.full(2, np.nan)
    scores = (changes - changes.mean(axis=1, keepdims=True)) / changes.std(axis=1, keepdims=True)
    return np.array([np.mean(scores[:, 1:] * scores[:, :-1]), np.mean(scores**3)])
