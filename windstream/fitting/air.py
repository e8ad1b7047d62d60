"""Fitting the air's temperature, pressure and humidity, each as a mean with a daily and a yearly cosine."""

import math

import numpy as np

from windstream.basics.arrays import FloatArray, TimeArray
from windstream.basics.times import HOUR
from windstream.fitting.statistics.series import group_means
from windstream.records.record import Record
from windstream.wind.air import AIR, DAYS_IN_YEAR, Air, Cycle, phases

# In fewer days, the passing weather would be taken for a daily cycle.
_LEAST_DAYS = 7
# A cosine is told from the mean only if no gap in its phase is wider than this share of its period.
_WIDEST_GAP = 0.26


def fit_air(record: Record, notes: list[str]) -> Air | None:
    """The `[air]` table of the quantities that the record has, or None if it has none."""
    columns = {name: getattr(record, name) for name in AIR}
    fitted = {
        name: _fit_cycle(*_hourly(record, values))
        for name, values in columns.items()
        if values is not None and not np.isnan(values).all()
    }
    if not fitted:
        return None
    for period, needed in ("daily", "a week"), ("yearly", "nine months of the year"):
        if lacking := [name for name, keys in fitted.items() if period not in keys]:
            notes.append(f"The air has no {period} cycle of {' or '.join(lacking)}: that needs {needed}.")
    if absent := [f"{name} ({AIR[name].default:g} {AIR[name].unit})" for name in AIR if name not in fitted]:
        notes.append(f"The air's density assumes the {' and the '.join(absent)}, which the record lacks.")
    return Air(**{name: Cycle(**keys) if len(keys) > 1 else keys["mean"] for name, keys in fitted.items()})


def _hourly(record: Record, values: FloatArray) -> tuple[TimeArray, FloatArray]:
    """The mean time and the mean value of each hour that has a value, so that all hours weigh the same."""
    known = ~np.isnan(values)
    seconds = (record.time[known] - record.time[0]) / np.timedelta64(1, "s") + min(record.interval, HOUR) / 2
    hours, groups = np.unique(seconds // HOUR, return_inverse=True)
    middles, means = (group_means(groups, each, len(hours))[0] for each in (seconds, values[known]))
    return record.time[0] + middles.astype("timedelta64[s]"), means


def _fit_cycle(time: TimeArray, values: FloatArray) -> dict[str, float]:
    """The keys of a `Cycle` by least squares, without those of a cosine that these times can't tell."""
    hour, day = phases(time)
    cosines = [("daily", "peak_hour", hour, 24.0), ("yearly", "peak_day", day, DAYS_IN_YEAR)]
    has_enough_days = len(np.unique(time.astype("datetime64[D]"))) >= _LEAST_DAYS
    cosines = [each for each in cosines if has_enough_days and _covers(*each[2:])]
    waves = [wave(2 * np.pi * phase / period) for *_, phase, period in cosines for wave in (np.cos, np.sin)]
    mean, *parts = np.linalg.lstsq(np.column_stack([np.ones(len(values)), *waves]), values)[0].tolist()
    # Beyond the values, the mean might be no possible air, such as a humidity above 100%.
    keys = {"mean": min(max(mean, values.min()), values.max())}
    for (amplitude, peak, _, period), cos, sin in zip(cosines, parts[::2], parts[1::2], strict=True):
        keys |= {amplitude: math.hypot(cos, sin), peak: math.atan2(sin, cos) / math.tau % 1 * period}
    return {key: round(float(value), 2) for key, value in keys.items()}


def _covers(phase: FloatArray, period: float) -> bool:
    return bool(np.diff(np.sort(phase), append=phase.min() + period).max() <= _WIDEST_GAP * period)
