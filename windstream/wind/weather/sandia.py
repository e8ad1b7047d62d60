"""A Markov chain with any distribution and any lag-1 autocorrelation (McNerney and Veers, 1985)."""

from datetime import datetime
from functools import lru_cache

import numpy as np
from msgspec.structs import force_setattr

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import MAX_SPEED, Numbers, check_numbers, check_range, check_rising
from windstream.basics.times import DAYS_IN_MONTH, mid_hours, month_of_year
from windstream.wind.series.markov import Choice, Walk
from windstream.wind.series.noise import uniform_noise
from windstream.wind.series.series import Series
from windstream.wind.weather.model import WeatherModel, check_mean
from windstream.wind.weather.sandia_matrix import solve_decay_base, transition_matrix
from windstream.wind.weather.sandia_states import States, table_states, weibull_states

MAX_STATES = 500
SHAPES = (0.7, 20.0)


class Sandia(WeatherModel, frozen=True, kw_only=True, tag="sandia"):
    """The distribution is a Weibull of `shape`, or the table of `speeds` and `probabilities`.

    Without a `mean`, it is that of `monthly_means`, or else that of the table, or else 8 m/s.
    """

    mean: float | None = None
    shape: float | None = None
    autocorrelation: float = 0.87
    jitter: bool = True
    speeds: Numbers | None = None
    probabilities: Numbers | None = None
    daily_strength: float = 0.0
    daily_peak_hour: float = 15.0
    monthly_means: Numbers | None = None

    def __post_init__(self) -> None:
        if self.speeds is None and self.probabilities is None:
            force_setattr(self, "shape", 2.0 if self.shape is None else self.shape)
            check_range("shape", self.shape, *SHAPES)
        else:
            self._check_table()
        check_range("daily_strength", self.daily_strength, 0, 1)
        check_range("daily_peak_hour", self.daily_peak_hour, 0, 24)
        if self.monthly_means is not None:
            check_numbers("monthly_means", self.monthly_means, 0.01, 100, count=12, unit="m/s")
        force_setattr(self, "mean", self._implied_mean() if self.mean is None else self.mean)
        check_mean(self.mean)
        _chain(self)  # An autocorrelation out of reach is an error now, not when the wind is first read.

    def hourly_speeds(self, seed: int, start: datetime) -> Series:
        states, matrix = _chain(self)
        walk = Walk(
            [Choice.among(row) for row in matrix], Choice.among(states.probabilities), seed, "weather"
        )
        draws = uniform_noise(seed, "weather jitter")

        def compute(first: int, count: int) -> FloatArray:
            speeds = states.speeds(walk.read(first, count), draws.read(first, count))
            return speeds * self._cycles(start, first, count)

        return Series(compute)

    def describe(self) -> str:
        distribution = "Rayleigh" if self.shape == 2 else f"Weibull k = {self.shape}"
        if self.shape is None:
            distribution = "tabulated"
        return (
            f"Sandia chain, {distribution}, mean {self.mean:.2f} m/s, autocorrelation {self.autocorrelation}"
        )

    def _cycles(self, start: datetime, first: int, count: int) -> FloatArray:
        """A factor for each hour, which averages 1."""
        time = mid_hours(start, first, count)
        hour = (time - time.astype("datetime64[D]")) / np.timedelta64(1, "h")
        factor: FloatArray = 1 + self.daily_strength * np.cos(2 * np.pi * (hour - self.daily_peak_hour) / 24)
        if self.monthly_means is not None:
            factor *= np.array(self.monthly_means)[month_of_year(time)] / self._implied_mean()
        return factor

    def _implied_mean(self) -> float:
        if self.monthly_means is not None:
            return float(np.average(self.monthly_means, weights=DAYS_IN_MONTH))
        if self.speeds is not None:
            return float(np.average(self.speeds, weights=self.probabilities))
        return 8.0

    def _check_table(self) -> None:
        if self.speeds is None or self.probabilities is None:
            raise InputError("a table needs both speeds and probabilities, one of each for every state.")
        if self.shape is not None:
            raise InputError("shape describes a Weibull, so it can't go with a table. Remove one of them.")
        check_numbers("speeds", self.speeds, 0, MAX_SPEED, count=range(2, MAX_STATES + 1), unit="m/s")
        check_rising("speeds", self.speeds)
        check_numbers("probabilities", self.probabilities, 0, 1e9, count=len(self.speeds))
        if np.count_nonzero(self.probabilities) < 2:
            raise InputError(
                'probabilities must be above 0 for two speeds or more. Or use model = "constant".'
            )


@lru_cache(maxsize=16)
def _chain(model: Sandia) -> tuple[States, FloatArray]:
    assert model.mean is not None
    if model.shape is not None:
        states = weibull_states(model.mean, model.shape, model.jitter)
    else:
        speeds, weights = np.array(model.speeds, float), np.array(model.probabilities, float)
        states = table_states(
            speeds * (model.mean / np.average(speeds, weights=weights)), weights, model.jitter
        )
    base = solve_decay_base(
        states.probabilities, states.positions, states.means, states.variance, model.autocorrelation
    )
    return states, transition_matrix(states.probabilities, states.positions, base)
