"""The storms of a wind, as a supervisory controller meets them in a logger's means."""

import math

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR, YEAR
from windstream.fitting.statistics.means import Means, resolution
from windstream.fitting.statistics.series import count_storms, kurtosis
from windstream.wind.scenario import RATES, Scenario
from windstream.wind.tabulation import Tabulation
from windstream.wind.turbulence.spectra import Spectrum
from windstream.wind.wind import Wind

STORM_YEARS = 20
"""How many simulated years the storms are counted in."""

_STORM_QUANTILE = 0.99
_LEAST_ROWS = 100
_LEAST_SHARE_IN_TURN = 0.75


def storm_level(means: Means) -> float | None:
    """The speed above which a storm begins, or None if the means are too few or too broken to show storms."""
    speeds, changes = means.valid, np.isfinite(np.diff(means.speed)).sum()
    if changes < max(_LEAST_ROWS, _LEAST_SHARE_IN_TURN * len(speeds)):
        return None
    level = float(np.quantile(speeds, _STORM_QUANTILE, method="lower"))
    # A rounded speed stands for its whole step.
    return level + (resolution(speeds) or 0) / 2


def storm_statistics(means: Means, level: float) -> dict[str, float]:
    years, changes = (len(means.valid) or np.nan) * means.step / YEAR, np.diff(means.speed)
    changes = changes[~np.isnan(changes)]
    return {
        "storm_level": level,
        "storm_interval_s": means.step,
        "storms_per_year": count_storms(means.speed, level) / years,
        "storm_hours_per_year": np.sum(means.speed > level) * means.step / HOUR / years,
        "change_kurtosis": kurtosis(changes) if len(changes) else np.nan,
        "largest_change": np.fmax.reduce(np.abs(changes), initial=np.nan),
    }


def simulated_means(scenario: Scenario, step: int, years: int) -> Means:
    """A logger's mean speeds over many years. The lowest rate has every eddy that can move such a mean.

    Bursts leave the spectrum as it is and average out within a row, and would take five times as long.
    """
    rate, turbulence = RATES[0], dict[str, object](same_at_any_rate=True)
    if isinstance(scenario.turbulence, Spectrum):
        turbulence |= {"intermittency": 0, "cascade": None}
    wind = Wind(scenario.replace(rate=rate, turbulence=turbulence))
    rows = math.ceil(years * YEAR / step)
    table = Tabulation(wind, 0, rows, ["speed"], measured=True, average=round(step * rate)).collect()
    return Means(start=table["time"][0], step=step, speed=table["speed"].astype(float))


def highest_storms(speed: FloatArray, count: int, reach: int) -> list[FloatArray]:
    """The `reach` rows on each side of the highest peaks, highest first. No two storms share a row."""
    padded = np.pad(speed, 2 * reach, constant_values=np.nan)
    left, storms = np.nan_to_num(padded), list[FloatArray]()
    while len(storms) < count and left.any():
        peak = left.argmax()
        storms.append(padded[peak - reach : peak + reach + 1])
        left[peak - 2 * reach : peak + 2 * reach + 1] = 0
    return storms
