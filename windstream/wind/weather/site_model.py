"""A fitted site: its distribution, its memory over days, and its daily and yearly cycles.

Shocks drive the weather from hour to hour. Most are small, and now and then one is a front.
"""

from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray, TimeArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import (
    Matrix,
    Numbers,
    Settings,
    check_matrix,
    check_numbers,
    check_range,
    check_rising,
)
from windstream.basics.times import hour_of_day, mid_hours, month_of_year
from windstream.wind.series.curves import BySpeed
from windstream.wind.series.noise import (
    filtered,
    filtered_noise,
    random_stream,
    raw_normal,
    red_noise,
)
from windstream.wind.series.series import Series
from windstream.wind.weather.model import WeatherModel, check_mean

# Unsettled weather comes and goes over a day or so. It does so smoothly, or a smooth wind would be roughened.
_SPELL_FILTER = np.hanning(38)[1:-1]
# A standard normal variable, as points and their weights.
_X = np.linspace(-8, 8, 321)
_WEIGHT = np.exp(-(_X**2) / 2) / np.exp(-(_X**2) / 2).sum()

MAX_ORDER = 400
MAX_SCORE = 10

# Hours. An autoregression fitted to wind has forgotten its past long before this.
_RESPONSE_LENGTH = 4096
# Parts the weather's course over half a day from its changes hour by hour.
_SLOW_FILTER = np.hanning(15)[1:-1] / np.hanning(15).sum()
MARGIN = len(_SLOW_FILTER) // 2
"""Hours before and after an hour that its score depends on."""
# Leaves the ripple: those of the changes that last only an hour or two.
_RIPPLE_FILTER = np.pad([-1, -3, 8, -3, -1], MARGIN - 2) / 12
# Hours that a restless or a quiet spell lasts, in a model without `shocks`.
_SPELL_MEMORY = 6.0


class Shocks(Settings, frozen=True, kw_only=True):
    """Uncorrelated values of mean 0 and variance 1. With the defaults they are Gaussian.

    A positive `skew` makes the wind rise faster than it falls, and a `tail` above 1 makes sudden changes
    more common. `scatter` is the standard deviation of the logarithm of their size, from spell to spell.
    """

    skew: float = 0.0
    tail: float = 1.0
    scatter: float = 0.0

    def __post_init__(self) -> None:
        check_range("skew", self.skew, -1, 1)
        check_range("tail", self.tail, 0.5, 3)
        check_range("scatter", self.scatter, 0, 1)

    def series(self, normal: Series, spells: Series) -> Series:
        return Series(lambda first, count: self.at(normal.read(first, count), spells.read(first, count)))

    def at(self, normal: FloatArray, spells: FloatArray) -> FloatArray:
        """The shocks that the two series of `shock_sources` give."""
        shape = _sinh_arcsinh(_X, self.skew, self.tail)
        mean = _WEIGHT @ shape
        deviation = np.sqrt(_WEIGHT @ (shape - mean) ** 2)
        size = np.exp(self.scatter * spells - self.scatter**2)
        return size * (_sinh_arcsinh(normal, self.skew, self.tail) - mean) / deviation


def shock_sources(seed: int) -> tuple[Series, Series]:
    """Two standard normal series: one that is new each hour, and one that says how unsettled the spell is."""
    normal = Series(lambda first, count: raw_normal(random_stream(seed, "weather shocks", first), count))
    return normal, filtered_noise(seed, "weather spells", _SPELL_FILTER, raw_normal)


def _sinh_arcsinh(normal: FloatArray, skew: float, tail: float) -> FloatArray:
    """Jones and Pewsey's transformation, which gives a normal variable a skew and heavier tails."""
    return np.sinh(tail * np.arcsinh(normal) + skew)


def impulse_response(autoregression: FloatArray) -> FloatArray:
    """What x[t] = Σ a[k] x[t − 1 − k] + e[t] makes of a single e. As a filter it needs no state."""
    polynomial = np.fft.rfft(np.append(1, -autoregression), 4 * _RESPONSE_LENGTH)
    return np.fft.irfft(1 / polynomial)[:_RESPONSE_LENGTH]


