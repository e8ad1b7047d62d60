"""The `[mesoscale]` model `steps`: a random walk of ten-minute means that keeps each hour's mean.

The walk's steps are bounded, and are largest where the hourly mean changes most. So a sharp rise leads to a
windy hour, and needs no lull beside it to keep the mean of a quiet hour.
"""

from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import MAX_SPEED, Numbers, check_numbers, check_range
from windstream.basics.times import STEPS_PER_HOUR, hour_of_day, mid_hours
from windstream.wind.direction.turns import through_means
from windstream.wind.mesoscale.models import MesoscaleModel, cut_at_zero, through_ten_minutes
from windstream.wind.series.curves import MARGIN, BySpeed, Curve, Parabolas
from windstream.wind.series.noise import (
    RawDraws,
    filtered_noise,
    random_stream,
    raw_normal,
    red_noise,
    skewed,
)
from windstream.wind.series.series import TEN_MINUTE_PAGES_KEPT, Series

# Hours on either side of a page. What lies further off has no effect on it that a float could hold.
_REACH = 48
# Steps that a restless or a quiet spell lasts.
_SPELL_MEMORY = 24.0
# In standard deviations.
_MOST_SCATTER, _MOST_PUSH = 2.0, 3.5
# In m/s. An hourly mean that stays level doesn't mean a steady wind.
_LEAST_CHANGE, _USUAL_CHANGE, _LEAST_SIZE = 0.3, 1.0, 1e-3
# An hourly rise of so many m/s can be a front. The front's step overshoots the rise by this factor.
_LEAST_FRONT, _OVERSHOOT = 1.5, 1.5


def hourly_change(means: FloatArray) -> FloatArray:
    """How much the mean changes into and out of each hour but the first and last, relative to the usual."""
    squares = np.diff(means) ** 2
    return (_LEAST_CHANGE + np.sqrt((squares[:-1] + squares[1:]) / 2)) / (_LEAST_CHANGE + _USUAL_CHANGE)


class Steps(MesoscaleModel, frozen=True, kw_only=True, tag="steps"):
    """step = size · daily · (hourly change)^with_hourly_change · inertia[push] + front, in m/s.

    The pushes have the given `skewness`, and the share `inertia` of each carries on into the next step.
    `fronts` is the share of the large hourly rises that come in one step. An hour with a step above `limit`
    is drawn towards the smooth curve through the hourly means.
    """

    size: BySpeed
    daily: Numbers | None = None
    with_hourly_change: float = 0.0
    inertia: float = 0.0
    skewness: float = 0.0
    fronts: float = 0.0
    limit: float = 10.0

    def __post_init__(self) -> None:
        if self.daily is not None:
            check_numbers("daily", self.daily, 0, 10, count=24)
        check_range("with_hourly_change", self.with_hourly_change, 0, 2)
        check_range("inertia", self.inertia, -1, 1)
        check_range("skewness", self.skewness, -2, 2)
        check_range("fronts", self.fronts, 0, 1)
        check_range("limit", self.limit, 0.1, MAX_SPEED, "m/s")

    def mean_speed(self, seed: int, start: datetime, hourly_speeds: Series) -> Curve:
        return through_ten_minutes(self._ten_minute_means(seed, start, hourly_speeds))

    def _ten_minute_means(self, seed: int, start: datetime, hourly_speeds: Series) -> Series:
        pushes = filtered_noise(seed, "speed steps", np.array([1, self.inertia]), self._pushes)
        spells = red_noise(seed, "speed steps scatter", _SPELL_MEMORY, raw_normal)
        chances = Series(lambda first, count: RawDraws(random_stream(seed, "fronts", first)).random(count))

        def compute(first: int, count: int) -> FloatArray:
            first_hour, hours = first // STEPS_PER_HOUR - _REACH, count // STEPS_PER_HOUR + 2 * _REACH
            steps = first_hour * STEPS_PER_HOUR, hours * STEPS_PER_HOUR
            hourly = hourly_speeds.read(first_hour - MARGIN, hours + 2 * MARGIN).astype(float)
            path = Parabolas.through(hourly, non_negative=True)
            smooth = path.part_means(STEPS_PER_HOUR)

            factor = hourly_change(hourly)[MARGIN - 1 : 1 - MARGIN] ** self.with_hourly_change
            if self.daily:
                factor *= np.take(self.daily, hour_of_day(mid_hours(start, first_hour, hours)))
            scatter = np.minimum(spells.read(*steps), _MOST_SCATTER).reshape(hours, STEPS_PER_HOUR)
            size = factor[:, None] * self.size.at(smooth, scatter) + _LEAST_SIZE
            drawn = size * pushes.read(*steps).reshape(hours, STEPS_PER_HOUR)
            drawn += self._fronts(path.mean, chances.read(first_hour, hours))
            walk = through_means(path.mean, drawn, size**2)
            return cut_at_zero(self._limited(walk, smooth), path.mean)[_REACH:-_REACH].ravel()

        return Series(compute, page_size=1024 * STEPS_PER_HOUR, pages_kept=TEN_MINUTE_PAGES_KEPT)

    def _pushes(self, stream: np.random.Generator, count: int) -> FloatArray:
        return skewed(raw_normal(stream, count), self.skewness).clip(-_MOST_PUSH, _MOST_PUSH)

    def _fronts(self, means: FloatArray, chances: FloatArray) -> FloatArray:
        """The steps of the fronts, in a row for each hour. Each is within 20 minutes of its hour's start."""
        rise = np.diff(means, prepend=means[0])
        hours = np.flatnonzero((rise > _LEAST_FRONT) & (chances < self.fronts))
        delays = (5 * chances[hours] / self.fronts).astype(int) - 2
        steps = np.zeros((len(means), STEPS_PER_HOUR))
        steps.flat[hours * STEPS_PER_HOUR + delays] = _OVERSHOOT * rise[hours]
        return steps

    def _limited(self, walk: FloatArray, smooth: FloatArray) -> FloatArray:
        """The walk, with each hour as near to the smooth curve as its steps need to keep within the limit."""
        steps = np.abs(np.diff(walk.ravel(), prepend=walk[0, 0], append=walk[-1, -1]))
        largest = np.maximum(steps[:-1], steps[1:]).reshape(walk.shape).max(axis=1, keepdims=True)
        return smooth + (walk - smooth) * self.limit / np.maximum(largest, self.limit)
