"""Fitting a site's hourly changes: their size at each speed, their shape, and their memory.

Real hourly changes come in bursts, and their size depends on the speed in the site's own way. A Gaussian
process has neither trait, and would start and stop a turbine up to 40% too often.
"""

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR
from windstream.fitting.calibration import Calibration, Goal, change
from windstream.fitting.memory import corrected_autoregression
from windstream.fitting.rounding import numbers
from windstream.fitting.shocks import TYPICAL_SHOCKS, ChangeShape, adjusted_ripple, adjusted_shocks
from windstream.fitting.statistics.means import COARSEST, Means
from windstream.fitting.statistics.resolution import resolution, rounded
from windstream.fitting.trial import Trials
from windstream.wind.by_speed import BySpeed
from windstream.wind.weather.site_model import SiteWeather

_LEAST_HOURS = 500
# About 15 and 60 years.
_SHORT_TRIAL, _LONG_TRIAL = 1 << 17, 1 << 19
_ROUNDS = 5
# Of the variance of the record's changes, so that the wind's own changes stay within 2% of the record's.
_MOST_ROUNDING_NOISE = 0.04
# Over that of the shocks. From spell to spell, quick changes vary more than the weather's slow course does.
_SCATTER_OF_QUICK_CHANGES = 1.5


def with_restlessness(
    gaussian: SiteWeather, hours: Means, correlation: FloatArray, notes: list[str]
) -> SiteWeather:
    """The model with `shocks` and `restlessness`. It keeps the record's distribution and `correlation`."""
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
    trials, shocks = Trials(gaussian, longest), TYPICAL_SHOCKS
    model = replace(gaussian, shocks=shocks)
    for _ in range(_ROUNDS):
        model, speeds = trials.run(model, _SHORT_TRIAL)
        if shape and (simulated := ChangeShape.of(rounded(speeds, step))):
            shocks = adjusted_shocks(shocks, shape, simulated)
            model = replace(
                model, ripple_with_speed=adjusted_ripple(model.ripple_with_speed or 0, shape, simulated)
            )
        model = replace(with_memory(model, speeds), shocks=shocks)
        if calibration:
            calibration.adjust(Means(start=hours.start, step=HOUR, speed=rounded(speeds, noise_step)))
            model = replace(
                model, restlessness=_restlessness(calibration.setting(), model.mean, shocks.scatter)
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
    """Over the root mean square of all changes, which is left to the autoregression."""
    speed, size = change(means)
    return speed, size / max(np.sqrt(np.nanmean(size**2)), 1e-9)


def _restlessness(gain: BySpeed, mean: float, scatter: float) -> BySpeed:
    return BySpeed(
        speeds=numbers(np.array(gain.speeds) / mean, 5),
        values=gain.values,
        scatter=(round(_SCATTER_OF_QUICK_CHANGES * scatter, 3),) * len(gain.values),
    )
