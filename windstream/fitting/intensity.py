"""Fitting what the turbulence intensity depends on besides the speed, and how long its scatter lasts."""

import numpy as np
from msgspec.structs import asdict

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import Numbers
from windstream.basics.times import DAY, HOUR, TEN_MINUTES, hour_of_day
from windstream.fitting.calibration import Calibration, Goal, rounded_numbers
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import hat_functions, regress
from windstream.wind.turbulence.intensity import SCATTER_MEMORIES, Intensity, variability

# The middle of what the bReeze and BrightWind masts show.
_TYPICAL_WITH_CHANGES = (-0.6, -0.1, 0.1, 0.06, 0.15)
_TYPICAL_SHARES = (0.1, 0.2, 0.7)
# In m/s. Below this a turbine stands still, and an intensity says more of the mean than of the eddies.
_LEAST_SPEED = 3.0
_LEAST_INTENSITY = 0.02
_LEAST_DAYS = 7
_SPEEDS = np.geomspace(_LEAST_SPEED, 24, 7)
_SECTORS = 24
# A factor is half trusted with so many hours behind it.
_PRIOR_HOURS = 2.0
_LAGS = np.array([1, 2, 4, 8, 16, 48])


class IntensityFit:
    """Adjusted, simulation by simulation, until a simulated logger's intensities vary as the record's do."""

    def __init__(self, by_speed: Calibration, logged: Means, hours: Means, notes: list[str]) -> None:
        self._by_speed, self._goal = by_speed, by_speed.goal
        self._with_changes, self._shares = np.array(_TYPICAL_WITH_CHANGES), np.array(_TYPICAL_SHARES)
        self._daily: Numbers | None = None
        self._by_sector: Numbers | None = None
        self._measured: tuple[FloatArray, FloatArray] | None = None
        seconds = np.count_nonzero(np.isfinite(_log_intensity(self._goal, logged))) * logged.step
        if seconds < _LEAST_DAYS * DAY or logged.step > HOUR:
            notes.append(
                "The turbulence intensity is the same at every hour and from every direction, and varies in "
                f"a typical way: more needs {_LEAST_DAYS} days above {_LEAST_SPEED:g} m/s."
            )
            return
        self._daily, self._by_sector = _by_hour_and_sector(self._goal, logged, hours)
        if logged.step == TEN_MINUTES and logged.speed_std is not None:
            self._measured = self._statistics(logged)
        else:
            notes.append(
                "From one ten minutes to the next, the turbulence intensity varies in a typical way: "
                "the record has no ten-minute standard deviations."
            )

    def setting(self) -> Intensity:
        return Intensity(
            **asdict(self._by_speed.setting()),
            daily=self._daily,
            by_sector=self._by_sector,
            with_changes=rounded_numbers(self._with_changes, 3),
            scatter_shares=rounded_numbers(self._shares, 3),
        )

    def adjust(self, simulated: Means, storms: list[Means]) -> None:
        """`storms` fill the highest bins of speed, which a few months of wind hardly reach."""
        variance = self._by_speed.scatter_variance(above=_LEAST_SPEED)
        self._by_speed.adjust(simulated, *storms)
        if self._measured is None:
            return
        slopes, variogram = map(np.subtract, self._measured, self._statistics(simulated))
        self._with_changes = (self._with_changes + slopes).clip(-3, 3)
        rises = 1 - np.exp(-_LAGS / np.array(SCATTER_MEMORIES)[:, None])
        parts = np.maximum(variance * self._shares + regress(rises, variogram), 1e-4)
        self._shares = parts / parts.sum()

    def _statistics(self, rows: Means) -> tuple[FloatArray, FloatArray]:
        """The slopes of the log intensity on the `variability` terms, and the semivariogram of the rest."""
        terms = np.vstack([changes := variability(rows.speed), hat_functions(rows.speed, _SPEEDS)])
        slopes = regress(terms, values := _log_intensity(self._goal, rows))
        rest = values - slopes @ terms
        # From the mean size of the changes: their squares would be led by a few rows of a stalled cup.
        sizes = [np.ma.masked_invalid(np.abs(rest[lag:] - rest[:-lag])).mean() or np.nan for lag in _LAGS]
        return slopes[: len(changes)], np.pi / 4 * np.square(sizes)


def _log_intensity(goal: Goal, rows: Means) -> FloatArray:
    speed, intensity = goal.statistic(rows)
    return np.where(speed > _LEAST_SPEED, np.log(np.maximum(intensity, _LEAST_INTENSITY)), np.nan)


def _by_hour_and_sector(goal: Goal, logged: Means, hours: Means) -> tuple[Numbers, Numbers | None]:
    """Factors with a mean of 1 over the record. Each is the effect of its cause at a given speed."""
    intensity = np.exp(_log_intensity(goal, logged))
    by_speed = hat_functions(logged.speed, _SPEEDS)
    causes: list[FloatArray] = [np.eye(24)[hour_of_day(logged.time)].T]
    if hours.direction is not None and np.isfinite(hours.direction).sum() > 0.5 * len(hours.valid):
        hour = ((logged.time - hours.start) // np.timedelta64(HOUR, "s")).clip(0, len(hours.speed) - 1)
        causes.append(hat_functions(hours.direction[hour], np.arange(_SECTORS) * 360 / _SECTORS, period=360))
    terms = np.vstack([*causes, by_speed])
    prior = np.full(len(terms), _PRIOR_HOURS * HOUR / logged.step)
    prior[-len(by_speed) :] = 1e-3
    # Gauss-Newton steps for the mean of the intensity itself, which the mean of its logarithm understates.
    logarithms = regress(terms, np.log(intensity), prior)
    for _ in range(2):
        fitted = logarithms @ terms
        logarithms = regress(terms, fitted + intensity / np.exp(fitted) - 1, prior)
    used = np.isfinite(intensity + terms.sum(axis=0))
    factors = [
        rounded_numbers((each / np.mean(each @ cause[:, used])).clip(0.2, 5), 3)
        for cause, each in zip(causes, np.split(np.exp(logarithms), [24, 24 + _SECTORS]), strict=False)
    ]
    return factors[0], factors[1] if len(factors) > 1 else None
