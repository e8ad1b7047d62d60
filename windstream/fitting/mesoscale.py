"""Fitting the steps of the ten-minute means: their size, what it depends on, their shape and the fronts."""

from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR, STEPS_PER_HOUR, TEN_MINUTES, YEAR, hour_of_day
from windstream.fitting.calibration import Calibration, Goal, rounded_numbers, speed_changes
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import count_storms, hat_functions, regress
from windstream.wind.mesoscale.models import Smooth
from windstream.wind.mesoscale.steps import Steps, hourly_change
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import TimeAxis
from windstream.wind.synthesis import layers


class _Shape(NamedTuple):
    """A number for each key of `Steps` that one statistic of the changes steers."""

    inertia: float
    skewness: float
    with_hourly_change: float
    fronts: float


# The middle of what five ten-minute records show. The size is a share of the hourly change.
_TYPICAL = _Shape(inertia=0.35, skewness=0.3, with_hourly_change=0.3, fronts=0.05)
_TYPICAL_SIZE, _TYPICAL_SCATTER = 0.5, 0.5
# How far each statistic of `_shape_of_changes` moves with its key.
_SENSITIVITY = _Shape(inertia=0.4, skewness=0.3, with_hourly_change=0.6, fronts=0.8)
_LOWEST, _HIGHEST = _Shape(-0.5, -1.5, 0, 0), _Shape(0.9, 1.5, 1.2, 1)

_ROWS_PER_STRETCH, _LEAST_STRETCHES = 36, 20
# In m/s. Below the speed a turbine stands still, and a cup may too. The size keeps logarithms finite.
_LEAST_SPEED, _LEAST_SIZE = 3.0, 0.05
_SPEEDS = np.geomspace(_LEAST_SPEED, 24, 5)
# The sharpest changes are this share of all. The tail beyond them is judged from so many changes.
_SHARPEST, _ROWS_OF_TAIL = 0.002, 30
_YEARS_OF_LIMIT = 3
# Two harmonics shape the daily cycle. Each is half trusted with so many hours behind it.
_HARMONICS = np.array([wave(np.arange(24) * np.pi / 12 * n) for n in (1, 2) for wave in (np.cos, np.sin)])
_PRIOR_HOURS = 30.0

# The steps are damped more and more between these percentiles of the speed, and storms lie above the last.
_STRONG_WIND, _STORM = (90, 98), 99
# The damping that four ten-minute records need, which counts as much as so many of a record's own storms.
_TYPICAL_DAMPING, _PRIOR_STORMS = 0.75, 3
_DAMPING_RANGE, _STORMS_BY_DAMPING = (0.3, 1.2), 0.6
# Beyond so many times the record's length, its own sampling error is all that is left.
_MOST_RECORD_LENGTHS, _LEAST_HOURS, _MOST_HOURS = 10, 2000, 4 * 8760
_HOURS_OF_CLIMATE = 40 * 8760
# Samples of the turbulence in ten minutes, at the lowest rate.
_SAMPLES = 60
# A parabola's mean, from its values at the middles of its thirds.
_QUADRATURE = np.array([3, 2, 3]) / 8


