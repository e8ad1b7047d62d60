"""Fitting the variability of a `site` model: the size, shape and memory of its hourly changes.

Real hourly changes come in bursts, and their size depends on the speed in the site's own way. A Gaussian
process has neither trait, and would start and stop a turbine up to 40% too often. So the shocks, the ripple
and the variability (stored under the key `restlessness`) are adjusted until quick simulations of the model
change as the record does.
"""

from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace
from scipy.special import ndtr, ndtri

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR
from windstream.fitting.autoregression import corrected_autoregression
from windstream.fitting.calibration import Calibration, Goal, rounded_numbers, speed_changes
from windstream.fitting.cycles import share_below
from windstream.fitting.statistics.means import COARSEST, Means, resolution, rounded
from windstream.wind.series.curves import BySpeed
from windstream.wind.weather.site_model import MARGIN, MAX_SCORE, Shocks, SiteWeather, cells, shock_sources

_LEAST_HOURS = 500
# About 15 and 60 years.
_SHORT_TRIAL, _LONG_TRIAL = 1 << 17, 1 << 19
_ROUNDS = 5
# A share of the variance of the record's changes. It keeps the wind's own changes within 2% of those.
_MOST_ROUNDING_NOISE = 0.04
# A multiple of the shocks' scatter: from spell to spell, quick changes vary more than slow ones.
_SCATTER_OF_QUICK_CHANGES = 1.5

TYPICAL_SHOCKS = Shocks(skew=0.0, tail=1.2, scatter=0.15)
"""About the middle of what weather stations and masts give."""

_HOURS_PER_STRETCH = 48
# A record with this many stretches counts as much as the typical values do.
_STRETCHES_OF_TYPICAL = 10
# A correlation needs more stretches than a mean does.
_STRETCHES_OF_NO_RIPPLE = 40
# With more, storms would take up so much of the ripple that ordinary days became too smooth.
_MOST_RIPPLE = 0.35

_SEED = 0
_FOUR_YEARS = np.arange("2000", "2004", dtype="datetime64[h]").astype("datetime64[s]")
_FREQUENCIES_PER_BAND = 64
# The normal scores at which a simulation's quantiles are read. Beyond them it has too few hours.
_NORMAL_SCORES = np.linspace(-3.6, 3.6, 49)
_SCORES_OF_TAIL = 7


def with_variability(
    gaussian: SiteWeather, hours: Means, correlation: FloatArray, notes: list[str]
) -> SiteWeather:
    """The model with its shocks and variability. It keeps the record's distribution and `correlation`."""
    spacing, step = _spacing(hours.speed), resolution(hours.speed)
    noise_step = step and _noise_step(step, 2 * hours.valid.var() * (1 - correlation[spacing]))
    shape = ChangeShape.of(hours.speed)
    if shape is None:
        notes.append(
            "The skew and the bursts of hourly changes are typical values: fitting them needs "
            "several stretches of two days with a speed for every hour."
        )
    calibration = None
    if np.count_nonzero(~np.isnan(np.diff(hours.speed))) >= _LEAST_HOURS:
        goal = Goal(_relative_change, most_scatter=0, highest=2, by_square=True, is_factor=True)
        calibration = Calibration.of(goal, hours)

    def with_memory(model: SiteWeather, speeds: FloatArray) -> SiteWeather:
        logged = rounded(speeds, noise_step)
        autoregression = corrected_autoregression(model.autoregression, correlation, logged, spacing)
        return replace(model, autoregression=autoregression)

    longest = _LONG_TRIAL if len(hours.valid) >= _LEAST_HOURS else _SHORT_TRIAL
    trials, shocks = _Trials(gaussian, longest), TYPICAL_SHOCKS
    model = replace(gaussian, shocks=shocks)
    for _ in range(_ROUNDS):
        model, speeds = trials.run(model, _SHORT_TRIAL)
        if shape and (simulated := ChangeShape.of(rounded(speeds, step))):
            shocks = _adjusted_shocks(shocks, shape, simulated)
            model = replace(
                model, ripple_with_speed=_adjusted_ripple(model.ripple_with_speed or 0, shape, simulated)
            )
        model = replace(with_memory(model, speeds), shocks=shocks)
        if calibration:
            calibration.adjust(Means(start=hours.start, step=HOUR, speed=rounded(speeds, noise_step)))
            model = replace(
                model, restlessness=_variability(calibration.setting(), model.mean, shocks.scatter)
            )
    # The other settings are final now, so only the memory and the curve are left to settle.
    for length in (_SHORT_TRIAL, _SHORT_TRIAL, longest):
        model = with_memory(*trials.run(model, length))
    return model


