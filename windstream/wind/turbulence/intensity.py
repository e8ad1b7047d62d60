"""The statistics of the turbulence in each ten minutes: its intensity and its skewness.

The intensity follows the mean speed, and the variability of the ten-minute means: the wind is rougher in a
lull, and while the mean is changing. The skewness says whether gusts reach further from the mean than lulls.
"""

from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import at_directions
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Numbers, Settings, check_numbers, check_range
from windstream.basics.times import STEPS_PER_HOUR, TEN_MINUTES, hour_of_day, mid_hours
from windstream.wind.series.curves import MARGIN, BySpeed, Curve, Parabolas, TimeAxis
from windstream.wind.series.noise import random_stream, raw_normal, red_noise
from windstream.wind.series.series import TEN_MINUTE_PAGES_KEPT, Series

_TERMS = 5
REACH = 150
"""How many rows on either side have a say in a row's `variability`."""

# In rows.
_COURSE_ROWS, _SPELL_ROWS, _USUAL_ROWS = (13, 73), 9, 289
# In m/s and in its square root. They keep the logarithms finite in a calm and in a steady wind.
_LEAST_SPEED, _LEAST_CHANGE = 1.0, 0.03

SCATTER_MEMORIES = (0.01, 4.0, 24.0)
"""How long each of the `scatter_shares` lasts, in ten-minute steps."""

# In ten-minute steps: how long the air stays rougher or smoother than is usual, without `scatter_shares`.
_SPELL_MEMORY = 6.0
# Above this the cut at zero speed would raise the mean by more than a few percent.
_HIGHEST_INTENSITY = 0.7

MOST_SKEWNESS = 1.0
"""Beyond this the parabola of `skewed` would turn back within three standard deviations."""

_USUAL_INTENSITY = 0.15
# In m/s.
_USUAL_SPEED, _LIGHTEST_SPEED = 8.0, 4.0
# This share of the scatter's variance comes in spells of so many ten-minute steps.
_LASTING_SHARE, _SKEWNESS_MEMORY = 0.15, 24.0


def variability(speed: FloatArray) -> FloatArray:
    """How the ten-minute means change, as five terms. All are 0 in a steady wind, and NaN next to a gap.

    1. The logarithm of the speed over the mean of the two hours around it.
    2. The same for twelve hours.
    3. The logarithm of the speed's rise, from the row before to the row after.
    4. The logarithm of the size of those two changes, less its mean over two days.
    5. The same for the size of the changes over an hour and a half.
    """
    level = np.log(speed + _LEAST_SPEED)
    # A speed's square root changes by about as much in a light wind as in a storm.
    changes = np.abs(np.diff(np.sqrt(speed), prepend=np.nan, append=np.nan))
    size = (changes[:-1] + changes[1:]) / 2
    sizes = [np.log(each + _LEAST_CHANGE) for each in (size, _running_mean(size, _SPELL_ROWS))]
    rise = np.pad(level[2:] - level[:-2], 1, constant_values=np.nan)
    above_course = (level - _running_mean(level, rows) for rows in _COURSE_ROWS)
    return np.array([*above_course, rise, *(each - _running_mean(each, _USUAL_ROWS) for each in sizes)])