class StepFit:
    """Adjusted, simulation by simulation, until a simulated logger's means change as the record's do."""

    def __init__(self, size: Calibration, logged: Means) -> None:
        self._size, self._logged, self._limit = size, logged, _rare_change(logged)
        self._measured, self._measured_daily = _shape_of_changes(logged)
        self._shape, self._daily = np.array(_TYPICAL), np.zeros(len(_HARMONICS))
        hours = _MOST_RECORD_LENGTHS * len(logged.valid) * logged.step // HOUR
        self._hours = min(max(hours, _LEAST_HOURS), _MOST_HOURS)
        self._eddies: FloatArray | None = None

    @classmethod
    def of(cls, logged: Means) -> Self | None:
        """Starts a fit, or returns None unless the record's rows are less than an hour apart."""
        size = Calibration.of(_SIZE, logged) if logged.step < HOUR else None
        return cls(size, logged) if size else None

    def setting(self) -> Steps:
        daily = rounded_numbers(np.exp(self._daily @ _HARMONICS), 2) if self._daily.any() else None
        shape = _Shape(*rounded_numbers(self._shape, 2))
        return Steps(size=self._size.setting(), daily=daily, limit=self._limit, **shape._asdict())

    def adjust(self, scenario: Scenario, hours: int) -> None:
        """Corrects the setting twice, each time by so many hours of the scenario's weather and turbulence."""
        for _ in range(2):
            simulated = self._simulated(scenario, self.setting(), min(hours, self._hours))
            self._size.adjust(simulated)
            shape, daily = _shape_of_changes(simulated)
            self._shape += np.nan_to_num(self._measured - shape) / _SENSITIVITY
            self._shape = self._shape.clip(_LOWEST, _HIGHEST)
            self._daily = (self._daily + 1.5 * np.nan_to_num(self._measured_daily - daily)).clip(-0.5, 0.5)

    def with_whole_storms(self, scenario: Scenario) -> Steps:
        """The setting, with its steps in strong wind damped until storms come as often as in the record.

        A storm's hours change more in the hourly model than in a record, so steps of the record's size
        would break storms into pieces.
        """
        level = float(np.percentile(self._logged.valid, _STORM))
        if not (storms := count_storms(self._logged.speed, level)):
            return self.setting()
        # A few years have more or fewer windy hours than the climate has, and the level makes up for that.
        hourly = layers(scenario).hourly_speeds.read(0, _HOURS_OF_CLIMATE)
        if 0 < (share := np.mean(hourly < level)) < 1:
            level = float(np.quantile(hourly[: self._hours], share))
        damping = _TYPICAL_DAMPING
        for _ in range(3):
            simulated = self._simulated(scenario, _damped(self.setting(), self._logged, damping), self._hours)
            expected = count_storms(simulated.speed, level) * len(self._logged.valid) / len(simulated.speed)
            damping *= ((storms + _PRIOR_STORMS) / (expected + _PRIOR_STORMS)) ** (1 / _STORMS_BY_DAMPING)
            damping = float(np.clip(damping, *_DAMPING_RANGE))
        damping += (_TYPICAL_DAMPING - damping) * _PRIOR_STORMS / (storms + _PRIOR_STORMS)
        return _damped(self.setting(), self._logged, damping)

    def _simulated(self, scenario: Scenario, steps: Steps, hours: int) -> Means:
        """A logger's means alone, which cost so little that there can be years of them."""
        flow = layers(replace(scenario, mesoscale=steps, rate=_SAMPLES / TEN_MINUTES))
        if self._eddies is None:
            # As shares of the turbulence's strength, these are the same whatever the steps are.
            samples = flow.turbulence("u", flow.rate)(0, self._hours * STEPS_PER_HOUR * _SAMPLES)
            self._eddies = samples.reshape(-1, _SAMPLES).mean(axis=1)
        count = hours * STEPS_PER_HOUR
        means = flow.mean_speed(TimeAxis(0, 3 * count, 3 / TEN_MINUTES)).reshape(count, 3) @ _QUADRATURE
        means += self._eddies[:count] * flow.scale(TimeAxis(0, count, 1 / TEN_MINUTES), means)
        run, width = np.append(0, np.maximum(means, 0).cumsum()), self._logged.step / TEN_MINUTES
        rows = np.diff(np.interp(np.arange(0, count + 1e-6, width), np.arange(count + 1), run)) / width
        start = np.datetime64(int(scenario.start.timestamp()), "s")
        return Means(start=start, step=self._logged.step, speed=rows)


def _damped(steps: Steps, rows: Means, damping: float) -> Steps:
    factors = np.interp(steps.size.speeds, np.percentile(rows.valid, _STRONG_WIND), [1, damping])
    return replace(steps, size=replace(steps.size, values=rounded_numbers(factors * steps.size.values, 4)))


