"""The `[mesoscale]` models, which lay a continuous mean speed through the hourly means.

`Blend` has level hours that fade into each other, as in the Sandia report. `Smooth` is a smooth path that
keeps each hour's mean, with ten-minute swings on the way. Those swings have no bound, so `fit` writes the
model `Steps`, which has a module of its own.
"""

import math
from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import HOUR, STEPS_PER_HOUR, TEN_MINUTES
from windstream.wind.series.curves import MARGIN, BySpeed, Curve, Parabolas, TimeAxis
from windstream.wind.series.noise import filtered_noise, raw_normal, red_noise, skewed
from windstream.wind.series.series import TEN_MINUTE_PAGES_KEPT, Series

FADE = 480
"""The seconds of `Blend`'s fade, centred on the full hour, like the overlap of the turbulence blocks."""

# A swing's usual rise in minutes. It gives most masts' ratio of changes over 20 to 60 minutes to 10.
_USUAL_RISE = 15.0
# Steps that a restless or a quiet spell lasts.
_SPELL_MEMORY = 12.0


class MesoscaleModel(Settings, frozen=True, kw_only=True, tag_field="model"):
    """A `[mesoscale]` table."""

    def mean_speed(self, seed: int, start: datetime, hourly_speeds: Series) -> Curve:
        """The speed without turbulence, in m/s. It is continuous and never negative."""
        raise NotImplementedError


def through_ten_minutes(ten_minute_means: Series) -> Curve:
    """A smooth curve that keeps each ten-minute mean, and is never negative."""

    def curve(axis: TimeAxis) -> FloatArray:
        steps = axis.intervals(TEN_MINUTES)
        means = ten_minute_means.read(steps.first - MARGIN, len(steps.sizes) + 2 * MARGIN)
        return np.maximum(Parabolas.through(means, non_negative=True).on(steps), 0)

    return curve


def cut_at_zero(speeds: FloatArray, means: FloatArray) -> FloatArray:
    """Speeds in a row for each hour, cut at zero, and then scaled so that the hours keep their `means`."""
    speeds = np.maximum(speeds, 0)
    return speeds * (means / np.maximum(speeds.mean(axis=1), 1e-30))[:, None]


class Blend(MesoscaleModel, frozen=True, kw_only=True, tag="blend"):
    def mean_speed(self, seed: int, start: datetime, hourly_speeds: Series) -> Curve:
        def curve(axis: TimeAxis) -> FloatArray:
            hours = axis.intervals(HOUR, offset=-FADE / 2)
            means = hourly_speeds.read(hours.first - 1, len(hours.sizes) + 1, np.float32)
            speed, width = hours.spread(means[1:]), FADE * axis.rate
            # The moments at the start of each hour, as far as they lie within its fade.
            index = np.ceil(hours.starts).clip(0).astype(np.int64)[:, None] + np.arange(
                min(math.ceil(width), axis.size)
            )
            progress = ((index - hours.starts[:, None]) / width).astype(np.float32)
            # Means take sin² and cos². The turbulence's sin and cos would make them bulge by 41%.
            to_come = np.diff(means)[:, None] * np.cos(np.pi / 2 * progress) ** 2
            fading = (progress < 1) & (index < axis.size)
            speed[index[fading]] -= to_come[fading]
            return speed

        return curve


class Smooth(MesoscaleModel, frozen=True, kw_only=True, tag="smooth"):
    """`swing` is about how much the ten-minute mean changes from one to the next, in m/s, beyond the path.

    A swing follows a random push as t exp(−t / `rise_minutes`). The pushes have the given `skewness`: if
    that is positive, the wind rises faster than it falls.
    """

    swing: BySpeed | None = None
    rise_minutes: float | None = None
    skewness: float | None = None

    def __post_init__(self) -> None:
        if self.rise_minutes is not None:
            check_range("rise_minutes", self.rise_minutes, 1, 60)
        if self.skewness is not None:
            check_range("skewness", self.skewness, -2, 2)

    def mean_speed(self, seed: int, start: datetime, hourly_speeds: Series) -> Curve:
        return through_ten_minutes(self._ten_minute_means(seed, hourly_speeds))

    def _ten_minute_means(self, seed: int, hourly_speeds: Series) -> Series:
        rise = (self.rise_minutes or _USUAL_RISE) * 60 / TEN_MINUTES
        response = np.linspace(1, 24, 24) * np.exp(-np.arange(24) / rise)
        unit_change = np.linalg.norm(np.diff(response, prepend=0)) / np.linalg.norm(response)
        swings = filtered_noise(seed, "mesoscale", response, self._pushes)
        spells = red_noise(seed, "mesoscale scatter", _SPELL_MEMORY)

        def compute(first: int, count: int) -> FloatArray:
            first_hour, hours = first // STEPS_PER_HOUR - MARGIN, count // STEPS_PER_HOUR + 2 * MARGIN
            path = Parabolas.through(
                hourly_speeds.read(first_hour - MARGIN, hours + 2 * MARGIN), non_negative=True
            )
            means = path.part_means(STEPS_PER_HOUR)
            if self.swing is None:
                return means[MARGIN:-MARGIN].ravel()
            steps = first_hour * STEPS_PER_HOUR, hours * STEPS_PER_HOUR
            size = self.swing.at(means.ravel(), spells.read(*steps)) / unit_change
            noise = (size * swings.read(*steps)).reshape(hours, STEPS_PER_HOUR)
            # Take out the noise's own smooth path, which leaves no mean in any hour and no step between them.
            noise_path = Parabolas.through(noise.mean(axis=1), non_negative=False).part_means(STEPS_PER_HOUR)
            swung = (means + noise)[MARGIN:-MARGIN] - noise_path
            return cut_at_zero(swung, path.mean[MARGIN:-MARGIN]).ravel()

        return Series(compute, page_size=512 * STEPS_PER_HOUR, pages_kept=TEN_MINUTE_PAGES_KEPT)

    def _pushes(self, stream: np.random.Generator, count: int) -> FloatArray:
        if self.skewness is None:
            return stream.standard_normal(count)
        return skewed(raw_normal(stream, count), self.skewness)