def cells(time: TimeArray) -> IntArray:
    """The place of each time in a table of 12 months by 24 hours, counted row by row."""
    return month_of_year(time) * 24 + hour_of_day(time)


class SiteWeather(WeatherModel, frozen=True, kw_only=True, tag="site"):
    """An `autoregression` of unit variance, mapped to speeds. Without `shocks` it is Gaussian.

    Its value times `spread`, plus `shift`, is a score; both tables have a row for each month and a column
    for each hour of the day. The curve through `scores` and `relative_speeds`, times `mean`, is the speed.
    `restlessness` scales the score's quick changes; its speeds are multiples of the mean.
    With `shocks`, its scatter follows the same spells as theirs.
    `fit` always writes `shocks`. The model without them is kept for stored and hand-written scenarios.
    With `ripple_with_speed` above 0, strong wind is ragged from hour to hour, and light wind is smooth.
    """

    mean: float = 8.0
    scores: Numbers = ()
    relative_speeds: Numbers = ()
    autoregression: Numbers = ()
    shift: Matrix | None = None
    spread: Matrix | None = None
    restlessness: BySpeed | None = None
    shocks: Shocks | None = None
    ripple_with_speed: float | None = None

    def __post_init__(self) -> None:
        if not self.scores:
            raise InputError("this model is learnt from a record. Run: windstream fit FILE -o site.toml")
        check_mean(self.mean)
        check_numbers("scores", self.scores, -MAX_SCORE, MAX_SCORE, count=range(2, 1001))
        check_rising("scores", self.scores)
        check_numbers("relative_speeds", self.relative_speeds, 0, 10_000, count=len(self.scores))
        check_numbers("autoregression", self.autoregression, -100, 100, count=range(1, MAX_ORDER + 1))
        if np.abs(np.roots(np.append(1, -np.array(self.autoregression)))).max() >= 1:
            raise InputError("autoregression is unstable: its wind would grow without bound. Fit it again.")
        check_range("ripple_with_speed", self.ripple_with_speed or 0, -1, 1)
        if self.shift is not None:
            check_matrix("shift", self.shift, -10, 10, shape=(12, 24))
        if self.spread is not None:
            check_matrix("spread", self.spread, 0, 10, shape=(12, 24))

    def hourly_speeds(self, seed: int, start: datetime) -> Series:
        scores = self.hourly_scores(seed, start)
        return Series(lambda first, count: self.speeds_at(scores.read(first, count)))

    def speeds_at(self, scores: FloatArray) -> FloatArray:
        return self.mean * np.interp(scores, self.scores, self.relative_speeds)

    def hourly_scores(self, seed: int, start: datetime) -> Series:
        response = impulse_response(np.array(self.autoregression))
        if self.shocks is None:
            latent = filtered_noise(seed, "weather", response)
            spells = red_noise(seed, "weather scatter", _SPELL_MEMORY)
        else:
            normal, spells = shock_sources(seed)
            latent = filtered(self.shocks.series(normal, spells), response)

        def compute(first: int, count: int) -> FloatArray:
            return self.scores_at(
                latent.read(first - MARGIN, count + 2 * MARGIN),
                cells(mid_hours(start, first, count)),
                spells.read(first, count),
            )

        return Series(compute)

    def scores_at(self, latent: FloatArray, cell: IntArray, spells: FloatArray) -> FloatArray:
        """The scores of consecutive hours. `latent` has `MARGIN` more hours at each end."""
        shift = np.broadcast_to(self.shift or 0.0, (12, 24)).ravel()[cell]
        spread = np.broadcast_to(self.spread or 1.0, (12, 24)).ravel()[cell]
        slow = shift + spread * np.convolve(latent, _SLOW_FILTER, "valid")
        fast = shift + spread * latent[MARGIN:-MARGIN] - slow
        if power := self.ripple_with_speed:
            ripple = spread * np.convolve(latent, _RIPPLE_FILTER, "valid")
            fast += ripple * np.expm1(power * slow.clip(-2, 2) - power**2 / 2)
        if self.restlessness is not None:
            fast *= self.restlessness.at(self.speeds_at(slow) / self.mean, spells)
        return slow + fast

    def describe(self) -> str:
        return f"fitted site, mean {self.mean:.2f} m/s"
