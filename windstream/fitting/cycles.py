"""The daily and yearly cycles that a record can support, as tables of month by hour of day."""

import numpy as np
from scipy.special import ndtr

from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAYS_IN_MONTH
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import group_means
from windstream.wind.weather.site_model import cells

CELLS = 12 * 24
CELL_SHARES = np.repeat(DAYS_IN_MONTH, 24) / (24 * DAYS_IN_MONTH.sum())
"""The share of a year in each cell."""

_LEAST_DAYS = 7
_DAYS_FOR_DETAIL = 120
_LEAST_DAYS_OF_EACH_MONTH = 14


def share_below(scores: FloatArray, shift: FloatArray, spread: FloatArray) -> FloatArray:
    """The share of a year's hours below each score, if each cell is normal with this mean and deviation."""
    return CELL_SHARES @ ndtr((scores - shift[:, None]) / spread[:, None])


class Cycles:
    """A level for each month, and daily harmonics whose first two change with the season."""

    def __init__(self, hours: Means) -> None:
        self.cell = cells(hours.time)
        """The cell of each of the record's hours."""
        _, self._sizes = group_means(self.cell, hours.speed, CELLS)
        sizes = self._sizes.reshape(12, 24)
        observed_hours = np.flatnonzero(sizes.sum(axis=0) >= _LEAST_DAYS)
        widest_gap = np.diff(observed_hours, append=observed_hours[:1] + 24).max(initial=0) or 24
        self.yearly = bool((sizes.max(axis=1) >= _LEAST_DAYS_OF_EACH_MONTH).all())
        # A record with a row every three hours can't show shorter periods than six.
        harmonics = min(6 if sizes.sum(axis=0).max() >= _DAYS_FOR_DETAIL else 3, 12 // int(widest_gap) - 1)
        self.daily = harmonics > 0

        month, hour = np.divmod(np.arange(CELLS), 24)
        daily = [
            wave(2 * np.pi * k * hour / 24) for k in range(1, harmonics + 1) for wave in (np.cos, np.sin)
        ]
        terms = [np.ones(CELLS), *daily]
        if self.yearly:
            terms += [(month == each) * 1.0 for each in range(1, 12)]
            terms += [term * wave(2 * np.pi * month / 12) for term in daily[:4] for wave in (np.cos, np.sin)]
        self._terms = np.column_stack(terms)

    def fit(self, values: FloatArray) -> FloatArray:
        """The least-squares cycles of one value for each of the record's hours, cell by cell."""
        weight = np.sqrt(self._sizes)
        means = np.nan_to_num(group_means(self.cell, values, CELLS)[0])
        return self._terms @ np.linalg.lstsq(self._terms * weight[:, None], means * weight)[0]
