"""A turbulence intensity that follows the mean speed, and varies from one ten minutes to the next."""

from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import at_directions
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Numbers, check_numbers
from windstream.basics.times import HOUR, TEN_MINUTES, hour_of_day, mid_hours
from windstream.wind.by_speed import BySpeed
from windstream.wind.mesoscale.model import Curve
from windstream.wind.series.grid import Grid
from windstream.wind.series.noise import raw_normal, red_noise
from windstream.wind.series.series import TEN_MINUTE_PAGES_KEPT, Series
from windstream.wind.series.spline import MARGIN, Parabolas
from windstream.wind.turbulence.unrest import REACH, TERMS, unrest

SCATTER_MEMORIES = (0.01, 4.0, 24.0)
"""In ten-minute steps, for each of the `scatter_shares`."""

# In ten-minute steps: how long the air stays rougher or smoother than is usual, without `scatter_shares`.
_SPELL_MEMORY = 6.0
# Above this the cut at zero speed would raise the mean by more than a few percent.
_HIGHEST = 0.7
_STEPS = HOUR // TEN_MINUTES


class Intensity(BySpeed, frozen=True, kw_only=True):
    """The `[turbulence.intensity]` table: the intensity at each speed, and the factors that multiply it.

    `daily` has a factor for each hour of the day, and `by_sector` for directions evenly spaced from north.
    `with_changes` has a coefficient for each term of `unrest`. `scatter_shares` are the parts of the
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
            check_numbers("with_changes", self.with_changes, -5, 5, count=TERMS)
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
            speed = mean_speed(Grid(first - REACH, count + 2 * REACH, 1 / TEN_MINUTES)).astype(float)
            normal = np.sqrt(shares / shares.sum()) @ [noise.read(first, count) for noise in noises]
            intensity = self.at(speed[REACH:-REACH], normal)
            if self.with_changes:
                intensity *= np.exp(self.with_changes @ unrest(speed)[:, REACH:-REACH])
            by_hour = self._hourly_factors(hourly_directions, start, first // _STEPS, count // _STEPS)
            return np.minimum(intensity * np.repeat(by_hour, _STEPS), _HIGHEST)

        rows = Series(compute, page_size=256 * _STEPS, pages_kept=TEN_MINUTE_PAGES_KEPT)

        def curve(grid: Grid) -> FloatArray:
            steps = grid.intervals(TEN_MINUTES)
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

        def curve(grid: Grid) -> FloatArray:
            between_middles = grid.intervals(TEN_MINUTES, offset=TEN_MINUTES / 2)
            steps = between_middles.first, len(between_middles.sizes) + 1
            intensity = self.at(mean_speed(Grid(*steps, 1 / TEN_MINUTES)), spells.read(*steps))
            return between_middles.linear(np.minimum(intensity, _HIGHEST))

        return curve
