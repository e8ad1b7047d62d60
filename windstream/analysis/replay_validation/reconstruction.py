"""What a replay is judged on: each row's four statistics, and the fine structure that they leave open.

That fine structure, or texture, is the spectrum and the increments.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import welch
from scipy.special import stdtrit

from windstream.basics.arrays import FloatArray
from windstream.wind.replay.rows import Rows

TEXTURE_GOAL = 0.25
"""The largest relative error of a statistic that counts as a match."""

_CONFIDENCE = 0.95
_BANDS = ((0.003, 0.01), (0.01, 0.03), (0.03, 0.1), (0.1, 0.4), (0.4, 1.5), (1.5, 4))
_LAGS = (1, 10)


@dataclass(frozen=True)
class Reconstruction:
    """The record's rows, and each strategy's samples as [row, sample]. A fast record has `measured` too."""

    rows: Rows
    series: dict[str, FloatArray]
    measured: FloatArray | None
    rate: float
    spreads: FloatArray | None = None
    """The standard deviation of direction in some rows, as logged and as replayed: [2, row]."""


def row_statistics(series: FloatArray) -> Rows:
    """What a logger would record of a wind that is given as [row, sample]."""
    return Rows(series.mean(axis=1, dtype=float), series.std(axis=1), series.max(axis=1), series.min(axis=1))


class Statistic(NamedTuple):
    """A function of means over the rows, which makes it cheap to leave a row out."""

    label: str
    topic: str
    by_row: FloatArray
    """As [term, row]."""
    of_means: Callable[[FloatArray], FloatArray]

    @property
    def value(self) -> float:
        return float(self.of_means(self.by_row.mean(axis=1)))

    def without_each_row(self) -> FloatArray:
        others = self.by_row.sum(axis=1, keepdims=True) - self.by_row
        return self.of_means(others / (self.by_row.shape[1] - 1))


class Match(NamedTuple):
    topic: str
    error: float
    """Relative to the measured value."""
    met: bool | None
    within_noise: bool


def texture_statistics(series: FloatArray, rate: float) -> Iterator[Statistic]:
    """The statistics of a wind that is given as [row, sample]."""
    frequency, density = welch(series, rate, nperseg=series.shape[1])
    for low, high in _BANDS:
        if high <= 0.4 * rate:
            variance = density[:, (frequency >= low) & (frequency < high)].sum(axis=1) * frequency[1]
            label = f"Variance, {low:g}-{high:g} Hz, m²/s²"
            yield Statistic(label, "the spectrum", variance[None], lambda means: means[0])
    for seconds in _LAGS:
        if lag := round(seconds * rate):
            steps = (series[:, lag:] - series[:, :-lag]).astype(float)
            squares = (steps - steps.mean()) ** 2
            moments = np.array([squares.mean(axis=1), (squares**2).mean(axis=1)])
            name = f"{seconds} s increments"
            yield Statistic(f"{name}, m/s", "the size of rapid changes", moments, lambda m: np.sqrt(m[0]))
            yield Statistic(f"{name}, kurtosis", "rare sudden changes", moments, lambda m: m[1] / m[0] ** 2)


def match(measured: Statistic, made: Statistic) -> Match:
    """A miss is within noise if it is within the 95% interval of a jackknife over the rows."""
    error = made.value / (measured.value or np.nan) - 1
    if not np.isfinite(error):
        return Match(measured.topic, np.nan, None, within_noise=False)
    met, rows = abs(error) <= TEXTURE_GOAL, measured.by_row.shape[1]
    if met or rows < 2:
        return Match(measured.topic, error, met, within_noise=False)
    # On a log scale, twice too much is as far off as half as much.
    errors = np.log(made.without_each_row() / measured.without_each_row())
    noise = stdtrit(rows - 1, (1 + _CONFIDENCE) / 2) * np.sqrt((rows - 1) * errors.var())
    return Match(measured.topic, error, met, within_noise=bool(abs(np.log1p(error)) <= noise))
