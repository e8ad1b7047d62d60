"""The shift in time between the hub and a place upwind or downwind, as the mean wind carries the air along.

The air that is x metres upwind at the time t reaches the hub once the mean wind has run x metres since t.
In a steady wind that takes x / U. However U changes, later air arrives later, so time never runs backwards.
"""

import math
from collections.abc import Callable

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.wind.series.curves import Curve, TimeAxis, cubic
from windstream.wind.series.series import Reader, Series

SLOWEST_CARRIER = 1.0
"""In m/s. Even in a calm the air must arrive."""

# The travel time is exact at knots so many seconds apart, and a straight line between them.
_KNOT_SECONDS = 4
_KNOTS_PER_PAGE = 512


def travel_times(mean_speed: Curve, upwind: float) -> Callable[[FloatArray], FloatArray]:
    """For rising times, the seconds until the air that is `upwind` metres away reaches the hub.

    Downwind, both the distance and the seconds are negative.
    """
    reach = math.ceil(abs(upwind) / SLOWEST_CARRIER / _KNOT_SECONDS)

    def at_knots(first: int, count: int) -> FloatArray:
        speed = mean_speed(TimeAxis(first - reach, count + 2 * reach, 1 / _KNOT_SECONDS))
        run = np.append(0, np.maximum(speed, SLOWEST_CARRIER).cumsum(dtype=float)) * _KNOT_SECONDS
        knots, own = np.arange(len(run)), slice(reach, reach + count)
        return (np.interp(run[own] + upwind, run, knots) - knots[own]) * _KNOT_SECONDS

    series = Series(at_knots, _KNOTS_PER_PAGE)

    def at(seconds: FloatArray) -> FloatArray:
        knots = seconds / _KNOT_SECONDS
        first, last = math.floor(knots[0]), math.floor(knots[-1]) + 1
        return np.interp(knots, np.arange(first, last + 1), series.read(first, last + 1 - first))

    return at


def carried(at_hub: Reader, own_rate: float, mean_speed: Curve, upwind: float, rate: float) -> Reader:
    """Reads at `rate` what passes a place `upwind` metres away, from what passes the hub at `own_rate`.

    A sample may be an array. It must be smooth, so carry a wind's components and not its direction.
    """
    travel = travel_times(mean_speed, upwind)

    def read(start: int, count: int) -> FloatArray:
        seconds = np.arange(start, start + count) / rate
        places = (seconds + travel(seconds)) * own_rate
        first = math.floor(places[0])
        return cubic(at_hub, first, places - first)

    return read
