"""A Markov chain with any distribution and any lag-1 autocorrelation.

The distribution of speeds is cut into states. The transition matrix between them is that of McNerney and
Veers (Sandia National Laboratories, 1985), and the equations have the numbers of their report.
"""

import math
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import force_setattr
from scipy.special import gammainc

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import MAX_SPEED, Numbers, check_numbers, check_range, check_rising
from windstream.basics.times import DAYS_IN_MONTH, mid_hours, month_of_year
from windstream.wind.series.markov import Choice, Walk
from windstream.wind.series.noise import uniform_noise
from windstream.wind.series.series import Series
from windstream.wind.weather.model import WeatherModel, check_mean

# Beyond this the chain all but stands still.
_MAX_DECAY_BASE = 1e4

MAX_STATES = 500
SHAPES = (0.7, 20.0)


def decay_matrix(positions: FloatArray, base: float) -> FloatArray:
    """G of equation 3: `base` to the power of minus the distance between two states."""
    return base ** -np.abs(positions[:, None] - positions)


def initial_pdf(limiting_pdf: FloatArray, decay: FloatArray) -> FloatArray:
    """The p for which the chain settles on `limiting_pdf`: equation 17, r = P G p, inverted.

    The report's relaxation leaves the tail far off; this geometric update converges to machine precision.
    """
    pdf = limiting_pdf
    for _ in range(1000):
        pdf, previous = np.sqrt(pdf * limiting_pdf / (decay @ pdf)), pdf
        if np.abs(pdf / previous - 1).max() < 1e-14:
            break
    return pdf / pdf.sum()


def transition_matrix(limiting_pdf: FloatArray, positions: FloatArray, base: float) -> FloatArray:
    """T = N G P, equation 4."""
    decay = decay_matrix(positions, base)
    weights = decay * initial_pdf(limiting_pdf, decay)
    return weights / weights.sum(axis=1, keepdims=True)


def solve_decay_base(
    limiting_pdf: FloatArray, positions: FloatArray, speeds: FloatArray, variance: float, target: float
) -> float:
    """The base B that gives the delivered series a lag-1 autocorrelation of `target`.

    `speeds` are the states' mean speeds. `variance` is that of the delivered series, so it includes any
    jitter, which adds nothing to the covariance between hours.
    """
    anomaly = speeds - limiting_pdf @ speeds

    def autocorrelation(log_base: float) -> float:
        matrix = transition_matrix(limiting_pdf, positions, math.exp(log_base))
        return float((limiting_pdf * anomaly) @ matrix @ anomaly / variance)

    low, high = 0.0, math.log(_MAX_DECAY_BASE)
    highest = autocorrelation(high)
    if not 0 <= target <= highest:
        raise InputError(
            f"an autocorrelation of {target} can't be reached with this distribution. "
            f"Choose one from 0 to {math.floor(highest * 1e4) / 1e4}."
        )
    # Bisection, because importing scipy.optimize takes longer than the whole search.
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if autocorrelation(middle) < target else (low, middle)
    return math.exp((low + high) / 2)


class _States(NamedTuple):
    probabilities: FloatArray
    positions: FloatArray
    """Where the states lie, in units of their spacing."""
    means: FloatArray
    """The mean speed that each state delivers."""
    variance: float
    """The variance of the delivered speeds, over all states."""
    speeds: Callable[[IntArray, FloatArray], FloatArray]
    """The delivered speeds, given states and a uniform draw for each."""


def _weibull_states(mean: float, shape: float, jitter: bool) -> _States:
    """Evenly spaced states; for the report's Rayleigh of 8 m/s they are its 1, 2, … 27 m/s.

    Jitter draws from the Weibull itself within the state, so the delivered distribution is exact.
    """
    scale = mean / math.gamma(1 + 1 / shape)
    variance = scale**2 * math.gamma(1 + 2 / shape) - mean**2
    spacing = min(mean / 8, math.sqrt(variance) / 4)
    rare_speed = scale * math.log(1e4) ** (1 / shape)
    positions = np.arange(1.0, round(rare_speed / spacing) + 1)
    edges = np.concatenate([[0], positions[:-1] + 0.5, [np.inf]]) * spacing
    reduced_edges = (edges / scale) ** shape
    exceeding = np.exp(-reduced_edges)
    probabilities = -np.diff(np.expm1(-reduced_edges))
    if not jitter:
        return _exact_states(probabilities, positions, positions * spacing)

    def speeds(states: IntArray, draws: FloatArray) -> FloatArray:
        share = exceeding[states] * (1 - draws) + exceeding[states + 1] * draws
        return scale * np.abs(np.log(share)) ** (1 / shape)

    means = mean * np.diff(gammainc(1 + 1 / shape, reduced_edges)) / probabilities
    return _States(probabilities, positions, means, variance, speeds)


def _table_states(speeds: FloatArray, weights: FloatArray, jitter: bool) -> _States:
    """The user's own states. Jitter is uniform and centred, so it keeps the table's mean."""
    steps = np.diff(speeds)
    nearest_step = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    widths = np.minimum(nearest_step, 2 * speeds)
    used = weights > 0
    speeds, widths, probabilities = speeds[used], widths[used], weights[used] / weights.sum()
    exact = _exact_states(probabilities, speeds / np.median(steps), speeds)
    if not jitter:
        return exact
    return exact._replace(
        variance=exact.variance + float(probabilities @ widths**2) / 12,
        speeds=lambda states, draws: speeds[states] + (draws - 0.5) * widths[states],
    )


def _exact_states(probabilities: FloatArray, positions: FloatArray, speeds: FloatArray) -> _States:
    variance = float(probabilities @ (speeds - probabilities @ speeds) ** 2)
    return _States(probabilities, positions, speeds, variance, lambda states, _: speeds[states])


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
def _chain(model: Sandia) -> tuple[_States, FloatArray]:
    assert model.mean is not None
    if model.shape is not None:
        states = _weibull_states(model.mean, model.shape, model.jitter)
    else:
        speeds, weights = np.array(model.speeds, float), np.array(model.probabilities, float)
        states = _table_states(
            speeds * (model.mean / np.average(speeds, weights=weights)), weights, model.jitter
        )
    base = solve_decay_base(
        states.probabilities, states.positions, states.means, states.variance, model.autocorrelation
    )
    return states, transition_matrix(states.probabilities, states.positions, base)
