"""The Kaimal length scale of a fast record (Amezcua, Muñoz and Probst, 2011, section 3.4)."""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.fitting.statistics.means import LONGEST_FOR_SPECTRA, ten_minute_windows
from windstream.records.record import Record
from windstream.wind.replay.rows import autocorrelation, time_scale

_LENGTHS = np.geomspace(1, 3000, 81)
# Seconds. Below the first, a cup or a sonic's path has smoothed the wind.
_SHORTEST_LAG, _LONGEST_LAG = 1.0, 300.0
_SPEED_CLASSES = 5


def fit_length_scale(record: Record) -> float | None:
    """The length scale in metres, or None unless the record has ten minutes of fast samples that vary."""
    return (
        fit_windows(ten_minute_windows(record), 1 / record.interval)
        if record.interval <= LONGEST_FOR_SPECTRA
        else None
    )


def fit_windows(windows: FloatArray, rate: float) -> float | None:
    """The length whose autocorrelation is nearest to the windows' mean one, under a Hamming-Tukey taper.

    A window's own mean takes the slowest eddies with it. Unlike the paper, we take them out of the Kaimal
    curve too, which would otherwise be fitted too short.
    """
    windows = windows[(np.ptp(windows, axis=1) > 0) & (windows.mean(axis=1) > 0)]
    if not len(windows):
        return None
    count, means = windows.shape[1], windows.mean(axis=1)
    lags = np.unique((np.geomspace(_SHORTEST_LAG, _LONGEST_LAG, 25) * rate).round().clip(1)).astype(int)
    taper = 0.54 + 0.46 * np.cos(np.pi * lags / lags[-1])
    # Sums over the windows before the division: a ratio in each would lean towards the quiet ones.
    relative = windows / means[:, None]
    changes = np.array([np.mean((relative[:, lag:] - relative[:, :-lag]) ** 2) for lag in lags])
    measured = 1 - changes / 2 / relative.var(axis=1).mean()
    speeds = np.quantile(means, (np.arange(_SPEED_CLASSES) + 0.5) / _SPEED_CLASSES)
    pairs_at_lag = np.append(count, 2 * np.arange(count - 1, 0, -1)) / count**2

    def misfit(length: float) -> float:
        correlation = autocorrelation(time_scale(length, speeds), 4 * count, rate).mean(axis=0)
        within_window = 1 - pairs_at_lag @ correlation[:count]
        return float(taper @ (1 - (1 - correlation[lags]) / within_window - measured) ** 2)

    return float(f"{min(_LENGTHS, key=misfit):.3g}")


def describe_length(length: float) -> str:
    note = f"The Kaimal length scale, fitted to the record, is {length:g} m."
    within = _LENGTHS[0] < length < round(_LENGTHS[-1])
    return (
        note
        if within
        else f"{note} That is the limit of the search: the record is not like Kaimal turbulence."
    )