def _running_mean(values: FloatArray, rows: int) -> FloatArray:
    """The centred mean over so many rows, leaving out the gaps."""
    known, sums = ~np.isnan(values), np.zeros((2, len(values) + rows))
    own = sums[:, rows // 2 + 1 :][:, : len(values)]
    own[0], own[1] = np.where(known, values, 0), known
    sums.cumsum(axis=1, out=sums)
    total, count = sums[:, rows:] - sums[:, :-rows]
    return total / np.where(count, count, np.nan)


class Intensity(BySpeed, frozen=True, kw_only=True):
    """The `[turbulence.intensity]` table: the intensity at each speed, and the factors that multiply it.

    `daily` has a factor for each hour of the day, and `by_sector` for directions evenly spaced from north.
    `with_changes` has a coefficient for each term of `variability`. `scatter_shares` are the parts of the
    scatter's variance that last ten minutes, 40 minutes and four hours.
    """

    daily: Numbers | None = None
    by_sector: Numbers | None = None
    with_changes: Numbers | None = None
    scatter_shares: Numbers | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.daily is not None:
            check_numbers("daily", self.daily, 0, 10, count=24)
        if self.by_sector is not None:
            check_numbers("by_sector", self.by_sector, 0, 10, count=range(2, 73))
        if self.with_changes is not None:
            check_numbers("with_changes", self.with_changes, -5, 5, count=_TERMS)
        if self.scatter_shares is not None:
            check_numbers("scatter_shares", self.scatter_shares, 0, 1, count=len(SCATTER_MEMORIES))
            if not any(self.scatter_shares):
                raise InputError("scatter_shares needs a value above 0. For no scatter, leave out scatter.")

    def curve(self, mean_speed: Curve, hourly_directions: Series, seed: int, start: datetime) -> Curve:
        if not (self.daily or self.by_sector or self.with_changes or self.scatter_shares):
            return self._by_speed_alone(mean_speed, seed)
        noises = [red_noise(seed, f"intensity scatter {each}", each, raw_normal) for each in SCATTER_MEMORIES]
        shares = np.array(self.scatter_shares or (0, 1, 0))

        def compute(first: int, count: int) -> FloatArray:
            speed = mean_speed(TimeAxis(first - REACH, count + 2 * REACH, 1 / TEN_MINUTES)).astype(float)
            normal = np.sqrt(shares / shares.sum()) @ [noise.read(first, count) for noise in noises]
            intensity = self.at(speed[REACH:-REACH], normal)
            if self.with_changes:
                intensity *= np.exp(self.with_changes @ variability(speed)[:, REACH:-REACH])
            by_hour = self._hourly_factors(
                hourly_directions, start, first // STEPS_PER_HOUR, count // STEPS_PER_HOUR
            )
            return np.minimum(intensity * np.repeat(by_hour, STEPS_PER_HOUR), _HIGHEST_INTENSITY)

        rows = Series(compute, page_size=256 * STEPS_PER_HOUR, pages_kept=TEN_MINUTE_PAGES_KEPT)

        def curve(axis: TimeAxis) -> FloatArray:
            steps = axis.intervals(TEN_MINUTES)
            means = rows.read(steps.first - MARGIN, len(steps.sizes) + 2 * MARGIN)
            return Parabolas.through(means, non_negative=True).on(steps)

        return curve

    def _hourly_factors(self, directions: Series, start: datetime, first: int, count: int) -> FloatArray:
        factors = np.ones(count)
        if self.daily:
            factors *= np.take(self.daily, hour_of_day(mid_hours(start, first, count)))
        if self.by_sector:
            factors *= at_directions(self.by_sector, directions.read(first, count))
        return factors

    def _by_speed_alone(self, mean_speed: Curve, seed: int) -> Curve:
        spells = red_noise(seed, "intensity scatter", _SPELL_MEMORY)

        def curve(axis: TimeAxis) -> FloatArray:
            between_middles = axis.intervals(TEN_MINUTES, offset=TEN_MINUTES / 2)
            steps = between_middles.first, len(between_middles.sizes) + 1
            intensity = self.at(mean_speed(TimeAxis(*steps, 1 / TEN_MINUTES)), spells.read(*steps))
            return between_middles.linear(np.minimum(intensity, _HIGHEST_INTENSITY))

        return curve


def lightness(speed: FloatArray) -> FloatArray:
    """8 m/s over the speed. In a light wind, convection and a cup's inertia have more say."""
    return _USUAL_SPEED / np.maximum(speed, _LIGHTEST_SPEED)


def skewness_terms(intensity: FloatArray, speed: FloatArray) -> FloatArray:
    """The three terms that `value`, `by_intensity` and `by_speed` multiply."""
    return np.array(
        [
            np.ones(len(speed)),
            np.log(intensity.clip(0.04, 0.5) / _USUAL_INTENSITY),
            1 - lightness(speed),
        ]
    )


class GustSkewness(Settings, frozen=True, kw_only=True):
    """The `[turbulence.gust_skewness]` table: the skewness of the speed within each ten minutes.

    skewness = value + by_intensity × ln(intensity / 0.15) + by_speed × (1 − k) + scatter × k × noise,
    where k is the `lightness` of the wind.
    """

    value: float = 0.0
    by_intensity: float = 0.0
    by_speed: float = 0.0
    scatter: float = 0.0

    def __post_init__(self) -> None:
        for name in ("value", "by_intensity", "by_speed"):
            check_range(name, getattr(self, name), -MOST_SKEWNESS, MOST_SKEWNESS)
        check_range("scatter", self.scatter, 0, MOST_SKEWNESS)

    def curve(self, mean_speed: Curve, intensity: Curve, seed: int) -> Curve:
        spells = red_noise(seed, "gust skewness spells", _SKEWNESS_MEMORY, raw_normal)

        def compute(first: int, count: int) -> FloatArray:
            speed = mean_speed(middles := TimeAxis(first, count, 1 / TEN_MINUTES))
            noise = raw_normal(random_stream(seed, "gust skewness", first), count)
            noise = (1 - _LASTING_SHARE) ** 0.5 * noise + _LASTING_SHARE**0.5 * spells.read(first, count)
            skewness = (self.value, self.by_intensity, self.by_speed) @ skewness_terms(
                intensity(middles), speed
            )
            skewness += self.scatter * lightness(speed) * noise
            return skewness.clip(-MOST_SKEWNESS, MOST_SKEWNESS)

        rows = Series(compute, page_size=1024, pages_kept=TEN_MINUTE_PAGES_KEPT)

        def curve(axis: TimeAxis) -> FloatArray:
            between_middles = axis.intervals(TEN_MINUTES, offset=TEN_MINUTES / 2)
            return between_middles.linear(rows.read(between_middles.first, len(between_middles.sizes) + 1))

        return curve