def _spacing(speeds: FloatArray) -> int:
    """The hours from one row to the next, in the finest part of the record that is not small."""
    known = ~np.isnan(speeds)
    pairs = np.array([np.sum(known[lag:] & known[:-lag]) for lag in range(1, COARSEST // HOUR + 1)])
    return 1 + int(np.argmax(pairs >= 0.1 * known.sum()))


def _noise_step(step: float, change_variance: float) -> float:
    """The part of a record's rounding that the fit takes for noise, as the step that would make that noise.

    Rounding to a step adds step² / 6 to the variance of changes.
    """
    return min(step, float(np.sqrt(6 * _MOST_ROUNDING_NOISE * max(change_variance, 0))))


def _relative_change(means: Means) -> tuple[FloatArray, FloatArray]:
    """Each change over the root mean square of all changes, which the autoregression sets."""
    speed, size = speed_changes(means)
    return speed, size / max(np.sqrt(np.nanmean(size**2)), 1e-9)


def _variability(gain: BySpeed, mean: float, scatter: float) -> BySpeed:
    return BySpeed(
        speeds=rounded_numbers(np.array(gain.speeds) / mean, 5),
        values=gain.values,
        scatter=(round(_SCATTER_OF_QUICK_CHANGES * scatter, 3),) * len(gain.values),
    )


class ChangeShape(NamedTuple):
    """The shape of the hourly changes, within stretches of two days that are whole and not nearly calm."""

    skew: float
    log_kurtosis: float
    log_size_variance: float
    memory_with_speed: float
    """How the correlation of successive changes goes with the stretch's mean speed, as a correlation."""
    stretches: int

    @classmethod
    def of(cls, speeds: FloatArray) -> Self | None:
        stretches = speeds[: len(speeds) // _HOURS_PER_STRETCH * _HOURS_PER_STRETCH].reshape(
            -1, _HOURS_PER_STRETCH
        )
        stretches = stretches[stretches.mean(axis=1) > np.nanmean(speeds) / 2]
        stretches = stretches[np.diff(stretches).std(axis=1) > 1e-6]
        changes = np.diff(stretches)
        if len(changes) < 2:
            return None
        size = changes.std(axis=1, keepdims=True)
        scores = (changes - changes.mean(axis=1, keepdims=True)) / size
        squares = scores**2
        return cls(
            skew=np.mean(squares * scores),
            log_kurtosis=np.log(np.mean(squares**2, axis=1)).mean(),
            log_size_variance=np.log(size).var(ddof=1),
            memory_with_speed=_correlation(
                np.mean(scores[:, 1:] * scores[:, :-1], axis=1), stretches.mean(axis=1)
            ),
            stretches=len(changes),
        )


def _adjusted_shocks(shocks: Shocks, measured: ChangeShape, simulated: ChangeShape) -> Shocks:
    """One step of Newton's method, with slopes that are much the same at every site."""
    size_error = measured.log_size_variance - simulated.log_size_variance
    skew = shocks.skew + 0.6 * (measured.skew - simulated.skew)
    tail = shocks.tail + 1.8 * (measured.log_kurtosis - simulated.log_kurtosis) - size_error
    scatter = np.sqrt(max(shocks.scatter**2 + 0.5 * size_error, 0))

    typical = np.array([TYPICAL_SHOCKS.skew, TYPICAL_SHOCKS.tail, TYPICAL_SHOCKS.scatter])
    trust = measured.stretches / (measured.stretches + _STRETCHES_OF_TYPICAL)
    values = typical + trust * (np.array([skew, tail, scatter]) - typical)
    skew, tail, scatter = rounded_numbers(values.clip([-0.5, 0.7, 0], [0.5, 2, 0.5]), 3)
    return Shocks(skew=skew, tail=tail, scatter=scatter)


def _adjusted_ripple(ripple_with_speed: float, measured: ChangeShape, simulated: ChangeShape) -> float:
    """One Newton step. A ripple that grows with the speed shortens the memory of strong wind."""
    wanted = ripple_with_speed + 1.2 * (simulated.memory_with_speed - measured.memory_with_speed)
    trust = measured.stretches / (measured.stretches + _STRETCHES_OF_NO_RIPPLE)
    return round(float(np.clip(trust * wanted, 0, _MOST_RIPPLE)), 3)


def _correlation(first: FloatArray, second: FloatArray) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / max(np.linalg.norm(first) * np.linalg.norm(second), 1e-9))


class _Trials:
    """Quick simulations of a model. All share their random numbers, so they differ by next to no noise."""

    def __init__(self, gaussian: SiteWeather, most_hours: int) -> None:
        self._gaussian = gaussian
        self._normal, self._spells = (source.read(0, most_hours) for source in shock_sources(_SEED))
        self._cell = np.resize(cells(_FOUR_YEARS), most_hours)
        shift = np.broadcast_to(gaussian.shift or 0.0, (12, 24)).ravel()
        spread = np.broadcast_to(gaussian.spread or 1.0, (12, 24)).ravel()
        self._knots = ndtri(share_below(np.array(gaussian.scores), shift, spread).clip(1e-15, 1 - 1e-15))

    def run(self, model: SiteWeather, hours: int) -> tuple[SiteWeather, FloatArray]:
        """The model with its curve moved so that it has the Gaussian model's distribution, and its speeds."""
        spells = self._spells[:hours]
        shocks = (model.shocks or Shocks()).at(self._normal[:hours], spells)
        # With the same power in every band, the trial's mean and memory have next to no sampling error.
        bands = np.fft.rfft(shocks)[1:].reshape(-1, _FREQUENCIES_PER_BAND)
        white = np.append(0, bands / np.linalg.norm(bands, axis=1, keepdims=True))
        latent = np.fft.irfft(white / np.fft.rfft(np.append(1, -np.array(model.autoregression)), hours))
        inner = slice(MARGIN, hours - MARGIN)
        scores = model.scores_at(latent / latent.std(), self._cell[inner], spells[inner])
        model = self._rebalanced(model, scores)
        return model, model.speeds_at(scores)

    def _rebalanced(self, model: SiteWeather, scores: FloatArray) -> SiteWeather:
        """Each point of the curve moves to the score that has the same share of hours below it as before."""
        quantiles = np.sort(scores)[(ndtr(_NORMAL_SCORES) * len(scores)).astype(int)]
        width = _NORMAL_SCORES[_SCORES_OF_TAIL] - _NORMAL_SCORES[0]
        knots = (
            np.interp(self._knots, _NORMAL_SCORES, quantiles)
            + (self._knots - _NORMAL_SCORES[0]).clip(max=0)
            * (quantiles[_SCORES_OF_TAIL] - quantiles[0])
            / width
            + (self._knots - _NORMAL_SCORES[-1]).clip(min=0)
            * (quantiles[-1] - quantiles[-1 - _SCORES_OF_TAIL])
            / width
        )
        knots, kept = np.unique(knots.clip(-MAX_SCORE, MAX_SCORE).round(4), return_index=True)
        speeds = np.array(self._gaussian.relative_speeds)[kept]
        return replace(model, scores=rounded_numbers(knots, 4), relative_speeds=rounded_numbers(speeds, 4))
