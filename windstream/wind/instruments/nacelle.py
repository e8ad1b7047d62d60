"""A sensor on a nacelle, whose vane reads the angle from the nacelle's heading."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import turn
from windstream.wind.instruments.sensors import (
    SLOWEST_DRIVE,
    Cup,
    Readings,
    SensorModel,
    decaying_sum,
)
from windstream.wind.series.series import Reader, Series, weakly
from windstream.wind.timeline import UNSET

# After so many distance constants a turn has faded below double precision, so it matters not where a read
# begins.
_MEMORY = 40.0
_PAGES_KEPT = 12

Changes = Callable[[int, int], tuple[IntArray, FloatArray]]
"""The changes of a nacelle's heading between two samples, as `Timeline.changes` gives them."""


def page_size(rate: float) -> int:
    return 1 << (12 if rate <= 100 else 14)


class Nacelle:
    """reading = what the sensor would read on a mast − heading + how far its vane trails behind the turns.

    The wind's run past the vane is kept in pages, so the readings for a new heading come quickly.
    """

    def __init__(self, sensor: SensorModel, free_speed: Reader, rate: float) -> None:
        self._page_size = page_size(rate)
        self._distance_constant = sensor.vane_distance_constant if isinstance(sensor, Cup) else 0.0
        self._rate, self._free_speed = rate, free_speed
        self._runs = runs = Series(weakly(self._compute_runs), self._page_size, _PAGES_KEPT)
        self._longest_memory = math.ceil(_MEMORY * self._distance_constant / SLOWEST_DRIVE * rate)
        self._run_from = lru_cache(_PAGES_KEPT + self._longest_memory // self._page_size)(
            lambda page: np.append(0, runs.read(page, page_size(rate)).cumsum())
        )

    def paged(self, on_mast: Readings) -> Readings:
        return Series(on_mast, self._page_size, _PAGES_KEPT).read

    def prepare(self, seq: int) -> None:
        """Compute the page that holds a sample."""
        if self._distance_constant:
            self._run_from(seq - seq % self._page_size)

    def turned(self, on_mast: Readings, heading: Reader, changes: Changes) -> Readings:
        """`heading` reads where the nacelle points, also before it is given a heading."""

        def turns(start: int, end: int) -> tuple[IntArray, FloatArray]:
            """The samples from `start` up to `end` at which the nacelle turns, and each turn's degrees."""
            seqs, degrees = changes(start - 1, end)
            if degrees[0] == UNSET and len(seqs) > 1:
                degrees[0] = heading(int(seqs[1]) - 1, 1)[0]
            return seqs[1:], turn(degrees[:-1], degrees[1:])

        def read(start: int, count: int) -> FloatArray:
            readings = on_mast(start, count)
            readings[:, 1] -= heading(start, count)
            if self._distance_constant and count:
                changed = changes(start - self._longest_memory, start + count)[0][1:]
                if len(changed):
                    readings[:, 1] += self._trailing(turns, start, count, since=int(changed[0]))
            return readings

        return read

    def _compute_runs(self, start: int, count: int) -> FloatArray:
        """The distance constants of wind that pass in each sample. After a gap the vane starts afresh."""
        speed = self._free_speed(start - 1, count + 1)
        run = np.maximum(speed[1:], SLOWEST_DRIVE) / (self._rate * self._distance_constant)
        return np.where(np.isnan(speed[1:] + speed[:-1]), _MEMORY, np.minimum(run, _MEMORY))

    def _trailing(self, turns: Changes, start: int, count: int, since: int) -> FloatArray:
        """The part of the nacelle's turns that the vane has yet to undo, in degrees."""
        seqs, degrees = turns(start, start + count)
        pushes, decay = np.zeros(count), np.exp(-self._runs.read(start, count))
        pushes[seqs - start] = degrees
        pushes[0] += self._left_before(turns, start, since)
        return decaying_sum(pushes * decay, decay, count)

    def _left_before(self, turns: Changes, end: int, since: int) -> float:
        """The degrees that are left of the earlier turns at sample `end`, summed a page at a time."""
        left = passed = 0.0
        while end > since and passed < _MEMORY:
            page = (end - 1) // self._page_size * self._page_size
            (seqs, degrees), run = turns(page, end), self._run_from(page)
            passed += run[end - page]
            left += degrees @ np.exp(run[seqs - page] - passed)
            end = page
        return left
