"""Fitting a logger's gusts and lulls: the sensor's averaging, and the skewness of the turbulence.

Averaging brings both the gust and the lull nearer to the mean. Skewness moves both the same way.
"""

from typing import NamedTuple, Self

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAY, HOUR
from windstream.fitting.calibration import rounded_numbers
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import regress
from windstream.wind.instruments.sensors import Ideal
from windstream.wind.turbulence.intensity import GustSkewness, lightness, skewness_terms

# In m/s. In less wind or less turbulence, a cup's friction and a logger's rounding set the peak factor.
_LEAST_SPEED, _LEAST_DEVIATION = 3.0, 0.15
_LEAST_DAYS = 1
_PRIOR_ROWS = np.array([1e-3, 5, 5])
# Outside these, the gust and the deviation are not of the same samples.
_PLAUSIBLE = 0.8, 6.0
# In seconds. Without lulls, averaging can't be told from skewness, and the usual gust of 3 s is the limit.
_LONGEST_AVERAGING, _LONGEST_WITHOUT_LULLS = 6.0, 3.0
# How a peak factor moves, roughly: with the logarithm of the averaging time, and with the skewness.
_BY_AVERAGING, _BY_SKEWNESS = -0.25, 0.8
_MOST_SKEWNESS, _MOST_SCATTER = np.array([0.6, 0.3, 0.4]), 0.5


class _Peaks(NamedTuple):
    """A peak factor is the gust's distance from the mean, in standard deviations; a lull factor likewise."""

    peak: FloatArray
    """The slopes of the peak factor on `skewness_terms`."""
    variance: float
    """The variance of the peak factor about that regression."""
    reach: float
    """The mean of both factors; of the peak factor, if there are no lulls."""


class GustFit:
    """Adjusted, simulation by simulation, until a simulated logger's peak factors are the record's."""

    def __init__(self, logged: Means) -> None:
        lulls = _factors(logged, logged.speed_min)
        has_peak = np.isfinite(_factors(logged, logged.speed_max))
        self._has_lulls = np.isfinite(lulls).sum() > 0.5 * has_peak.sum()
        self._lightness = np.mean(lightness(logged.speed[has_peak]) ** 2)
        self._measured = self._peaks(logged)
        self._averaging, self._skewness, self._variance = 2.0, np.zeros(3), 0.0

    @classmethod
    def of(cls, logged: Means) -> Self | None:
        """Starts a fit, or returns None without enough rows with both a gust and a standard deviation."""
        rows = np.count_nonzero(np.isfinite(_factors(logged, logged.speed_max)))
        enough = rows * logged.step >= _LEAST_DAYS * DAY and rows > 0.5 * np.sum(logged.speed > _LEAST_SPEED)
        return cls(logged) if enough and logged.step <= HOUR else None

    def sensor(self) -> Ideal:
        return Ideal(speed_averaging=round(self._averaging, 2) if self._averaging > 1 else None)

    def skewness(self) -> GustSkewness:
        value, by_intensity, by_speed = rounded_numbers(self._skewness, 3)
        scatter = round(self._variance**0.5, 3)
        return GustSkewness(value=value, by_intensity=by_intensity, by_speed=by_speed, scatter=scatter)

    def describe(self) -> str:
        if self._averaging == 1:
            return "The record's gusts show no averaging, so the sensor is ideal."
        return (
            f"The record's gusts are those of a sensor that averages over {self._averaging:.1f} s, so the "
            "readings are averaged too. For the true wind, take speed_averaging out of [sensor]."
        )

    def adjust(self, simulated: Means) -> None:
        measured, made = self._measured, self._peaks(simulated)
        if not np.isfinite(made.reach):
            return
        wanted = self._averaging * np.exp((measured.reach - made.reach) / _BY_AVERAGING)
        longest = _LONGEST_AVERAGING if self._has_lulls else _LONGEST_WITHOUT_LULLS
        averaging = float(np.clip(wanted, 1, longest))
        error = measured.peak - made.peak
        error[0] -= _BY_AVERAGING * np.log(averaging / self._averaging)
        self._averaging = averaging
        self._skewness = (self._skewness + error / _BY_SKEWNESS).clip(-_MOST_SKEWNESS, _MOST_SKEWNESS)
        variance = self._variance + (measured.variance - made.variance) / _BY_SKEWNESS**2 / self._lightness
        self._variance = float(np.clip(variance, 0, _MOST_SCATTER**2))

    def _peaks(self, rows: Means) -> _Peaks:
        assert rows.speed_std is not None
        peak = _factors(rows, rows.speed_max)
        terms = skewness_terms(rows.speed_std / np.maximum(rows.speed, _LEAST_SPEED), rows.speed)
        slopes = regress(terms, peak, _PRIOR_ROWS)
        reach = (peak + _factors(rows, rows.speed_min)) / 2 if self._has_lulls else peak
        known = np.isfinite(reach)
        if not known.any():
            return _Peaks(slopes, np.nan, np.nan)
        return _Peaks(slopes, float(np.var((peak - slopes @ terms)[known])), float(reach[known].mean()))


def _factors(rows: Means, extremes: FloatArray | None) -> FloatArray:
    if extremes is None or rows.speed_std is None:
        return np.full(len(rows.speed), np.nan)
    usable = (rows.speed > _LEAST_SPEED) & (rows.speed_std > _LEAST_DEVIATION)
    factors = np.abs(extremes - rows.speed) / np.where(usable, rows.speed_std, np.nan)
    return np.where((factors > _PLAUSIBLE[0]) & (factors < _PLAUSIBLE[1]), factors, np.nan)
