"""The statistics by which one wind is compared with another, and their sampling noise in a record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from windstream.analysis.validation.storms import storm_statistics
from windstream.basics.arrays import FloatArray
from windstream.basics.compass import sector
from windstream.basics.times import DAY, HOUR, hour_of_day, month_of_year
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import (
    autocorrelation,
    count_starts,
    group_means,
    speed_states,
    transition_counts,
    weibull_by_moments,
)
from windstream.fitting.statistics.yaw import direction_persistence, yaw_activity

LAGS = 72
ROSE_SECTORS = 12
INTENSITY_BIN = 2.0
INTENSITY_BINS = 25
ON_ABOVE, OFF_BELOW = 5.0, 4.0
PERSISTENCE_LAGS = (6, 24)
LEAST_HOURS = 3
# These settle the autocorrelation, by far the slowest statistic, to about a tenth of its goal.
_SIMULATED_HOURS_TO_CORRELATE = 500_000
INTENSITY_ABOVE, GUST_FACTOR_ABOVE = 4.0, 8.0
# Shares of all hours. They bound classes of hourly speed that get narrower towards the storms.
_STORM_CLASSES = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998)

Statistics = Mapping[str, Any]

_GROUPS = 12
_LONGEST_BLOCK = 7 * DAY


@dataclass(frozen=True)
class WindSummary:
    """A wind's hours, and its logger's rows if there are any."""

    hours: Means
    logged: Means | None
    states: int
    """How many states of 1 m/s the transitions are counted among."""
    strong_gust: float | None = None
    """The speed in m/s above which gusts are counted, if the record has gusts."""
    is_simulated: bool = False
    storm_level: float | None = None
    """The speed in m/s above which a storm begins, if storms are counted."""
    long_run: Means | None = None
    """A simulated wind's means over many years, at the interval of the record's."""

    @property
    def storm_means(self) -> Means:
        """The means in which storms are counted."""
        return self.long_run or self.logged or self.hours

    @property
    def has_hours(self) -> bool:
        return len(self.hours.valid) >= LEAST_HOURS

    @cached_property
    def statistics(self) -> Statistics:
        """Speeds are in m/s. What a calm or unchanging wind doesn't have is NaN."""
        with np.errstate(divide="ignore", invalid="ignore"):
            statistics = self._of_hours() if self.has_hours else {}
            if self.logged is not None:
                statistics |= (
                    _of_logger(self.logged) | _of_turbulence(self.logged) | self._of_gusts(self.logged)
                )
            if self.storm_level is not None:
                statistics |= storm_statistics(self.storm_means, self.storm_level)
            return statistics

    def _of_hours(self) -> dict[str, Any]:
        hours, speeds = self.hours, self.hours.valid
        anomaly = speeds - speeds.mean()
        deviation = speeds.std() if np.ptp(speeds) > 1e-9 else np.float64(0)
        shape, scale = weibull_by_moments(speeds) if deviation else (np.nan, np.nan)
        lags = min(LAGS, len(hours.speed) // 3)
        most = _SIMULATED_HOURS_TO_CORRELATE if self.is_simulated else None
        correlation = np.full(LAGS + 1, np.nan)
        correlation[: lags + 1] = autocorrelation(hours.speed[:most], lags) if deviation else np.nan
        statistics = {
            "mean": speeds.mean(),
            "median": np.median(speeds),
            "min": speeds.min(),
            "max": speeds.max(),
            "std": deviation,
            "skew": np.mean(anomaly**2 * anomaly) / deviation**3 if deviation else np.nan,
            "mean_cube": np.mean(speeds**2 * speeds),
            "calm_share": np.mean(speeds == 0),
            "weibull_k": shape,
            "weibull_c": scale,
            "hourly_change_std": _change_deviation(hours.speed),
            "autocorrelation": correlation,
            "mean_by_hour": group_means(hour_of_day(hours.time), hours.speed, 24)[0],
            "mean_by_month": group_means(month_of_year(hours.time), hours.speed, 12)[0],
            "transition_counts": transition_counts(
                np.minimum(speed_states(hours.speed), self.states - 1), self.states
            ),
        }
        if hours.direction is not None and len(known := hours.direction[~np.isnan(hours.direction)]):
            statistics["rose"] = np.bincount(sector(known, ROSE_SECTORS), minlength=ROSE_SECTORS) / len(known)
            for lag in PERSISTENCE_LAGS:
                statistics[f"direction_persistence_{lag}h"] = direction_persistence(hours.direction, lag)
        return statistics

    def _of_gusts(self, logged: Means) -> dict[str, Any]:
        if logged.speed_max is None or self.strong_gust is None:
            return {}
        known = ~np.isnan(logged.speed + logged.speed_max)
        windy = known & (logged.speed > GUST_FACTOR_ABOVE)
        weights = known * (self._storm_weights(logged) if self.is_simulated else 1)
        return {
            "gust_factor": np.sum(logged.speed_max[windy] / logged.speed[windy]) / windy.sum(),
            "gust_factor_rows": windy.sum(),
            "strong_gust": self.strong_gust,
            "strong_gust_share": weights @ (logged.speed_max > self.strong_gust) / weights.sum(),
        }

    def _storm_weights(self, logged: Means) -> FloatArray:
        """Weights that make each class of hourly speed as common among the rows as among all the hours.

        The rows are those of the first year or less, which has too many storms or too few by chance.
        """
        speed = self.hours.speed
        classes = np.digitize(speed, np.quantile(speed, _STORM_CLASSES))
        of_rows = classes[np.arange(len(logged.speed)) * logged.step // HOUR]
        return np.bincount(classes)[of_rows] / np.bincount(of_rows)[of_rows]


def _of_logger(logged: Means) -> dict[str, Any]:
    starts = count_starts(logged.speed, ON_ABOVE, OFF_BELOW)
    statistics: dict[str, Any] = {
        "logger_interval_s": logged.step,
        "logger_mean": logged.valid.mean(),
        "logger_change_std": _change_deviation(logged.speed),
        "starts": starts,
        "starts_per_day": starts * DAY / (len(logged.valid) * logged.step),
    }
    if logged.direction is not None and logged.step < HOUR:
        yaw = yaw_activity(logged.speed, logged.direction, logged.step)
        statistics |= {f"yaw_{name}": value for name, value in yaw._asdict().items()}
    if logged.direction_std is not None:
        # A vane that is stuck, or a column that is only a placeholder, logs zeros.
        spreads = logged.direction_std[(logged.speed > INTENSITY_ABOVE) & (logged.direction_std > 0)]
        statistics["direction_std"] = np.median(spreads) if len(spreads) else np.nan
        statistics["direction_std_rows"] = len(spreads)
    return statistics


def _of_turbulence(logged: Means) -> dict[str, Any]:
    if logged.speed_std is None:
        return {}
    intensity = logged.speed_std / np.where(logged.speed > 0, logged.speed, np.nan)
    windy = np.where(logged.speed > INTENSITY_ABOVE, intensity, np.nan)
    bins = np.clip(speed_states(logged.speed, INTENSITY_BIN), 0, INTENSITY_BINS - 1)
    grouped = {
        "speed": group_means(bins, intensity, INTENSITY_BINS),
        "hour": group_means(hour_of_day(logged.time), windy, 24),
    }
    if logged.direction is not None:
        known = ~np.isnan(logged.direction)
        grouped["sector"] = group_means(
            sector(logged.direction[known], ROSE_SECTORS), windy[known], ROSE_SECTORS
        )
    statistics: dict[str, Any] = {"intensity": np.nansum(intensity) / np.isfinite(intensity).sum()}
    for name, (means, rows) in grouped.items():
        statistics |= {f"intensity_by_{name}": means, f"rows_by_{name}": rows}
    return statistics


def _change_deviation(speed: FloatArray) -> float:
    changes = np.diff(speed)
    return float(np.nanstd(changes)) if np.isfinite(changes).any() else np.nan


def with_columns(means: Means, change: Callable[[FloatArray], FloatArray]) -> Means:
    """The means with the same change made to each of their columns."""
    columns = {name: values for name, values in vars(means).items() if isinstance(values, np.ndarray)}
    changed: dict[str, Any] = {name: change(values) for name, values in columns.items()}
    return replace(means, **changed)


class SamplingNoise:
    """A block jackknife: the record's weeks are dealt into groups, and each group is left out in turn."""

    def __init__(self, measured: WindSummary) -> None:
        self._measured = measured

    def standard_error(self, figure: Callable[[Statistics], Any]) -> FloatArray:
        """The standard error of a number or a curve; NaN where only one group shows the figure."""
        figures = np.array([figure(statistics) for statistics in self._with_a_group_left_out])
        return np.sqrt((len(figures) - 1) * figures.var(axis=0))

    @cached_property
    def _with_a_group_left_out(self) -> list[Statistics]:
        whole = self._measured
        means = whole.hours if whole.has_hours or whole.logged is None else whole.logged
        # Blocks are counted in rows that have a speed, so that no group falls into a gap.
        covered = means.time[~np.isnan(means.speed)]
        block = int(np.clip(len(covered) // _GROUPS, 1, _LONGEST_BLOCK // means.step))
        edges = covered[block::block]

        def without(group: int, means: Means) -> Means:
            left_out = np.searchsorted(edges, means.time, "right") % _GROUPS == group
            return with_columns(means, lambda values: np.where(left_out, np.nan, values))

        return [
            replace(
                whole, hours=without(group, whole.hours), logged=whole.logged and without(group, whole.logged)
            ).statistics
            for group in range(_GROUPS)
        ]
