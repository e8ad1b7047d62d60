"""A sensor on a nacelle, whose vane reads the angle from the nacelle's heading."""

import math
from functools import lru_cache

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import turn
from windstream.wind.instruments.sensors import (
    SLOWEST_DRIVE,
    Cup,
    Readings,
    SensorModel,
    VaneErrors,
    decaying_sum,
)
from windstream.wind.series.series import Reader, Series
from windstream.wind.timeline import Timeline

# After so many distance constants a turn has faded below double precision, so it matters not where a read
# begins.
_MEMORY = 40.0
_PAGES_KEPT = 12


class NacelleSensor:
    """reading = what the sensor would read on a mast − heading + how far its vane trails behind the turns.

    The vane's errors then act on that yaw error.

    All that doesn't depend on the heading is kept in pages, so the readings for a new heading come quickly.
    """

    def __init__(
        self, sensor: SensorModel, on_mast: Readings, errors: VaneErrors, true_speed: Reader, rate: float
    ) -> None:
        self.page_size = 1 << (12 if rate <= 100 else 14)
        self._distance_constant = sensor.vane_distance_constant if isinstance(sensor, Cup) else 0.0
        self._rate, self._errors, self._true_speed = rate, errors, true_speed
        self._on_mast = Series(on_mast, self.page_size, _PAGES_KEPT)
        self._runs = Series(self._compute_runs, self.page_size, _PAGES_KEPT)
        self._longest_memory = math.ceil(_MEMORY * self._distance_constant / SLOWEST_DRIVE * rate)
        self._run_from = lru_cache(_PAGES_KEPT + self._longest_memory // self.page_size)(
            lambda page: np.append(0, self._runs.read(page, self.page_size).cumsum())
        )

    def prepare(self, seq: int) -> None:
        """Compute the page that holds a sample, and the pages on either side."""
        for page in (seq // self.page_size + np.array([0, 1, -1])) * self.page_size:
            self._on_mast.read(int(page), 1)
            self._errors.prepare(int(page))
            if self._distance_constant:
                self._run_from(int(page))

    def readings(self, headings: Timeline, point: str | None) -> Readings:
        def read(start: int, count: int) -> FloatArray:
            readings = self._on_mast.read(start, count)
            readings[:, 1] -= headings.read(point, start, count)
            if self._distance_constant and count:
                readings[:, 1] += self._trailing(headings, point, start, count)
            return readings

        return self._errors.added_to(read)

    def _compute_runs(self, start: int, count: int) -> FloatArray:
        """The distance constants of wind that pass in each sample. After a gap the vane starts afresh."""
        speed = self._true_speed(start - 1, count + 1)
        run = np.maximum(speed[1:], SLOWEST_DRIVE) / (self._rate * self._distance_constant)
        return np.where(np.isnan(speed[1:] + speed[:-1]), _MEMORY, np.minimum(run, _MEMORY))

    def _trailing(self, headings: Timeline, point: str | None, start: int, count: int) -> FloatArray | float:
        """The part of the nacelle's turns that the vane has yet to undo, in degrees."""
        changed = headings.changes(point, start - self._longest_memory, start + count)[0][1:]
        if not len(changed):
            return 0.0
        seqs, turns = _turns(headings, point, start, start + count)
        pushes, decay = np.zeros(count), np.exp(-self._runs.read(start, count))
        pushes[seqs - start] = turns
        pushes[0] += self._left_before(headings, point, start, since=int(changed[0]))
        return decaying_sum(pushes * decay, decay, count)

    def _left_before(self, headings: Timeline, point: str | None, end: int, since: int) -> float:
        """The degrees that are left of the earlier turns at sample `end`, summed a page at a time."""
        left = passed = 0.0
        while end > since and passed < _MEMORY:
            page = (end - 1) // self.page_size * self.page_size
            (seqs, turns), run = _turns(headings, point, page, end), self._run_from(page)
            passed += run[end - page]
            left += turns @ np.exp(run[seqs - page] - passed)
            end = page
        return left


def _turns(headings: Timeline, point: str | None, start: int, end: int) -> tuple[IntArray, FloatArray]:
    """The samples from `start` up to `end` at which the nacelle turns, and the degrees of each turn."""
    seqs, degrees = headings.changes(point, start - 1, end)
    return seqs[1:], turn(degrees[:-1], degrees[1:])