def typical_steps(hours: Means) -> Steps | Smooth:
    """Steps in proportion to the hourly changes, for a record without ten-minute rows."""
    if (changes := Calibration.of(_SIZE._replace(statistic=speed_changes), hours)) is None:
        return Smooth()
    hourly = changes.setting()
    values = rounded_numbers(_TYPICAL_SIZE * np.array(hourly.values), 3)
    size = replace(hourly, values=values, scatter=(_TYPICAL_SCATTER,) * len(values))
    steps = Steps(size=size, limit=_rare_change(hours), **_TYPICAL._asdict())
    return _damped(steps, hours, _TYPICAL_DAMPING)


def _changes_by_hourly_mean(rows: Means) -> tuple[FloatArray, FloatArray]:
    """The size of each change, and the mean speed of the hour around it, which the change hardly moves."""
    half = max(round(HOUR / rows.step / 2), 1)
    around = np.convolve(np.pad(rows.speed, half - 1, "edge"), np.full(2 * half, 0.5 / half))
    return around[2 * half - 1 : 1 - 2 * half], np.abs(np.diff(rows.speed))


_SIZE = Goal(_changes_by_hourly_mean, most_scatter=0.8, by_square=True)


def _rare_change(rows: Means) -> float:
    """The change from row to row that comes once in three years, or once in a longer record, in m/s.

    It extrapolates an exponential tail from the largest changes. The two that one bad row could make count
    as no larger than the third.
    """
    changes = np.abs(np.diff(rows.speed))
    changes = np.sort(changes[~np.isnan(changes)])
    tail = np.minimum(changes[-_ROWS_OF_TAIL:], changes[-3])
    lengths = max(_YEARS_OF_LIMIT * YEAR / (len(changes) * rows.step), 1)
    rare = tail[0] + np.sum(tail - tail[0]) / max(len(tail) - 3, 1) * np.log(len(tail) * lengths)
    return round(float(np.clip(rare, 2, 30)), 1)


def _shape_of_changes(rows: Means) -> tuple[FloatArray, FloatArray]:
    """The statistics that steer a `_Shape`, and the daily harmonics; NaN if the rows don't show them.

    The correlation of successive changes and their skewness are means over stretches of six hours, so that a
    few storms don't decide them. The fronts show in how far the sharpest rises exceed the sharpest falls.
    """
    stretches = rows.speed[: len(rows.speed) // _ROWS_PER_STRETCH * _ROWS_PER_STRETCH]
    stretches = stretches.reshape(-1, _ROWS_PER_STRETCH)
    changes = np.diff(stretches[stretches.mean(axis=1) > _LEAST_SPEED])
    changes = changes[changes.std(axis=1) > 1e-6]
    if len(changes) < _LEAST_STRETCHES or rows.step != TEN_MINUTES:
        return np.full(len(_TYPICAL), np.nan), np.full(len(_HARMONICS), np.nan)
    scores = (changes - changes.mean(axis=1, keepdims=True)) / changes.std(axis=1, keepdims=True)
    memory, skewness = np.mean(scores[:, 1:] * scores[:, :-1]), np.mean(scores**3)

    ranked, count = np.sort(changes, axis=None), max(round(_SHARPEST * changes.size), _ROWS_OF_TAIL // 3)
    one_sided = np.mean(
        np.log(np.maximum(ranked[-count:], _LEAST_SIZE) / np.maximum(-ranked[:count], _LEAST_SIZE))
    )

    hours = stretches.reshape(-1, STEPS_PER_HOUR)
    means, sizes = hours.mean(axis=1)[1:-1], np.diff(hours[1:-1]).std(axis=1)
    daily = _HARMONICS[:, hour_of_day(rows.time[STEPS_PER_HOUR // 2 : hours.size : STEPS_PER_HOUR][1:-1])]
    terms = np.vstack([np.log(hourly_change(hours.mean(axis=1))), daily, hat_functions(means, _SPEEDS)])
    prior = np.r_[1e-3, np.full(len(daily), _PRIOR_HOURS), np.full(len(_SPEEDS), 1e-3)]
    slopes = regress(terms, np.where(means > _LEAST_SPEED, np.log(sizes + _LEAST_SIZE), np.nan), prior)
    return np.array([memory, skewness, slopes[0], one_sided]), slopes[1 : 1 + len(daily)]
