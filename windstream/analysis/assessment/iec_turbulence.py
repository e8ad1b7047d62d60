"""A record's turbulence against the normal turbulence model of IEC 61400-1."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from windstream.basics.times import TEN_MINUTES
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import speed_states
from windstream.wind.site import Turbine

CATEGORIES = ("C", "B", "A", "A+")
ABOVE_ALL = "above A+"
BIN_WIDTH = 2.0
JUDGED_SPEEDS = (8.0, 20.0)
"""In m/s. The bins between these speeds decide the record's category."""
ROWS_TO_JUDGE = 30

_LEAST_SPEED, _ROWS_TO_SHOW = 4.0, 10
_NORMAL_90TH_PERCENTILE = 1.28


def normal_intensity(category: str, mean_speed: float) -> float:
    return Turbine(iec_class=f"I{category}").sigma(mean_speed) / mean_speed


def speed_bins(means: Means) -> Iterator[dict[str, Any]]:
    """The mean and the representative intensity in each bin. The standard defines them for ten minutes."""
    if means.speed_std is None or means.step != TEN_MINUTES:
        return
    usable = (means.speed >= _LEAST_SPEED) & ~np.isnan(means.speed_std)
    speeds, deviations = means.speed[usable], means.speed_std[usable]
    bins = speed_states(speeds, BIN_WIDTH)
    for number in np.flatnonzero(np.bincount(bins) >= _ROWS_TO_SHOW):
        speed, sigma = speeds[bins == number], deviations[bins == number]
        mean, low = float(speed.mean()), number * BIN_WIDTH
        representative = (sigma.mean() + _NORMAL_90TH_PERCENTILE * sigma.std(ddof=1)) / mean
        covering = (each for each in CATEGORIES if representative <= normal_intensity(each, mean))
        yield {
            "from_ms": low,
            "mean_speed_ms": mean,
            "rows": len(speed),
            "mean": np.mean(sigma / speed),
            "representative": representative,
            "category": next(covering, ABOVE_ALL),
        }


def category(bins: Sequence[dict[str, Any]]) -> str | None:
    """The lowest category that covers every well-filled bin of the judged speeds."""
    low, high = JUDGED_SPEEDS
    judged = [
        each["category"] for each in bins if low <= each["from_ms"] < high and each["rows"] >= ROWS_TO_JUDGE
    ]
    return max(judged, key=[*CATEGORIES, ABOVE_ALL].index, default=None)
