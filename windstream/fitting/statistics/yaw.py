"""How the direction changes, as a turbine's yaw controller meets it. NaN marks a gap."""

import math
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAY

YAW_ABOVE = 4.0
"""m/s. In a lighter wind the nacelle stays where it is."""

YAW_TOLERANCE = 8.0
"""Degrees."""


class YawActivity(NamedTuple):
    manoeuvres_per_day: float
    degrees_per_day: float


def yaw_turns(speed: FloatArray, direction: FloatArray) -> FloatArray:
    """The degrees that a nacelle turns in each row, if it turns to the wind whenever that is over 8° off.

    The turbine runs above 4 m/s, and starts each run facing the wind. A row that doesn't continue a run
    is NaN, so that neither a calm's aimless directions nor the jump across a gap counts.
    """
    running = np.where(speed > YAW_ABOVE, direction, np.nan).tolist()
    turned, heading = [], math.nan
    for wind in running:
        error = abs((wind - heading + 180) % 360 - 180)
        if error <= YAW_TOLERANCE:
            turned.append(0.0)
        else:
            turned.append(error)
            heading = wind
    return np.array(turned)


def yaw_activity(speed: FloatArray, direction: FloatArray, step: float) -> YawActivity:
    """Manoeuvres and degrees per day, from rows `step` seconds apart. A day is 24 hours of running."""
    turned = yaw_turns(speed, direction)
    days = np.count_nonzero(~np.isnan(turned)) * step / DAY or np.nan
    return YawActivity(float(np.count_nonzero(turned > 0) / days), float(np.nansum(turned) / days))


def direction_persistence(direction: FloatArray, lag: int) -> float:
    """The mean cosine of the change over `lag` rows: 1 if the wind never turns, and NaN without a pair."""
    change = direction[lag:] - direction[:-lag]
    change = change[~np.isnan(change)]
    return float(np.cos(np.radians(change)).mean()) if len(change) else np.nan
