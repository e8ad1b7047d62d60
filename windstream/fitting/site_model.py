"""Fitting the `site` model.

The record's normal scores give a first guess. But the map from scores to speeds bends means and
correlations, so each part is then solved for what the model delivers. That is done by quadrature.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri

from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAYS_IN_MONTH
from windstream.fitting.autoregression import yule_walker
from windstream.fitting.calibration import rounded_matrix, rounded_numbers
from windstream.fitting.cycles import CELL_SHARES, Cycles, share_below
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import autocorrelation
from windstream.fitting.variability import with_variability
from windstream.wind.weather.site_model import SiteWeather

_ORDER = 96
_HOURS_PER_LAG = 10
_NOTABLE_IMBALANCE = 0.015
# The curve ends far enough out that no storm is cut off flat.
_SCORES = np.append(np.linspace(-5, 5, 101), [5.5, 6, 7])
_HERMITE_TERMS = 40
_HOURS_OF_TAIL = 40
# A standard normal variable, as points and their weights.
_X = np.linspace(-7, 7, 701)
_WEIGHT = np.exp(-(_X**2) / 2) / np.exp(-(_X**2) / 2).sum()


def fit_site(hours: Means, notes: list[str]) -> SiteWeather:
    cycles, distribution = Cycles(hours), _Distribution(hours.valid)
    if not cycles.yearly:
        missing = "yearly cycle" if cycles.daily else "daily or yearly cycle"
        needs = "two weeks of every month" if cycles.daily else "a week round the clock"
        notes.append(f"No {missing} is fitted: that needs {needs}.")
    order = min(_ORDER, len(hours.valid) // _HOURS_PER_LAG)
    if order < _ORDER:
        notes.append(f"The autocorrelation is fitted to {order} hours, not {_ORDER}: the record is short.")

    scores = distribution.normal_scores(hours.speed)
    shift = cycles.fit(scores)
    variance = cycles.fit((scores - shift[cycles.cell]) ** 2)
    spread = np.sqrt(np.maximum(variance, max(float(variance.mean()) / 4, 0.01)))
    # Ties, such as many calms, leave the scores with less than unit variance.
    shift -= CELL_SHARES @ shift
    scale = np.sqrt(CELL_SHARES @ (shift**2 + spread**2))
    shift, spread = shift / scale, spread / scale

    target = np.maximum(cycles.fit(hours.speed), 0)
    year_round = CELL_SHARES @ target
    target *= hours.valid.mean() / year_round
    imbalance = CELL_SHARES @ cycles.fit(hours.speed) / hours.valid.mean() - 1
    if cycles.yearly and abs(imbalance) > _NOTABLE_IMBALANCE:
        notes.append(
            f"The record covers the year unevenly. Its mean of {hours.valid.mean():.2f} m/s is kept, "
            f"which moves every month's by {hours.valid.mean() / year_round - 1:+.1%}. "
            f"To keep the months' means instead, set mean = {year_round:.2f} or pass --mean {year_round:.2f}."
        )
    for _ in range(8):
        delivered = _cell_speeds(*distribution.curve(shift, spread), shift, spread) @ _WEIGHT
        shift = np.clip(shift + 0.7 * (target - delivered) / hours.valid.std(), -4, 4)
    knots, speeds = distribution.curve(shift, spread)

    measured = autocorrelation(hours.speed, 4 * order, even=True)
    latent = _latent_autocorrelation(measured, _cell_speeds(knots, speeds, shift, spread))
    cyclic = cycles.daily or cycles.yearly
    gaussian = SiteWeather(
        mean=round(float(hours.valid.mean()), 4),
        scores=rounded_numbers(knots, 3),
        relative_speeds=rounded_numbers(speeds / hours.valid.mean(), 4),
        autoregression=rounded_numbers(_autoregression(latent, order), 6),
        shift=rounded_matrix(shift.reshape(12, 24), 3) if cyclic else None,
        spread=rounded_matrix(spread.reshape(12, 24), 3) if cyclic else None,
    )
    return with_variability(gaussian, hours, measured, notes)


class _Distribution:
    """A record's speeds as a continuous distribution: a rounded value stands for its whole step."""

    def __init__(self, speeds: FloatArray) -> None:
        self._mean, self._variation = speeds.mean(), speeds.std() / speeds.mean()
        self._values, counts = np.unique(speeds, return_counts=True)
        at_most = np.cumsum(counts) / len(speeds)
        self._mid_scores = ndtri(at_most - counts / len(speeds) / 2)
        self._calm_share = at_most[0] if self._values[0] == 0 else 0.0
        self._scores, self._speeds = ndtri(at_most[:-1]), (self._values[:-1] + self._values[1:]) / 2
        self._scores = np.concatenate([self._mid_scores[:1], self._scores, self._mid_scores[-1:]])
        self._speeds = np.concatenate([self._values[:1], self._speeds, self._values[-1:]])
        self._fit_tail(len(speeds))

    def _fit_tail(self, hours: int) -> None:
        """Replaces the highest hours with a smooth tail, along which a long run can beat the record's storm.

        Above a threshold, the square of the speed is taken as exponential, as it is in a Rayleigh wind.
        """
        count = min(_HOURS_OF_TAIL, hours // 4)
        threshold = -ndtri(count / hours)
        # The highest hour counts as the second highest does, so that no single hour has much weight.
        ranks = np.maximum(np.arange(count), 1) + 0.5
        squares = np.interp(-ndtri(ranks / hours), self._scores, self._speeds) ** 2
        base = np.interp(threshold, self._scores, self._speeds) ** 2
        scores = threshold + np.linspace(0, 10, 101)
        rarity = np.log(count / hours) - log_ndtr(-scores)
        slope = (squares.mean() - base) / np.log(count / ranks).mean()
        body = self._scores < threshold
        self._scores = np.append(self._scores[body], scores)
        self._speeds = np.append(self._speeds[body], np.sqrt(base + slope * rarity))

    def normal_scores(self, speeds: FloatArray) -> FloatArray:
        return np.interp(speeds, self._values, self._mid_scores)

    def curve(self, shift: FloatArray, spread: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Scores, and the speeds at them that deliver this distribution over a whole year."""
        shares = share_below(_X, shift, spread)
        scores, last_calm = _SCORES, -np.inf
        if self._calm_share:
            last_calm = round(float(np.interp(self._calm_share, shares, _X)), 3)
            scores = np.union1d(scores[scores > last_calm + 0.01], [last_calm, last_calm + 0.002])
        speeds = np.interp(ndtri(share_below(scores, shift, spread)), self._scores, self._speeds) * (
            scores > last_calm
        )
        return scores, self._with_own_moments(scores, speeds, np.gradient(shares))

    def _with_own_moments(self, scores: FloatArray, speeds: FloatArray, weight: FloatArray) -> FloatArray:
        """Spreading rounded values adds variance. A slight power takes it out, and leaves calms calm."""
        powers = np.linspace(0.7, 1.3, 61)
        candidates = np.array([np.interp(_X, scores, speeds**power) for power in powers])
        variation = np.sqrt(candidates**2 @ weight / (candidates @ weight) ** 2 - 1)
        speeds = speeds ** np.interp(self._variation, variation, powers)
        return speeds * self._mean / (np.interp(_X, scores, speeds) @ weight)


def _cell_speeds(scores: FloatArray, speeds: FloatArray, shift: FloatArray, spread: FloatArray) -> FloatArray:
    """The speed in each cell (rows) at each value of the latent variable (columns)."""
    return np.interp(shift[:, None] + spread[:, None] * _X, scores, speeds)


def _latent_autocorrelation(measured: FloatArray, cell_speeds: FloatArray) -> FloatArray:
    """The Gaussian autocorrelation that delivers the measured one.

    By Mehler's formula, two functions of normal variables with correlation ρ have the mean product
    Σ a[k] b[k] ρ^k, where a and b are their coefficients in normalised Hermite polynomials.
    """
    hermite = [np.ones_like(_X), _X]
    for k in range(1, _HERMITE_TERMS):
        hermite.append((_X * hermite[k] - np.sqrt(k) * hermite[k - 1]) / np.sqrt(k + 1))
    anomaly = cell_speeds - CELL_SHARES @ cell_speeds @ _WEIGHT
    variance = CELL_SHARES @ anomaly**2 @ _WEIGHT
    coefficients = ((anomaly * _WEIGHT) @ np.transpose(hermite)).reshape(12, 24, -1)
    candidates = np.linspace(-0.5, 0.999, 1500)
    powers = np.vander(candidates, len(hermite), increasing=True)
    latent = np.ones(len(measured))
    for lag in range(1, len(measured)):
        later = np.roll(coefficients, -lag, axis=1)
        in_next_month = lag / (24 * DAYS_IN_MONTH.mean())
        later += in_next_month * (np.roll(later, -1, axis=0) - later)
        delivered = powers @ (CELL_SHARES @ (coefficients * later).reshape(len(CELL_SHARES), -1)) / variance
        latent[lag] = np.interp(measured[lag], np.maximum.accumulate(delivered), candidates)
    return latent


def _autoregression(latent: FloatArray, order: int) -> FloatArray:
    """Yule and Walker's coefficients, of the nearest autocorrelation that a process can have."""
    tapered = latent * np.interp(np.arange(len(latent)), [order, len(latent) - 1], [1, 0])
    spectrum = np.fft.hfft(tapered, 8 * len(latent))
    # No lower than half of what red noise with the same first lag has at its highest frequency.
    floor = (1 - abs(latent[1])) / 4
    possible = np.fft.ifft(np.maximum(spectrum, floor)).real
    return yule_walker(possible, order)
