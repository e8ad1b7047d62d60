"""Sliding windows: the lengths of their parts, statistics of their values, and bounds on their means.

The bounds are judged from the wind's outline alone, so that most windows need no samples.

A window of more than a million samples slides in steps of about a millionth of its length, which keeps the
memory bounded.
"""

import math
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from windstream.basics.arrays import FloatArray
from windstream.wind.outline import STEP, outline
from windstream.wind.wind import Wind

_MOST_STRIDES = 1 << 20

_CHANCE_OF_A_MISS = 1e-3


class Window(NamedTuple):
    """A core with a flank on either side. The window slides by a stride, and its parts count strides."""

    core: int
    flank: int
    stride: int
    """In samples. It is 1 unless the window's samples would take too much memory."""
    rate: Fraction

    @classmethod
    def of(cls, core: Fraction, flank: Fraction, rate: Fraction) -> Self:
        """A window from lengths in seconds, which are rounded up."""
        stride = math.ceil((core + 2 * flank) * rate / _MOST_STRIDES)
        return cls(math.ceil(core * rate / stride), math.ceil(flank * rate / stride), stride, rate)

    @property
    def size(self) -> int:
        return self.core + 2 * self.flank

    def seconds(self, strides: int) -> float:
        return float(strides * self.stride / self.rate)


def running_mean(values: FloatArray, width: int) -> FloatArray:
    """The mean of each `width` values in a row. It is NaN where any of them is."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:], dtype=float)
    if np.isnan(sums[-1]):
        missing = np.isnan(values)
        means = running_mean(np.where(missing, 0, values), width)
        return np.where(running_mean(missing.astype(float), width) > 0, np.nan, means)
    return (sums[width:] - sums[:-width]) / width


def running_max(values: FloatArray, width: int) -> FloatArray:
    """The largest of each `width` values in a row. It is infinite where any of them is NaN."""
    filled = np.where(np.isnan(values), np.inf, values)
    return maximum_filter1d(filled, width, origin=-(width // 2))[: len(values) - width + 1]


class Span(NamedTuple):
    """A part of a window, in seconds from the window's start."""

    offset: float
    seconds: float


class Bounds:
    """Bounds for the windows that start in each of `count` steps of the outline, from step `first` on.

    `searched` is the length of the whole search in seconds: a longer search meets rarer turbulence.
    """

    def __init__(self, wind: Wind, channel: str, first: int, count: int, searched: float) -> None:
        self._wind, self._channel, self._first, self._count = wind, channel, first, count
        self._searched = searched

    def of_mean(self, span: Span, sign: int) -> tuple[FloatArray, FloatArray]:
        """The most that `sign` times the span's mean is without turbulence, and what turbulence can add."""
        edge, reach = self._edge(span, sign)
        highest = running_max(edge, len(edge) - self._count + 1)
        # Steps that lie within the span wherever the window starts count with their own values.
        whole = len(edge) - self._count + 1 - 4
        if whole > 0:
            inner = running_mean(edge[2:-2], whole)
            highest = highest + (inner - highest) * (whole * STEP / span.seconds)
        return highest, reach

    def of_range(self, span: Span, averaging: float) -> tuple[FloatArray, FloatArray]:
        """How far the span ranges without turbulence, and what turbulence can add to a mean within it."""
        (high, reach), (low, _) = (self._edge(span, sign, averaging) for sign in (1, -1))
        touched = len(high) - self._count + 1
        return running_max(high, touched) + running_max(low, touched), reach

    def _edge(self, span: Span, sign: int, averaging: float | None = None) -> tuple[FloatArray, FloatArray]:
        averaging = averaging or span.seconds
        skipped = int(span.offset // STEP)
        touched = math.ceil((span.offset + span.seconds) / STEP) + 1 - skipped
        steps = outline(
            self._wind, self._channel, self._first + skipped, self._count + touched - 1, averaging
        )
        # A Gaussian process passes z standard deviations about exp(-z²/2) times in each averaging time.
        deviations = math.sqrt(2 * math.log(max(self._searched / averaging, 1e3) / _CHANCE_OF_A_MISS))
        return steps.high if sign > 0 else -steps.low, deviations * running_max(steps.deviation, touched)
