"""How far a record's statistics are from the site's by chance alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from windstream.analysis.validation.profile import Profile, Statistics
from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAY
from windstream.fitting.statistics.means import Means

_GROUPS = 12
_LONGEST_BLOCK = 7 * DAY


class SamplingNoise:
    """A block jackknife: the record's weeks are dealt into groups, and each group is left out in turn."""

    def __init__(self, measured: Profile) -> None:
        self._measured = measured

    def standard_error(self, figure: Callable[[Statistics], Any]) -> FloatArray:
        """Of a number or a curve. NaN where the record has it in a single group."""
        figures = np.array([figure(statistics) for statistics in self._with_a_group_left_out])
        return np.sqrt((len(figures) - 1) * figures.var(axis=0))

    @cached_property
    def _with_a_group_left_out(self) -> list[Statistics]:
        whole = self._measured
        grid = whole.hours if whole.has_hours or whole.logged is None else whole.logged
        # Blocks are counted in rows that have a speed, so that no group falls into a gap.
        covered = grid.time[~np.isnan(grid.speed)]
        block = int(np.clip(len(covered) // _GROUPS, 1, _LONGEST_BLOCK // grid.step))
        edges = covered[block::block]

        def without(group: int, means: Means) -> Means:
            left_out = np.searchsorted(edges, means.time, "right") % _GROUPS == group
            columns = {name: values for name, values in vars(means).items() if isinstance(values, np.ndarray)}
            gapped: dict[str, Any] = {
                name: np.where(left_out, np.nan, each) for name, each in columns.items()
            }
            return replace(means, **gapped)

        return [
            replace(
                whole, hours=without(group, whole.hours), logged=whole.logged and without(group, whole.logged)
            ).statistics
            for group in range(_GROUPS)
        ]
