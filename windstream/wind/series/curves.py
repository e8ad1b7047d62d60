"""A time axis, smooth curves through means or samples, and tables of a quantity by mean speed."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.settings.checks import MAX_SPEED, Numbers, Settings, check_numbers, check_rising

MARGIN = 7
"""How many intervals on either side shape the curve within one."""

# The slopes of a cubic spline through the running sum solve e[i-1] + 4 e[i] + e[i+1] = 3 (m[i-1] + m[i]).
# That system's inverse falls by 2 − √3 at each step, so a short filter does the same, and is local.
_INVERSE = (np.sqrt(3) - 2) ** np.abs(np.arange(1 - MARGIN, MARGIN))
_EDGE_FILTER = np.convolve(_INVERSE, [1, 1]) / (2 * _INVERSE.sum())


class Intervals(NamedTuple):
    """The intervals that the moments of a time axis fall in, from number `first` on."""

    first: int
    sizes: IntArray
    """How many moments each holds."""
    starts: FloatArray
    """Where each interval begins, in moments from the first of the axis."""
    length: float
    """The length of an interval, in moments."""

    def spread(self, values: FloatArray) -> FloatArray:
        """For each moment, its interval's value, in single precision."""
        return np.repeat(values.astype(np.float32), self.sizes)

    def progress(self) -> FloatArray:
        """How far through its interval each moment is, from 0 to 1."""
        progress = np.arange(self.sizes.sum(), dtype=np.float32)
        progress -= self.spread(self.starts)
        progress /= self.length
        return progress

    def linear(self, values: FloatArray) -> FloatArray:
        """Straight lines through the values at the intervals' starts, and at the last one's end."""
        line = self.spread(np.diff(values))
        line *= self.progress()
        line += self.spread(values[:-1])
        return line


class TimeAxis(NamedTuple):
    """Evenly spaced moments: `size` samples at `rate` Hz, from number `start` on.

    Each moment is the middle of its sample's own interval, so an hour's samples average to its mean.
    """

    start: int
    size: int
    rate: float

    def intervals(self, seconds: float, offset: float = 0.0) -> Intervals:
        """Interval 0 begins `offset` seconds after the scenario does."""
        length, origin = seconds * self.rate, offset * self.rate - 0.5 - self.start
        first, last = int(-origin // length), int((self.size - 1 - origin) // length)
        starts = origin + length * np.arange(first, last + 1)
        edges = np.ceil(starts[1:]).clip(0, self.size).astype(np.int64)
        return Intervals(first, np.diff(edges, prepend=0, append=self.size), starts, length)


Curve = Callable[[TimeAxis], FloatArray]
"""A function of wind time. It returns a new array in single precision."""


class Parabolas(NamedTuple):
    """A smooth curve that keeps every interval's mean: in each, the parabola with that mean and two ends."""

    mean: FloatArray
    left: FloatArray
    right: FloatArray

    @classmethod
    def through(cls, means: FloatArray, *, non_negative: bool) -> Self:
        """The curve through all of `means` but the `MARGIN` at either end."""
        edges = np.convolve(means, _EDGE_FILTER, "valid")
        if non_negative:
            # Ends within three times the mean keep a parabola above zero (Fritsch and Carlson's limit).
            neighbours = np.minimum(means[MARGIN - 1 : -MARGIN], means[MARGIN : 1 - MARGIN])
            edges = np.clip(edges, 0, 3 * neighbours)
        return cls(means[MARGIN:-MARGIN], edges[:-1], edges[1:])

    @property
    def variance(self) -> FloatArray:
        """The variance of the curve about its mean, in each interval."""
        return (self.right - self.left) ** 2 / 12 + (2 * self.mean - self.left - self.right) ** 2 / 20

    def at(self, x: FloatArray) -> FloatArray:
        """The curve at the places `x`, from 0 to 1, in a row for each interval."""
        return self._evaluate(lambda values: values[:, None], x)

    def on(self, intervals: Intervals) -> FloatArray:
        return self._evaluate(intervals.spread, intervals.progress())

    def _evaluate(self, spread: Callable[[FloatArray], FloatArray], x: FloatArray) -> FloatArray:
        rise, bend = self.right - self.left, 6 * self.mean - 3 * (self.left + self.right)
        return spread(self.left) + x * (spread(rise + bend) - x * spread(bend))

    def part_means(self, parts: int) -> FloatArray:
        """The means of equal parts of each interval, one row for each."""
        x = np.linspace(0, 1, parts + 1)
        mean, left, right = (column[:, None] for column in self)
        integral = mean * x + (left - mean) * x * (1 - x) ** 2 - (right - mean) * x**2 * (1 - x)
        return np.diff(integral) * parts


def interpolated(
    read: Callable[[int, int], FloatArray], start: int, count: int, step: Fraction
) -> FloatArray:
    """The series at the places start · step, (start + 1) · step and so on, by cubic interpolation."""
    first = math.floor(start * step)
    return cubic(read, first, float(start * step - first) + np.arange(count) * float(step))


def cubic(read: Callable[[int, int], FloatArray], first: int, place: FloatArray) -> FloatArray:
    """The series between its samples, at rising places that count from sample `first`."""
    index = place.astype(np.intp)
    values = read(first - 1, int(index[-1]) + 4)
    before, at, after, beyond = values[:-3], values[1:-2], values[2:-1], values[3:]
    square = (before + after) / 2 - at
    cube = (beyond - before) / 6 + (at - after) / 2
    x = (place - index).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    result = cube.take(index, axis=0)
    for coefficient in (square, after - at - square - cube, at):
        result *= x
        result += coefficient.take(index, axis=0)
    return result


class BySpeed(Settings, frozen=True, kw_only=True):
    """A quantity that depends on the mean speed: `values` at `speeds` in m/s, linear between, level beyond.

    `scatter` is the standard deviation of the logarithm at each speed. It leaves the mean as it is.
    """

    speeds: Numbers = ()
    values: Numbers = ()
    scatter: Numbers | None = None

    def __post_init__(self) -> None:
        check_numbers("speeds", self.speeds, 0, MAX_SPEED, count=range(1, 201), unit="m/s")
        check_rising("speeds", self.speeds)
        check_numbers("values", self.values, 0, 100, count=len(self.speeds))
        if self.scatter is not None:
            check_numbers("scatter", self.scatter, 0, 2, count=len(self.speeds))

    def at(self, speed: FloatArray, normal: FloatArray) -> FloatArray:
        """The values at these speeds, each scattered by a standard normal number."""
        scatter = np.interp(speed, self.speeds, self.scatter) if self.scatter else 0
        return np.interp(speed, self.speeds, self.values) * np.exp(scatter * normal - scatter**2 / 2)
