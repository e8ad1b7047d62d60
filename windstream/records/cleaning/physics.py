"""Whether a column's values can be what its name says. Each check gives its objection, or nothing.

A check objects only to a share of the rows that chance can't explain, and leaves calm rows out. So a few bad
rows, a short file or a calm record never cost a true column.
"""

import math
from collections.abc import Mapping

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.records.columns.anemometers import correlation
from windstream.records.words.vocabulary import words_of

_FEWEST_ROWS, _MOST_ROWS = 5, 5000
_LIGHT_WIND = 2.0
"""m/s. In less wind, a cup's statistics show its friction and its offset."""
_HOUR = 3600.0
_LONG_ROW = 300.0
"""Seconds. A row of this length holds many gusts."""
_USUAL_INTENSITY, _USUAL_REACH = 0.12, 0.3
"""The standard deviation, and the distance from the mean to the gust or the lull, over the mean."""
_SIDES = {"max": (1, "below", "gust"), "min": (-1, "above", "lull")}


def objection(
    role: str, name: str, values: FloatArray, others: Mapping[str, FloatArray], interval: float
) -> str:
    """`others` has the "speed", and whichever of "std", "max" and "min" the column must agree with.

    `interval` is 0 for rows of whole days.
    """
    rows = np.flatnonzero((others["speed"] > _LIGHT_WIND) & (values > 0))  # Some write 0 for "no gust".
    if len(rows) < _FEWEST_ROWS:
        return ""
    rows = rows[:: math.ceil(len(rows) / _MOST_ROWS)]
    values, others = values[rows], {other: each[rows] for other, each in others.items()}
    if role in _SIDES:
        return _against_extreme(role, name, values, others, interval)
    if role == "std":
        return _against_deviation(values, others)
    if role == "direction_std" and _more_than(0.5, values > 90):
        return "mostly over 90°, which is too wide for the standard deviation of a direction"
    return ""


def against_intensity(intensity: FloatArray, others: Mapping[str, FloatArray], interval: float) -> str:
    """Turbulence scatters by a tenth or so from one row to the next, which a temperature does not."""
    known = (intensity > 0) & (others["speed"] > _LIGHT_WIND)
    values = intensity[known]
    # A model's intensity is smooth too, but falls as the wind rises.
    if interval < _LONG_ROW or len(values) < 12 or correlation(values, others["speed"][known]) < -0.7:
        return ""
    if "temperature" in others and correlation(values, others["temperature"][known]) > 0.95:
        return "follows the air's temperature, so it is no turbulence intensity"
    is_smooth = (
        np.median(np.abs(np.diff(np.log(values)))) < 0.02 and correlation(values[1:], values[:-1]) > 0.95
    )
    return "drifts as smoothly as a temperature, so it is no turbulence intensity" if is_smooth else ""


def _against_extreme(
    role: str, name: str, values: FloatArray, others: Mapping[str, FloatArray], interval: float
) -> str:
    (sign, side, noun), speed = _SIDES[role], others["speed"]
    reach = _reach(role, values, speed)
    if _more_than(0.1, reach < 0):
        share = np.mean(sign * (values - speed) < 0)
        return f"{side} the mean speed in {share:.0%} of the rows, so it is no {noun}"
    if 0 < interval <= _HOUR and _more_than(0.5, values > 3 * speed):
        return "mostly over three times the mean speed, so it is no gust in the speed's unit"
    # "High" and "low" also name the beams above and below a hub, which wind shear sets further apart.
    least = 0.12 if words_of(name) & {"hi", "high", "lo", "low"} else 0.04
    too_near = interval >= _LONG_ROW and _more_than(0.5, reach < least * speed)
    if "std" in others and _more_than(0.5, reach > 1.5 * others["std"]):
        too_near = False  # The wind is that steady.
    elif "std" in others and _exceeds(others["std"], reach):
        # One of the two is wrong: the one that is further from its usual size.
        intensity = np.nanmedian(others["std"] / speed)
        too_near |= bool(np.median(reach / speed) / _USUAL_REACH < _USUAL_INTENSITY / intensity)
    return (
        f"too near the mean speed for a {noun}, like the mean of another beam or height" if too_near else ""
    )


def _against_deviation(std: FloatArray, others: Mapping[str, FloatArray]) -> str:
    speed = others["speed"]
    if _more_than(0.5, std > speed):
        return "mostly above the mean speed, so it is not that speed's standard deviation"
    for role, (_, _, noun) in _SIDES.items():
        if role in others and _exceeds(std, _reach(role, others[role], speed)):
            return f"more turbulence than fits between the mean speed and the {noun}"
    light, strong = np.quantile(speed, [0.25, 0.75])
    if strong <= 1.5 * light:
        return ""
    if _more_than(0.75, std[speed >= strong] < 0.7 * np.median(std[speed <= light])):
        return "falls as the wind rises, so it is not the speed's standard deviation"
    if _more_than(0.5, std > 0.3 * speed) and correlation(std, speed) < 0.1:
        return "large, and does not grow with the speed, so it is not that speed's standard deviation"
    return ""


def _reach(role: str, extreme: FloatArray, speed: FloatArray) -> FloatArray:
    """How far the gust or the lull may lie beyond the mean, given that both are rounded."""
    steps = (np.diff(np.unique(each[each > 0])).min(initial=1.0) for each in (extreme, speed))
    return np.where(extreme > 0, _SIDES[role][0] * (extreme - speed) + max(steps) / 2 + 1e-6, np.nan)


def _exceeds(std: FloatArray, reach: FloatArray) -> bool:
    """A gust usually lies two or three standard deviations from the mean, and seldom less than one."""
    return _more_than(0.5, (std > reach)[~np.isnan(std + reach)])


def _more_than(share: float, rows: BoolArray) -> bool:
    """Whether more than this share of the rows is true, by three standard errors."""
    count = len(rows)
    return count >= _FEWEST_ROWS and bool(rows.mean() > share + 3 * math.sqrt(share * (1 - share) / count))
